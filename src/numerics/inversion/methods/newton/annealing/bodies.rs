//! From shares of salt to bodies, and back.

use super::annealer::Annealed;
use crate::inversion::methods::newton::moves::{around_differences, deep_rows};
use crate::inversion::methods::newton::relaxed::{Basin, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::annealing::*;
use crate::levelset::Heaviside;
use crate::model::{Grid, blurred, mix};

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
    let mut in_core = Vec::from_iter((0..smooth.len()).map(core));
    let [rim, fading] = [RIM, FADING].map(|it| it * scales.wavelength);
    (scales.contour(&in_core)).reinitialise(&mut in_core, rim + fading + cell);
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

/// The share of the bottom that lies under salt which does not rise out of the deep rows.
pub(super) fn extent_of_mother_layer(model: &Relaxed, scales: &Scales) -> f64 {
    let Grid { nx, nz, .. } = scales.grid;
    let row = |iz: usize| &model.salt[iz * nx..][..nx];
    let pairs = row(nz - 1).iter().zip(row(nz - 1 - deep_rows(scales)));
    let of_columns = pairs.map(|(bottom, above)| (bottom - above).max(0.0));
    of_columns.sum::<f64>() / nx as f64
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
    let grid = basin.grid();
    let tops = grid.first_rows(|node| model.salt[node] > 0.5);
    let weight = |node: usize| {
        let is_lit = node / grid.nx < tops[node % grid.nx];
        let of_light = if is_lit { 1.0 } else { SHADED };
        f64::from(basin.free[node]) * (1.0 - model.salt[node]) * of_light
    };
    let bedded = Grid {
        dx: grid.dx / FLATNESS,
        ..grid
    };
    let blur = |value: &dyn Fn(usize) -> f64| {
        let values = (0..grid.nodes()).map(value).collect();
        blurred(&bedded, values, BED * basin.wavelength)
    };
    let sums = blur(&|node| weight(node) * (model.sediment[node] - basin.start[node]));
    let weights = blur(&weight);
    model.sediment = basin.bounded(|node| {
        let mean = basin.start[node] + sums[node] / (weights[node] + LEAST_WEIGHT);
        mix(
            model.sediment[node],
            mean,
            (basin.burial(node) - COVER).clamp(0.0, 1.0),
        )
    });
    model
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inversion::methods::newton::NewtonPls;
    use crate::inversion::methods::newton::space::ModelSpace;
    use crate::inversion::methods::tests::{GRID, problem};

    #[test]
    fn a_haze_becomes_sediment_of_the_same_velocity_and_a_thin_sheet_stays() {
        let settings = NewtonPls {
            background_spacing: Some(600.0),
            ..NewtonPls::default()
        };
        let problem = problem();
        let space = ModelSpace::new(&problem, &settings).unwrap();
        let basin = &Basin::new(&space, &space.start(&settings), &[2.5]);
        let scales = Scales {
            grid: GRID,
            wavelength: 500.0,
            width: 50.0,
            spacing: 100.0,
            slack: 0.0,
            is_final: false,
        };
        let with = |haze: f64| {
            let share = |node: usize| match node / GRID.nx {
                3..6 => 1.0,
                10..15 => haze,
                _ => 0.0,
            };
            Vec::from_iter((0..GRID.nodes()).map(share))
        };
        let hazy = Relaxed {
            sediment: basin.start.clone(),
            salt: with(0.6),
        };
        let clear = without_haze(hazy.clone(), basin, &scales);
        assert_eq!(clear.salt, with(0.0));
        for (before, after) in basin.blended(&hazy).iter().zip(basin.blended(&clear)) {
            assert!((before - after).abs() < 1e-12);
        }
    }
}
