//! Settling: steps down to the bottom of the valley that a model lies in.
//!
//! Deep salt trades off against the sediment around it, so E has long, bent valleys, along which
//! damped steps only creep. Momentum carries them on.
//!
//! B. O'Donoghue and E. Candès (2015), "Adaptive restart for accelerated gradient schemes", Found.
//! Comput. Math. 15(3).

use super::search::Search;
use super::tuning::settle::*;
use super::unknowns::Unknowns;
use crate::model::mix;

impl Search<'_, '_> {
    /// Takes up to `most` steps.
    pub fn settle(&mut self, most: usize) {
        self.damping = DAMPING;
        let mut previous = None;
        for count in 1..=most {
            self.reweigh();
            let (start, value) = (self.unknowns.clone(), self.value);
            let previous_if_creeping = previous.take().filter(|_| self.damping < CREEPING);
            let has_coasted = previous_if_creeping.is_some_and(|it| self.coast(&it));
            self.step();
            if self.value > value {
                (self.unknowns, self.value) = (start, value);
                continue;
            }
            if count % PRUNING == 0 {
                self.prune();
            }
            if value - self.value >= SETTLED * self.levels.white_equivalent() {
                previous = Some(start);
            } else if !has_coasted {
                break;
            }
        }
    }

    /// Goes on in the direction from the `previous` model, if that leads to a plausible one.
    fn coast(&mut self, previous: &Unknowns) -> bool {
        let onward = |old: &[f64], new: &[f64]| {
            let pairs = old.iter().zip(new);
            Vec::from_iter(pairs.map(|(&old, &new)| mix(old, new, 1.0 + MOMENTUM)))
        };
        let trial = Unknowns {
            phi: self.reinitialised(onward(&previous.phi, &self.unknowns.phi)),
            media: onward(&previous.media, &self.unknowns.media),
            ..self.unknowns.clone()
        };
        let value = self.objective(&trial);
        if value.is_finite() {
            (self.unknowns, self.value) = (trial, value);
        }
        value.is_finite()
    }
}
