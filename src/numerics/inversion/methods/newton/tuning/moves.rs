//! The constants of the moves.

pub mod nucleation {
    /// The radius of a new body or hole in wavelengths, and its least in cells.
    pub const SEED_RADIUS: f64 = 0.17;
    pub const LEAST_RADIUS: f64 = 1.5;
    /// The most seeds tried in one round, and the most that may fail.
    pub const MOST_SEEDS: usize = 8;
    pub const MOST_FAILURES: usize = 3;
    /// No seed is tried that promises under this share of what the best one does.
    pub const LEAST_PROMISE: f64 = 0.25;
    /// The spacing of the places that are looked at, in radii.
    pub const LATTICE: f64 = 0.6;
    /// The radius of the disc that the gradient is summed over, in radii.
    pub const CORE: f64 = 0.8;
    /// The least distance of a centre from the boundary, and from another centre, in radii.
    pub const CLEARANCE: f64 = 0.7;
    pub const SEPARATION: f64 = 3.0;
}

pub mod pruning {
    /// The most bodies and holes whose removal is tried at a time.
    pub const MOST_REMOVALS: usize = 24;
}

pub mod swelling {
    /// A swelling's size, in standard deviations of the boundary.
    pub const DEVIATIONS: f64 = 10.0;
    /// The least size that is worth a try and the greatest size, in wavelengths.
    pub const LEAST: f64 = 0.1;
    pub const GREATEST: f64 = 0.5;
    /// The cells around a swelling in which φ must be right, for the new boundary to be found.
    pub const RIM: f64 = 2.0;
}

pub mod masks {
    /// Bodies and holes of less than this area, in squared wavelengths, are left out of a rival:
    /// they stand in for layering, and a flood would make a column of each.
    pub const SPECK: f64 = 0.15;
    /// The length over which a rival's edge is smoothed, in wavelengths.
    pub const ROUNDING: f64 = 0.1;
    /// The new φ takes over wholly where one in this many of the nodes around has changed.
    pub const TAKEOVER: f64 = 10.0;
    /// Steps seldom close a shift of the boundary by more than this many cells.
    pub const BEYOND_STEPS: f64 = 2.5;
    /// Salt within this many wavelengths of the bottom may be a mother layer, in at most one of this
    /// many equal parts of the depth.
    pub const DEEP: f64 = 1.3;
    pub const DEEPEST_PART: usize = 2;
}

pub mod image {
    use crate::inversion::methods::newton::relaxed::Recipe;
    use crate::optimize::Budget;

    /// The fit of a relaxed model, under a picked top.
    pub const RECIPE: Recipe = Recipe {
        iterations: 30,
        stretches: false,
        ..super::super::top::SETTLING
    };
    /// Reflectors show after ten iterations, and more than twenty add only noise. An image needs all of
    /// its stage's frequencies: with a few, the noise hides a deep flank.
    pub const BUDGET: Budget = Budget {
        iterations: 20,
        memory: 10,
    };
    /// The penalty on a jump of 1000 m/s along one wavelength, in variances: half of `TvFwi`'s, as more
    /// erases the weak reflection of a deep flank.
    pub const VARIATION: f64 = 30.0;
    /// The illumination is undone in full, so that a deep base shows in so few iterations.
    pub const TEMPERING: f64 = 0.5;
    /// How much slower than the sediment a node may become: room for a slow zone under the salt.
    pub const SLOWEST: f64 = 1.35;
    /// The least contrast that a share of salt is measured against, relative to the salt's slowness.
    pub const LEAST_CONTRAST: f64 = 0.12;
}

pub mod flood {
    /// No flood starts from a mother layer, which for this purpose fills at most one of this many
    /// equal parts of the depth.
    pub const UNFLOODED_PART: usize = 3;
    /// The depth under a flood's top, in wavelengths, from which on the background starts afresh.
    pub const FORGOTTEN: f64 = 0.3;
    /// The least gap between a base and the top of a lower body, in wavelengths.
    pub const CLEARANCE: f64 = 0.2;
    /// A lower top is picked with this share of the stage's wavelength, which is about that in the water.
    pub const SLOW_WAVELENGTH: f64 = 0.6;
    /// The share of salt whose lack marks a clear base, and a faint one. A higher one leaves the stems too wide.
    pub const CLEAR_BASE: f64 = 0.2;
    pub const FAINT_BASE: f64 = 0.09;
}

pub mod edges {
    /// Salt within this many wavelengths of a side, where the illumination is poor, may run through it.
    /// That margin is at most one of this many equal parts of the width.
    pub const SIDE: f64 = 1.5;
    pub const WIDEST_PART: usize = 4;
    /// The same for the rivals of an annealing, which can erode a wrong flood again. Another rival clears the salt from that far.
    pub const FAR_SIDE: f64 = 3.0;
    /// Likewise for the bottom, and the depth.
    pub const BOTTOM: f64 = 0.7;
    pub const DEEPEST_PART: usize = 3;
    /// The height of a stem's rounded tip, in wavelengths.
    pub const TIP: f64 = 0.3;
}

pub mod outlines {
    /// The widest gap that is bridged, in wavelengths.
    pub const WIDEST_GAP: f64 = 1.5;
    /// How far a leaning flank runs outward for each metre of depth. It may lie under an overhang of this many wavelengths.
    pub const LEAN: f64 = 0.42;
    pub const OVERHANG: f64 = 0.4;
    /// Salt is thin under this many wavelengths. Thick salt reaches this many halves of that beyond its core, which spares its corners.
    pub const THIN: f64 = 0.6;
    pub const AROUND_CORE: f64 = 1.8;
    /// A notch is closed if no disc of this radius fits into it, in wavelengths.
    pub const NOTCH: f64 = 0.5;
    /// Salt is trimmed where it is under this many wavelengths wide, but not within this many under its top.
    pub const NARROW: f64 = 1.6;
    pub const UNDER_TOP: f64 = 0.7;
    /// A keel is the lowest so many wavelengths around a tip, if they are under this many wide.
    pub const KEEL: f64 = 0.5;
    pub const WIDEST_KEEL: f64 = 2.8;
    /// The base within this many wavelengths of a root says where to cut that off.
    pub const BESIDE_ROOT: f64 = 2.0;
}

pub mod layering {
    use crate::inversion::methods::newton::relaxed::{Footing, Recipe};

    pub const RECIPE: Recipe = Recipe {
        iterations: 25,
        stretches: false,
        sediment_jump: 0.25,
        salt_jump: 0.025,
        bedding: 3.0,
        salt_thickness: 0.0,
        mixing: 0.0,
        footing: Footing::None,
        sediment_pace: 1.0,
        salt_pace: 1.0,
    };
    /// Salt casts a shadow from this many of the Heaviside's widths inside it, so that the sediment on its top is lit.
    pub const INSIDE: f64 = 2.0;
    /// The length over which that shadow is blurred, in wavelengths.
    pub const SHADOW: f64 = 0.1;
    /// The layering fades out where the shadow reaches one over this.
    pub const FADING: f64 = 2.0;
    /// Layering that is smoothed over this many wavelengths reflects next to nothing.
    pub const SMOOTH: f64 = 0.4;
    /// A rival's layering is wholly smooth where its salt differs at one in `TAKEOVER` of the nodes within `AROUND` wavelengths.
    pub const TAKEOVER: f64 = 5.0;
    pub const AROUND: f64 = 0.2;
}

pub mod pick {
    /// The thickness of the band that a step in velocity leaves in an image, in wavelengths.
    pub const BAND: f64 = 0.3;
    /// The price of a mother layer's length, as a thickness of full reflection in wavelengths. It is ten times a base's, as
    /// that layer is flat, and has to be followed through the shadows of the salt above it.
    pub const LAYER_PRICE: f64 = 0.15;
    /// What a band costs that a pick leaves above it, relative to what it would earn: the first band is
    /// the base, and later ones are its echoes.
    pub const PASSED: f64 = 1.5;
    /// The rise in the share of salt under which no layer is picked.
    pub const LEAST_RISE: f64 = 0.03;
    /// The width of an edge's two sides, and the blur before they are compared, in wavelengths.
    pub const EDGE: f64 = 0.24;
    pub const EDGE_BLUR: f64 = 0.1;
    /// The rise in the share of salt from which a top pays for its length, and that at which rises level off.
    pub const TOP_RISE: f64 = 0.2;
    pub const GREATEST_RISE: f64 = 0.6;
    /// What a rise costs that lies this many wavelengths or more above a top, relative to what it would earn.
    pub const ABOVE_TOP: f64 = 0.5;
    pub const PASSED_TOP: f64 = 0.5;
    /// The price of a skip from one body to the next, as a length of full rise in wavelengths, and the share of its
    /// usual price that the skipped height has.
    pub const SKIP: f64 = 0.24;
    pub const SKIPPED_FLANK: f64 = 0.1;
}

pub mod splicing {
    /// The most parts tried, the largest first.
    pub const MOST_PARTS: usize = 14;
    /// Boundaries under this many cells apart agree, and parts under this many squared wavelengths are
    /// left to the steps.
    pub const LEAST_SHIFT: f64 = 1.5;
    pub const LEAST_AREA: f64 = 0.02;
    /// The length over which a part is blended in, in wavelengths.
    pub const SEAM: f64 = 0.12;
    /// The donor takes over wholly where one in this many of the nodes around lies in the part.
    pub const TAKEOVER: f64 = 8.0;
}
