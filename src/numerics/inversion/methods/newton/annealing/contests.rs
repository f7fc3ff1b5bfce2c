//! Contests between an annealed model and rivals that are drawn from its outline.

use super::annealer::{Annealed, Annealer};
use super::rivals::{as_fast_as_salt, excess_of_velocity, redrawn_as};
use crate::inversion::Error;
use crate::inversion::methods::newton::contests::{changed_little, is_new};
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::moves::{Drawing, Margins, drawn, parts_that_differ};
use crate::inversion::methods::newton::settings::NewtonPls;
use crate::inversion::methods::newton::tuning::annealing::*;

pub(super) struct Contests<'a, 'b> {
    annealer: &'a Annealer<'a, 'b>,
    pub holder: Annealed,
    losers: Vec<Loser>,
    /// What the holder last gained from further fits alone.
    holder_gain: f64,
}

/// What the margins need of a model that lost.
struct Loser {
    phi: Vec<f64>,
    value: f64,
}

impl<'a, 'b> Contests<'a, 'b> {
    /// Holds rounds, from this first `holder`, until one changes little.
    pub fn held(
        annealer: &'a Annealer<'a, 'b>,
        holder: Annealed,
        driver: &mut Driver<'_>,
    ) -> Result<Self, Error> {
        let mut contests = Self {
            annealer,
            holder,
            losers: Vec::new(),
            holder_gain: f64::INFINITY,
        };
        let (basin, scales, mut tried) = (annealer.basin, annealer.scales(), Vec::new());
        for _ in 0..MOST_ROUNDS {
            let before = contests.holder.phi.clone();
            let excess = &excess_of_velocity(&contests.holder.model, basin, scales);
            let fast = &as_fast_as_salt(&contests.holder.model, basin);
            let all: [&[Drawing<'_>]; 9] = [
                &[Drawing::Joined(fast)],
                &[Drawing::Trimmed],
                &[Drawing::Closed, Drawing::Bridged],
                &[Drawing::FarSides],
                &[Drawing::ClearSides],
                &[Drawing::Uprooted],
                &[Drawing::Thick],
                &[Drawing::MotherLayer(excess)],
                &[Drawing::Rooted],
            ];
            for drawings in all {
                let own = &contests.holder.phi;
                let phi = drawn(annealer.objective, own, drawings, driver.settings);
                if is_new(&phi, own, scales, &mut tried) {
                    contests.challenge(&phi, driver)?;
                }
            }
            if changed_little(&before, &contests.holder.phi, scales) {
                break;
            }
        }
        Ok(contests)
    }

    /// Lets the holder of `other` contests challenge its own.
    pub fn merge(&mut self, other: Self, settings: &NewtonPls) {
        self.losers.extend(other.losers);
        self.decide(other.holder, settings);
    }

    /// At each node, the holder's lead over the best loser that differs from it there.
    pub fn margins(&self) -> Margins {
        let mut margins = Margins::uncontested(self.holder.phi.len());
        for loser in &self.losers {
            let lead = self.annealer.in_variances(loser.value - self.holder.value);
            for part in parts_that_differ(&self.holder.phi, &loser.phi, self.annealer.scales()) {
                margins.narrow(&part, lead);
            }
        }
        margins
    }

    /// Anneals the rival with the salt of this `phi`, and goes on from the better model.
    fn challenge(&mut self, phi: &[f64], driver: &mut Driver<'_>) -> Result<(), Error> {
        let annealer = self.annealer;
        let start = redrawn_as(&self.holder, phi, annealer.basin, annealer.scales());
        let (mut rival, mut rival_gain) = annealer.anneal_rival(start, driver)?;
        let holder = Contender {
            annealed: &mut self.holder,
            gain: &mut self.holder_gain,
        };
        let challenger = Contender {
            annealed: &mut rival,
            gain: &mut rival_gain,
        };
        catch_up(holder, challenger, |behind| {
            annealer.anneal(behind.model.clone(), driver)
        })?;
        self.decide(rival, driver.settings);
        Ok(())
    }

    fn decide(&mut self, mut rival: Annealed, settings: &NewtonPls) {
        if rival.value < self.holder.value {
            std::mem::swap(&mut self.holder, &mut rival);
        }
        self.annealer.splice(&mut self.holder, &rival, settings);
        let Annealed { phi, value, .. } = rival;
        self.losers.push(Loser { phi, value });
    }
}

pub(super) struct Contender<'a> {
    pub annealed: &'a mut Annealed,
    /// What it last gained from further fits alone.
    pub gain: &'a mut f64,
}

/// Anneals whichever of the two is behind, or the other would win by having had more steps.
pub(super) fn catch_up<'a>(
    mut holder: Contender<'a>,
    mut challenger: Contender<'a>,
    mut anneal: impl FnMut(&Annealed) -> Result<Annealed, Error>,
) -> Result<(), Error> {
    for _ in 0..MOST_CATCHING_UP {
        let lead = challenger.annealed.value - holder.annealed.value;
        let behind = if lead >= 0.0 {
            &mut challenger
        } else {
            &mut holder
        };
        if lead.abs() >= CLEAR_LEAD * *behind.gain {
            break;
        }
        let further = anneal(behind.annealed)?;
        *behind.gain = behind.annealed.value - further.value;
        if *behind.gain > 0.0 {
            *behind.annealed = further;
        }
    }
    Ok(())
}
