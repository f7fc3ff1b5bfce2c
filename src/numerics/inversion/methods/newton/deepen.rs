//! The stage that seeks the base of thick salt: rivals are made, settled, and spliced with the model.

use super::search::Search;
use super::unknowns::Unknowns;
use crate::inversion::Error;
use crate::levelset::smoothed;
use crate::model::mix;

/// The most steps in which a rival settles, and in which the model does before and after a contest.
const RIVAL_STEPS: usize = 6;
const OWN_STEPS: usize = 2;
/// Settling ends with a step that gains under this many noise variances.
const SETTLED: f64 = 5.0;
/// The damping that settling starts with: a rival is new to the steps before it.
const DAMPING: f64 = 0.05;
/// The length over which a boundary is smoothed, in wavelengths, and the depths from which on that
/// is tried, as shares of the grid's.
const SMOOTHING: f64 = 0.15;
const SMOOTHED_UNDER: [f64; 3] = [2.0 / 3.0, 1.0 / 3.0, 0.0];

impl Search<'_, '_> {
    /// Holds a contest for the base, picked at this `threshold`, and one for the sides and the bottom.
    pub fn deepen(&mut self, threshold: f64, iterations: usize) -> Result<(), Error> {
        if let Some(rival) = self.with_picked_base(threshold) {
            self.contest(rival, iterations)?;
        }
        let bodies = self.bodies();
        let image = self.image_with(&bodies);
        let rival = self.with_layer_and_sides(bodies.clone(), &image);
        self.add_layering(&bodies, &image);
        // Else the rival would win by being the first to adapt to the layering.
        self.settle(OWN_STEPS.min(iterations));
        self.contest(rival, iterations)
    }

    fn contest(&mut self, rival: Vec<f64>, iterations: usize) -> Result<(), Error> {
        self.reweigh();
        let (holder, levels) = (self.unknowns.clone(), self.levels);
        self.unknowns.phi = rival;
        self.settle(RIVAL_STEPS.min(iterations));
        // Both are judged under the prior of the one that fits better.
        if levels.residual < self.levels.residual {
            self.levels = levels;
        }
        self.splice(holder);
        self.prune();
        self.settle(OWN_STEPS.min(iterations));
        self.record()
    }

    fn settle(&mut self, steps: usize) {
        self.damping = DAMPING;
        for _ in 0..steps {
            self.reweigh();
            if self.step().unwrap_or(0.0) + self.smooth_boundary() < SETTLED * self.levels.noise {
                break;
            }
        }
    }

    /// Steps leave a dimly lit boundary ragged, and its length then counts against a right rival.
    /// This smooths it as far up as that lowers E, and returns the gain.
    fn smooth_boundary(&mut self) -> f64 {
        let (grid, length) = (self.grid(), SMOOTHING * self.scales.wavelength);
        let smooth = self.reinitialised(smoothed(&grid, self.unknowns.phi.clone(), length));
        let propose = |share: f64| {
            let weight =
                |node| ((grid.point(node).1 - share * grid.depth()) / length).clamp(0.0, 1.0);
            let phi = self.unknowns.phi.iter().zip(&smooth).enumerate();
            let trial = Unknowns {
                phi: phi
                    .map(|(node, (&old, &new))| mix(old, new, weight(node)))
                    .collect(),
                ..self.unknowns.clone()
            };
            self.propose(trial)
        };
        SMOOTHED_UNDER.into_iter().map_while(propose).sum()
    }
}
