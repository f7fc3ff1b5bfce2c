//! Every constant of NewtonPls that was chosen and not derived, under the name of the file that uses
//! it. Only those that differ from stage to stage stand elsewhere, in the table of `stages`.

/// The estimate of a run's time and memory.
pub mod cost {
    /// The steps that a stage usually takes, and the number of such stages that a run is worth.
    pub const STEPS_PER_STAGE: usize = 25;
    pub const STAGES: f64 = 1.2;
    pub const STAGES_WITH_CONTESTS: f64 = 2.0;
    /// What the contests' images cost.
    pub const GRADIENTS_OF_IMAGES: f64 = 45.0;
    /// Both where the top is picked, which takes many fits, and rounds of contests.
    pub const STAGES_AFTER_TOP: f64 = 8.0;
    pub const GRADIENTS_OF_FITS_AND_IMAGES: f64 = 350.0;
    /// The frequencies that an early stage is worth.
    pub const FEW_FREQUENCIES: f64 = 8.0;
    /// The sampled fields take as much memory as this many vectors of the grid's size.
    pub const VECTORS: usize = 150;
    /// The time of the noise levels on one trace, in operations, and the memory of each value's weights
    /// and residuals.
    pub const OPERATIONS_PER_TRACE: f64 = 24_000.0;
    pub const BYTES_PER_VALUE: f64 = 100.0;
    /// The real rows of the sampled Jacobian.
    pub const ROWS: f64 = 6000.0;
    /// The cells along a boundary, over those along two sides of the grid.
    pub const CELLS_PER_SIDE: usize = 4;
    /// The square matrices that a step holds, and that the sampling of cells holds.
    pub const STEP_MATRICES: f64 = 9.0;
    pub const CELL_MATRICES: f64 = 3.0;
}

pub mod run {
    /// How often a stage usually reports to the observer, for the display of progress. One with contests
    /// reports its images' iterations too.
    pub const USUAL_REPORTS: f64 = 10.0;
    pub const USUAL_REPORTS_OF_CONTESTS: f64 = 40.0;
    pub const USUAL_REPORTS_OF_OVERBURDEN: f64 = 300.0;
    /// The precision of the slope's first guess, as a share of its range.
    pub const SLOPE_TOLERANCE: f64 = 0.01;
}

pub mod stages {
    /// The ratio of the highest frequencies of successive outlines.
    pub const FREQUENCY_STEP: f64 = 1.3;
    /// The low frequencies, which the overburden is fitted on, reach up to this multiple of the lowest.
    pub const LOW_RANGE: f64 = 1.51;
    /// How far φ may be from a distance where the background is sought, in cells.
    pub const SLACK: f64 = 0.2;
    /// The most frequencies on which the contests are held again. More would cost time, and add little.
    pub const MANY_FREQUENCIES: usize = 12;
    /// The usual distance between the RBFs on the boundary in wavelengths, and its least in cells.
    pub const SPACING: f64 = 0.2;
    pub const LEAST_SPACING: f64 = 1.9;
    /// That distance in the last stage, in cells: just close enough to put an RBF on every node.
    pub const FINAL_SPACING: f64 = 0.99;
}

pub mod weighting {
    /// A stage keeps to double precision if the noise has under this share of the data's power: 30 dB.
    /// Such data may allow an exact recovery, which is sensitive to the rounding of every stage.
    pub const CLEAN: f64 = 1e-3;
}

pub mod algorithm {
    /// The most steps between one round's seeds and its pruning.
    pub const ROUND_STEPS: usize = 4;
    /// Those steps end with one that gains under this share of the misfit above the noise.
    pub const ROUND_TOLERANCE: f64 = 0.01;
    /// Another round follows one that gains this share of the misfit above the noise, and this many
    /// noise variances.
    pub const WORTHWHILE_SHARE: f64 = 0.04;
    pub const WORTHWHILE_VARIANCES: f64 = 30.0;
    /// The most rounds of contests for the base. Another follows one that gains this share of the misfit.
    pub const MOST_ROUNDS: usize = 3;
    pub const ROUND_GAIN: f64 = 0.1;
    /// The most steps in which a rival settles.
    pub const RIVAL_STEPS: usize = 20;
    /// The most steps in which the best model settles after a change, and on a review's frequencies.
    pub const OWN_STEPS: usize = 3;
    pub const STEPS_BEFORE_REVIEW: usize = 6;
    /// The most steps of the last stage; more would fit the grid's own errors.
    pub const SHARPENING_STEPS: usize = 10;
    /// Those steps end with one that gains under this share of the misfit above the noise.
    pub const SHARPENING_TOLERANCE: f64 = 0.003;
}

pub mod scales {
    /// The damping resists wiggles of the boundary that are shorter than this many wavelengths.
    pub const SMOOTHING: f64 = 0.15;
    /// How far φ is a true distance beyond twice the Heaviside's ε, in wavelengths: as far as a step
    /// can move the boundary.
    pub const REACH: f64 = super::quadratic::FURTHEST;
}

pub mod space {
    use std::ops::RangeInclusive;

    /// The share of the salt's footing that is taken off its perimeter. The boundary then meets the
    /// bottom at 45°, unless the data object. At 0.6 thin mother layers are still cut short, and at 0.8
    /// noise adds false ones.
    pub const FOOTING_SHARE: f64 = 0.7;
    /// The radius of the background's RBFs, in units of their spacing.
    pub const SUPPORT: f64 = 2.5;
    /// The most RBFs in the background: the Gauss-Newton matrix is dense in them.
    pub const MOST_BACKGROUND_RBFS: usize = 3000;
    /// A step to a velocity outside this range, in m/s, is refused without a solve.
    pub const PLAUSIBLE: RangeInclusive<f64> = 20.0..=30_000.0;
}

pub mod objective {
    /// τ, the prior's standard deviation of each of the background's RBF weights, in m/s. The RBFs
    /// overlap, so the background itself may change by several times as much.
    pub const BACKGROUND_DEVIATION: f64 = 50.0;
    /// That of the salt's velocity, as a share of its first guess. Without a prior, a young body
    /// turns ever faster in place of growing.
    pub const SALT_DEVIATION: f64 = 0.02;
}

pub mod boundary {
    /// The RBFs' radius, in units of their spacing.
    pub const SUPPORT: f64 = 3.0;
    /// The most RBFs on the boundary; a longer one gets them further apart.
    pub const MOST_RBFS: f64 = 1500.0;
    /// No segment of the boundary counts as shorter than this share of that radius, as the stiffness
    /// divides by its length.
    pub const SHORTEST_SEGMENT: f64 = 1e-6;
}

pub mod quadratic {
    use crate::inversion::sample::Subsurvey;

    /// The sample that the matrix is built from; a larger one saves no steps.
    pub const SUBSURVEY: Subsurvey = Subsurvey {
        sources: 21,
        receivers: 35,
    };
    /// The furthest that one step moves the boundary, in wavelengths.
    pub const FURTHEST: f64 = 0.2;
    /// In the metric, no unknown has under this share of its group's mean curvature.
    pub const LEAST_CURVATURE: f64 = 1e-4;
    /// The factor on the metric's diagonal, which keeps it definite where RBFs coincide on the boundary.
    pub const DIAGONAL_MASS: f64 = 1.01;
    /// The damping of the velocity unknowns relative to the boundary's, as E is more nearly quadratic
    /// in them.
    pub const VELOCITY_DAMPING: f64 = 0.1;
}

pub mod step {
    /// Ever stronger dampings to try before a step is given up.
    pub const TRIES: usize = 4;
    /// The rounding of the matrix, which is in single precision.
    pub const LEAST_DAMPING: f64 = 1e-6;
    /// The shares of the predicted gain from which a step counts as good, and as fair.
    pub const GOOD_GAIN: f64 = 0.6;
    pub const FAIR_GAIN: f64 = 0.25;
    /// The factors on the damping after a good step, after one that is not even fair, and after one
    /// that gains nothing.
    pub const AFTER_GOOD_GAIN: f64 = 0.3;
    pub const AFTER_POOR_GAIN: f64 = 2.0;
    pub const AFTER_FAILURE: f64 = 6.0;
    /// The least damping after a failure, as a smaller one would give the same step again.
    pub const LEAST_AFTER_FAILURE: f64 = 1e-4;
}

pub mod driver {
    /// The damping that a stage starts with, as its first model may be far off.
    pub const FIRST_DAMPING: f64 = 0.1;
    /// The gain, in variances of the noise's real part, that a step can have from fitting noise alone.
    pub const CHANCE_GAIN: f64 = 5.0;
    /// The damping that settling starts with.
    pub const SETTLING_DAMPING: f64 = 0.05;
    /// Settling ends with a step that gains under this many noise variances.
    pub const SETTLED: f64 = 8.0;
    /// The share of a step that is repeated before the next, once the damping is under `CREEPING`.
    pub const MOMENTUM: f64 = 0.7;
    pub const CREEPING: f64 = 0.01;
    /// Settling prunes this often, as specks would stand in for the salt that a rival has yet to grow.
    pub const STEPS_BETWEEN_PRUNINGS: usize = 5;
    /// The steps in which a candidate on trial must prove itself, and their first damping.
    pub const TRIAL_STEPS: usize = 6;
    pub const TRIAL_DAMPING: f64 = 0.01;
    /// A trial ends with a step that closes under this share of the gap, as gains shrink from step to
    /// step.
    pub const HOPELESS: f64 = 0.1;
}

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
    /// Salt within this many wavelengths of the bottom may be a mother layer, in at most one of this
    /// many equal parts of the depth.
    pub const DEEP: f64 = 1.3;
    pub const DEEPEST_PART: usize = 2;
}

pub mod image {
    use crate::optimize::Budget;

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
    /// Likewise for the bottom, and the depth.
    pub const BOTTOM: f64 = 0.7;
    pub const DEEPEST_PART: usize = 3;
    /// The height of a stem's rounded tip, in wavelengths.
    pub const TIP: f64 = 0.3;
}

pub mod layering {
    use crate::inversion::methods::newton::relaxed::Recipe;

    pub const RECIPE: Recipe = Recipe {
        iterations: 25,
        stretches: false,
        sediment_jump: 0.25,
        salt_jump: 0.025,
        salt_thickness: 0.0,
        sediment_pace: 1.0,
    };
    /// Salt casts a shadow from this many of the Heaviside's widths inside it, so that the sediment on its top is lit.
    pub const INSIDE: f64 = 2.0;
    /// The length over which that shadow is blurred, in wavelengths.
    pub const SHADOW: f64 = 0.1;
    /// The layering fades out where the shadow reaches one over this.
    pub const FADING: f64 = 2.0;
    /// Layering that is smoothed over this many wavelengths reflects next to nothing.
    pub const SMOOTH: f64 = 0.4;
    /// A rival's salt differs where its boundary is over this many cells off. Its layering is wholly smooth where one in
    /// `TAKEOVER` of the nodes within `AROUND` wavelengths does.
    pub const LEAST_SHIFT: f64 = 2.5;
    pub const TAKEOVER: f64 = 5.0;
    pub const AROUND: f64 = 0.2;
}

pub mod pick {
    /// The thickness of the band that a step in velocity leaves in an image, in wavelengths.
    pub const BAND: f64 = 0.3;
    /// The price of a horizon's length, as a thickness of full reflection in wavelengths. A base may be
    /// steep; a mother layer is flat, and has to be followed through the shadows of the salt above it.
    pub const BASE_PRICE: f64 = 0.01;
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

pub mod cells {
    use crate::inversion::sample::Subsurvey;

    /// Cells within this many spacings of the boundary are open to decision, and so are those whose
    /// share of salt is within `MIXED` of a half.
    pub const BAND: f64 = 2.0;
    pub const MIXED: f64 = 0.49;
    /// With more such cells, the smooth boundary stands, and the result says so.
    pub const MOST_CELLS: usize = 4000;
    /// The sample that the matrix is built from.
    pub const SUBSURVEY: Subsurvey = Subsurvey {
        sources: 25,
        receivers: 35,
    };
    /// Bodies and holes of fewer cells than this are left out of the start of the steps on the shares.
    pub const SPECK: usize = 12;
    /// The most of those steps, and the tolerance to which each is solved.
    pub const RELAXATIONS: usize = 24;
    pub const RELAXATION_TOLERANCE: f64 = 1e-2;
    /// Their least damping, which covers the matrix's rounding and sampling errors, and the factors on
    /// the damping after a step that fits worse and after one that does not.
    pub const LEAST_DAMPING: f64 = 1e-4;
    pub const AFTER_FAILURE: f64 = 30.0;
    pub const AFTER_SUCCESS: f64 = 0.3;
    /// A step stalls if it leaves over this share of the misfit, and so many in a row end the steps.
    pub const STALL: f64 = 0.9;
    pub const MOST_STALLS: usize = 3;
    /// A fit is exact once it has this share of the smooth boundary's misfit.
    pub const EXACT: f64 = 1e-9;
    /// The shares are rounded once each is further than this from a half.
    pub const DECIDED: f64 = 0.45;
    /// The sampler may move a cell's salt to another that is within this many cells.
    pub const NEIGHBOURS: f64 = 2.3;
    /// If whole cells fit worse than the smooth boundary by this many effective variances each,
    /// the data have seen fractions of a cell.
    pub const ROUNDING_COST: f64 = 0.1;
    /// The prior's two Gaussians' widths in cells, and the weight of their difference in
    /// effective variances a cell.
    pub const NARROW: f64 = 0.8;
    pub const WIDE: f64 = 3.0;
    pub const RAGGED: f64 = 8.0;
    /// The wide Gaussian ends at this many of its widths.
    pub const CUT_OFF: f64 = 3.5;
}

pub mod uncertainty {
    /// A trace of damping stands in for what nothing determines: the least of these that is enough.
    pub const DAMPINGS: [f64; 3] = [1e-9, 1e-6, 1e-3];
}

pub mod appraisal {
    /// The length over which the uncertainty describes the boundary's course, in wavelengths.
    pub const MEAN_COURSE: f64 = 0.25;
}

pub mod probability {
    /// The evidence at which a boundary may be off by a whole wavelength. Evidence is the change in
    /// log-likelihood that a squared wavelength of salt would make, were it to scatter as one point.
    pub const DARK: f64 = 2200.0;
    /// The range that the evidence is kept in, so that its logarithm can be blurred.
    pub const EVIDENCE: (f64, f64) = (1e-30, 1e30);
    /// The logistic function of this many deviations is within 0.01 of the normal distribution.
    pub const LOGISTIC_SCALE: f64 = 1.7;
    /// The least that a boundary may be off, in cells.
    pub const LEAST_DEVIATION: f64 = 0.3;
    /// No node counts as further from a boundary than this many wavelengths, as poor illumination may
    /// hide one.
    pub const FURTHEST: f64 = 0.5;
    /// The same for sediment under salt, which holds nearly all the salt that runs miss.
    pub const FURTHEST_UNDER_SALT: f64 = 0.25;
    /// A margin of this many effective variances gives odds of e to 1. Errors of the model, and not the
    /// noise, decide close contests.
    pub const TEMPERATURE: f64 = 45.0;
    /// The length over which both kinds of doubt spread, in wavelengths.
    pub const SPREAD: f64 = 0.12;
}

pub mod warnings {
    /// The excess over the noise that is put down to the grid, in variances of the boundary's rounding
    /// to whole cells. Right answers to clean data from finer grids leave up to 0.8.
    pub const STAIRCASE: f64 = 1.3;
    /// Doubt within this many cells of the boundary is its blur, and no cause for a warning.
    pub const BEYOND_CELLS: f64 = 1.5;
    /// The most doubt beyond that, as a share of the salt's area, that goes without a warning.
    /// Tuning runs under an IoU of 0.8 had more, or else a residual that warned.
    pub const MOST_DOUBT: f64 = 0.15;
    /// A change of the salt's velocity is suggested if it is over this share of that velocity, and over
    /// this many standard deviations.
    pub const VELOCITY_SHARE: f64 = 0.015;
    pub const VELOCITY_DEVIATIONS: f64 = 4.0;
    /// The damping of the step that measures that change: the matrix's rounding.
    pub const TRACE_OF_DAMPING: f64 = 1e-6;
    /// The size of a place that a warning points to, in wavelengths.
    pub const NEIGHBOURHOOD: f64 = 0.4;
}

pub mod basin {
    /// The length over which a trend is smoothed, and that over which the sediment is continued, in wavelengths.
    pub const TREND_SMOOTHING: f64 = 0.7;
    pub const CONTINUATION: f64 = 1.0;
    /// Both fade out where under this share of the nodes around is known.
    pub const LEAST_KNOWN: f64 = 0.05;
}

pub mod relaxed {
    /// The pairs that L-BFGS keeps.
    pub const MEMORY: usize = 8;
    /// The most that the first step changes ln v or a share of salt, and the most that any does.
    pub const FIRST_STEP: f64 = 0.05;
    pub const LONGEST_STEP: f64 = 0.25;
    /// A jump of the sediment along x costs this many times one along z.
    pub const BEDDING: f64 = 3.0;
    /// What a change by one stands for, in m/s, in ln v and in the share of salt.
    pub const SIZE_OF_SEDIMENT: f64 = 2000.0;
    pub const SIZE_OF_SALT: f64 = 700.0;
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
    use crate::model::Point;

    /// The random gradients that the curvatures come from.
    pub const PROBES: u64 = 4;
    /// Those of the nodes are averaged over this many wavelengths in depth, and this many times as far along x.
    pub const AVERAGING: f64 = 0.24;
    pub const FLATNESS: f64 = 3.0;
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

    use crate::inversion::methods::newton::relaxed::Recipe;

    /// With more steps, an image begins to explain the data in any trend.
    pub const IMAGING: Recipe = Recipe {
        iterations: 5,
        stretches: false,
        sediment_jump: 0.0,
        salt_jump: 0.0,
        salt_thickness: 0.0,
        sediment_pace: 1.0,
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
    use crate::inversion::methods::newton::relaxed::Recipe;

    /// The fit under each limit on the offsets, before a flood and after it. Without a price on its thickness, a
    /// haze of salt would stand in for faster sediment.
    pub const EXPOSING: Recipe = Recipe {
        iterations: 30,
        stretches: true,
        sediment_jump: 0.2,
        salt_jump: 0.025,
        salt_thickness: 0.04,
        sediment_pace: 1.0,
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
