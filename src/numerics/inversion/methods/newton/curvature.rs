//! The Gauss-Newton matrix Re(Jᴴ J).
//!
//! With the source's field u and the receiver's field v, a change dm changes a datum by
//! −ω² dx dz Σ u v dm. The sum runs over the nodes that dm touches, which for the level set is the
//! Heaviside band alone. The matrix only steers the step, while the gradient is exact, so a sample
//! of the survey and of the frequencies will do, in single precision. That also bounds its memory.
//!
//! R. G. Pratt, C. Shin and G. J. Hicks (1998), "Gauss-Newton and full Newton methods in
//! frequency-space seismic waveform inversion", Geophys. J. Int. 133(2).

use std::f64::consts::TAU;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::search::Search;
use super::unknowns::ModelChange;
use crate::inversion::Misfit;

/// The most frequencies in the subsurvey: the first of the misfit's.
pub(super) const FREQUENCIES: usize = 4;
/// Smooth changes are summed on a lattice of this spacing, in the shortest wavelength.
const QUADRATURE: f64 = 0.25;

/// The most sources and receivers in the sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Subsurvey(pub usize, pub usize);

impl Subsurvey {
    /// Enough to tell bright places from dark ones.
    pub const SPARSE: Self = Self(12, 16);
}

impl Search<'_, '_> {
    /// The diagonal of Re(Jᴴ J) at `m`, for each node.
    pub fn illumination(&mut self, m: &[f64]) -> Vec<f64> {
        let nodes = Vec::from_iter(0..m.len());
        self.misfit.illumination(m, &nodes, Subsurvey::SPARSE)
    }
}

/// `most` of `count` indices, evenly spread.
fn evenly(count: usize, most: usize) -> Vec<usize> {
    let taken = count.min(most);
    (0..taken)
        .map(|index| (2 * index + 1) * count / (2 * taken))
        .collect()
}

/// One frequency's fields on the wanted nodes, and what turns their products into rows of J.
struct Rows<'a> {
    /// Of shape (node, point): the sample's sources, then its receivers.
    fields: &'a [Complex32],
    sources: usize,
    receivers: usize,
    /// For each trace of the sample, its weight in the misfit; the largest is 1.
    weights: Vec<f32>,
    /// For each trace, the weighted response.
    response: Vec<Complex64>,
    /// ω² dx dz.
    scale: f64,
    /// The factor from this frequency's sampled Jᴴ J to its share of the whole matrix.
    share: f64,
}

impl Misfit<'_> {
    /// Re(Jᴴ J) at `m`, for the unknowns that the `narrow` and then the `smooth` columns stand for.
    pub(super) fn gauss_newton(
        &mut self,
        m: &[f64],
        (narrow, smooth): (&[ModelChange], &[ModelChange]),
        subsurvey: Subsurvey,
    ) -> Mat<f64> {
        let (grid, estimates_source) = (self.problem().grid, self.problem().fit.estimate_source);
        let greatest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let (on_lattice, area) =
            grid.lattice_test(QUADRATURE / (greatest(m).sqrt() * greatest(&self.frequencies())));
        let (mut rows, mut nodes) = (vec![None; grid.nodes()], Vec::new());
        let mut row_of = |node: usize| {
            *rows[node].get_or_insert_with(|| {
                nodes.push(node);
                nodes.len() - 1
            })
        };
        let mut columns: Vec<ModelChange> = narrow
            .iter()
            .map(|column| {
                column
                    .iter()
                    .map(|&(node, value)| (row_of(node), value))
                    .collect()
            })
            .collect();
        for column in smooth {
            let sampled = column.iter().filter(|(node, _)| on_lattice(*node));
            columns.push(
                sampled
                    .map(|&(node, value)| (row_of(node), value * area as f64))
                    .collect(),
            );
        }

        let mut matrix = Mat::zeros(columns.len(), columns.len());
        self.each_frequency(m, &nodes, subsurvey, &mut |rows| {
            rows.add_to(&mut matrix, &columns, estimates_source)
        });
        Mat::from_fn(columns.len(), columns.len(), |i, j| {
            matrix[(i.max(j), i.min(j))]
        })
    }

    /// The diagonal of Re(Jᴴ J) for a change of m at single `nodes`.
    pub(super) fn illumination(
        &mut self,
        m: &[f64],
        nodes: &[usize],
        subsurvey: Subsurvey,
    ) -> Vec<f64> {
        let mut diagonal = vec![0.0; nodes.len()];
        self.each_frequency(m, nodes, subsurvey, &mut |rows| {
            for (row, sum) in diagonal.iter_mut().enumerate() {
                let power: Vec<f32> = rows.at(row).iter().map(Complex32::norm_sqr).collect();
                let (sources, others) = power.split_at(rows.sources);
                let shot = |(u, weights): (&f32, &[f32])| {
                    u * weights
                        .iter()
                        .zip(others)
                        .map(|(w, v)| w * w * v)
                        .sum::<f32>()
                };
                let total: f32 = sources
                    .iter()
                    .zip(rows.weights.chunks_exact(rows.receivers))
                    .map(shot)
                    .sum();
                *sum += rows.share * rows.scale.powi(2) * f64::from(total);
            }
        });
        diagonal
    }

    fn each_frequency(
        &mut self,
        m: &[f64],
        nodes: &[usize],
        Subsurvey(sources, receivers): Subsurvey,
        visit: &mut dyn FnMut(&Rows<'_>),
    ) {
        let problem = self.problem();
        let (all_sources, all_receivers) =
            (problem.survey.sources.len(), problem.survey.receivers.len());
        let (sources, receivers) = (
            evenly(all_sources, sources),
            evenly(all_receivers, receivers),
        );
        let traces: Vec<usize> = sources
            .iter()
            .flat_map(|s| receivers.iter().map(move |r| s * all_receivers + r))
            .collect();
        let points: Vec<usize> = sources
            .iter()
            .copied()
            .chain(receivers.iter().map(|r| all_sources + r))
            .collect();

        // A frequency's information grows about as its weights' energy times ω².
        let (frequencies, fits) = (self.frequencies(), self.fits(m));
        let worth = |index: usize| {
            frequencies[index].powi(2) * fits[index].weights.iter().map(|w| w * w).sum::<f64>()
        };
        let count = FREQUENCIES.min(frequencies.len());
        let stands_for = (0..frequencies.len()).map(worth).sum::<f64>()
            / (0..count).map(worth).sum::<f64>().max(f64::MIN_POSITIVE);
        self.fields(m, count, (nodes, &points), &mut |index, fields| {
            let fit = &fits[index];
            let largest = traces
                .iter()
                .map(|&trace| fit.weights[trace])
                .fold(0.0, f64::max);
            if largest > 0.0 {
                let weights: Vec<f64> = traces
                    .iter()
                    .map(|&trace| fit.weights[trace] / largest)
                    .collect();
                let energy = |weights: &[f64]| weights.iter().map(|w| w * w).sum::<f64>();
                visit(&Rows {
                    fields,
                    receivers: receivers.len(),
                    sources: sources.len(),
                    response: traces
                        .iter()
                        .zip(&weights)
                        .map(|(&trace, weight)| weight * fit.response[trace])
                        .collect(),
                    scale: (TAU * frequencies[index]).powi(2) * problem.grid.dx * problem.grid.dz,
                    share: stands_for * energy(&fit.weights) / energy(&weights),
                    weights: weights.iter().map(|&weight| weight as f32).collect(),
                });
            }
        });
    }
}

impl Rows<'_> {
    fn at(&self, row: usize) -> &[Complex32] {
        &self.fields[row * (self.sources + self.receivers)..][..self.sources + self.receivers]
    }

    /// Adds this frequency's part to the lower triangle.
    fn add_to(&self, matrix: &mut Mat<f64>, columns: &[ModelChange], estimates_source: bool) {
        let traces = self.weights.len();
        let mut jacobian = vec![Complex32::ZERO; traces * columns.len()];
        jacobian
            .par_chunks_mut(traces)
            .zip(columns)
            .with_min_len(16)
            .for_each(|(out, column)| {
                self.column(column, out);
                if estimates_source {
                    self.discount_source(out);
                }
            });
        let parts = MatRef::from_column_major_slice(
            bytemuck::cast_slice::<_, f32>(&jacobian),
            2 * traces,
            columns.len(),
        );
        let mut product = Mat::<f32>::zeros(columns.len(), columns.len());
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        triangular::matmul(
            &mut product,
            lower,
            Accum::Replace,
            parts.transpose(),
            full,
            parts,
            full,
            1.0,
            Par::Seq,
        );
        for (sums, terms) in matrix.col_iter_mut().zip(product.col_iter()) {
            sums.iter_mut()
                .zip(terms.iter())
                .for_each(|(sum, &term)| *sum += self.share * f64::from(term));
        }
    }

    /// w ω² dx dz Σ u v dm for each trace, where `column` holds rows of the fields.
    fn column(&self, column: &ModelChange, out: &mut [Complex32]) {
        let Self {
            sources, receivers, ..
        } = *self;
        let [mut u, mut v] =
            [sources, receivers].map(|count| Vec::with_capacity(count * column.len()));
        for &(row, change) in column {
            let (of_sources, of_receivers) = self.at(row).split_at(sources);
            u.extend(
                of_sources
                    .iter()
                    .map(|value| value * (self.scale * change) as f32),
            );
            v.extend_from_slice(of_receivers);
        }
        let u = MatRef::from_row_major_slice(&u, column.len(), sources);
        let v = MatRef::from_column_major_slice(&v, receivers, column.len());
        let target = MatMut::from_column_major_slice_mut(out, receivers, sources);
        matmul(target, Accum::Replace, v, u, Complex32::ONE, Par::Seq);
        out.iter_mut()
            .zip(&self.weights)
            .for_each(|(value, weight)| *value *= weight);
    }

    /// Removes the part of a column that a change of the estimated source would undo.
    fn discount_source(&self, column: &mut [Complex32]) {
        let wide = |value: &Complex32| Complex64::new(value.re.into(), value.im.into());
        let overlap: Complex64 = column
            .iter()
            .zip(&self.response)
            .map(|(value, response)| wide(value) * response.conj())
            .sum();
        let factor = overlap / self.response.iter().map(Complex64::norm_sqr).sum::<f64>();
        for (value, response) in column.iter_mut().zip(&self.response) {
            let Complex64 { re, im } = factor * response;
            *value -= Complex32::new(re as f32, im as f32);
        }
    }
}

/// The Cholesky factorisation, if the matrix has one.
pub(super) fn cholesky(matrix: &Mat<f64>) -> Option<faer::linalg::solvers::Llt<f64>> {
    matrix.llt(Side::Lower).ok()
}
