//! An image: a short inversion for the slowness at each node, which shows what a model lacks.

use super::layering::smooth_layering;
use super::masks::{bodies, level_set_of};
use crate::inversion::Error;
use crate::inversion::materials::Materials;
use crate::inversion::methods::newton::log::Log;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::relaxed::Relaxation;
use crate::inversion::methods::newton::rules::Imaging;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::tuning::image::*;
use crate::inversion::methods::pixels::{Penalties, Pixels};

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
        Self::new(objective, model, bodies(objective, &model.phi), log)
    }

    /// The image in the model's sediment with this `salt`.
    pub(super) fn new(
        objective: &Objective<'_>,
        model: &Model,
        salt: Vec<bool>,
        log: &mut Log<'_>,
    ) -> Result<Self, Error> {
        let model = &model.with_phi(level_set_of(&salt, &model.phi, &objective.scales));
        let (materials, blend) = (objective.materials(model), objective.blend(model));
        let start = Vec::from_iter(blend.m.iter().map(|m| m.sqrt()));
        let found = match objective.rules.imaging {
            Imaging::Relaxed => fit_shares(objective, model, log)?,
            Imaging::Pixels => fit_pixels(objective, &materials, (&start, blend.buoyancy), log)?,
        };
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
    pub fn share_of_salt(&self) -> Vec<f64> {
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

/// The slowness of a [relaxed](crate::inversion::methods::newton::relaxed) model's fit. Its sediment takes up the errors of
/// the overburden, and its density follows, so it shows salt under salt more clearly than [`fit_pixels`] does.
fn fit_shares(
    objective: &Objective<'_>,
    model: &Model,
    log: &mut Log<'_>,
) -> Result<Vec<f64>, Error> {
    let (basin, misfit) = (&objective.basin(model), &mut *objective.misfit());
    let mut fitted = basin.relaxed(model, objective.scales.width);
    let relaxation = Relaxation {
        basin,
        recipe: RECIPE,
        trend: &basin.trend_of(&fitted),
        open: &basin.open(),
    };
    relaxation.fit(misfit, &mut fitted, log)?;
    Ok(Vec::from_iter(
        basin.blended(&fitted).iter().map(|it| (-it).exp()),
    ))
}

/// The slowness after FWI with total variation, from a `start` whose `buoyancy` is held fixed.
fn fit_pixels(
    objective: &Objective<'_>,
    materials: &Materials,
    (start, buoyancy): (&[f64], Vec<f64>),
    log: &mut Log<'_>,
) -> Result<Vec<f64>, Error> {
    let grid = objective.scales.grid;
    let is_free = |node| !objective.space.is_fixed(node) && materials.settled[node] != Some(true);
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
        start: start.to_vec(),
        free: free.map(with_bounds).collect(),
        velocity: materials.sediment.iter().sum::<f64>() / grid.nodes() as f64,
        tempering: TEMPERING,
        buoyancy,
    };
    let penalties = Penalties {
        variation: 0.5 * objective.noise.white_equivalent() * VARIATION,
        hinge: 0.0,
    };
    let (mut found, misfit) = (start.to_vec(), &mut objective.misfit());
    log.watch(|observer| pixels.invert(misfit, &mut found, penalties, BUDGET, observer))?;
    Ok(found)
}
