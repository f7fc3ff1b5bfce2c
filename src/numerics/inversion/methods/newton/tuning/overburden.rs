//! The constants of the relaxed model, and of the search for the overburden and the top.

pub mod basin {
    use crate::inversion::methods::newton::relaxed::Window;

    /// The length over which a trend is smoothed, and that over which the sediment is continued, in wavelengths.
    pub const TREND_SMOOTHING: f64 = 0.7;
    pub const CONTINUATION: Window = Window {
        height: 1.0,
        flatness: 1.0,
        least_weight: LEAST_KNOWN,
    };
    /// Both fade out where under this share of the nodes around is known.
    pub const LEAST_KNOWN: f64 = 0.05;
}

pub mod relaxed {
    /// The pairs that L-BFGS keeps.
    pub const MEMORY: usize = 8;
    /// The most that the first step changes ln v or a share of salt, and the most that any does.
    pub const FIRST_STEP: f64 = 0.05;
    pub const LONGEST_STEP: f64 = 0.25;
}

pub mod stretch {
    /// The thickness of the first layer of splines in wavelengths, and its growth with burial.
    pub const LAYER: f64 = 0.6;
    pub const GROWTH: f64 = 0.5;
    /// The distances between the splines of each level along x, in wavelengths.
    pub const SPACINGS: [f64; 2] = [7.0, 2.4];
    /// The greatest weight of a spline in one fit.
    pub const GREATEST: f64 = 0.3;
}

pub mod metric {
    use crate::inversion::methods::newton::relaxed::Window;
    use crate::model::Point;

    /// The random gradients that the curvatures come from.
    pub const PROBES: u64 = 4;
    /// Those of the nodes are averaged over this window.
    pub const AVERAGING: Window = Window {
        height: 0.24,
        flatness: 3.0,
        least_weight: 0.0,
    };
    /// They are measured against this quantile, and none counts as under this share of it.
    pub const BRIGHT: f64 = 0.9;
    pub const DARKEST: f64 = 3e-4;
    /// The power of the curvature that is undone. In full, noise would fill the depths first.
    pub const TEMPERING: f64 = 0.8;
    /// The steps of the nodes' sediment and salt, beside those of the stretch.
    pub const SEDIMENT_PACE: f64 = 0.0135;
    pub const SALT_PACE: f64 = 0.034;
    /// The weight of each blur that spreads them, with its length along x and z in wavelengths.
    pub const SEDIMENT_SPREADS: [(f64, Point); 2] = [(3.0, (0.36, 0.0)), (6.0, (1.2, 0.0))];
    pub const SALT_SPREADS: [(f64, Point); 2] = [(2.0, (0.14, 0.14)), (2.0, (0.36, 0.0))];
    /// The least curvature in a weight of the stretch, as a multiple of the misfit.
    pub const STIFFNESS: f64 = 8.0;
    /// The least contrast in m that a share of salt is taken to have, relative to m.
    pub const LEAST_CONTRAST: f64 = 0.3;
}

pub mod offsets {
    /// The first limit in wavelengths, the factor from one to the next, and the most such steps.
    pub const FIRST: f64 = 3.5;
    pub const GROWTH: f64 = 1.3;
    pub const MOST_STEPS: f64 = 9.0;
    /// The weights fall within this share of a limit on each side of it.
    pub const TAPER: f64 = 0.25;
}

pub mod trend {
    use std::ops::RangeInclusive;

    use crate::inversion::methods::newton::relaxed::{Footing, Recipe};

    /// With more steps, an image begins to explain the data in any trend.
    pub const IMAGING: Recipe = Recipe {
        iterations: 5,
        stretches: false,
        sediment_jump: 0.0,
        salt_jump: 0.0,
        bedding: 3.0,
        salt_thickness: 0.0,
        mixing: 0.0,
        footing: Footing::None,
        sediment_pace: 1.0,
        salt_pace: 1.0,
    };
    /// The burial of the knee in wavelengths, and that at which a change ends, in knees.
    pub const KNEE: f64 = 3.3;
    pub const END: f64 = 3.0;
    /// The steps in ln v at the floor and at the knee.
    pub const STEPS: (f64, f64) = (0.02, 0.035);
    /// The range of the first scan in those steps, and how many of them it takes at a time.
    pub const AT_FLOOR: RangeInclusive<i32> = -3..=9;
    pub const AT_KNEE: RangeInclusive<i32> = -6..=8;
    pub const COARSE: (usize, usize) = (3, 2);
    /// The limit on that scan's offsets, in wavelengths.
    pub const NEAR: f64 = 8.7;
    /// So many of its best trends are judged on all offsets too, and the best of those moves by up to so many steps.
    pub const FINALISTS: usize = 6;
    pub const MOST_MOVES: usize = 4;
    /// A trend replaces the start's if it leaves under this share of the misfit.
    pub const CLEARLY_BETTER: f64 = 0.92;
}

pub mod top {
    use crate::inversion::methods::newton::relaxed::{Footing, Recipe};

    /// The fit under each limit on the offsets, before a flood and after it. Without a price on its thickness, a
    /// haze of salt would stand in for faster sediment.
    pub const EXPOSING: Recipe = Recipe {
        iterations: 30,
        stretches: true,
        sediment_jump: 0.2,
        salt_jump: 0.025,
        bedding: 3.0,
        salt_thickness: 0.04,
        mixing: 0.0,
        footing: Footing::None,
        sediment_pace: 1.0,
        salt_pace: 1.0,
    };
    pub const SETTLING: Recipe = Recipe {
        iterations: 25,
        salt_thickness: 0.0,
        sediment_jump: 0.4,
        sediment_pace: 0.5,
        ..EXPOSING
    };
    pub const MOST_FLOODS: usize = 3;
    /// After the first flood the sediment is near enough for an exposure to take only every so many limits.
    pub const LATER_STRIDE: usize = 2;
    /// A flood's salt may change where a blur over this many wavelengths has this share of salt.
    pub const ROOM: f64 = 0.24;
    pub const LEAST_NEARBY: f64 = 0.02;
    /// A top rises from the sediment's mean over this many wavelengths. Its contrast in ln v counts as no less than this.
    pub const AROUND: f64 = 0.6;
    pub const LEAST_CONTRAST: f64 = 0.4;
    /// A top runs through a side if it comes within this many wavelengths. Its last stretch, of this many, may droop.
    pub const SIDE: f64 = 2.5;
    pub const FRAYED_END: f64 = 0.6;
    /// Tops agree if no more than this share of them is over this many wavelengths apart.
    pub const MOST_DISAGREEMENT: f64 = 0.1;
    pub const SAME_TOP: f64 = 0.45;
    /// The length over which a top's shadow is blurred in wavelengths. The overburden ends where that shadow reaches
    /// one over `FADING`.
    pub const SHADOW: f64 = 0.18;
    pub const FADING: f64 = 3.0;
    /// It also fades out from a burial of this share of the longest offset, to twice that.
    pub const TURNING: f64 = 0.17;
    /// Above a top, a share of salt up to this is a fast bed. It is blurred over this many wavelengths.
    pub const FASTEST_BED: f64 = 0.25;
    pub const BEDS: f64 = 0.3;
    /// The share of an exposure's change of the sediment that its flood keeps.
    pub const TRUSTED: f64 = 0.5;
    /// The length over which the final top is smoothed, in cells.
    pub const ROUNDING: f64 = 0.6;
}

pub mod floor {
    use crate::inversion::methods::newton::relaxed::Recipe;

    /// The distance between the knots of the floor's shift in wavelengths, and the most knots.
    pub const SPACING: f64 = 2.0;
    pub const MOST_KNOTS: usize = 60;
    /// The length over which the steps of a stated floor are smoothed, in wavelengths.
    pub const SMOOTHING: f64 = 1.0;
    /// The prior's standard deviations: of a knot's shift in wavelengths, of the share of that smoothing, and of the
    /// contrast's logarithm.
    pub const SHIFT_DEVIATION: f64 = 0.05;
    pub const SMOOTHING_DEVIATION: f64 = 1.0;
    pub const CONTRAST_DEVIATION: f64 = 0.1;
    /// The step of a finite difference, and the greatest of a Gauss-Newton step, in those deviations.
    pub const DIFFERENCE: f64 = 0.1;
    pub const LONGEST_STEP: f64 = 1.5;
    /// No unknown goes beyond this many deviations, and no shift beyond this share of the stated depth.
    pub const FURTHEST: f64 = 6.0;
    pub const GREATEST_SHARE: f64 = 0.5;
    /// The limit on the offsets, in wavelengths.
    pub const NEAR: f64 = 5.0;
    /// The rounds of an image and steps, how many of the first get a new Jacobian, and the most steps in each.
    pub const ROUNDS: usize = 5;
    pub const JACOBIANS: usize = 2;
    pub const STEPS: usize = 8;
    /// They end with one that gains under this share.
    pub const LEAST_GAIN: f64 = 0.002;
    /// The image holds what reflects from under the floor. It has no salt within this many wavelengths of that, and
    /// few and short steps, or it would stand in for a shift.
    pub const COVER: f64 = 0.6;
    pub const IMAGING: Recipe = Recipe {
        iterations: 8,
        sediment_pace: 0.2,
        ..super::top::EXPOSING
    };
}
