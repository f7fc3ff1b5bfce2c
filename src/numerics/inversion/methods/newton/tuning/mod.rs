//! Every constant of NewtonPls that was chosen and not derived, under the name of the file that uses
//! it. Only those that differ from stage to stage stand elsewhere, in `rules`, `progress` and the table of `stages`.

pub mod annealing;
mod moves;
mod overburden;

pub use self::moves::*;
pub use self::overburden::*;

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
    /// What an annealing is worth, in its fits: most of them are on a coarser mesh, and in single precision.
    pub const FITS_OF_ANNEALING: f64 = 5.0;
    /// What the search for the sea floor is worth.
    pub const GRADIENTS_OF_FLOOR: f64 = 80.0;
    /// The memory of its Jacobian: four frequencies, by a usual number of knots.
    pub const BYTES_OF_FLOOR_PER_TRACE: f64 = 2000.0;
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
    /// The most rounds of contests for the base. Another follows one that changes this share of the salt, as in an annealing.
    pub const MOST_ROUNDS: usize = 4;
    pub const ROUND_CHANGE: f64 = 0.015;
    /// The search starts again if the misfit above the noise is over this share of the data's power. A smaller excess is
    /// left to the annealing, which is faster.
    pub const UNEXPLAINED: f64 = 0.006;
    /// A rival is new if it differs from each known one in this share of the salt.
    pub const NEW: f64 = 0.01;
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
    /// noise adds false ones. A relaxed model takes the same share off the price of its salt's jumps.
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
    /// tan² of the usual angle of incidence at depth, which is 27°.
    pub const SQUARED_TANGENT: f64 = 0.25;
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
    pub const TEMPERATURE: f64 = 35.0;
    /// The length over which both kinds of doubt spread, in wavelengths.
    pub const SPREAD: f64 = 0.12;
    /// An unexplained misfit or a contested area leaves a doubt of up to this. Where either begins to draw a warning, that is
    /// divided by 1 + `ONSET`, and under that it falls with this power.
    pub const GREATEST_DOUBT: f64 = 0.3;
    pub const ONSET: f64 = 1.5;
    pub const STEEPNESS: i32 = 8;
    /// It spares the sediment from this many wavelengths above the highest top, and the salt to twice that under each top.
    pub const AROUND_TOP: f64 = 0.5;
}

pub mod warnings {
    /// The excess over the noise that is put down to the grid, in variances of the boundary's rounding
    /// to whole cells. Right answers to clean data from finer grids leave up to 0.8.
    pub const STAIRCASE: f64 = 1.3;
    /// Where the background is sought, that excess is at most this share of the data's power.
    pub const MOST_UNRESOLVED: f64 = 0.005;
    /// Doubt within this many cells of the boundary is its blur, and no cause for a warning.
    pub const BEYOND_CELLS: f64 = 1.5;
    /// The most doubt beyond that, as a share of the salt's area, that goes without a warning, and the most of it that
    /// rivals may cause. Tuning runs over an IoU of 0.95 had up to 0.035 of the latter, and one that lost its mother layer 0.29.
    pub const MOST_DOUBT: f64 = 0.15;
    pub const MOST_CONTESTED: f64 = 0.05;
    /// A change of the salt's velocity is suggested if it is over this share of that velocity, and over
    /// this many standard deviations. Other errors, such as a wrong background, ask for up to 2.3% too.
    pub const VELOCITY_SHARE: f64 = 0.025;
    pub const VELOCITY_DEVIATIONS: f64 = 4.0;
    /// The damping of the step that measures that change: the matrix's rounding.
    pub const TRACE_OF_DAMPING: f64 = 1e-6;
    /// The size of a place that a warning points to, in wavelengths.
    pub const NEIGHBOURHOOD: f64 = 0.4;
}

pub mod jumps {
    /// What a change by one stands for, in m/s, in ln v and in the share of salt.
    pub const SIZE_OF_SEDIMENT: f64 = 2000.0;
    pub const SIZE_OF_SALT: f64 = 700.0;
}
