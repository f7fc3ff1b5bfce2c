//! How likely each node is to be salt.
//!
//! The curvature at one minimum knows neither other minima nor places that no wave reaches. So each
//! node gets the greater of two chances that it is called wrongly: that the boundary is off by as
//! much as the light there allows, and that a rival which lost narrowly was right. Under salt, where
//! a search goes wrong most often, the first is greater. The constants are calibrated against known
//! salt, and are no exact posterior.

use super::search::Search;
use super::tuning::probability::*;
use crate::levelset::Contour;
use crate::model::{blurred, mix};

/// The logistic function of this many deviations is within 0.01 of the normal distribution.
const LOGISTIC_SCALE: f64 = 1.7;

/// Each is from 0 to 1 at each node: over a half where the model has salt, and 0 in the water.
pub(super) struct Probabilities {
    /// From the light and the rivals alone.
    pub of_data: Vec<f64>,
    /// Allowing too for a root or a lower base that no rival proposed.
    pub with_roots: Vec<f64>,
}

impl Search<'_, '_> {
    pub fn salt_probabilities(&mut self) -> Probabilities {
        let (grid, wavelength) = (self.grid(), self.scales.wavelength);
        let mut distances = self.unknowns.phi.clone();
        Contour::of(&grid, &distances).reinitialise(&mut distances, FURTHEST * wavelength);
        let chance = |log_odds: f64| 1.0 / (1.0 + log_odds.exp());
        let mut of_rivals = Vec::from_iter(
            self.unknowns
                .margins
                .iter()
                .map(|it| chance(it / TEMPERATURE)),
        );
        of_rivals.resize(grid.nodes(), 0.0);
        let of_rivals = blurred(&grid, of_rivals, SPREAD * wavelength);

        let (deviations, water) = (
            self.deviations_by_light(),
            self.media.salt(&self.unknowns).water,
        );
        let probability = |node: usize, furthest: f64| {
            let distance = distances[node].abs().min(furthest * wavelength);
            let of_boundary = chance(LOGISTIC_SCALE * distance / deviations[node]);
            let of_error = of_boundary.max(of_rivals[node]);
            match (water[node], distances[node] >= 0.0) {
                (true, _) => 0.0,
                (false, true) => 1.0 - of_error,
                (false, false) => of_error,
            }
        };
        let shadow = self.shadow(|node| distances[node] >= 0.0, SPREAD);
        let with_roots = |node: usize| match distances[node] >= 0.0 {
            true => probability(node, FURTHEST),
            false => probability(node, mix(FURTHEST, FURTHEST_UNDER_SALT, shadow[node])),
        };
        Probabilities {
            of_data: Vec::from_iter((0..grid.nodes()).map(|node| probability(node, FURTHEST))),
            with_roots: Vec::from_iter((0..grid.nodes()).map(with_roots)),
        }
    }

    /// How far a boundary at each node could be off, in metres.
    fn deviations_by_light(&mut self) -> Vec<f64> {
        let (grid, wavelength) = (self.grid(), self.scales.wavelength);
        let (salt, blend) = (self.media.salt(&self.unknowns), self.blend());
        let nodes = wavelength.powi(2) / (grid.dx * grid.dz);
        let variance = self.effective_variance().max(f64::MIN_POSITIVE);
        let log_evidence = |(light, sediment): (f64, &f64)| {
            let change = nodes * (salt.velocity.powi(-2) - sediment.powi(-2));
            (light * change * change / variance).clamp(1e-30, 1e30).ln()
        };
        let lights = self
            .misfit
            .illumination(blend.medium())
            .into_iter()
            .zip(&salt.background);
        let logarithms = blurred(
            &grid,
            lights.map(log_evidence).collect(),
            SPREAD * wavelength,
        );
        let least = LEAST_DEVIATION * grid.dx.max(grid.dz);
        let deviation = |logarithm: f64| least.hypot(wavelength * (DARK / logarithm.exp()).sqrt());
        logarithms.into_iter().map(deviation).collect()
    }
}
