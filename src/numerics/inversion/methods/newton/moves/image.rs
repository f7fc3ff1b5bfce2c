//! An image: a short inversion for the slowness at each node, which shows what a model lacks.

use std::ops::ControlFlow;

use super::layering::smooth_layering;
use super::masks::{bodies, level_set_of};
use crate::inversion::Error;
use crate::inversion::materials::{Blend, Materials};
use crate::inversion::methods::newton::log::Log;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::tuning::image::*;
use crate::inversion::methods::pixels::{Penalties, Pixels};
use crate::optimize::Halt;

pub struct Image {
    /// The salt that it was made with.
    pub salt: Vec<bool>,
    pub materials: Materials,
    /// The sediment's velocity without its fine layering, which may stand in for salt.
    smooth: Vec<f64>,
    /// The slowness that it started from, and the slowness that the data ask for.
    pub start: Vec<f64>,
    pub found: Vec<f64>,
}

impl Image {
    /// The image of the model as it is, but for its specks.
    pub fn of_bodies(best: &Scored<'_>, log: &mut Log<'_>) -> Result<Self, Error> {
        let (objective, model) = (best.objective(), best.model());
        Self::new(objective, model, bodies(objective, model), log)
    }

    /// The image in the model's sediment with this `salt`. The density is held fixed.
    pub(super) fn new(
        objective: &Objective<'_>,
        model: &Model,
        salt: Vec<bool>,
        log: &mut Log<'_>,
    ) -> Result<Self, Error> {
        let (grid, materials) = (objective.scales.grid, objective.materials(model));
        let phi = level_set_of(&salt, &model.phi, &objective.scales);
        let Blend { m, buoyancy, .. } = objective.blend(&model.with_phi(phi));
        let start = Vec::from_iter(m.iter().map(|m| m.sqrt()));

        let is_free =
            |node| !objective.space.is_fixed(node) && materials.settled[node] != Some(true);
        let free = (0..grid.nodes()).filter(|&node| is_free(node));
        let with_bounds = |node: usize| {
            let (least, most) = (
                1.0 / materials.salt_velocity,
                SLOWEST / materials.sediment[node],
            );
            (node, (least.min(start[node]), most.max(start[node])))
        };
        let pixels = Pixels {
            grid,
            start: start.clone(),
            free: free.map(with_bounds).collect(),
            velocity: materials.sediment.iter().sum::<f64>() / grid.nodes() as f64,
            tempering: TEMPERING,
            buoyancy,
        };
        let penalties = Penalties {
            variation: 0.5 * objective.noise.white_equivalent() * VARIATION,
            hinge: 0.0,
        };
        let observer = &mut |_| {
            log.poll()
                .map_or(ControlFlow::Break(()), ControlFlow::Continue)
        };
        let (mut found, misfit) = (start.clone(), &mut objective.misfit());
        let descent = pixels.invert(misfit, &mut found, penalties, BUDGET, observer);
        if descent.halt == Halt::Interrupted {
            return Err(Error::Interrupted);
        }
        let mut smooth = model.clone();
        if objective.space.seeks_background() {
            smooth.layering = smooth_layering(model, &objective.scales);
        }
        Ok(Self {
            smooth: objective.materials(&smooth).sediment,
            salt,
            materials,
            start,
            found,
        })
    }

    /// At each node, by how much the image is slower than its start, as a share of salt.
    pub(super) fn deficit_of_salt(&self) -> Vec<f64> {
        self.in_shares(|node| self.found[node] - self.start[node])
    }

    /// At each node, by how much the image is faster than the sediment, as a share of salt.
    pub(super) fn share_of_salt(&self) -> Vec<f64> {
        self.in_shares(|node| 1.0 / self.smooth[node] - self.found[node])
    }

    /// A difference of slowness at each node, over that between the sediment and the salt.
    fn in_shares(&self, difference: impl Fn(usize) -> f64) -> Vec<f64> {
        let salt = self.materials.salt_velocity;
        let contrast = |sediment: f64| (1.0 / sediment - 1.0 / salt).max(LEAST_CONTRAST / salt);
        let sediment = self.materials.sediment.iter().enumerate();
        Vec::from_iter(sediment.map(|(node, &it)| difference(node) / contrast(it)))
    }
}
