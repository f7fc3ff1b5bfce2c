//! What each kind of stage does with the model that it is handed. `docs/newton.md` has the same as
//! pseudocode.

use super::annealing;
use super::cells::{average_cells, match_cells};
use super::contests::{changed_little, contest, contest_base, is_new, rivals_with_more_salt};
use super::driver::{Aim, Driver};
use super::floor::Floor;
use super::model::Model;
use super::moves::{
    Drawing, Extent, Image, Margins, Sediment, flood_and_pick, nucleate, prune, redrawn,
    refit_layering, splice, swell, thick_salt,
};
use super::overburden::{find_top, find_trend, refit_overburden};
use super::scored::Scored;
use super::settings::Move;
use super::tuning::algorithm::*;
use super::tuning::flood::CLEAR_BASE;
use crate::inversion::{Error, Misfit, Stop, Warning};
use crate::levelset::without_ripples;

/// The drawings that take salt out to the edges of the grid.
pub(super) fn to_edges(share_of_salt: &[f64]) -> [Drawing<'_>; 3] {
    [
        Drawing::Sides,
        Drawing::Bottom,
        Drawing::MotherLayer(share_of_salt),
    ]
}

/// How a stage ended.
pub(super) struct Ending {
    pub model: Model,
    /// The model before its boundary was smoothed, if it was.
    pub fitted: Option<Model>,
    pub stop: Stop,
    /// What the stage had to leave out.
    pub warning: Option<Warning>,
}

impl Ending {
    fn at(best: Scored<'_>, stop: Stop) -> Self {
        Self {
            model: best.into_model(),
            fitted: None,
            stop,
            warning: None,
        }
    }
}

/// Moves the sea `floor` by this `fit`.
pub(super) fn floor(
    best: Scored<'_>,
    driver: &mut Driver<'_>,
    floor: &mut Option<Floor>,
    fit: fn(&Scored<'_>, &Floor, &mut Driver<'_>) -> Result<Floor, Error>,
) -> Result<Ending, Error> {
    if let Some(floor) = floor {
        *floor = fit(&best, floor, driver)?;
    }
    Ok(Ending::at(best, Stop::Iterations))
}

/// Gives the sediment the trend that lets it image best.
pub(super) fn trend(best: Scored<'_>, driver: &mut Driver<'_>) -> Result<Ending, Error> {
    let best = best.rival(find_trend(&best, &mut driver.log)?);
    driver.log.record(&best)?;
    Ok(Ending::at(best, Stop::Converged))
}

/// Fits the overburden, and floods the salt from its top. The fits take turns with an `other` misfit.
pub(super) fn top<'a>(
    best: Scored<'a>,
    other: Option<&mut Misfit<'a>>,
    driver: &mut Driver<'_>,
) -> Result<Ending, Error> {
    let best = best.rival(find_top(&best, other, driver)?);
    driver.log.record(&best)?;
    Ok(Ending::at(best, Stop::Iterations))
}

/// Finds the base of a flood and the salt under it. If much is left unexplained, it starts again from the thick salt that
/// it has found, in a new overburden. Where no top was picked, seeds may still find salt.
pub(super) fn base(
    mut best: Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Ending, Error> {
    refit_layering(&mut best, Extent::Lit, driver)?;
    if !best.model().has_salt() {
        best = best.rival(outline(best.clone(), driver)?.model);
    }
    contest_base(&mut best, Sediment::Kept, driver, margins)?;
    let stop = hold_rounds(&mut best, driver, margins)?;
    if !best.model().has_salt() || !driver.settings.allows(Move::Restart) {
        return Ok(Ending::at(best, stop));
    }
    best.reweigh();
    let before = best.noise();
    if before.excess() <= UNEXPLAINED * before.power {
        return Ok(Ending::at(best, stop));
    }
    let mut rival = best.weighed(refit_overburden(&best, thick_salt(&best), driver)?);
    refit_layering(&mut rival, Extent::Lit, driver)?;
    let mut theirs = Margins::uncontested(margins.0.len());
    let stop = hold_rounds(&mut rival, driver, &mut theirs)?;
    if rival.noise().residual < before.residual {
        *margins = theirs;
    }
    best = splice(&best, &rival, driver.settings, margins);
    driver.log.record(&best)?;
    Ok(Ending::at(best, stop))
}

/// Rounds of contests for the base, until one changes little.
fn hold_rounds(
    best: &mut Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Stop, Error> {
    let mut tried = Vec::new();
    for round in 0..MOST_ROUNDS {
        refit_layering(best, Extent::Lit, driver)?;
        // Else a rival would win by being the first to adapt to the layering.
        driver.settle(best, OWN_STEPS)?;
        let mut rivals = rivals_with_more_salt(best, driver)?;
        if round > 0 {
            rivals.extend(flood_and_pick(best, Sediment::Kept, &[CLEAR_BASE], driver)?);
        }
        let before = best.model().phi.clone();
        rivals.retain(|it| is_new(&it.phi, &before, &best.scales(), &mut tried));
        if !rivals.is_empty() {
            contest(best, rivals, driver, margins)?;
        }
        if round > 0 && changed_little(&before, &best.model().phi, &best.scales()) {
            return Ok(Stop::Converged);
        }
    }
    Ok(Stop::Iterations)
}

/// Anneals the salt together with all of the sediment.
pub(super) fn anneal(
    best: Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Ending, Error> {
    let best = best.rival(annealing::anneal(&best, driver, margins)?);
    driver.log.record(&best)?;
    Ok(Ending::at(best, Stop::Iterations))
}

/// Anneals again, on more frequencies, and notes how much even this leaves `unexplained`.
pub(super) fn harden(
    best: Scored<'_>,
    driver: &mut Driver<'_>,
    unexplained: &mut Option<f64>,
) -> Result<Ending, Error> {
    let (model, left) = annealing::harden(&best, driver)?;
    *unexplained = Some(left);
    let best = best.rival(model);
    driver.log.record(&best)?;
    Ok(Ending::at(best, Stop::Iterations))
}

/// Finds the bodies: rounds of new seeds, steps and pruning, until a whole round gains little.
pub(super) fn outline(mut best: Scored<'_>, driver: &mut Driver<'_>) -> Result<Ending, Error> {
    while driver.steps_left() > 0 {
        if let Some(stop) = round(&mut best, driver)? {
            return Ok(Ending::at(best, stop));
        }
    }
    Ok(Ending::at(best, Stop::Iterations))
}

/// As [`outline`], but it swells the salt before it gives up, and goes on if that gains much.
pub(super) fn confirm(mut best: Scored<'_>, driver: &mut Driver<'_>) -> Result<Ending, Error> {
    while driver.steps_left() > 0 {
        if let Some(stop) = round(&mut best, driver)? {
            let worthwhile = worthwhile_gain(&best);
            if try_swelling(&mut best, driver)? <= worthwhile {
                return Ok(Ending::at(best, stop));
            }
        }
    }
    Ok(Ending::at(best, Stop::Iterations))
}

/// Returns a reason to stop if the round gained little.
fn round(best: &mut Scored<'_>, driver: &mut Driver<'_>) -> Result<Option<Stop>, Error> {
    let before = best.data_misfit();
    best.reweigh();
    nucleate(best, driver.settings);
    let most = ROUND_STEPS.min(driver.steps_left());
    let stop = match driver.descend(best, most, Aim::Improve(ROUND_TOLERANCE))? {
        Stop::Iterations => Stop::Converged,
        other => other,
    };
    prune(best, driver.settings);
    Ok((before - best.data_misfit() <= worthwhile_gain(best)).then_some(stop))
}

/// Returns what it gained.
fn try_swelling(best: &mut Scored<'_>, driver: &mut Driver<'_>) -> Result<f64, Error> {
    if !driver.settings.allows(Move::Swell) {
        return Ok(0.0);
    }
    best.reweigh();
    driver.try_out(best, swell(best))
}

fn worthwhile_gain(best: &Scored<'_>) -> f64 {
    let noise = best.noise();
    (WORTHWHILE_SHARE * noise.excess_misfit()).max(WORTHWHILE_VARIANCES * noise.white_equivalent())
}

/// Holds a contest for the base, gives the sediment its layering, and holds a contest for the sides
/// and the bottom.
pub(super) fn deepen(
    mut best: Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Ending, Error> {
    let settings = driver.settings;
    let sediment = match settings.allows(Move::ResetSediment) {
        true => Sediment::StartedAfresh,
        false => Sediment::Kept,
    };
    contest_base(&mut best, sediment, driver, margins)?;
    let image = Image::of_bodies(&best, &mut driver.log)?;
    let wider_salt = redrawn(&best, &to_edges(&image.share_of_salt()), settings).phi;
    refit_layering(&mut best, Extent::Lit, driver)?;
    // Else the rival would win by being the first to adapt to the layering.
    let mut stop = driver.settle(&mut best, OWN_STEPS)?;
    if settings.extends_to_edges() {
        let rival = best.model().with_phi(wider_salt);
        stop = contest(&mut best, vec![rival], driver, margins)?;
    }
    Ok(Ending::at(best, stop))
}

/// Holds the contests again, on more frequencies and in the sediment that the first ones left.
pub(super) fn review(
    mut best: Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Ending, Error> {
    refit_layering(&mut best, Extent::Lit, driver)?;
    // Else the rival would win by being the first to adapt to the further frequencies.
    let mut stop = driver.settle(&mut best, STEPS_BEFORE_REVIEW)?;
    stop = contest_base(&mut best, Sediment::Kept, driver, margins)?.unwrap_or(stop);
    if driver.settings.extends_to_edges() {
        let image = Image::of_bodies(&best, &mut driver.log)?;
        let rival = redrawn(&best, &to_edges(&image.share_of_salt()), driver.settings);
        stop = contest(&mut best, vec![rival], driver, margins)?;
    }
    Ok(Ending::at(best, stop))
}

/// Places the boundary to the cell.
pub(super) fn sharpen(mut best: Scored<'_>, driver: &mut Driver<'_>) -> Result<Ending, Error> {
    let extent = match driver.settings.picks_top() {
        true => Extent::Everywhere,
        false => Extent::Lit,
    };
    refit_layering(&mut best, extent, driver)?;
    let most = SHARPENING_STEPS.min(driver.steps_left());
    let stop = driver.descend(&mut best, most, Aim::Improve(SHARPENING_TOLERANCE))?;
    prune(&mut best, driver.settings);
    best.reweigh();
    let (mut warning, decides_cells) = (None, driver.settings.allows(Move::Cells));
    if decides_cells
        && best.noise().is_nearly_noiseless()
        && let Some(exact) = match_cells(&best, &mut driver.log, &mut warning)?
    {
        let ending = Ending::at(exact, Stop::Converged);
        return Ok(Ending { warning, ..ending });
    }
    best.reweigh();
    let (scales, fitted) = (best.scales(), Some(best.model().clone()));
    let distances = |scored: &Scored<'_>| scales.distances(scored.model().phi.clone());
    // The errors of the modelling ripple the boundary.
    let mut phi = without_ripples(&scales.grid, &distances(&best));
    // Sampling takes the residual for noise, and misleads where it is mostly not.
    if decides_cells
        && best.noise().excess() < best.noise().noise
        && let Some(sampled) = average_cells(&best, &mut driver.log, &mut warning)?
    {
        best = sampled;
        driver.step_velocities(&mut best)?;
        // The two estimates err differently, so their mean beats both.
        for (phi, sampled) in phi.iter_mut().zip(distances(&best)) {
            *phi = 0.5 * (*phi + sampled);
        }
    }
    Ok(Ending {
        model: best.model().with_phi(phi),
        fitted,
        stop,
        warning,
    })
}
