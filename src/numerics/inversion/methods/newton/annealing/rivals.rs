//! Where rivals are drawn, and the models that they start from.

use super::annealer::Annealed;
use super::bodies::without_haze;
use crate::inversion::methods::newton::moves::around_differences;
use crate::inversion::methods::newton::relaxed::{Basin, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::annealing::*;
use crate::levelset::Heaviside;
use crate::model::{blurred, mix};

/// The `holder` with the salt of this `phi`. Around each change the sediment is continued smoothly, as it may have stood in for
/// the very salt that is in question.
pub(super) fn redrawn_as(
    holder: &Annealed,
    phi: &[f64],
    basin: &Basin<'_>,
    scales: &Scales,
) -> Relaxed {
    let Relaxed { sediment, mut salt } = without_haze(holder.model.clone(), basin, scales);
    let near = around_differences(phi, &holder.phi, scales);
    for node in (0..phi.len()).filter(|&node| basin.is_open(node)) {
        let drawn = Heaviside::Compact.step(phi[node], scales.width).0;
        salt[node] = mix(salt[node], drawn, near[node]);
    }
    let known = Vec::from_iter(near.iter().map(|it| 1.0 - it));
    Relaxed {
        sediment: basin.continued(&sediment, &known, &basin.trend(&sediment, &known)),
        salt,
    }
}

/// At each node, by how much the `model` is faster than its smoothed sediment, as a share of salt.
pub(super) fn excess_of_velocity(model: &Relaxed, basin: &Basin<'_>, scales: &Scales) -> Vec<f64> {
    let smooth = blurred(
        &scales.grid,
        model.sediment.clone(),
        SMOOTH * scales.wavelength,
    );
    let share = |(own, smooth): (f64, f64)| {
        (own - smooth) / (basin.salt_velocity.ln() - smooth).max(LEAST_CONTRAST)
    };
    Vec::from_iter(basin.blended(model).into_iter().zip(smooth).map(share))
}

/// Whether each node's sediment is nearly as fast as salt. A body that no rival has drawn shows so.
pub(super) fn as_fast_as_salt(model: &Relaxed, basin: &Basin<'_>) -> Vec<bool> {
    let is_fast = |(node, own): (usize, f64)| {
        basin.is_open(node) && (own - basin.salt_velocity.ln()).abs() < LIKE_SALT
    };
    Vec::from_iter(basin.blended(model).into_iter().enumerate().map(is_fast))
}

/// The `model` with its deep sediment averaged far along x, most of it from where no salt lies above. That keeps the beds, and
/// drops what has skipped a cycle.
pub(super) fn along_beds(mut model: Relaxed, basin: &Basin<'_>) -> Relaxed {
    let (grid, tops) = (basin.grid(), basin.tops(&model));
    let weight = |(node, share): (usize, &f64)| match node / grid.nx < tops[node % grid.nx] {
        true => 1.0 - share,
        false => SHADED * (1.0 - share),
    };
    let weights = Vec::from_iter(model.salt.iter().enumerate().map(weight));
    let change = |node: usize| model.sediment[node] - basin.start[node];
    let mean = basin.mean_nearby(change, &weights, BEDS);
    model.sediment = basin.bounded(|node| {
        let depth = (basin.burial(node) - COVER).clamp(0.0, 1.0);
        mix(model.sediment[node], basin.start[node] + mean[node], depth)
    });
    model
}
