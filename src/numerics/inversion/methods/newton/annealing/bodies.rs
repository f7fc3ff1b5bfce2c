//! From shares of salt to bodies, and back.

use super::annealer::Annealed;
use crate::inversion::methods::newton::moves::around_differences;
use crate::inversion::methods::newton::relaxed::{Basin, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::annealing::*;
use crate::levelset::Heaviside;
use crate::model::{blurred, mix};

/// The `model` with the same velocities, but with salt only in and around what is nearly as fast as salt. A haze of salt
/// elsewhere stands in for fast beds, and becomes sediment.
pub(super) fn without_haze(mut model: Relaxed, basin: &Basin<'_>, scales: &Scales) -> Relaxed {
    let (blended, of_salt) = (basin.blended(&model), basin.salt_velocity.ln());
    let smooth = blurred(&scales.grid, blended.clone(), scales.cell());
    let core = |(own, share): (&f64, &f64)| f64::min(CORE - (own - of_salt).abs(), share - 0.5);
    let mut in_core = Vec::from_iter(smooth.iter().zip(&model.salt).map(core));
    let [rim, fading] = [RIM, FADING].map(|it| it * scales.wavelength);
    (scales.contour(&in_core)).reinitialise(&mut in_core, rim + fading + scales.cell());
    for node in (0..blended.len()).filter(|&node| basin.is_open(node)) {
        let kept = model.salt[node] * (1.0 + (in_core[node] + rim) / fading).clamp(0.0, 1.0);
        if kept < model.salt[node] {
            let m = (-2.0 * blended[node]).exp() - kept * basin.salt_velocity.powi(-2);
            (model.sediment[node], model.salt[node]) = (-0.5 * (m / (1.0 - kept)).ln(), kept);
        }
    }
    model
}

/// φ of the `model`'s bodies.
pub(super) fn level_set(model: &Relaxed, basin: &Basin<'_>, scales: &Scales) -> Vec<f64> {
    let shares = without_haze(model.clone(), basin, scales).salt;
    let marks = Vec::from_iter(shares.iter().map(|share| share - 0.5));
    scales.distances(blurred(&scales.grid, marks, ROUNDING * scales.cell()))
}

/// The `holder` with the salt of this `phi`. Around each change the sediment is continued smoothly, as it may have stood in for
/// the very salt that is in question.
pub(super) fn with_salt(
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
