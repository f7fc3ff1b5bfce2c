//! Between the level set and masks of salt, in which moves do their drawing.

use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::masks::*;
use crate::levelset::{distance, regions};
use crate::model::{Grid, Point, blurred, mix};

pub(super) struct Disc {
    pub centre: Point,
    pub radius: f64,
}

impl Disc {
    /// Makes the disc salt, for a `sign` of 1, or sediment, for −1. φ is right out to `reach` from it.
    pub fn paint(&self, grid: &Grid, phi: &mut [f64], sign: f64, reach: f64) {
        for node in grid.disc(self.centre, self.radius + reach) {
            let depth_inside = self.radius - distance(grid.point(node), self.centre);
            phi[node] = sign * (sign * phi[node]).max(depth_inside);
        }
    }
}

/// The salt of this `phi`, without its specks and small holes.
pub(super) fn bodies(objective: &Objective<'_>, phi: &[f64]) -> Vec<bool> {
    let Scales {
        grid, wavelength, ..
    } = objective.scales;
    let settled = &objective.space.settled;
    let is_salt = |(phi, settled): (&f64, &Option<bool>)| settled.unwrap_or(*phi >= 0.0);
    let mut mask = Vec::from_iter(phi.iter().zip(settled).map(is_salt));
    let least = SPECK * wavelength.powi(2) / (grid.dx * grid.dz);
    let regions = regions(&grid, phi).into_iter();
    for node in regions.filter(|it| (it.len() as f64) < least).flatten() {
        mask[node] = settled[node].unwrap_or(!mask[node]);
    }
    mask
}

/// φ for this `salt`. Wherever the `old` φ has the same salt, the boundary keeps its place between
/// the nodes.
pub(super) fn level_set_of(salt: &[bool], old: &[f64], scales: &Scales) -> Vec<f64> {
    let grid = &scales.grid;
    let blur = |value: &dyn Fn(usize) -> f64| {
        let values = (0..grid.nodes()).map(value).collect();
        blurred(grid, values, ROUNDING * scales.wavelength)
    };
    let new = scales.distances(blur(&|node| f64::from(salt[node]) - 0.5));
    let changed = blur(&|node| f64::from(salt[node] != (old[node] >= 0.0)));
    let mixed = |node: usize| mix(old[node], new[node], (TAKEOVER * changed[node]).min(1.0));
    scales.reinitialised((0..grid.nodes()).map(mixed).collect())
}

/// From 0 to 1 at each node: whether it `is_salt` or lies under some, blurred over this `length`.
pub fn shadow(grid: &Grid, is_salt: impl Fn(usize) -> bool, length: f64) -> Vec<f64> {
    let mut shadow = Vec::from_iter((0..grid.nodes()).map(|node| f64::from(is_salt(node))));
    for node in grid.nx..grid.nodes() {
        shadow[node] = shadow[node].max(shadow[node - grid.nx]);
    }
    blurred(grid, shadow, length)
}

/// What a [`shadow`] leaves lit, which ends where that reaches one over `fading`.
pub fn unshadowed(shadow: Vec<f64>, fading: f64) -> Vec<f64> {
    Vec::from_iter(shadow.into_iter().map(|it| (1.0 - fading * it).max(0.0)))
}

/// Whether each node is salt in just one of two level sets, whose boundaries are over so many `cells` apart there.
pub(super) fn differences<'a>(
    (one, other): (&'a [f64], &'a [f64]),
    cells: f64,
    scales: &Scales,
) -> impl Iterator<Item = bool> + use<'a> {
    let least = cells * scales.cell();
    (one.iter().zip(other)).map(move |(a, b)| a * b < 0.0 && (a - b).abs() > least)
}

/// The share of the salt of two level sets in which they differ by more than steps would close.
pub fn share_that_differs(one: &[f64], other: &[f64], scales: &Scales) -> f64 {
    let differing = differences((one, other), BEYOND_STEPS, scales).filter(|&it| it);
    let salt = one.iter().zip(other).filter(|(a, b)| a.max(**b) >= 0.0);
    differing.count() as f64 / salt.count().max(1) as f64
}

/// The number of rows at the bottom in which salt may be a mother layer.
pub fn deep_rows(
    Scales {
        grid, wavelength, ..
    }: &Scales,
) -> usize {
    ((DEEP * wavelength / grid.dz) as usize).min(grid.nz / DEEPEST_PART)
}
