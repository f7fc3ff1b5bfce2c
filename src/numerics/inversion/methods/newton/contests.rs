//! Contests between the best model and rivals that no step could reach.

use super::driver::Driver;
use super::model::Model;
use super::moves::{
    Image, Margins, Sediment, extend_to_edges, flood_and_pick, flood_lower_salt, prune, splice,
    without_stand_ins,
};
use super::scored::Scored;
use super::settings::Move;
use super::tuning::algorithm::{OWN_STEPS, RIVAL_STEPS};
use super::tuning::flood::{CLEAR_BASE, FAINT_BASE};
use crate::inversion::{Error, Stop};

/// A [`contest`] with lower salt if an image shows any, and one with salt out to the edges.
pub(super) fn contest_further_salt(
    best: &mut Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Option<Stop>, Error> {
    let (settings, mut stop) = (driver.settings, None);
    if !settings.seeks_lower_salt() && !settings.extends_to_edges() {
        return Ok(None);
    }
    let mut image = Image::of_bodies(best, &mut driver.log)?;
    if settings.seeks_lower_salt()
        && let Some(rival) = flood_lower_salt(best, &image, &mut driver.log)?
    {
        stop = Some(contest(best, rival, driver, margins)?);
        image = Image::of_bodies(best, &mut driver.log)?;
    }
    if settings.extends_to_edges() {
        let rival = best
            .model()
            .with_phi(extend_to_edges(best, &image, settings));
        stop = Some(contest(best, rival, driver, margins)?);
    }
    Ok(stop)
}

/// A [`contest`] with each rival that a flood gives.
pub(super) fn contest_base(
    best: &mut Scored<'_>,
    sediment: Sediment,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Option<Stop>, Error> {
    if !driver.settings.allows(Move::Flood) {
        return Ok(None);
    }
    let both = [CLEAR_BASE, FAINT_BASE];
    let thresholds = &both[..1 + usize::from(driver.settings.picks_faint_base())];
    let mut stop = None;
    for rival in flood_and_pick(best, sediment, thresholds, &mut driver.log)? {
        stop = Some(contest(best, rival, driver, margins)?);
    }
    Ok(stop)
}

/// Settles a `rival`, and goes on from the best of it and the model so far. The history follows the
/// rival's steps, and then counts the splice as one iteration. Returns why the last settling ended.
pub(super) fn contest<'a>(
    best: &mut Scored<'a>,
    rival: Model,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Stop, Error> {
    best.reweigh();
    let mut rival = best.rival(without_stand_ins(rival, best.model(), &best.scales()));
    driver.settle(&mut rival, RIVAL_STEPS)?;
    *best = splice(best, &rival, driver.settings, margins);
    prune(best, driver.settings);
    driver.log.record(best)?;
    driver.settle(best, OWN_STEPS)
}
