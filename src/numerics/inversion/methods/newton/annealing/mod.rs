//! Annealing: the salt melts into shares, is fitted together with all of the sediment, and hardens again.
//!
//! Steps of the boundary and fits of the layering take turns, and so only creep along the valley in which deep salt trades off
//! against the velocity above it. Holes and blobs then make up for that velocity. A [relaxed](super::relaxed) model moves both
//! at once, and fits the data down to their noise. So it can also tell rivals apart whose difference the level set's misfit hides.
//!
//! | File | Job |
//! | --- | --- |
//! | `bodies` | From shares of salt to bodies |
//! | `rivals` | Where rivals are drawn, and the models that they start from |
//! | `annealer` | The fits, and the judge between their results |
//! | `contests` | Rivals against the best model |
//!
//! K. Deckelnick, C. M. Elliott and V. Styles (2016), "Double obstacle phase field approach to an inverse problem for a
//! discontinuous diffusion coefficient", Inverse Problems 32(4), have the price that hardens the shares.

mod annealer;
mod bodies;
mod contests;
mod rivals;
#[cfg(test)]
mod tests;

use self::annealer::Annealer;
use self::bodies::{level_set, without_haze};
use self::contests::Contests;
use self::rivals::{along_beds, redrawn_as};
use super::driver::Driver;
use super::model::Model;
use super::moves::{Drawing, Margins, drawn};
use super::relaxed::{Basin, Relaxed};
use super::scored::Scored;
use super::settings::Move;
use super::tuning::annealing::*;
use crate::inversion::Error;

/// Anneals the model, and holds contests with rivals that are drawn from its outline. If much is left unexplained, it does so
/// again in a new sediment. The `margins` become those of these contests.
pub(super) fn anneal(
    best: &Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Model, Error> {
    let basin = &best.objective().basin(best.model());
    let (annealer, first) = Annealer::start(best, basin, &SLOWLY, driver)?;
    let mut contests = Contests::held(&annealer, annealer.judged(first), driver)?;
    let holder = &contests.holder;
    if driver.settings.allows(Move::Restart)
        && annealer.unexplained(&holder.model) > WORTH_A_RESTART
    {
        let tidy = [Drawing::Trimmed, Drawing::Closed];
        let phi = drawn(best.objective(), &holder.phi, &tidy, driver.settings);
        let start = along_beds(redrawn_as(holder, &phi, basin, annealer.scales()), basin);
        let rival = annealer.anneal(annealer.grow(start, driver)?, driver)?;
        contests.merge(Contests::held(&annealer, rival, driver)?, driver.settings);
    }
    *margins = contests.margins();
    Ok(into_model(contests.holder.model, best, basin))
}

/// Anneals the model briefly. Returns too how much its shares leave [unexplained](Annealer::unexplained).
pub(super) fn harden(best: &Scored<'_>, driver: &mut Driver<'_>) -> Result<(Model, f64), Error> {
    let basin = &best.objective().basin(best.model());
    let (annealer, hardened) = Annealer::start(best, basin, &[QUICKLY], driver)?;
    let unexplained = annealer.unexplained(&hardened);
    Ok((into_model(hardened, best, basin), unexplained))
}

/// The `best` model with the bodies and the sediment of an `annealed` one.
fn into_model(annealed: Relaxed, best: &Scored<'_>, basin: &Basin<'_>) -> Model {
    let clear = without_haze(annealed, basin, &best.scales());
    let mut model = best.model().with_phi(level_set(&clear, &best.scales()));
    model.background_weights.fill(0.0);
    basin.space.with_sediment(&model, &clear.sediment)
}
