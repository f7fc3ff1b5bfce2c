//! The fallback: faer's sparse LU with pivoting. It is twenty times slower than the fronts, and
//! takes over only when a box of nodes near resonance has cost them too many digits.

use faer::Mat;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use num_complex::Complex64;
use rayon::prelude::*;

use super::plan::Plan;
use crate::helmholtz::LinearSystem;
use crate::helmholtz::discretise::medium::{Factors, Medium};
use crate::helmholtz::discretise::parameters::Parameters;
use crate::helmholtz::discretise::stencil::ComplexFrequency;
use crate::helmholtz::kernels::lanes::Scalar;

/// Fields solved for at one time.
const BLOCK: usize = 32;

pub(crate) struct Pivoted {
    /// `None` if A is singular, which takes a model that is not finite.
    lu: Option<Lu<usize, Complex64>>,
    complex_frequency: ComplexFrequency,
}

impl Pivoted {
    pub fn new(plan: &Plan, medium: Medium<'_>, complex_frequency: ComplexFrequency) -> Self {
        let system = &plan.system;
        let entry = |(row, column)| {
            let weights = system.stencil(row, column).at(complex_frequency);
            let by = medium.factors([row, column].map(|it| system.node(it) as u32));
            let value = weights.times(Scalar::default(), &by);
            // Triplets in one place add up.
            let diagonal = Triplet::new(row, row, weights.on_diagonal(Scalar::default(), &by, 0));
            std::iter::once(Triplet::new(row, column, value))
                .chain(medium.has_density().then_some(diagonal))
        };
        let mut entries: Vec<_> = system.pattern().flat_map(entry).collect();
        for (ends, value) in plan.ends.iter().zip(plan.corrections(complex_frequency)) {
            let [row, column] = ends.map(|it| it as usize);
            entries.push(Triplet::new(row, column, value));
            entries.extend((row != column).then(|| Triplet::new(column, row, value)));
        }
        let matrix =
            SparseColMat::try_new_from_triplets(system.unknowns(), system.unknowns(), &entries);
        Self {
            lu: matrix.ok().and_then(|matrix| matrix.sp_lu().ok()),
            complex_frequency,
        }
    }

    /// A⁻¹ W c, where `strength` gives c for a survey point and one of `count` fields.
    pub fn fields(
        &self,
        system: &LinearSystem,
        count: usize,
        strength: impl Fn(usize, usize) -> Complex64,
    ) -> Mat<Complex64> {
        self.extended_fields(system, Mat::zeros(system.unknowns(), count), strength)
    }

    /// A⁻¹ (W c + e), for the `extensions` e.
    pub fn extended_fields(
        &self,
        system: &LinearSystem,
        extensions: Mat<Complex64>,
        strength: impl Fn(usize, usize) -> Complex64,
    ) -> Mat<Complex64> {
        let (count, mut fields) = (extensions.ncols(), extensions);
        for (point, weights) in system.weights().iter().enumerate() {
            for (field, &(unknown, weight)) in
                (0..count).flat_map(|field| weights.iter().map(move |pair| (field, pair)))
            {
                fields[(unknown, field)] += weight * strength(point, field);
            }
        }
        match &self.lu {
            Some(lu) => lu.solve_in_place(&mut fields),
            None => fields.fill(f64::NAN.into()),
        }
        fields
    }

    /// Wᵀ A⁻¹ W for each pair of source and receiver.
    pub fn response(&self, plan: &Plan, out: &mut [Complex64]) {
        let system = &plan.system;
        let block = |first: usize| {
            let u = self.source_fields(system, first, BLOCK.min(system.sources - first));
            let mut values = Vec::new();
            for (field, row) in (0..u.ncols()).map(|field| (field, plan.blocks.row(first + field)))
            {
                for (place, receiver) in row.places.zip(row.receivers) {
                    let terms = system.weights()[system.sources + receiver].iter();
                    values.push((
                        place,
                        terms.map(|&(unknown, w)| w * u[(unknown, field)]).sum(),
                    ));
                }
            }
            values
        };
        let firsts = (0..system.sources).into_par_iter().step_by(BLOCK);
        for (place, value) in firsts.flat_map_iter(block).collect::<Vec<_>>() {
            out[place] = value;
        }
    }

    /// Adds df = −Re Σ zᵀ dA u, with the adjoint fields z = A⁻¹ W C. `derivative` gives C for a
    /// source and a receiver.
    pub fn add_gradient(
        &self,
        system: &LinearSystem,
        medium: Medium<'_>,
        derivative: impl Fn(usize, usize) -> Complex64 + Sync,
        gradient: &mut Parameters,
    ) {
        let pattern = Vec::from_iter(system.pattern());
        for first in (0..system.sources).step_by(BLOCK) {
            let count = BLOCK.min(system.sources - first);
            let adjoint = |point: usize, field| match point.checked_sub(system.sources) {
                Some(receiver) => derivative(first + field, receiver),
                None => Complex64::ZERO,
            };
            let (u, z) = rayon::join(
                || self.source_fields(system, first, count),
                || self.fields(system, count, adjoint),
            );
            let product = |row: usize, column: usize| {
                let terms = (0..count).map(|field| z[(row, field)] * u[(column, field)]);
                -terms.sum::<Complex64>()
            };
            let slopes = |&(row, column): &(usize, usize)| {
                let weights = system.stencil(row, column).at(self.complex_frequency);
                let (own, diagonal) = (product(row, column), product(row, row));
                let by = Factors {
                    constant: (own * weights.constant).re,
                    linear: (own * weights.linear).re,
                    quadratic: (own * weights.quadratic).re,
                    link: ((own - diagonal) * weights.link).re,
                    diagonals: [(diagonal * weights.constant).re, 0.0],
                };
                let nodes = [row, column].map(|it| system.node(it) as u32);
                (nodes, medium.slopes(nodes, by))
            };
            // They are added in order, so that the number of threads changes no sum.
            for (nodes, slopes) in pattern.par_iter().map(slopes).collect::<Vec<_>>() {
                medium.add_slopes(nodes, &slopes, 1.0, gradient);
            }
        }
    }

    fn source_fields(&self, system: &LinearSystem, first: usize, count: usize) -> Mat<Complex64> {
        self.fields(system, count, |point, field| {
            f64::from(point == first + field).into()
        })
    }
}
