//! The outcome of a run: its final model, how sure that is, and reasons to distrust it.

mod probability;
mod warnings;

use self::probability::Chances;
use self::warnings::{
    contested_area, doubt_warning, residual_warnings, unresolved, variance_of_staircase,
    velocity_warning,
};
use super::model::Model;
use super::objective::Objective;
use super::state::State;
use super::tuning::appraisal::*;
use super::uncertainty::boundary_deviations;
use crate::inversion::{Checkpoint, Outcome, Warning};

/// The outcome for the final `state`, with the history and the cost in the `checkpoint`. The residual is judged in the
/// `fitted` model if that is another, as smoothing a rugged top costs more misfit than a wrong base does.
/// `skipped` is what the last stage had to leave out.
pub(super) fn appraise(
    objective: &Objective<'_>,
    state: &State,
    fitted: Option<&Model>,
    checkpoint: Checkpoint,
    skipped: Option<Warning>,
) -> Outcome {
    let State { model, margins, .. } = state;
    let (objective, scales) = (objective.reweighed_at(model), objective.scales);
    let staircase = variance_of_staircase(&objective, model);
    let of_fit = fitted.map_or(objective.clone(), |it| objective.reweighed_at(it));
    let by_shares = state.unexplained.unwrap_or(0.0);
    // Shares of salt take up the grid's errors. If they could not explain the data either, the grid is no excuse.
    let unresolved = match by_shares > 1.0 {
        true => 0.0,
        false => unresolved(&of_fit, staircase),
    };
    let mut warnings = residual_warnings(&of_fit, fitted.unwrap_or(model), unresolved);
    let unexplained = of_fit.noise.unexplained(unresolved).max(by_shares);

    let model = &model.with_phi(scales.distances(model.phi.clone()));
    let chances = Chances::new(&objective, model, margins);
    let mut contested = 0.0;
    // The probabilities are calibrated where the sediment is unknown too. In a known one they overstate the doubt, and right
    // answers would draw a warning.
    if objective.space.seeks_background() {
        contested = contested_area(&scales, &chances);
        warnings.extend(doubt_warning(&scales, &chances, contested));
    }
    warnings.extend(skipped);

    // Both are about the boundary's mean course: wiggles far shorter than a wavelength are the prior's.
    let mut coarse = objective;
    coarse.scales.spacing = scales.spacing.max(MEAN_COURSE * scales.wavelength);
    let mut uncertainty = vec![0.0; scales.grid.nodes()];
    for (node, deviation) in boundary_deviations(&coarse, model) {
        let problem = coarse.space.problem;
        if problem.known.settles(node, problem.salt_velocity).is_none() {
            uncertainty[node] = deviation;
        }
    }
    warnings.extend(velocity_warning(&coarse, model, staircase));

    let mut outcome = Outcome {
        uncertainty: Some(uncertainty),
        salt_probability: Some(chances.stated(unexplained.max(contested))),
        slope: model.slope,
        salt_velocity: model.salt_velocity,
        ..(coarse.materials(model)).outcome(model.phi.clone(), checkpoint)
    };
    outcome.warnings.extend(warnings);
    outcome
}
