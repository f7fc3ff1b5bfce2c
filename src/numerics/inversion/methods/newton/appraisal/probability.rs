//! How likely each node is to be salt.
//!
//! The curvature at one minimum knows neither other minima nor places that no wave reaches. So each
//! node gets the greater of two chances that it is called wrongly: that the boundary is off by as
//! much as the illumination there allows, and that a rival which lost narrowly was right. Under salt,
//! where a search goes wrong most often, the first is greater.
//!
//! A model that leaves much of its data unexplained, or had many close rivals, is as a rule wrong
//! somewhere. It is then sure of nothing but its overburden and its top.
//!
//! The constants are calibrated against known salt, and are no exact posterior.

use crate::inversion::materials::Materials;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::moves::{Margins, shadow};
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::probability::*;
use crate::model::{blurred, mix};

/// What the probabilities are made of. Each is over a half where the model has salt, and 0 or 1 where that is settled.
pub(super) struct Chances<'a> {
    scales: Scales,
    settled: &'a [Option<bool>],
    /// From the boundary, positive in the salt.
    distances: Vec<f64>,
    deviations: Vec<f64>,
    /// The chance that a rival was right.
    of_rivals: Vec<f64>,
}

impl<'a> Chances<'a> {
    pub fn new(objective: &Objective<'a>, model: &Model, margins: &Margins) -> Self {
        let scales = objective.scales;
        let distances = scales.distances_up_to(FURTHEST * scales.wavelength, model.phi.clone());
        let of_rival =
            |node: usize| (margins.0.get(node)).map_or(0.0, |it| chance(it / TEMPERATURE));
        let of_rivals = (0..distances.len()).map(of_rival).collect();
        Self {
            scales,
            settled: &objective.space.settled,
            distances,
            deviations: deviations_by_illumination(objective, model),
            of_rivals: blurred(&scales.grid, of_rivals, SPREAD * scales.wavelength),
        }
    }

    /// The probability of salt from the rivals alone.
    pub fn by_rivals(&self) -> Vec<f64> {
        self.probabilities(|_| 0.0)
    }

    /// The same from the illumination too.
    pub fn by_data(&self) -> Vec<f64> {
        self.probabilities(|node| self.of_boundary(node, FURTHEST))
    }

    /// The same, allowing too for a root or a lower base that no rival proposed. `distrust` is the greater of the unexplained misfit
    /// and the contested area, as a multiple of that which draws a warning.
    pub fn stated(&self, distrust: f64) -> Vec<f64> {
        let is_salt = |node: usize| self.distances[node] >= 0.0;
        let shadow = shadow(&self.scales.grid, is_salt, SPREAD * self.scales.wavelength);
        let least = least_doubts(&self.scales, is_salt, distrust);
        self.probabilities(|node| {
            let under_salt = f64::from(!is_salt(node)) * shadow[node];
            let furthest = mix(FURTHEST, FURTHEST_UNDER_SALT, under_salt);
            self.of_boundary(node, furthest).max(least[node])
        })
    }

    /// The chance that the boundary is off by as far as a node, which counts as no further than the `furthest` wavelengths.
    fn of_boundary(&self, node: usize, furthest: f64) -> f64 {
        let distance = self.distances[node]
            .abs()
            .min(furthest * self.scales.wavelength);
        chance(LOGISTIC_SCALE * distance / self.deviations[node])
    }

    /// With this chance `of_error` at each node, or the rivals' if that is greater.
    fn probabilities(&self, of_error: impl Fn(usize) -> f64) -> Vec<f64> {
        let probability = |(node, &distance): (usize, &f64)| {
            let of_error = of_error(node).max(self.of_rivals[node]);
            match (self.settled[node], distance >= 0.0) {
                (Some(is_salt), _) => f64::from(is_salt),
                (None, true) => 1.0 - of_error,
                (None, false) => of_error,
            }
        };
        self.distances.iter().enumerate().map(probability).collect()
    }
}

fn chance(log_odds_against: f64) -> f64 {
    1.0 / (1.0 + log_odds_against.exp())
}

/// At each node, the least chance of error that this `distrust` leaves. It spares what the first reflection
/// settles: the sediment over the highest top, and the salt just under each.
fn least_doubts(scales: &Scales, is_salt: impl Fn(usize) -> bool, distrust: f64) -> Vec<f64> {
    let (grid, tops) = (scales.grid, scales.grid.first_rows(&is_salt));
    let rows = (AROUND_TOP * scales.wavelength / grid.dz) as usize;
    let highest = tops.iter().copied().min().filter(|&top| top < grid.nz);
    let is_spared = |node: usize| match is_salt(node) {
        true => node / grid.nx < tops[node % grid.nx] + 2 * rows,
        false => node / grid.nx + rows < highest.unwrap_or(0),
    };
    let doubt = GREATEST_DOUBT / (1.0 + ONSET * distrust.powi(-STEEPNESS));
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
        let change = nodes_in_squared_wavelength
            * materials.contrast(node)
            * reflecting_share(&materials, node);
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

/// The share of its contrast in velocity that salt at a node reflects with. Salt is light, so it has nearly the impedance of
/// fast sediment, and then reflects only at an angle θ: 2 R ≈ δ ln (ρ v) + tan² θ δ ln v. The angles vary, so the
/// terms never cancel, and are added in squares.
fn reflecting_share(materials: &Materials, node: usize) -> f64 {
    let sediment = materials.sediment[node];
    let of_velocity = (materials.salt_velocity / sediment).ln();
    let of_density = materials.density.at(node, sediment, 0.0).by_share;
    (1.0 + of_density / of_velocity)
        .hypot(SQUARED_TANGENT)
        .min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Density;

    #[test]
    fn light_salt_hardly_reflects_under_sediment_of_its_own_impedance() {
        let mut materials =
            Materials::new(vec![2000.0, 3000.0, 4000.0, 4500.0], 4500.0, vec![None; 4]);
        let shares = |materials: &Materials| [0, 1, 2, 3].map(|it| reflecting_share(materials, it));
        assert_eq!(shares(&materials), [1.0; 4]);

        materials.density = Density::Gardner {
            salt: 2160.0,
            water: 1000.0,
            wet: vec![0.0; 4],
        };
        let [slow, usual, fast, as_salt] = shares(&materials);
        assert_eq!([slow, as_salt], [1.0; 2]);
        assert!(usual > 0.8 && fast < 0.3, "{usual}, {fast}");
    }
}
