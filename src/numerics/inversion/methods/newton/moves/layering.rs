//! The sediment's layering, which the background's RBFs are too wide for.

use super::masks::{deep_rows, differences, shadow, unshadowed};
use crate::inversion::Error;
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::relaxed::Relaxation;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::tuning::layering::*;
use crate::inversion::methods::newton::tuning::masks::BEYOND_STEPS;
use crate::model::{blurred, mix};

/// Where a fit of the layering counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Extent {
    /// Above and beside the salt. Under it and near the bottom, layering would stand in for salt that is yet to be found. It
    /// is free there during the fit, so that the echoes of what is missing are not fitted elsewhere.
    Lit,
    Everywhere,
}

/// Fits the sediment node by node, if it is sought. The inside of the salt is free during the fit too.
pub fn refit_layering(
    best: &mut Scored<'_>,
    extent: Extent,
    driver: &mut Driver<'_>,
) -> Result<(), Error> {
    let (objective, model, scales) = (best.objective(), best.model(), best.scales());
    let (space, grid) = (objective.space, scales.grid);
    if !driver.settings.fits_layering() {
        return Ok(());
    }
    let basin = &objective.basin(model);
    let start = basin.relaxed(model, scales.width);
    let first_deep_node = (grid.nz - deep_rows(&scales)) * grid.nx;
    let casts_shadow =
        |node: usize| model.phi[node] > INSIDE * scales.width || node >= first_deep_node;
    let lit = match extent {
        Extent::Lit => unshadowed(
            shadow(&grid, casts_shadow, SHADOW * scales.wavelength),
            FADING,
        ),
        Extent::Everywhere => vec![1.0; grid.nodes()],
    };
    let known = Vec::from_iter(
        lit.iter()
            .zip(&start.salt)
            .map(|(lit, salt)| lit * (1.0 - salt)),
    );
    let is_open = |node: usize| model.phi[node] > scales.width && space.settled[node].is_none();
    let relaxation = Relaxation {
        basin,
        recipe: RECIPE.at_most(driver.settings.iterations),
        trend: &basin.trend(&start.sediment, &known),
        open: &Vec::from_iter((0..grid.nodes()).map(is_open)),
    };
    let mut fitted = start.clone();
    relaxation.fit(&mut objective.misfit(), &mut fitted, &mut driver.log)?;
    let sediment =
        basin.bounded(|node| mix(start.sediment[node], fitted.sediment[node], lit[node]));
    let layered = space.with_sediment(model, &sediment);
    // The fit has a prior that E lacks, and may give up some of E for it.
    *best = best.weighed(layered);
    driver.log.record(best)
}

/// The `rival` with its layering smoothed around where its salt is not the `holder`'s, as that layering may stand in for
/// the very salt that is in question.
pub fn without_stand_ins(mut rival: Model, holder: &Model, scales: &Scales) -> Model {
    if rival.layering.is_empty() {
        return rival;
    }
    let near = around_differences(&rival.phi, &holder.phi, scales);
    let smooth = smooth_layering(&rival, scales);
    for ((own, smooth), near) in rival.layering.iter_mut().zip(smooth).zip(near) {
        *own = mix(*own, smooth, near);
    }
    rival
}

/// From 0 to 1 at each node: whether two level sets differ near it by more than steps would close.
pub fn around_differences(one: &[f64], other: &[f64], scales: &Scales) -> Vec<f64> {
    let marks = differences((one, other), BEYOND_STEPS, scales).map(f64::from);
    let near = blurred(&scales.grid, marks.collect(), AROUND * scales.wavelength);
    Vec::from_iter(near.into_iter().map(|it| (TAKEOVER * it).min(1.0)))
}

/// The part of the `model`'s layering that is too smooth to reflect.
pub(super) fn smooth_layering(model: &Model, scales: &Scales) -> Vec<f64> {
    blurred(
        &scales.grid,
        model.layering.clone(),
        SMOOTH * scales.wavelength,
    )
}
