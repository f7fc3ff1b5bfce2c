//! The density of a model that is known by its velocity alone.
//!
//! A level set says where the salt is. For any other model, a node turns from sediment to salt as its
//! velocity goes from a quarter to three quarters of the way from the start's to the salt's.

use super::{Outcome, Problem};
use crate::helmholtz::{Parameters, buoyancy};

/// The least contrast with the salt that the start is taken to have, as a share of its velocity.
const LEAST_CONTRAST: f64 = 0.02;

/// b at each node, and d(ln b)/dm. Both are empty if the density is constant.
#[derive(Default)]
pub(super) struct Following {
    pub buoyancy: Vec<f64>,
    slopes: Vec<f64>,
}

impl Following {
    /// The change of the medium that a change of m brings.
    pub fn change(&self, dm: &[f64]) -> Parameters {
        Parameters {
            m: dm.to_vec(),
            log_buoyancy: dm
                .iter()
                .zip(&self.slopes)
                .map(|(dm, it)| dm * it)
                .collect(),
        }
    }

    /// The `gradient` with the density's part moved into df/dm, if the density follows m.
    pub fn through_m(&self, mut gradient: Parameters) -> Parameters {
        if !self.slopes.is_empty() {
            let by_buoyancy = std::mem::take(&mut gradient.log_buoyancy);
            for ((by_m, slope), by_buoyancy) in
                gradient.m.iter_mut().zip(&self.slopes).zip(by_buoyancy)
            {
                *by_m += slope * by_buoyancy;
            }
        }
        gradient
    }
}

impl Problem {
    /// The buoyancy that follows from the squared slowness `m`.
    pub(super) fn following(&self, m: &[f64]) -> Following {
        if self.density.is_constant() {
            return Following::default();
        }
        let start = self.background.velocity(&self.grid);
        let at = |(node, (m, start)): (usize, (&f64, f64))| {
            let (velocity, gap) = (m.sqrt().recip(), self.salt_velocity - start);
            let gap = gap
                .abs()
                .max(LEAST_CONTRAST * self.salt_velocity)
                .copysign(gap);
            let t =
                (2.0 * (velocity - start) / gap - 0.5).clamp(0.0, f64::from(self.may_hold_salt));
            let (share, rise) = (t * t * (3.0 - 2.0 * t), 12.0 * t * (1.0 - t) / gap);
            let local = self.density.at(node, velocity, share);
            // dv/dm = −v³ / 2, and ln b falls as ln ρ rises.
            let slope = 0.5 * velocity.powi(3) * (local.by_velocity + local.by_share * rise);
            (buoyancy(local.value), slope)
        };
        let (buoyancy, slopes) = m.iter().zip(start).enumerate().map(at).unzip();
        Following { buoyancy, slopes }
    }

    /// The density of a result, unless it is constant.
    pub(super) fn density_of(&self, outcome: &Outcome) -> Option<Vec<f64>> {
        let salt = outcome.found_salt(&self.background.velocity(&self.grid), self.salt_velocity);
        let shares = Vec::from_iter(
            salt.into_iter()
                .map(|it| f64::from(it && self.may_hold_salt)),
        );
        self.density.of(&outcome.velocity, &shares)
    }

    /// The buoyancy of a model with a sharp edge to its `salt`; empty if the density is constant.
    pub(super) fn buoyancy_with(&self, velocity: &[f64], salt: &[bool]) -> Vec<f64> {
        let shares = Vec::from_iter(salt.iter().map(|&it| f64::from(it)));
        let density = self.density.of(velocity, &shares).unwrap_or_default();
        density.into_iter().map(buoyancy).collect()
    }
}
