//! How likely each node is to be salt.
//!
//! The curvature at one minimum knows neither other minima nor places that no wave reaches. So each
//! node gets the greater of two chances that it is called wrongly: that the boundary is off by as
//! much as the illumination there allows, and that a rival which lost narrowly was right. Under salt,
//! where a search goes wrong most often, the first is greater. A model that leaves much of its data
//! unexplained is wrong somewhere, so it is sure of nothing but its overburden and its top. The
//! constants are calibrated against known salt, and are no exact posterior.

use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::moves::{Margins, first_rows, shadow};
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::probability::*;
use crate::model::{blurred, mix};

/// Each is from 0 to 1 at each node: over a half where the model has salt, and 0 or 1 where that is settled.
pub(super) struct Probabilities {
    /// From the illumination and the rivals alone.
    pub of_data: Vec<f64>,
    /// Allowing too for a root or a lower base that no rival proposed, and for what the model leaves unexplained.
    pub stated: Vec<f64>,
}

impl Probabilities {
    /// `unexplained` is the model's excess misfit, as a multiple of that which draws a warning.
    pub fn new(
        objective: &Objective<'_>,
        model: &Model,
        margins: &Margins,
        unexplained: f64,
    ) -> Self {
        let Scales {
            grid, wavelength, ..
        } = objective.scales;
        let mut distances = model.phi.clone();
        (objective.scales.contour(&model.phi)).reinitialise(&mut distances, FURTHEST * wavelength);
        let is_salt = |node: usize| distances[node] >= 0.0;
        let chance = |log_odds_against: f64| 1.0 / (1.0 + log_odds_against.exp());
        let of_rival =
            |node: usize| (margins.0.get(node)).map_or(0.0, |it| chance(it / TEMPERATURE));
        let of_rivals = (0..grid.nodes()).map(of_rival).collect();
        let of_rivals = blurred(&grid, of_rivals, SPREAD * wavelength);

        let deviations = deviations_by_illumination(objective, model);
        let probability = |node: usize, furthest: f64, least: f64| {
            let distance = distances[node].abs().min(furthest * wavelength);
            let of_boundary = chance(LOGISTIC_SCALE * distance / deviations[node]);
            let of_error = of_boundary.max(of_rivals[node]).max(least);
            match (objective.space.settled[node], is_salt(node)) {
                (Some(is_salt), _) => f64::from(is_salt),
                (None, true) => 1.0 - of_error,
                (None, false) => of_error,
            }
        };
        let shadow = shadow(&grid, is_salt, SPREAD * wavelength);
        let least = least_doubts(&objective.scales, is_salt, unexplained);
        let stated = |node: usize| {
            let under_salt = f64::from(!is_salt(node)) * shadow[node];
            probability(
                node,
                mix(FURTHEST, FURTHEST_UNDER_SALT, under_salt),
                least[node],
            )
        };
        Self {
            of_data: Vec::from_iter((0..grid.nodes()).map(|node| probability(node, FURTHEST, 0.0))),
            stated: Vec::from_iter((0..grid.nodes()).map(stated)),
        }
    }
}

/// At each node, the least chance of error that an `unexplained` misfit leaves. It spares what the first reflection
/// settles: the sediment over the highest top, and the salt just under each.
fn least_doubts(scales: &Scales, is_salt: impl Fn(usize) -> bool, unexplained: f64) -> Vec<f64> {
    let (grid, tops) = (scales.grid, first_rows(&scales.grid, &is_salt));
    let rows = (AROUND_TOP * scales.wavelength / grid.dz) as usize;
    let highest = tops.iter().copied().min().filter(|&top| top < grid.nz);
    let is_spared = |node: usize| match is_salt(node) {
        true => node / grid.nx < tops[node % grid.nx] + 2 * rows,
        false => node / grid.nx + rows < highest.unwrap_or(0),
    };
    let doubt = GREATEST_DOUBT / (1.0 + ONSET * unexplained.powi(-4));
    Vec::from_iter((0..grid.nodes()).map(|node| f64::from(!is_spared(node)) * doubt))
}

/// How far a boundary at each node could be off, in metres.
fn deviations_by_illumination(objective: &Objective<'_>, model: &Model) -> Vec<f64> {
    let Scales {
        grid, wavelength, ..
    } = objective.scales;
    let (materials, blend) = (objective.materials(model), objective.blend(model));
    let nodes_in_squared_wavelength = wavelength.powi(2) / (grid.dx * grid.dz);
    let variance = (objective.noise.effective_variance()).max(f64::MIN_POSITIVE);
    let log_evidence = |(node, illumination): (usize, f64)| {
        let change = nodes_in_squared_wavelength * materials.contrast(node);
        let evidence = illumination * change * change / variance;
        evidence.clamp(EVIDENCE.0, EVIDENCE.1).ln()
    };
    let illumination = objective.misfit().illumination(blend.medium());
    let logarithms = illumination.into_iter().enumerate().map(log_evidence);
    let logarithms = blurred(&grid, logarithms.collect(), SPREAD * wavelength);
    let least = LEAST_DEVIATION * objective.scales.cell();
    let deviation = |logarithm: f64| least.hypot(wavelength * (DARK / logarithm.exp()).sqrt());
    logarithms.into_iter().map(deviation).collect()
}
