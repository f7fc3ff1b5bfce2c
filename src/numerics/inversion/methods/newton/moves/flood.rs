//! A rival with a new base, made as interpreters make one: flood with salt, image, and pick.
//!
//! Under a right top, a flood gives the waves the right velocity down to the true base, which the
//! image then shows as a slow band.
//!
//! I. F. Jones and I. Davison (2014), "Seismic imaging in and around salt bodies", Interpretation
//! 2(4), describe that way of building a model.

use super::image::Image;
use super::masks::{bodies, deep_rows, level_set_of};
use super::pick::Picker;
use crate::inversion::Error;
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::settings::Move;
use crate::inversion::methods::newton::tuning::flood::*;
use crate::model::Grid;

/// What becomes of the sediment under a flood.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sediment {
    Kept,
    /// Under a false base the background has turned slow or fast to suit it, and would hold a rival
    /// there too.
    StartedAfresh,
}

/// The model with its salt flooded to the bottom, and cut off where the image lacks that salt: once for each of these
/// `thresholds` on the lack. Where the background is sought, lower bodies stay. There are none if there is nothing to flood.
pub fn flood_and_pick(
    best: &Scored<'_>,
    sediment: Sediment,
    thresholds: &[f64],
    driver: &mut Driver<'_>,
) -> Result<Vec<Model>, Error> {
    let (objective, scales, mut model) = (best.objective(), best.scales(), best.model().clone());
    let salt = bodies(objective, &model.phi);
    let Some(tops) = tops(&salt, &scales).filter(|_| driver.settings.allows(Move::Flood)) else {
        return Ok(Vec::new());
    };
    if sediment == Sediment::StartedAfresh {
        forget_sediment_under(&tops, &mut model, objective);
    }
    let lower = match objective.space.seeks_background() {
        true => lower_bodies(&salt, &tops),
        false => vec![false; salt.len()],
    };
    let image = Image::new(objective, &model, flooded(salt, &tops), &mut driver.log)?;
    let cut = |&threshold: &f64| {
        let upper = cut_at_base(&image, &tops, threshold, objective);
        Vec::from_iter(upper.iter().zip(&lower).map(|(upper, lower)| upper | lower))
    };
    let mut cuts = Vec::from_iter(thresholds.iter().map(cut));
    cuts.dedup();
    let rival = |salt: &Vec<bool>| model.with_phi(level_set_of(salt, &model.phi, &scales));
    Ok(cuts.iter().map(rival).collect())
}

/// The model with the salt that its `image` shows under or beside its first body in each column: flooded from its top,
/// and cut off at its base. `None` if it shows none.
pub fn flood_lower_salt(
    best: &Scored<'_>,
    image: &Image,
    driver: &mut Driver<'_>,
) -> Result<Option<Model>, Error> {
    if !driver.settings.allows(Move::LowerSalt) {
        return Ok(None);
    }
    let (objective, scales) = (best.objective(), best.scales());
    let Grid { nx, nz, dz, .. } = scales.grid;
    let clearance = (CLEARANCE * scales.wavelength / dz).ceil() as usize;
    let floor = objective.space.floor();
    let highest = |ix: usize| {
        let is_salt = |iz: &usize| image.salt[iz * nx + ix];
        match (0..nz).find(is_salt) {
            Some(top) => nz.min(top + (top..nz).take_while(is_salt).count() + clearance),
            None => floor[ix],
        }
    };
    let highest = Vec::from_iter((0..nx).map(highest));
    let mut share = image.share_of_salt();
    for node in (0..nx * nz).filter(|it| it / nx < highest[it % nx]) {
        share[node] = 0.0;
    }
    let tops = Picker::new(scales.grid, SLOW_WAVELENGTH * scales.wavelength).top(&highest, &share);
    if tops.iter().all(|&top| top == nz) {
        return Ok(None);
    }
    let (model, salt) = (best.model(), flooded(image.salt.clone(), &tops));
    let flood = Image::new(objective, model, salt, &mut driver.log)?;
    let salt = cut_at_base(&flood, &tops, CLEAR_BASE, objective);
    let phi = level_set_of(&salt, &model.phi, &scales);
    Ok(Some(model.with_phi(phi)))
}

/// The `salt` that sediment separates from these `tops`.
fn lower_bodies(salt: &[bool], tops: &[usize]) -> Vec<bool> {
    let (nx, mut lower) = (tops.len(), salt.to_vec());
    for (ix, &top) in tops.iter().enumerate() {
        let column = (top * nx + ix..salt.len()).step_by(nx);
        column
            .take_while(|&node| salt[node])
            .for_each(|node| lower[node] = false);
    }
    lower
}

fn flooded(mut salt: Vec<bool>, tops: &[usize]) -> Vec<bool> {
    let nx = tops.len();
    (salt.iter_mut().enumerate()).for_each(|(node, it)| *it |= node / nx >= tops[node % nx]);
    salt
}

/// The salt of a flood's `image`, down to the first base under these `tops` at which it lacks over a `threshold`.
fn cut_at_base(
    image: &Image,
    tops: &[usize],
    threshold: f64,
    objective: &Objective<'_>,
) -> Vec<bool> {
    let Scales {
        grid, wavelength, ..
    } = objective.scales;
    let price = objective.rules.base_price;
    let (deficit, nx) = (image.deficit_of_salt(), grid.nx);
    let bases = Picker::new(grid, wavelength).base(tops, &deficit, threshold, price);
    let is_left = |(node, &is_salt): (usize, &bool)| is_salt && node / nx < bases[node % nx];
    Vec::from_iter(image.salt.iter().enumerate().map(is_left))
}

/// For each column, the row at which a flood starts, or the number of rows if none does. `None` if
/// none does anywhere.
fn tops(salt: &[bool], scales: &Scales) -> Option<Vec<usize>> {
    let Grid { nx, nz, .. } = scales.grid;
    let first_deep_node = (nz - deep_rows(scales).min(nz / UNFLOODED_PART)) * nx;
    let tops = scales
        .grid
        .first_rows(|node| node < first_deep_node && salt[node]);
    tops.iter().any(|&top| top < nz).then_some(tops)
}

fn forget_sediment_under(tops: &[usize], model: &mut Model, objective: &Objective<'_>) {
    let Scales {
        grid, wavelength, ..
    } = objective.scales;
    let centres = objective.space.background_centres();
    for (weight, &(x, z)) in model.background_weights.iter_mut().zip(centres) {
        let top = tops[grid.nearest((x, 0.0))];
        if top < grid.nz && z > top as f64 * grid.dz + FORGOTTEN * wavelength {
            *weight = 0.0;
        }
    }
}
