//! Contests between the best model and rivals that no step could reach.

use super::driver::Driver;
use super::model::Model;
use super::moves::{
    Extent, Image, Margins, Sediment, flood_and_pick, flood_lower_salt, prune, redrawn,
    refit_layering, share_that_differs, splice, without_stand_ins,
};
use super::scored::Scored;
use super::settings::Move;
use super::tuning::algorithm::*;
use super::tuning::flood::{CLEAR_BASE, FAINT_BASE};
use crate::inversion::{Error, Stop};

/// A [`contest`] with the rivals that a flood gives, if it gives any.
pub(super) fn contest_base(
    best: &mut Scored<'_>,
    sediment: Sediment,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Option<Stop>, Error> {
    let both = [CLEAR_BASE, FAINT_BASE];
    let thresholds = &both[..1 + usize::from(driver.settings.picks_faint_base())];
    let rivals = flood_and_pick(best, sediment, thresholds, driver)?;
    let held = (!rivals.is_empty()).then(|| contest(best, rivals, driver, margins));
    held.transpose()
}

/// The rivals with more salt than the model, most of them from its image.
pub(super) fn rivals_with_more_salt(
    best: &Scored<'_>,
    driver: &mut Driver<'_>,
) -> Result<Vec<Model>, Error> {
    let (settings, image) = (driver.settings, &Image::of_bodies(best, &mut driver.log)?);
    let drawings: [&[Move]; 3] = [
        &[Move::MotherLayer],
        &[Move::Bridge, Move::OpenSides],
        &[Move::Lean],
    ];
    let mut rivals = Vec::from_iter(drawings.map(|it| redrawn(best, image, it, settings)));
    rivals.extend(flood_lower_salt(best, image, driver)?);
    Ok(rivals)
}

/// Drops the `rivals` whose salt is nearly that of the best model, or of one that was `tried`. The others count as tried.
pub(super) fn keep_new(rivals: &mut Vec<Model>, best: &Scored<'_>, tried: &mut Vec<Vec<f64>>) {
    rivals.retain(|rival| {
        let differs = |phi: &Vec<f64>| share_that_differs(phi, &rival.phi, &best.scales()) >= NEW;
        let is_new = differs(&best.model().phi) && tried.iter().all(differs);
        tried.extend(is_new.then(|| rival.phi.clone()));
        is_new
    });
}

/// Settles the `rivals`, and goes on from the best parts of them and of the model so far. The best rival is spliced first,
/// so that a worse one cannot stand in for its salt. The history follows each rival's steps, and then counts the splices
/// as one iteration. Returns why the last settling ended.
pub(super) fn contest<'a>(
    best: &mut Scored<'a>,
    rivals: Vec<Model>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Stop, Error> {
    best.reweigh();
    let steps = best.objective().rules.rival_steps;
    let mut settled = Vec::new();
    for rival in rivals {
        let mut rival = best.rival(without_stand_ins(rival, best.model(), &best.scales()));
        driver.settle(&mut rival, steps)?;
        settled.push(rival);
    }
    settled.sort_by(|a, b| a.value().total_cmp(&b.value()));
    conclude(best, &settled, driver, margins)
}

/// A contest in which the sediment may explain all that it can, on both sides. Salt that the `rival` lacks stays only if
/// beds cannot take its place.
pub(super) fn contest_with_beds<'a>(
    best: &mut Scored<'a>,
    rival: Option<Model>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Stop, Error> {
    let mut rival = rival.map(|it| best.rival(it));
    for side in std::iter::once(&mut *best).chain(&mut rival) {
        for _ in 0..FITS_OF_BEDS {
            refit_layering(side, Extent::Everywhere, driver)?;
            driver.settle(side, STEPS_AFTER_BEDS)?;
        }
    }
    conclude(best, rival.as_slice(), driver, margins)
}

fn conclude<'a>(
    best: &mut Scored<'a>,
    settled: &[Scored<'a>],
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Stop, Error> {
    for rival in settled {
        *best = splice(best, rival, driver.settings, margins);
    }
    prune(best, driver.settings);
    driver.log.record(best)?;
    driver.settle(best, OWN_STEPS)
}
