//! The constants of the annealing.

use crate::inversion::methods::newton::relaxed::{Footing, Recipe, Window};

/// A flat bed costs less than salt in its place, and a change along the beds far more. That last price curves so
/// sharply that it sets the length of every step. So the salt gets a higher pace, or it would creep.
pub const RECIPE: Recipe = Recipe {
    iterations: 40,
    stretches: true,
    sediment_jump: 0.1,
    salt_jump: 0.06,
    bedding: 8.0,
    footing: Footing::All,
    salt_thickness: 0.0,
    mixing: 0.3,
    sediment_pace: 2.0,
    salt_pace: 4.4,
};
/// The hardness of each fit, which is its share of the price on mixing: of the first model, and of any other. The haze is
/// cleared before each pair. Under a softer start, a root that few waves meet would melt away unjudged.
pub const SLOWLY: [[f64; 2]; 3] = [[0.4, 0.4], [0.4, 0.6], [0.8, 1.0]];
pub const QUICKLY: [f64; 2] = [0.4, 1.0];
/// How often each drawing may make a rival.
pub const MOST_ROUNDS: usize = 4;
/// The judge's prices, as a share of a fit's. In full they favour less salt wherever the illumination is poor, and at 0.4
/// they still overrule the data on a mother layer under fast sediment.
pub const SHARE_OF_PRICES: f64 = 0.25;
/// A lead is clear if it is this many times what the model behind last gained from further fits alone. Until then that model
/// is annealed again, up to this often in a contest.
pub const CLEAR_LEAD: f64 = 1.5;
pub const MOST_CATCHING_UP: usize = 3;
/// No variance counts as under this share of the misfit, as fits that end a little apart differ by more than noise does.
pub const LEAST_VARIANCE: f64 = 2e-5;
/// The share of the data's power that right answers may leave above the noise. On tuning lines, nearly all had under half of this.
pub const UNRESOLVED: f64 = 4e-4;

/// A body's core is within this of the salt's ln v, or has this share of salt once that is smoothed, as a sheet of two cells has.
pub const CORE: f64 = 0.105;
pub const PURE: f64 = 0.8;
/// Its salt is kept up to this many wavelengths from that core, and fades out over this many more.
pub const RIM: f64 = 0.15;
pub const FADING: f64 = 0.1;
/// The length over which the bodies' edge is smoothed, in cells.
pub const ROUNDING: f64 = 0.6;
/// A mother layer rises from the sediment's mean over this many wavelengths. Its contrast in ln v counts as no less than this.
pub const SMOOTH: f64 = 0.8;
pub const LEAST_CONTRAST: f64 = 0.12;
/// Sediment within this of the salt's ln v may be salt.
pub const LIKE_SALT: f64 = 0.07;

/// The annealing starts again if it leaves this share of the misfit that draws a warning.
pub const WORTH_A_RESTART: f64 = 0.4;
/// The steps under each limit on the offsets.
pub const GROWING_STEPS: usize = 30;
/// Its sediment is averaged along the beds.
pub const BEDS: Window = Window {
    height: 0.15,
    flatness: 30.0,
    least_weight: 0.01,
};
/// The weight of sediment under salt in that mean.
pub const SHADED: f64 = 0.1;
/// The mean takes over from this many wavelengths of burial, and wholly one wavelength deeper.
pub const COVER: f64 = 0.5;
