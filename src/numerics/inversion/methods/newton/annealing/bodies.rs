//! From shares of salt to bodies.

use crate::inversion::methods::newton::relaxed::{Basin, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::annealing::*;
use crate::model::{blurred, mix};

/// The `model` with the same velocities, but with salt only in and around its cores: what is nearly pure salt, or mostly salt and
/// nearly as fast. A haze of salt elsewhere stands in for fast beds, and becomes sediment.
pub(super) fn without_haze(mut model: Relaxed, basin: &Basin<'_>, scales: &Scales) -> Relaxed {
    let (of_salt, cell) = (basin.salt_velocity.ln(), scales.cell());
    let smooth = blurred(&scales.grid, basin.blended(&model), cell);
    let purity = blurred(&scales.grid, model.salt.clone(), ROUNDING * cell);
    let core = |node: usize| {
        let by_velocity = f64::min(
            CORE - (smooth[node] - of_salt).abs(),
            model.salt[node] - 0.5,
        );
        by_velocity.max(purity[node] - PURE)
    };
    let [rim, fading] = [RIM, FADING].map(|it| it * scales.wavelength);
    let in_core =
        scales.distances_up_to(rim + fading + cell, (0..smooth.len()).map(core).collect());
    for node in (0..smooth.len()).filter(|&node| basin.is_open(node)) {
        let kept = model.salt[node] * (1.0 + (in_core[node] + rim) / fading).clamp(0.0, 1.0);
        if kept < model.salt[node] {
            let [own, salt] = [model.sediment[node], of_salt].map(|it| (-2.0 * it).exp());
            let m = mix(own, salt, (model.salt[node] - kept) / (1.0 - kept));
            (model.sediment[node], model.salt[node]) = (-0.5 * m.ln(), kept);
        }
    }
    model
}

/// φ of the bodies in a `model` that has no haze.
pub(super) fn level_set(model: &Relaxed, scales: &Scales) -> Vec<f64> {
    let marks = Vec::from_iter(model.salt.iter().map(|share| share - 0.5));
    scales.distances(blurred(&scales.grid, marks, ROUNDING * scales.cell()))
}
