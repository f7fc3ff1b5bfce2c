//! The sediment of a random section.

use serde::{Deserialize, Serialize};

use super::SECTION;
use super::horizon::Horizon;
use crate::model::dice::{Dice, Noise};

/// No sediment is slower, in m/s, so that none passes for water.
const SLOWEST: f64 = 1530.0;

/// What the sediment of a [`RandomSection`](super::RandomSection) is like.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Overburden {
    /// Gently folded layers, whose velocity varies by 8%.
    #[default]
    Folded,
    /// The same, cut by five faults that throw it by 150 to 400 m.
    Faulted,
    /// Folded layers with sharp steps, whose velocity varies by 18%.
    Layered,
}

#[derive(Debug, Clone)]
pub(super) struct Sediment {
    /// The velocity at the sea floor, and its gradient with burial depth there.
    trend: (f64, f64),
    /// The vertical shift of the deep layers by folding and dip.
    structure: Horizon,
    /// Thick and thin layers, and lateral change.
    layers: [Noise; 2],
    facies: Noise,
    faults: Vec<Fault>,
    /// Whether the thick layers are strong and sharp.
    is_blocky: bool,
}

/// A normal fault.
#[derive(Debug, Clone)]
struct Fault {
    /// Where it meets the sea floor, and how far it runs along x for each metre of burial.
    x: f64,
    run: f64,
    /// How far the block above it has sunk.
    throw: f64,
}

impl Sediment {
    pub fn new(dice: &mut Dice) -> Self {
        let dip = dice.between(-0.06, 0.06);
        Self {
            trend: (dice.between(1600.0, 1800.0), dice.between(0.45, 0.7)),
            structure: Horizon::new(dice, 0.0, dip, &[(3500.0, 250.0)]),
            layers: [350.0, 120.0].map(|length| Noise::new(dice, length)),
            facies: Noise::new(dice, 3000.0),
            faults: Vec::new(),
            is_blocky: false,
        }
    }

    pub fn make(&mut self, overburden: Overburden, dice: &mut Dice) {
        const FAULTS: u32 = 5;
        self.is_blocky = overburden == Overburden::Layered;
        for index in (0..FAULTS).filter(|_| overburden == Overburden::Faulted) {
            // They face each other in pairs, as around grabens.
            let side = if index % 2 == 0 { 1.0 } else { -1.0 };
            self.faults.push(Fault {
                x: (f64::from(index) + dice.between(0.2, 0.8)) * SECTION.0 / f64::from(FAULTS),
                run: side * dice.between(0.3, 0.7),
                throw: dice.between(150.0, 400.0),
            });
        }
    }

    /// The vertical shift of the deep layers at this `x`, by folding and dip.
    pub fn shift(&self, x: f64) -> f64 {
        self.structure.at(x)
    }

    /// Compaction slows with depth, and the deeper a layer, the more it is deformed.
    pub fn velocity(&self, x: f64, burial: f64, shift: f64) -> f64 {
        let throw = |fault: &Fault| match (x - fault.x - fault.run * burial) * fault.run > 0.0 {
            true => -0.5 * fault.throw,
            false => 0.5 * fault.throw,
        };
        let thrown = self.faults.iter().map(throw).sum::<f64>() * (burial / 800.0).min(1.0);
        let age = (burial + shift * (burial / 2000.0).min(1.0) + thrown).max(0.0);
        let trend = self.trend.0 + self.trend.1 * age / (1.0 + age / 12_000.0);
        let [thick, thin] = self.layers.each_ref().map(|it| it.at((0.0, age)));
        let of_thick = match self.is_blocky {
            true => 0.15 * (8.0 * thick).clamp(-1.0, 1.0),
            false => 0.05 * thick,
        };
        let change = of_thick + 0.03 * thin + 0.04 * self.facies.at((x, 2.0 * age));
        (trend * (1.0 + change * (age / 500.0).min(1.0))).max(SLOWEST)
    }
}
