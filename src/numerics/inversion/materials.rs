//! From a level set to a model: m = m₀ + (m₁ − m₀) h(φ), blended in squared slowness. The
//! logarithm of the density is blended likewise.

use super::{Checkpoint, Outcome, Problem, Warning};
use crate::helmholtz::{Medium, Parameters, buoyancy};
use crate::levelset::Heaviside;
use crate::model::{self, Density};

/// The two materials that a level set chooses between.
#[derive(Debug, Clone)]
pub(super) struct Materials {
    /// The sediment's velocity at each node.
    pub sediment: Vec<f64>,
    pub salt_velocity: f64,
    /// Whether each node must be salt or must not, whatever the level set has there.
    pub settled: Vec<Option<bool>>,
    pub density: Density,
}

/// A smooth model and its derivative.
#[derive(Debug, Clone)]
pub(super) struct Blend {
    pub m: Vec<f64>,
    /// dm/dφ.
    pub slope: Vec<f64>,
    /// Whether the node lies within the Heaviside's width.
    pub in_band: Vec<bool>,
    /// b and d(ln b)/dφ, both empty if the density is constant.
    pub buoyancy: Vec<f64>,
    pub buoyancy_slope: Vec<f64>,
}

impl Blend {
    pub fn medium(&self) -> Medium<'_> {
        Medium {
            m: &self.m,
            buoyancy: &self.buoyancy,
        }
    }

    /// Adds the density's part of df/dφ, times a `factor`, from the `gradient` in the medium.
    pub fn add_density_gradient(&self, gradient: &Parameters, factor: f64, by_phi: &mut [f64]) {
        let terms = gradient.log_buoyancy.iter().zip(&self.buoyancy_slope);
        for (sum, (by_buoyancy, slope)) in by_phi.iter_mut().zip(terms) {
            *sum += factor * by_buoyancy * slope;
        }
    }
}

impl Materials {
    pub fn new(sediment: Vec<f64>, salt_velocity: f64, settled: Vec<Option<bool>>) -> Self {
        Self {
            sediment,
            salt_velocity,
            settled,
            density: Density::Constant,
        }
    }

    /// A problem's salt and what it knows, in this `sediment`.
    pub fn of(problem: &Problem, sediment: Vec<f64>) -> Self {
        Self {
            density: problem.density.clone(),
            ..Self::new(
                problem.bounded(sediment),
                problem.salt_velocity,
                problem.settled(),
            )
        }
    }

    /// What salt in the place of sediment adds to m at a node.
    pub fn contrast(&self, node: usize) -> f64 {
        self.salt_velocity.powi(-2) - self.sediment[node].powi(-2)
    }

    /// A model without salt, for [`Self::blend`] to fill.
    pub fn blank(&self) -> Blend {
        let nodes = self.sediment.len();
        let varying = if self.density.is_constant() { 0 } else { nodes };
        Blend {
            m: model::squared_slowness(&self.sediment),
            slope: vec![0.0; nodes],
            in_band: vec![false; nodes],
            buoyancy: vec![1.0; varying],
            buoyancy_slope: vec![0.0; varying],
        }
    }

    /// The share of salt at a node with this `phi`, and its derivative.
    pub fn share(&self, node: usize, phi: f64, heaviside: Heaviside, epsilon: f64) -> (f64, f64) {
        match self.settled[node] {
            Some(is_salt) => (f64::from(is_salt), 0.0),
            None => heaviside.step(phi, epsilon),
        }
    }

    pub fn blend(&self, phi: &[f64], heaviside: Heaviside, epsilon: f64, out: &mut Blend) {
        let salt = 1.0 / (self.salt_velocity * self.salt_velocity);
        for (node, (&phi, v)) in phi.iter().zip(&self.sediment).enumerate() {
            let (step, slope) = self.share(node, phi, heaviside, epsilon);
            let sediment = 1.0 / (v * v);
            out.m[node] = (1.0 - step) * sediment + step * salt;
            out.slope[node] = (salt - sediment) * slope;
            out.in_band[node] = slope != 0.0;
            if !self.density.is_constant() {
                let local = self.density.at(node, *v, step);
                out.buoyancy[node] = buoyancy(local.value);
                out.buoyancy_slope[node] = -local.by_share * slope;
            }
        }
    }

    /// df/dm for changes of the sediment's velocity, which its density may follow.
    pub fn sediment_gradient(&self, gradient: &Parameters) -> Vec<f64> {
        let mut by_m = gradient.m.clone();
        for (node, (by, &v)) in gradient.log_buoyancy.iter().zip(&self.sediment).enumerate() {
            // dv/dm = −v³ / 2, and ln b falls as ln ρ rises.
            by_m[node] += by * 0.5 * v.powi(3) * self.density.at(node, v, 0.0).by_velocity;
        }
        by_m
    }

    /// Where the sharp model has salt.
    pub fn mask(&self, phi: &[f64]) -> Vec<bool> {
        phi.iter()
            .enumerate()
            .map(|(node, phi)| self.settled[node].unwrap_or(*phi >= 0.0))
            .collect()
    }

    /// The result of a run that ended with the level set `phi`.
    pub fn outcome(&self, mut phi: Vec<f64>, state: Checkpoint) -> Outcome {
        let mask = self.mask(&phi);
        for (phi, settled) in phi.iter_mut().zip(&self.settled) {
            *phi = match settled {
                Some(true) => phi.abs(),
                Some(false) => -phi.abs().max(f64::MIN_POSITIVE),
                None => *phi,
            };
        }
        Outcome {
            level_set: Some(phi),
            warnings: Vec::from_iter((!mask.contains(&true)).then_some(Warning::SaltVanished)),
            ..state.into_outcome(model::with_salt(&self.sediment, &mask, self.salt_velocity))
        }
    }
}
