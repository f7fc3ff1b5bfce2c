//! The surfaces of a random section.

use super::SECTION;
use crate::model::dice::{Dice, Noise};

/// A dipping surface with swells and ripples.
#[derive(Debug, Clone)]
pub(super) struct Horizon {
    /// The depth at the middle of the section.
    depth: f64,
    dip: f64,
    /// Each scale of relief, with its amplitude.
    relief: Vec<(Noise, f64)>,
}

impl Horizon {
    /// `relief` has the length and the amplitude of each scale.
    pub fn new(dice: &mut Dice, depth: f64, dip: f64, relief: &[(f64, f64)]) -> Self {
        let scale = |&(length, amplitude): &(f64, f64)| (Noise::new(dice, length), amplitude);
        let relief = relief.iter().map(scale).collect();
        Self { depth, dip, relief }
    }

    pub fn at(&self, x: f64) -> f64 {
        let relief = self
            .relief
            .iter()
            .map(|(noise, size)| size * noise.at((x, 0.0)));
        self.depth + self.dip * (x - 0.5 * SECTION.0) + relief.sum::<f64>()
    }
}
