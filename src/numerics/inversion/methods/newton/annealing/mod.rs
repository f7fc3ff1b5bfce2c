//! Annealing: the salt melts into shares, is fitted together with all of the sediment, and hardens again.
//!
//! Steps of the boundary and fits of the layering take turns, and so only creep along the valley in which deep salt trades off
//! against the velocity above it. Holes and blobs then make up for that velocity. A [relaxed](super::relaxed) model moves both
//! at once, and fits the data down to their noise. So it can also tell rivals apart whose difference the level set's misfit hides.
//!
//! | File | Job |
//! | --- | --- |
//! | `bodies` | From shares of salt to bodies, and back |
//! | `annealer` | The fits, and the judge between their results |
//!
//! K. Deckelnick, C. M. Elliott and V. Styles (2016), "Double obstacle phase field approach to an inverse problem for a
//! discontinuous diffusion coefficient", Inverse Problems 32(4), have the price that hardens the shares.

mod annealer;
mod bodies;

use self::annealer::{Annealed, Annealer};
use self::bodies::{excess_of_velocity, with_salt, without_haze};
use super::contests::is_new;
use super::driver::Driver;
use super::model::Model;
use super::moves::{Drawing, Margins, drawn, parts_that_differ};
use super::relaxed::Basin;
use super::scored::Scored;
use super::tuning::annealing::*;
use crate::inversion::Error;

/// Anneals the model, and holds contests with rivals that are drawn from its outline. The `margins` become those of these contests.
pub(super) fn anneal(
    best: &Scored<'_>,
    driver: &mut Driver<'_>,
    margins: &mut Margins,
) -> Result<Model, Error> {
    let basin = &basin_of(best);
    let (annealer, holder) = Annealer::start(best, basin, &SLOWLY, driver)?;
    let mut contests = Contests {
        annealer,
        holder,
        losers: Vec::new(),
        creep: f64::INFINITY,
    };
    let (objective, scales, mut tried) = (best.objective(), &best.scales(), Vec::new());
    for _ in 0..MOST_ROUNDS {
        let excess = &excess_of_velocity(&contests.holder.model, basin, scales);
        let all: [&[Drawing<'_>]; 6] = [
            &[Drawing::Trimmed],
            &[Drawing::Closed, Drawing::Bridged],
            &[Drawing::FarSides],
            &[Drawing::Thick],
            &[Drawing::MotherLayer(excess)],
            &[Drawing::Rooted],
        ];
        for drawings in all {
            let phi = drawn(objective, &contests.holder.phi, drawings, driver.settings);
            if is_new(&phi, &contests.holder.phi, scales, &mut tried) {
                contests.hold(&phi, driver)?;
            }
        }
    }
    *margins = contests.margins();
    Ok(into_model(contests.holder, best, basin))
}

/// Anneals the model briefly. Returns too how much its shares leave [unexplained](crate::inversion::noise::Levels::unexplained).
pub(super) fn harden(best: &Scored<'_>, driver: &mut Driver<'_>) -> Result<(Model, f64), Error> {
    let basin = &basin_of(best);
    let (annealer, hardened) = Annealer::start(best, basin, &[QUICKLY], driver)?;
    let levels = annealer.levels_at(&hardened.model);
    let unexplained = levels.unexplained(UNRESOLVED * levels.power);
    Ok((into_model(hardened, best, basin), unexplained))
}

struct Contests<'a, 'b> {
    annealer: Annealer<'a, 'b>,
    holder: Annealed,
    losers: Vec<Annealed>,
    /// What the holder last gained from further fits alone.
    creep: f64,
}

impl Contests<'_, '_> {
    /// Lets the rival with the salt of this `phi` challenge the holder.
    fn hold(&mut self, phi: &[f64], driver: &mut Driver<'_>) -> Result<(), Error> {
        let annealer = &self.annealer;
        let start = with_salt(&self.holder, phi, annealer.basin, annealer.scales());
        let mut rival = annealer.anneal(start, driver)?;
        // Else a rival would win by its further steps.
        if (0.0..CLEAR_LEAD * self.creep).contains(&(self.holder.value - rival.value)) {
            let further = annealer.anneal(self.holder.model.clone(), driver)?;
            self.creep = self.holder.value - further.value;
            if self.creep > 0.0 {
                self.holder = further;
            }
        }
        if rival.value < self.holder.value {
            std::mem::swap(&mut self.holder, &mut rival);
        }
        annealer.splice(&mut self.holder, &rival, driver.settings);
        self.losers.push(rival);
        Ok(())
    }

    /// At each node, the holder's lead over the best loser that differs from it there.
    fn margins(&self) -> Margins {
        let mut margins = Margins::uncontested(self.holder.phi.len());
        for loser in &self.losers {
            let lead = self.annealer.in_variances(loser.value - self.holder.value);
            for part in parts_that_differ(&self.holder.phi, &loser.phi, self.annealer.scales()) {
                margins.narrow(&part, lead);
            }
        }
        margins
    }
}

fn basin_of<'a>(best: &Scored<'a>) -> Basin<'a> {
    let objective = best.objective();
    Basin::new(
        objective.space,
        best.model(),
        &objective.misfit().frequencies(),
    )
}

/// The `best` model with the bodies and the sediment of an `annealed` one.
fn into_model(annealed: Annealed, best: &Scored<'_>, basin: &Basin<'_>) -> Model {
    let sediment = without_haze(annealed.model, basin, &best.scales()).sediment;
    let mut model = best.model().with_phi(annealed.phi);
    model.background_weights.fill(0.0);
    basin.space.with_sediment(&model, &sediment)
}
