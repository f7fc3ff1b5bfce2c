//! Every constant of NewtonPls that was chosen and not derived, under the name of the file that uses
//! it. All are relative to the wavelength, the cell or the noise, but for one velocity.

/// The objective.
pub mod search {
    /// The damping that a stage starts with, as its first model may be far off.
    pub const FIRST_DAMPING: f64 = 0.1;
    /// τ, in m/s. The RBFs overlap, so the background itself may change by several times as much.
    pub const BUMP_DEVIATION: f64 = 50.0;
    /// The same for the salt's velocity, as a share of its first guess. Without a prior, a young body
    /// turns ever faster in place of growing.
    pub const VELOCITY_DEVIATION: f64 = 0.02;
}

/// The background.
pub mod unknowns {
    /// The radius of the background's RBFs, in units of their spacing.
    pub const BACKGROUND_SUPPORT: f64 = 2.5;
}

/// The schedule.
pub mod stages {
    /// The ratio of the highest frequencies of successive stages.
    pub const FREQUENCY_STEP: f64 = 1.3;
    /// Gauss-Newton steps between topology moves.
    pub const ROUND: usize = 4;
    /// The Heaviside's ε in wavelengths: in the first stage, in later outlines, and after them. A
    /// blurred edge reflects little, so a wrong base holds the search less firmly.
    pub const WIDTHS: [f64; 3] = [0.2, 0.15, 0.12];
    /// The distance between RBFs in wavelengths, until the last stage puts one on every node.
    pub const SPACING: f64 = 0.2;
    /// What a round must gain: a share of the misfit above the noise, and a number of noise variances.
    pub const WORTHWHILE: (f64, f64) = (0.04, 30.0);
    /// The most steps of the last stage; more would fit the grid's own errors.
    pub const SHARPENING: usize = 10;
    /// A stage keeps to double precision if the noise has under this share of the data's power: 30 dB.
    /// Such data may allow an exact recovery, which is sensitive to the rounding of every stage.
    pub const CLEAN: f64 = 1e-3;
    /// The perimeter's weight in the last stage, relative to the earlier ones, which must stay free to
    /// grow new parts.
    pub const FINAL_PERIMETER: f64 = 2.5;
    /// The most frequencies on which the contests are held again. More would cost time, and add little.
    pub const REVIEWED: usize = 12;
    /// How much further apart the RBFs are in contests, which keeps deep boundaries smooth.
    pub const DEEPENING_SPACING: f64 = 1.8;
}

/// One step.
pub mod step {
    use crate::inversion::sample::Subsurvey;

    /// The RBFs' radius, in units of their spacing.
    pub const SUPPORT: f64 = 3.0;
    /// The most RBFs on the boundary; a longer one gets them further apart.
    pub const MOST_RBFS: f64 = 1500.0;
    /// Ever stronger dampings to try before a step is given up.
    pub const TRIES: usize = 4;
    /// The rounding of the matrix, which is in single precision.
    pub const LEAST_DAMPING: f64 = 1e-6;
    /// The furthest that one step moves the boundary, in wavelengths.
    pub const FURTHEST: f64 = 0.2;
    /// The gain, in variances of the noise's real part, that a step can have from fitting noise alone.
    pub const CHANCE_GAIN: f64 = 5.0;
    /// The sample that the matrix is built from; a larger one saves no steps.
    pub const SUBSURVEY: Subsurvey = Subsurvey(21, 35);
}

/// New bodies and holes, their removal, and swelling.
pub mod topology {
    /// The radius of a new body or hole, in wavelengths.
    pub const SEED_RADIUS: f64 = 0.17;
    /// The most seeds tried in one round, and the most that may fail.
    pub const SEEDS: usize = 8;
    pub const FAILED_SEEDS: usize = 3;
    /// The most bodies and holes whose removal is tried in one round.
    pub const REMOVALS: usize = 24;
    /// A swelling's size in standard deviations of the boundary, and its limits in wavelengths.
    pub const SWELL_DEVIATIONS: f64 = 10.0;
    pub const SWELL_RANGE: (f64, f64) = (0.1, 0.5);
    /// Steps in which a swelling must prove itself.
    pub const SETTLING: usize = 6;
}

/// Runs of steps.
pub mod settle {
    /// Settling ends with a step that gains under this many noise variances.
    pub const SETTLED: f64 = 8.0;
    /// The damping that settling starts with: a rival is new to the steps before it.
    pub const DAMPING: f64 = 0.05;
    /// The share of a step that is repeated before the next, once the damping is under `CREEPING`.
    pub const MOMENTUM: f64 = 0.7;
    pub const CREEPING: f64 = 0.01;
    /// Steps between prunings; specks would stand in for the salt that a rival has yet to grow.
    pub const PRUNING: usize = 5;
}

/// The contests.
pub mod deepen {
    /// The most steps in which a rival settles, and in which the model does before and after a contest.
    pub const RIVAL_STEPS: usize = 20;
    pub const OWN_STEPS: usize = 3;
}

/// The rivals.
pub mod flood {
    /// Bodies and holes of less than this area, in squared wavelengths, are left out of a rival:
    /// they stand in for layering, and a flood would make a column of each.
    pub const SPECK: f64 = 0.15;
    /// Salt within this many wavelengths of the bottom may be a mother layer.
    pub const DEEP: f64 = 1.3;
    /// Salt within this many wavelengths of a side, where little light falls, may run through it.
    pub const SIDE: f64 = 1.5;
    /// The depth under a flood's top, in wavelengths, from which on the background starts afresh.
    pub const FORGOTTEN: f64 = 0.3;
    /// The least contrast that a share of salt is measured against, relative to the salt's slowness.
    pub const LEAST_CONTRAST: f64 = 0.12;
    /// The lengths over which a rival's edge, the salt's shadow and the layering are smoothed, in
    /// wavelengths. The last is along x alone, and removes the survey's footprint.
    pub const ROUNDING: f64 = 0.1;
    pub const SHADOW: f64 = 0.15;
    pub const LAYERING: f64 = 0.25;
}

/// The images that they are picked in.
pub mod imaging {
    use crate::optimize::Budget;

    /// Reflectors show after ten iterations, and more than twenty add only noise. Each needs all of its
    /// stage's frequencies: with a few, the noise hides a deep flank.
    pub const BUDGET: Budget = Budget {
        iterations: 20,
        memory: 10,
    };
    /// The penalty on a jump of 1000 m/s along one wavelength, in variances: half of `TvFwi`'s, as more
    /// erases the weak reflection of a deep flank.
    pub const VARIATION: f64 = 30.0;
    /// How much slower than the sediment a node may become: room for a slow zone under the salt.
    pub const SLOWEST: f64 = 1.35;
}

/// The picks.
pub mod pick {
    /// The thickness of the band that a step in velocity leaves in an image, in wavelengths.
    pub const BAND: f64 = 0.3;
    /// The share of salt whose lack marks the base. A higher one leaves the stems too wide.
    pub const THRESHOLD: f64 = 0.2;
    /// The price of a horizon's length, as a thickness of full reflection in wavelengths. A base may be
    /// steep; a mother layer is flat, and has to be followed through the shadows of the salt above it.
    pub const BASE_PRICE: f64 = 0.01;
    pub const LAYER_PRICE: f64 = 0.15;
    /// What a band costs that a pick leaves above it, relative to what it would earn: the first band is
    /// the base, and later ones are its echoes.
    pub const PASSED: f64 = 1.5;
    /// The rise in the share of salt under which no layer is picked.
    pub const LEAST_RISE: f64 = 0.03;
}

/// The best of two models.
pub mod splice {
    /// The most parts tried, the largest first.
    pub const MOST_PARTS: usize = 14;
    /// Boundaries under this many cells apart agree, and parts under this many squared wavelengths are
    /// left to the steps.
    pub const LEAST_SHIFT: f64 = 1.5;
    pub const LEAST_AREA: f64 = 0.02;
    /// The length over which a part is blended in, in wavelengths.
    pub const SEAM: f64 = 0.12;
}

/// The decision on single cells.
pub mod cells {
    use crate::inversion::sample::Subsurvey;

    /// Cells within this many spacings of the boundary are open to decision.
    pub const BAND: f64 = 2.0;
    /// With more such cells, the smooth boundary stands, and the result says so.
    pub const MOST_CELLS: usize = 4000;
    /// The sample that the matrix is built from.
    pub const SUBSURVEY: Subsurvey = Subsurvey(25, 35);
    /// The most Gauss-Newton steps on the shares.
    pub const RELAXATIONS: usize = 24;
    /// Their least damping, which covers the matrix's rounding and sampling errors.
    pub const LEAST_DAMPING: f64 = 1e-4;
    /// Bodies and holes of fewer cells than this are left out of those steps' start.
    pub const SPECK: usize = 12;
    /// If whole cells fit worse than the smooth boundary by this many effective variances each,
    /// the data have seen fractions of a cell.
    pub const ROUNDING_COST: f64 = 0.1;
    /// The prior's two Gaussians' widths in cells, and the weight of their difference in
    /// effective variances a cell.
    pub const NARROW: f64 = 0.8;
    pub const WIDE: f64 = 3.0;
    pub const RAGGED: f64 = 8.0;
}

/// The probability of salt.
pub mod probability {
    /// The evidence at which a boundary may be off by a whole wavelength. Evidence is the change in
    /// log-likelihood that a squared wavelength of salt would make, were it to scatter as one point.
    pub const DARK: f64 = 2200.0;
    /// The least that a boundary may be off, in cells.
    pub const LEAST_DEVIATION: f64 = 0.3;
    /// No node counts as further from a boundary than this many wavelengths, as a dark zone may hide one.
    pub const FURTHEST: f64 = 0.5;
    /// The same for sediment under salt, which holds nearly all the salt that runs miss.
    pub const FURTHEST_UNDER_SALT: f64 = 0.25;
    /// A margin of this many effective variances gives odds of e to 1. Errors of the model, and not the
    /// noise, decide close contests.
    pub const TEMPERATURE: f64 = 45.0;
    /// The length over which both kinds of doubt spread, in wavelengths.
    pub const SPREAD: f64 = 0.12;
}

/// The warnings.
pub mod warnings {
    /// The excess over the noise that is put down to the grid, in variances of the boundary's rounding
    /// to whole cells. Right answers to clean data from finer grids leave up to 0.8.
    pub const STAIRCASE: f64 = 1.3;
    /// Doubt within this many cells of the boundary is its blur, and no cause for a warning.
    pub const BEYOND_CELLS: f64 = 1.5;
    /// The most doubt beyond that, as a share of the salt's area, that goes without a warning.
    /// Tuning runs under an IoU of 0.8 had more, or else a residual that warned.
    pub const MOST_DOUBT: f64 = 0.15;
    /// A change of the salt's velocity is suggested if it is over this share of it, and over this
    /// many standard deviations.
    pub const OTHER_VELOCITY: (f64, f64) = (0.015, 4.0);
    /// The size of a place that a warning points to, in wavelengths.
    pub const NEIGHBOURHOOD: f64 = 0.4;
}
