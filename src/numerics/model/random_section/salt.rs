//! The bodies of salt in a random section.

use serde::{Deserialize, Serialize};

use super::SECTION;
use super::horizon::Horizon;
use crate::model::Point;
use crate::model::dice::{Dice, smoothstep};
use crate::model::resample::mix;

/// What the salt of a [`RandomSection`](super::RandomSection) is like.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SaltStructure {
    /// One wide canopy, or a narrower one and a diapir.
    #[default]
    Canopy,
    /// A sheet that partly covers a deeper one.
    Stacked,
    /// A bulb on one side of a leaning stem.
    Overhang,
    /// Two tall stocks with steep flanks.
    Stocks,
    /// A thick layer through both sides, under deep water.
    Layer,
}

/// A canopy, or the bulb of a diapir, with what feeds it.
#[derive(Debug, Clone)]
pub(super) struct Body {
    centre: f64,
    half_width: f64,
    top: Horizon,
    base: Horizon,
    stem: Option<Stem>,
    /// The fraction by which the sediment under the base is slower, and that zone's thickness.
    slow_zone: (f64, f64),
}

#[derive(Debug, Clone)]
struct Stem {
    x: f64,
    lean: f64,
    /// The half-width at the narrowest point. If it is negative, the stem is welded there.
    waist: f64,
    /// How much wider it is at both ends.
    flare: f64,
}

/// The depths of a body's top and base.
pub(super) type Extent = (f64, f64);

/// The ranges that a body is drawn from. Its crest lies under the floor by its cover.
#[derive(Clone, Copy)]
struct Ranges {
    centre: Point,
    width: Point,
    cover: Point,
    thickness: Point,
}

impl Ranges {
    fn canopy(centre: Point, width: Point) -> Self {
        Self {
            centre,
            width,
            cover: (500.0, 1200.0),
            thickness: (900.0, 1900.0),
        }
    }
}

impl Body {
    /// The bodies of a `structure` under this `floor`.
    pub fn all(structure: SaltStructure, dice: &mut Dice, floor: &Horizon) -> Vec<Self> {
        match structure {
            SaltStructure::Canopy => Self::canopies(dice, floor),
            SaltStructure::Stacked => Self::stack(dice, floor),
            SaltStructure::Overhang => vec![Self::overhang(dice, floor)],
            SaltStructure::Stocks => {
                let centres = [(3500.0, 6000.0), (10_000.0, 12_500.0)];
                centres.map(|it| Self::stock(dice, floor, it)).into()
            }
            SaltStructure::Layer => vec![Self::layer(dice, floor)],
        }
    }

    fn canopies(dice: &mut Dice, floor: &Horizon) -> Vec<Self> {
        // The ranges of each body's centre and width: one wide canopy, or a narrower one and a diapir.
        let places: &[(Point, Point)] = match dice.between(0.0, 1.0) {
            ..0.55 => &[((3500.0, 12_500.0), (7000.0, 12_000.0))],
            ..0.775 => &[
                ((2000.0, 5000.0), (5000.0, 8000.0)),
                ((11_500.0, 13_500.0), (2500.0, 4500.0)),
            ],
            _ => &[
                ((11_000.0, 14_000.0), (5000.0, 8000.0)),
                ((2500.0, 4500.0), (2500.0, 4500.0)),
            ],
        };
        let body = |&(centre, width)| Self::new(dice, floor, Ranges::canopy(centre, width));
        places.iter().map(body).collect()
    }

    fn stack(dice: &mut Dice, floor: &Horizon) -> Vec<Self> {
        let side = dice.between(-1.0, 1.0).signum();
        let mut sheet = |shift: f64, cover: Point| {
            let middle = 0.5 * SECTION.0 + side * shift;
            let ranges = Ranges {
                centre: (middle - 600.0, middle + 600.0),
                width: (5500.0, 8000.0),
                cover,
                thickness: (600.0, 950.0),
            };
            Self::new(dice, floor, ranges)
        };
        let upper = Self {
            stem: None,
            ..sheet(-1500.0, (400.0, 700.0))
        };
        vec![upper, sheet(1500.0, (2000.0, 2400.0))]
    }

    fn overhang(dice: &mut Dice, floor: &Horizon) -> Self {
        let ranges = Ranges {
            thickness: (700.0, 1100.0),
            ..Ranges::canopy((6000.0, 10_000.0), (4000.0, 6000.0))
        };
        let (body, side) = (
            Self::new(dice, floor, ranges),
            dice.between(-1.0, 1.0).signum(),
        );
        let stem = Stem {
            x: body.centre + side * body.half_width * dice.between(0.3, 0.5),
            lean: side * dice.between(0.3, 0.7),
            waist: dice.between(500.0, 800.0),
            flare: dice.between(200.0, 400.0),
        };
        Self {
            stem: Some(stem),
            ..body
        }
    }

    fn stock(dice: &mut Dice, floor: &Horizon, centre: Point) -> Self {
        let ranges = Ranges {
            centre,
            width: (1600.0, 2600.0),
            cover: (300.0, 700.0),
            thickness: (900.0, 1300.0),
        };
        let body = Self::new(dice, floor, ranges);
        let stem = Stem {
            x: body.centre,
            lean: dice.between(-0.12, 0.12),
            waist: body.half_width * dice.between(0.65, 0.85),
            flare: dice.between(100.0, 250.0),
        };
        Self {
            stem: Some(stem),
            ..body
        }
    }

    fn layer(dice: &mut Dice, floor: &Horizon) -> Self {
        let ranges = Ranges {
            centre: (8000.0, 8000.0),
            width: (40_000.0, 40_000.0),
            cover: (600.0, 900.0),
            thickness: (1200.0, 1600.0),
        };
        Self {
            stem: None,
            ..Self::new(dice, floor, ranges)
        }
    }

    fn new(dice: &mut Dice, floor: &Horizon, ranges: Ranges) -> Self {
        let [centre, width, cover, thickness] =
            [ranges.centre, ranges.width, ranges.cover, ranges.thickness]
                .map(|(least, most)| dice.between(least, most));
        let (half_width, crest) = (0.5 * width, floor.at(centre) + cover);
        let mut horizon = |depth: f64, relief| {
            let dip = dice.between(-0.06, 0.06);
            Horizon::new(dice, depth - dip * (centre - 0.5 * SECTION.0), dip, relief)
        };
        let top = horizon(crest, &[(2200.0, 300.0), (600.0, 70.0)]);
        let base = horizon(crest + thickness, &[(2800.0, 280.0), (900.0, 40.0)]);
        let is_rooted = half_width < 2500.0 || dice.between(0.0, 1.0) < 0.65;
        let stem = is_rooted.then(|| Stem {
            x: centre + half_width * dice.between(-0.3, 0.3),
            lean: dice.between(-0.35, 0.35),
            waist: match dice.between(0.0, 1.0) {
                ..0.25 => -100.0,
                _ => dice.between(350.0, 800.0),
            },
            flare: dice.between(350.0, 650.0),
        });
        Self {
            centre,
            half_width,
            top,
            base,
            stem,
            slow_zone: (dice.between(0.05, 0.2), dice.between(700.0, 1400.0)),
        }
    }

    /// The top and the base meet at both tips; `None` beyond them.
    pub fn extent(&self, x: f64) -> Option<Extent> {
        let along = (x - self.centre) / self.half_width;
        let fullness = 1.0 - (along * along) * (along * along);
        let (top, base) = (self.top.at(x), self.base.at(x));
        let (tip, share) = (mix(top, base, 0.4), fullness.max(0.0).sqrt());
        (fullness > 0.0).then(|| (mix(tip, top, share), mix(tip, base, share)))
    }

    pub fn contains(&self, (x, z): Point, (top, base): Extent) -> bool {
        let is_in_stem = |stem: &Stem| {
            let head = self.base.at(stem.x).min(SECTION.1 - 500.0);
            // From −1 at the base of the canopy to 1 at the bottom.
            let along = 2.0 * (z - head) / (SECTION.1 - head) - 1.0;
            let half_width = stem.waist + stem.flare * (along * along).min(1.5);
            (x - stem.x - stem.lean * (z - head)).abs() < half_width
        };
        z > top && (z < base || self.stem.as_ref().is_some_and(is_in_stem))
    }

    /// The fraction by which the sediment so far `under` the base is slower. Salt seals the sediment under it,
    /// and the overpressure keeps that from compacting.
    pub fn slowing(&self, x: f64, under: f64) -> f64 {
        if under <= 0.0 {
            return 0.0;
        }
        let inside = (self.half_width - (x - self.centre).abs()) / 1500.0;
        let (share, reach) = self.slow_zone;
        share * smoothstep(inside) * smoothstep(1.0 - under / reach)
    }
}
