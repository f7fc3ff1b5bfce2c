//! Contests between the best model and rivals that no step could reach.

use super::driver::Driver;
use super::model::Model;
use super::moves::{
    Drawing, Image, Margins, Sediment, flood_and_pick, flood_lower_salt, prune, redrawn,
    share_that_differs, splice, without_stand_ins,
};
use super::scales::Scales;
use super::scored::Scored;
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
    let drawings: [&[Drawing<'_>]; 3] = [
        &[Drawing::MotherLayer(&image.share_of_salt())],
        &[Drawing::Bridged, Drawing::Sides],
        &[Drawing::Leaning],
    ];
    let mut rivals = Vec::from_iter(drawings.map(|it| redrawn(best, it, settings)));
    rivals.extend(flood_lower_salt(best, image, driver)?);
    Ok(rivals)
}

/// Whether a `rival`'s salt is neither nearly the `holder`'s, nor that of one that was `tried`. It then counts as tried.
pub(super) fn is_new(
    rival: &[f64],
    holder: &[f64],
    scales: &Scales,
    tried: &mut Vec<Vec<f64>>,
) -> bool {
    let differs = |phi: &[f64]| share_that_differs(phi, rival, scales) >= NEW;
    let is_new = differs(holder) && tried.iter().all(|it| differs(it));
    tried.extend(is_new.then(|| rival.to_vec()));
    is_new
}

/// Whether a round of contests changed too little of the salt for another to follow.
pub(super) fn changed_little(before: &[f64], after: &[f64], scales: &Scales) -> bool {
    share_that_differs(before, after, scales) < ROUND_CHANGE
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
    for rival in &settled {
        *best = splice(best, rival, driver.settings, margins);
    }
    prune(best, driver.settings);
    driver.log.record(best)?;
    driver.settle(best, OWN_STEPS)
}
