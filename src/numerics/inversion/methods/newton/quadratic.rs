//! The objective to second order around a model. The unknowns are the weights α of RBFs that are laid
//! along the boundary, with φ ← φ + K α, and then the model's velocity unknowns.

use std::ops::Range;

use faer::{Col, Mat};
use rayon::prelude::*;

use super::boundary::BoundaryRbfs;
use super::footing::add_footing_gradient;
use super::model::Model;
use super::objective::Objective;
use super::scales::Scales;
use super::tuning::quadratic::*;
use crate::helmholtz::{Parameters, Wanted};
use crate::inversion::curvature::{Changes, Layout, ModelChange, cholesky};
use crate::inversion::materials::Blend;
use crate::levelset::{Contour, Kernel};

pub(super) struct Quadratic {
    /// K.
    pub kernel: Kernel,
    pub places: Places,
    /// The exact gradient of E.
    pub gradient: Col<f64>,
    /// The Gauss-Newton matrix of f, plus the curvature of the priors.
    pub matrix: Mat<f64>,
    /// What the damping multiplies: for α, the mean square of the boundary's movement.
    pub metric: Mat<f64>,
}

/// Where each kind of unknown stands in a [`Quadratic`].
pub(super) struct Places {
    pub boundary: Range<usize>,
    pub salt_velocity: Option<usize>,
    pub background_weights: Range<usize>,
}

impl Places {
    fn new(boundary_rbfs: usize, model: &Model) -> Self {
        let after_slope = boundary_rbfs + usize::from(model.slope.is_some());
        let first_weight = after_slope + usize::from(model.salt_velocity.is_some());
        Self {
            boundary: 0..boundary_rbfs,
            salt_velocity: model.salt_velocity.map(|_| after_slope),
            background_weights: first_weight..first_weight + model.background_weights.len(),
        }
    }
}

impl Quadratic {
    /// E around a `model`, with RBFs along `contour`.
    pub fn of(objective: &Objective<'_>, model: &Model, contour: &Contour) -> Self {
        Self::in_medium(objective, model, contour, &objective.blend(model))
    }

    /// The same, with the waves in another `blend` of that model.
    pub fn in_medium(
        objective: &Objective<'_>,
        model: &Model,
        contour: &Contour,
        blend: &Blend,
    ) -> Self {
        let (scales, prior) = (objective.scales, objective.prior());
        let rbfs = BoundaryRbfs::along(contour, &scales);
        let places = Places::new(rbfs.kernel.count(), model);
        let (mut gradient, mut matrix, by_node) =
            data_terms(objective, model, blend, &rbfs, &places);
        let metric = metric(&matrix, &rbfs, &places, scales.smoothing());

        // The rest of dE/dφ: the density's part of the data term, and the perimeter's.
        let mut by_phi = vec![0.0; scales.grid.nodes()];
        blend.add_density_gradient(&by_node, 1.0, &mut by_phi);
        contour.add_length_gradient(&model.phi, prior.perimeter, &mut by_phi);
        add_footing_gradient(&scales.grid, &model.phi, -prior.footing, &mut by_phi);
        for i in places.boundary.clone() {
            let terms = rbfs.kernel.column(i).map(|(node, it)| it * by_phi[node]);
            gradient[i] += terms.sum::<f64>();
            for j in places.boundary.clone() {
                matrix[(i, j)] += prior.perimeter * rbfs.stiffness[(i, j)];
            }
        }
        for (i, &weight) in (places.background_weights.clone()).zip(&model.background_weights) {
            gradient[i] += prior.stiffness(weight) * weight;
            matrix[(i, i)] += prior.stiffness(weight);
        }
        if let Some((i, velocity)) = places.salt_velocity.zip(model.salt_velocity) {
            gradient[i] += prior.salt_velocity * (velocity - objective.space.problem.salt_velocity);
            matrix[(i, i)] += prior.salt_velocity;
        }
        Self {
            kernel: rbfs.kernel,
            places,
            gradient,
            matrix,
            metric,
        }
    }

    /// The Cholesky factors of the matrix with this `damping`, if it has any.
    pub fn factors(&self, damping: f64) -> Option<faer::linalg::solvers::Llt<f64>> {
        cholesky(&(&self.matrix + damping * &self.metric))
    }

    /// What a `step` would gain if E were this quadratic.
    pub fn predicted_gain(&self, step: &Col<f64>) -> f64 {
        -(self.gradient.transpose() * step) - 0.5 * (step.transpose() * &self.matrix * step)
    }

    /// The `model` after a `step` in these unknowns.
    pub fn moved(&self, model: &Model, step: &Col<f64>, scales: &Scales) -> Model {
        let step = Vec::from_iter(step.iter().copied());
        let (alpha, changes) = step.split_at(self.places.boundary.end);
        let furthest = FURTHEST * scales.wavelength;
        let shift = |(phi, shift): (&f64, f64)| phi + furthest * (shift / furthest).tanh();
        let shifted = Vec::from_iter(
            model
                .phi
                .iter()
                .zip(self.kernel.level_set(alpha))
                .map(shift),
        );
        // Re-initialising moves the boundary by a fraction of a cell, more than the last steps do.
        let mut moved = model.with_phi(match scales.is_final {
            true => shifted,
            false => scales.reinitialised(shifted),
        });
        for (unknown, change) in moved.velocity_unknowns_mut().zip(changes) {
            *unknown += change;
        }
        moved
    }
}

/// The gradient of f through m, its Gauss-Newton matrix, and the gradient at the nodes that both come
/// from.
fn data_terms(
    objective: &Objective<'_>,
    model: &Model,
    blend: &Blend,
    rbfs: &BoundaryRbfs,
    places: &Places,
) -> (Col<f64>, Mat<f64>, Parameters) {
    let Scales { grid, width, .. } = objective.scales;
    let change_of_m = |rbf| -> ModelChange {
        let terms = rbfs.kernel.column(rbf);
        let terms = terms.map(|(node, value)| (node, value * blend.slope[node]));
        terms.filter(|(_, value)| *value != 0.0).collect()
    };
    let narrow = &Vec::from_iter(places.boundary.clone().map(change_of_m));
    let smooth = &objective.space.changes(model, width);
    let wanted =
        Vec::from_iter((0..grid.nodes()).map(|it| blend.in_band[it] || smooth.reaches(it)));

    let misfit = &mut *objective.misfit();
    let frequencies = misfit.frequencies();
    let (layout, (_, by_node)) = rayon::join(
        || Layout::new(&grid, &blend.m, &frequencies, Changes { narrow, smooth }),
        || misfit.gradient_in(blend.medium(), Wanted::at(&wanted)),
    );
    // The sediment's density may follow its velocity, while the salt's does not.
    let by_sediment = objective.materials(model).sediment_gradient(&by_node);
    let of_boundary = |change: &ModelChange| {
        let terms = change.iter().map(|&(node, dm)| dm * by_node.m[node]);
        terms.sum::<f64>()
    };
    let of_velocity = |index| match Some(places.boundary.end + index) == places.salt_velocity {
        true => smooth.slope(index, &by_node.m),
        false => smooth.slope(index, &by_sediment),
    };
    let mut gradient = Vec::from_iter(narrow.iter().map(of_boundary));
    gradient.par_extend((0..smooth.count()).into_par_iter().map(of_velocity));
    let matrix = misfit.gauss_newton_on(blend.medium(), &layout, SUBSURVEY);
    (Col::from_iter(gradient), matrix, by_node)
}

/// Each unknown's scale is the geometric mean of its own curvature and its group's, so that well-lit
/// parts move first, and dim ones still follow.
fn metric(matrix: &Mat<f64>, rbfs: &BoundaryRbfs, places: &Places, smoothing: f64) -> Mat<f64> {
    let tempered = |curvatures: Vec<f64>| {
        let mean = curvatures.iter().sum::<f64>() / curvatures.len() as f64;
        let root = |own: &f64| (mean * (own + LEAST_CURVATURE * mean)).sqrt().sqrt();
        Vec::from_iter(curvatures.iter().map(root))
    };
    let (boundary, weights) = (places.boundary.clone(), places.background_weights.clone());
    let per_metre = |i| matrix[(i, i)] / rbfs.mass[(i, i)];
    let of_boundary = tempered(boundary.clone().map(per_metre).collect());
    let of_weights = tempered(weights.clone().map(|i| matrix[(i, i)]).collect());
    let entry = |i: usize, j: usize| match (boundary.contains(&i.max(j)), i == j) {
        (true, is_diagonal) => {
            let mass = rbfs.mass[(i, j)] * if is_diagonal { DIAGONAL_MASS } else { 1.0 };
            of_boundary[i] * of_boundary[j] * (mass + smoothing.powi(2) * rbfs.stiffness[(i, j)])
        }
        (false, true) if weights.contains(&i) => {
            VELOCITY_DAMPING * of_weights[i - weights.start].powi(2)
        }
        (false, true) => VELOCITY_DAMPING * matrix[(i, i)] + f64::MIN_POSITIVE,
        (false, false) => 0.0,
    };
    Mat::from_fn(matrix.nrows(), matrix.ncols(), entry)
}
