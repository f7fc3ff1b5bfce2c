//! The Gauss-Newton matrix Re(Jᴴ J).
//!
//! With the source's field u and the receiver's field v, a change dm changes a datum by
//! −ω² dx dz Σ u v dm. The sum runs over the nodes that dm touches, which for the level set is the
//! Heaviside band alone. The matrix only steers the step, while the gradient is exact, so a sample
//! of the survey and of the frequencies will do, in single precision. That also bounds its memory.
//! For the same reason it leaves out what a change of the density scatters.
//!
//! R. G. Pratt, C. Shin and G. J. Hicks (1998), "Gauss-Newton and full Newton methods in
//! frequency-space seismic waveform inversion", Geophys. J. Int. 133(2).

use std::f64::consts::TAU;
use std::iter::repeat;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef, Par, Side};
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::comparison::live_traces;
use super::sample::{Sample, Subsurvey};
use super::{Fit, Misfit};
use crate::helmholtz::{Medium, Row, narrowed, widened};
use crate::levelset::distance;
use crate::model::Grid;

/// The most frequencies in the subsurvey: the first of the misfit's.
pub(super) const FREQUENCIES: usize = 4;
/// Smooth changes are summed on a lattice of this spacing, in the shortest wavelength.
const QUADRATURE: f64 = 0.25;
/// The cosine of the angle at which waves typically leave the grid.
const OBLIQUITY: f64 = 0.6;

/// A change of m at some nodes, for a unit change of one unknown.
pub(super) type ModelChange = Vec<(usize, f64)>;

/// The changes of the model that the matrix's unknowns stand for, in this order.
pub(super) struct Changes<'a> {
    /// Those that are summed node by node.
    pub narrow: &'a [ModelChange],
    /// Those that are summed on a lattice.
    pub smooth: &'a [ModelChange],
    /// Whether some are those of a background that is free to change. They end sharply at the sea
    /// floor, so the lattice needs every row, and they go on beyond the grid's edges.
    pub has_bumps: bool,
}

impl<'a> Changes<'a> {
    pub fn narrow(narrow: &'a [ModelChange]) -> Self {
        Self {
            narrow,
            smooth: &[],
            has_bumps: false,
        }
    }
}

/// Enough to tell bright places from dark ones.
const SPARSE: Subsurvey = Subsurvey(12, 16);

/// The cells that a node stands for. One on the edge has half of its own, and the half-space
/// behind it, over which two outgoing waves integrate to 1 / (2 i k cos θ).
fn cells_of(grid: &Grid, node: usize, wavenumber: f64) -> Complex32 {
    if grid.neighbours(node).count() == 4 {
        return Complex32::ONE;
    }
    let is_side = (node + 1) % grid.nx < 2;
    let step = if is_side { grid.dx } else { grid.dz };
    Complex32::new(0.5, (-0.5 / (OBLIQUITY * wavenumber * step)) as f32)
}

/// One frequency's fields on the wanted nodes, and what turns their products into rows of J.
struct Rows<'a> {
    /// Of shape (node, point): the sample's sources, then its receivers.
    fields: &'a [Complex32],
    sample: &'a Sample,
    /// For each pair of the sample, its weight in the misfit; the largest is 1.
    weights: Vec<f32>,
    /// For each pair, the weighted response.
    response: Vec<Complex64>,
    omega: f64,
    /// ω² dx dz.
    scale: f64,
    /// The factor from this frequency's sampled Jᴴ J to its share of the whole matrix.
    share: f64,
}

impl Misfit<'_> {
    /// Re(Jᴴ J) in a model.
    pub(super) fn gauss_newton(
        &mut self,
        model: Medium<'_>,
        changes: Changes<'_>,
        subsurvey: Subsurvey,
    ) -> Mat<f64> {
        let (grid, fit, m) = (self.problem().grid, self.problem().fit, model.m);
        let greatest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let across = QUADRATURE / (greatest(m).sqrt() * greatest(&self.frequencies()));
        let down = if changes.has_bumps { grid.dz } else { across };
        let (on_lattice, area) = grid.lattice_test((across, down));
        let (mut rows, mut nodes) = (vec![None; grid.nodes()], Vec::new());
        let mut row_of = |node: usize| {
            *rows[node].get_or_insert_with(|| {
                nodes.push(node);
                nodes.len() - 1
            })
        };
        let mut columns: Vec<ModelChange> = changes
            .narrow
            .iter()
            .map(|column| {
                column
                    .iter()
                    .map(|&(node, value)| (row_of(node), value))
                    .collect()
            })
            .collect();
        for column in changes.smooth {
            let sampled = column.iter().filter(|(node, _)| on_lattice(*node));
            columns.push(
                sampled
                    .map(|&(node, value)| (row_of(node), value * area as f64))
                    .collect(),
            );
        }

        let mut matrix = Mat::zeros(columns.len(), columns.len());
        self.each_frequency(model, &nodes, subsurvey, &mut |rows| {
            let area = |&node: &usize| match changes.has_bumps {
                true => cells_of(&grid, node, rows.omega * m[node].sqrt()),
                false => Complex32::ONE,
            };
            let areas = Vec::from_iter(nodes.iter().map(area));
            rows.add_to(&mut matrix, (&columns, &areas), fit)
        });
        Mat::from_fn(columns.len(), columns.len(), |i, j| {
            matrix[(i.max(j), i.min(j))]
        })
    }

    /// The diagonal of Re(Jᴴ J) for a change of m at each node.
    pub(super) fn illumination(&mut self, model: Medium<'_>) -> Vec<f64> {
        self.illumination_at(model, &Vec::from_iter(0..model.m.len()))
    }

    /// The same at some `nodes`.
    pub(super) fn illumination_at(&mut self, model: Medium<'_>, nodes: &[usize]) -> Vec<f64> {
        let mut diagonal = vec![0.0; nodes.len()];
        self.each_frequency(model, nodes, SPARSE, &mut |rows| {
            for (row, sum) in diagonal.iter_mut().enumerate() {
                let power: Vec<f32> = rows.at(row).iter().map(Complex32::norm_sqr).collect();
                let (sources, receivers) = power.split_at(rows.sample.sources.len());
                let shot = |row: Row| {
                    let pairs = rows.weights[row.places]
                        .iter()
                        .zip(&receivers[row.receivers]);
                    sources[row.source] * pairs.map(|(w, v)| w * w * v).sum::<f32>()
                };
                let total: f32 = rows.sample.blocks.rows().map(shot).sum();
                *sum += rows.share * rows.scale.powi(2) * f64::from(total);
            }
        });
        diagonal
    }

    /// What turns the fields of lines into those of points, roughly. Of shape (node, point).
    fn nearness(&self, nodes: &[usize], points: &[usize]) -> Vec<f32> {
        let (grid, survey) = (self.problem().grid, &self.problem().survey);
        let places = [&survey.sources[..], &survey.receivers].concat();
        let factor = |(&node, &point): (&usize, &usize)| {
            (self.plan()).nearness(distance(grid.point(node), places[point])) as f32
        };
        let pairs = nodes.iter().flat_map(|node| repeat(node).zip(points));
        pairs.map(factor).collect()
    }

    fn each_frequency(
        &mut self,
        model: Medium<'_>,
        nodes: &[usize],
        subsurvey: Subsurvey,
        visit: &mut dyn FnMut(&Rows<'_>),
    ) {
        let (problem, frequencies, fits) = (self.problem(), self.frequencies(), self.fits(model));
        let sample = &Sample::new(&problem.survey, &live_traces(&fits), subsurvey);
        let receivers = sample
            .receivers
            .iter()
            .map(|it| problem.survey.sources.len() + it);
        let points = Vec::from_iter(sample.sources.iter().copied().chain(receivers));
        let nearness = (problem.physics.point_sources).then(|| self.nearness(nodes, &points));
        let points = Vec::from_iter(points.iter().map(|&point| self.plan().mixture(point)));
        if points.is_empty() {
            return;
        }

        // A frequency's information grows about as its weights' energy times ω².
        let worth = |index: usize| {
            frequencies[index].powi(2) * fits[index].weights.iter().map(|w| w * w).sum::<f64>()
        };
        let count = FREQUENCIES.min(frequencies.len());
        let stands_for = (0..frequencies.len()).map(worth).sum::<f64>()
            / (0..count).map(worth).sum::<f64>().max(f64::MIN_POSITIVE);
        self.fields(model, count, (nodes, &points), &mut |index, fields| {
            let (fit, traces) = (&fits[index], sample.traces.iter());
            let mut weights = Vec::from_iter(traces.map(|it| it.map_or(0.0, |it| fit.weights[it])));
            let largest = weights.iter().copied().fold(0.0, f64::max);
            if largest > 0.0 {
                weights.iter_mut().for_each(|weight| *weight /= largest);
                let energy = |weights: &[f64]| weights.iter().map(|w| w * w).sum::<f64>();
                let omega = TAU * frequencies[index];
                let scaled = (nearness.as_ref()).map(|factors| {
                    Vec::from_iter(fields.iter().zip(factors).map(|(u, it)| u * it))
                });
                visit(&Rows {
                    fields: scaled.as_deref().unwrap_or(fields),
                    sample,
                    response: (sample.traces.iter().zip(&weights))
                        .map(|(trace, weight)| weight * fit.response[trace.unwrap_or(0)])
                        .collect(),
                    omega,
                    scale: omega.powi(2) * problem.grid.dx * problem.grid.dz,
                    share: stands_for * energy(&fit.weights) / energy(&weights),
                    weights: weights.iter().map(|&weight| weight as f32).collect(),
                });
            }
        });
    }
}

impl Rows<'_> {
    fn at(&self, row: usize) -> &[Complex32] {
        let points = self.sample.sources.len() + self.sample.receivers.len();
        &self.fields[row * points..][..points]
    }

    /// Adds this frequency's part to the lower triangle. `areas` has the cells that each row of the
    /// fields stands for.
    fn add_to(
        &self,
        matrix: &mut Mat<f64>,
        (columns, areas): (&[ModelChange], &[Complex32]),
        fit: Fit,
    ) {
        let traces = self.weights.len();
        let mut jacobian = vec![Complex32::ZERO; traces * columns.len()];
        jacobian
            .par_chunks_mut(traces)
            .zip(columns)
            .with_min_len(16)
            .for_each(|(out, column)| {
                self.column(column, areas, out);
                if fit.source_per_shot {
                    for Row { places, .. } in self.sample.blocks.rows() {
                        discount_source(&mut out[places.clone()], &self.response[places]);
                    }
                } else if fit.estimate_source {
                    discount_source(out, &self.response);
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
    fn column(&self, column: &ModelChange, areas: &[Complex32], out: &mut [Complex32]) {
        let (sources, receivers) = (self.sample.sources.len(), self.sample.receivers.len());
        let [mut u, mut v] =
            [sources, receivers].map(|count| Vec::with_capacity(count * column.len()));
        for &(row, change) in column {
            let (of_sources, of_receivers) = self.at(row).split_at(sources);
            let factor = areas[row] * (self.scale * change) as f32;
            u.extend(of_sources.iter().map(|value| value * factor));
            v.extend_from_slice(of_receivers);
        }
        let u = MatRef::from_row_major_slice(&u, column.len(), sources);
        let v = MatRef::from_column_major_slice(&v, receivers, column.len());
        for block in self.sample.blocks.all() {
            let u = u.subcols(block.sources.start, block.sources.len());
            let v = v.subrows(block.receivers.start, block.receivers.len());
            let target = block.of_mut(out).transpose_mut();
            matmul(target, Accum::Replace, v, u, Complex32::ONE, Par::Seq);
        }
        out.iter_mut()
            .zip(&self.weights)
            .for_each(|(value, weight)| *value *= weight);
    }
}

/// Removes the part of a column that a change of the estimated source would undo.
fn discount_source(column: &mut [Complex32], response: &[Complex64]) {
    let pairs = column.iter().zip(response);
    let overlap: Complex64 = pairs.map(|(&value, it)| widened(value) * it.conj()).sum();
    let energy: f64 = response.iter().map(Complex64::norm_sqr).sum();
    if energy > 0.0 {
        for (value, response) in column.iter_mut().zip(response) {
            *value -= narrowed(overlap / energy * response);
        }
    }
}

/// The Cholesky factorisation, if the matrix has one.
pub(super) fn cholesky(matrix: &Mat<f64>) -> Option<faer::linalg::solvers::Llt<f64>> {
    matrix.llt(Side::Lower).ok()
}
