//! Reasons to distrust the final model, and the places that they point to.

use faer::Col;
use faer::linalg::solvers::Solve;

use super::probability::Chances;
use crate::helmholtz::Wanted;
use crate::inversion::Warning;
use crate::inversion::materials::Blend;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::quadratic::Quadratic;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::warnings::*;
use crate::model::{Point, squared_slowness, with_salt};

/// Whether the data ask for another velocity of the salt than the one that was held. A wrong one
/// moves the base, and leaves little in the residual. `staircase` is
/// [the grid's own error](variance_of_staircase).
pub(super) fn velocity_warning(
    objective: &Objective<'_>,
    model: &Model,
    staircase: f64,
) -> Option<Warning> {
    let (held, contour) = (
        objective.space.problem.salt_velocity,
        objective.scales.contour(&model.phi),
    );
    if model.salt_velocity.is_some() || contour.segments.is_empty() {
        return None;
    }
    let freed = &Model {
        salt_velocity: Some(held),
        ..model.clone()
    };
    // What an undamped step does to the salt's velocity, and the variance of that under unit noise.
    let step_in = |blend: &Blend| {
        let quadratic = Quadratic::in_medium(objective, freed, &contour, blend);
        let (factors, place) = (
            quadratic.factors(TRACE_OF_DAMPING)?,
            quadratic.places.salt_velocity?,
        );
        let unit = Col::from_fn(quadratic.gradient.nrows(), |i| f64::from(i == place));
        let response = factors.solve(unit);
        Some((
            -(response.transpose() * quadratic.gradient),
            response[place],
        ))
    };
    let (change, unit_variance) = step_in(&in_whole_cells(objective, freed))?;
    let deviation =
        ((objective.noise.effective_variance() + 0.5 * staircase) * unit_variance).sqrt();
    if change.abs() <= (VELOCITY_SHARE * held).max(VELOCITY_DEVIATIONS * deviation) {
        return None;
    }
    // A blurred edge reflects too little, and whole cells may reflect too much. So both must agree.
    let (if_blurred, _) = step_in(&objective.blend(freed))?;
    (change * if_blurred > 0.0).then_some(Warning::SaltVelocity { change })
}

/// The variance of the residual that is put down to the grid, whose own error is `staircase`. A sediment that is sought
/// takes up most of that error.
pub(super) fn unresolved(objective: &Objective<'_>, staircase: f64) -> f64 {
    match objective.space.seeks_background() {
        true => f64::min(
            STAIRCASE * staircase,
            MOST_UNRESOLVED * objective.noise.power,
        ),
        false => STAIRCASE * staircase,
    }
}

/// Whether the residual holds more than noise and what is [`unresolved`], and if so where that comes from.
pub(super) fn residual_warnings(
    objective: &Objective<'_>,
    model: &Model,
    unresolved: f64,
) -> Vec<Warning> {
    match objective.noise.warning(unresolved) {
        Some(warning @ Warning::AboveNoiseFloor { .. }) => {
            let (x, z) = origin_of_residual(objective, model);
            vec![warning, Warning::CoherentResidual { x, z }]
        }
        other => Vec::from_iter(other),
    }
}

/// The area that close rivals leave in doubt, as a multiple of the most that draws no warning.
pub(super) fn contested_area(scales: &Scales, chances: &Chances<'_>) -> f64 {
    in_doubt(scales, &chances.by_rivals()).0 / MOST_CONTESTED
}

/// Whether much more is undecided than the boundary's cells, or much is [`contested`](contested_area).
pub(super) fn doubt_warning(
    scales: &Scales,
    chances: &Chances<'_>,
    contested: f64,
) -> Option<Warning> {
    let (share, errors) = in_doubt(scales, &chances.by_data());
    (contested > 1.0 || share > MOST_DOUBT).then(|| {
        let (x, z) = peak(&errors, scales);
        Warning::DoubtfulSalt { share, x, z }
    })
}

/// The area that a `probability` expects to be called wrongly, as a share of the salt's, and each node's part in that.
fn in_doubt(scales: &Scales, probability: &[f64]) -> (f64, Vec<f64>) {
    let (grid, is_salt) = (scales.grid, |node: usize| probability[node] >= 0.5);
    let chance_of_error = |node: usize| {
        let mut around = grid.disc(grid.point(node), BEYOND_CELLS * scales.cell());
        let is_inner = around.all(|other| is_salt(other) == is_salt(node));
        f64::from(is_inner) * probability[node].min(1.0 - probability[node])
    };
    let errors = Vec::from_iter((0..grid.nodes()).map(chance_of_error));
    match (0..grid.nodes()).filter(|&node| is_salt(node)).count() {
        0 => (0.0, errors),
        salt => (errors.iter().sum::<f64>() / salt as f64, errors),
    }
}

/// How much a datum changes when each cell of the boundary is rounded to salt or sediment. No
/// model on this grid can be expected to fit data from another much better.
pub(super) fn variance_of_staircase(objective: &Objective<'_>, model: &Model) -> f64 {
    let [rounded, smooth] =
        [in_whole_cells(objective, model), objective.blend(model)].map(|blend| {
            let fits = objective.misfit().fits(blend.medium());
            fits.into_iter().flat_map(|fit| fit.residual)
        });
    let changes = rounded.zip(smooth).map(|(a, b)| (a - b).norm_sqr());
    changes.sum::<f64>() / objective.noise.count as f64
}

/// The medium with each cell's velocity that of salt or of sediment.
fn in_whole_cells(objective: &Objective<'_>, model: &Model) -> Blend {
    let materials = objective.materials(model);
    let mask = materials.mask(&model.phi);
    Blend {
        m: squared_slowness(&with_salt(
            &materials.sediment,
            &mask,
            materials.salt_velocity,
        )),
        ..objective.blend(model)
    }
}

/// Where a weak scatterer would gain most: slope² / illumination. Next to the survey, that shows
/// the errors of the points' own fields, which count for nothing here. Nor do the edge nodes, as
/// each stands for all that lies beyond it.
fn origin_of_residual(objective: &Objective<'_>, model: &Model) -> Point {
    let (space, scales, grid) = (objective.space, &objective.scales, objective.scales.grid);
    let blend = objective.blend(model);
    let (_, slopes) = (objective.misfit()).gradient_in(blend.medium(), Wanted::EVERYWHERE);
    let illumination = objective.misfit().illumination(blend.medium());
    let is_inner = |node: usize| grid.neighbours(node).count() == 4;
    let counts = |node| is_inner(node) && !space.is_fixed(node) && illumination[node] > 0.0;
    let gain = |node: usize| match counts(node) {
        true => slopes.m[node].powi(2) / illumination[node],
        false => 0.0,
    };
    let mut gains = Vec::from_iter((0..grid.nodes()).map(gain));
    let survey = &space.problem.survey;
    for &point in survey.sources.iter().chain(&survey.receivers) {
        let near = grid.disc(point, NEIGHBOURHOOD * scales.wavelength);
        near.for_each(|node| gains[node] = 0.0);
    }
    peak(&gains, scales)
}

/// The place whose neighbourhood has the greatest sum of `values`.
fn peak(
    values: &[f64],
    Scales {
        grid, wavelength, ..
    }: &Scales,
) -> Point {
    let around = |point| grid.disc(point, NEIGHBOURHOOD * wavelength);
    let sums = (grid.points()).map(|point| (point, around(point).map(|node| values[node]).sum()));
    let greatest = sums.max_by(|a: &(Point, f64), b| a.1.total_cmp(&b.1));
    greatest.map_or((0.0, 0.0), |(point, _)| point)
}
