//! From a level set to a model: m = m₀ + (m₁ − m₀) h(φ), blended in squared slowness.

use super::{Checkpoint, Outcome, Problem, Warning};
use crate::levelset::Heaviside;
use crate::model;

/// The two media that a level set chooses between.
#[derive(Debug, Clone)]
pub(super) struct Salt {
    /// The sediment's velocity at each node.
    pub background: Vec<f64>,
    pub velocity: f64,
    /// Whether each node is water, and so never salt.
    pub water: Vec<bool>,
}

/// A smooth model and its derivative.
#[derive(Debug, Clone)]
pub(super) struct Blend {
    pub m: Vec<f64>,
    /// dm/dφ.
    pub slope: Vec<f64>,
    /// Whether dm/dφ is other than zero.
    pub in_band: Vec<bool>,
}

impl Salt {
    pub fn new(background: Vec<f64>, velocity: f64, water: Vec<bool>) -> Self {
        Self {
            background,
            velocity,
            water,
        }
    }

    /// A problem's salt and water, in this background.
    pub fn of(problem: &Problem, background: Vec<f64>) -> Self {
        Self::new(background, problem.salt_velocity, problem.water())
    }

    /// A model without salt, for [`Self::blend`] to fill.
    pub fn blank(&self) -> Blend {
        let nodes = self.background.len();
        Blend {
            m: model::squared_slowness(&self.background),
            slope: vec![0.0; nodes],
            in_band: vec![false; nodes],
        }
    }

    pub fn blend(&self, phi: &[f64], heaviside: Heaviside, epsilon: f64, out: &mut Blend) {
        let salt = 1.0 / (self.velocity * self.velocity);
        for (node, (&phi, v)) in phi.iter().zip(&self.background).enumerate() {
            let (step, slope) = if self.water[node] {
                (0.0, 0.0)
            } else {
                heaviside.step(phi, epsilon)
            };
            let sediment = 1.0 / (v * v);
            out.m[node] = (1.0 - step) * sediment + step * salt;
            out.slope[node] = (salt - sediment) * slope;
            out.in_band[node] = slope != 0.0;
        }
    }

    /// Where the sharp model has salt.
    pub fn mask(&self, phi: &[f64]) -> Vec<bool> {
        phi.iter()
            .enumerate()
            .map(|(node, phi)| !self.water[node] && *phi >= 0.0)
            .collect()
    }

    /// The result of a run that ended with the level set `phi`.
    pub fn outcome(&self, mut phi: Vec<f64>, state: Checkpoint) -> Outcome {
        let mask = self.mask(&phi);
        for (phi, _) in phi
            .iter_mut()
            .zip(&self.water)
            .filter(|(_, is_water)| **is_water)
        {
            *phi = -phi.abs().max(f64::MIN_POSITIVE);
        }
        Outcome {
            level_set: Some(phi),
            warnings: Vec::from_iter((!mask.contains(&true)).then_some(Warning::SaltVanished)),
            ..state.into_outcome(model::with_salt(&self.background, &mask, self.velocity))
        }
    }
}
