//! The noise level, estimated from the data.
//!
//! Waves vary smoothly from one receiver to the next, and white noise does not. A sixth difference
//! along the receivers therefore keeps the noise and removes nearly all else, the more so when it
//! is taken of the residual, which lacks the direct wave.
//!
//! Noise that is correlated along the receivers passes for waves there. But it is new in each shot,
//! so the same difference across the shots keeps all of it, and removes a part of the waves.
//!
//! | File | Job |
//! | --- | --- |
//! | `lines` | The live traces that are neighbours |
//! | `weights` | Each frequency's weight, and the traces that are outliers |
//!
//! P. Hall, J. W. Kay and D. M. Titterington (1990), "Asymptotically optimal difference-based
//! estimation of variance in nonparametric regression", Biometrika 77(3).

mod lines;
mod weights;

use num_complex::Complex64;
use rayon::prelude::*;

use self::lines::{Lines, ORDER, median};
pub(super) use self::weights::{deviation_of_noise, mask_outliers, weigh_by_noise};
use super::comparison::Match;
use super::{Mean, Misfit, Problem, Warning};
use crate::helmholtz::Medium;
use crate::model::Background;

/// What a model does not explain is coherent, and misleads as this many times as much white noise.
const COHERENCE: f64 = 10.0;
/// That coherent part never counts as fewer independent data than this, or priors would overrule a
/// small survey.
const INDEPENDENT_DATA: f64 = 2000.0;
/// The least and the usual share of the waves' variance that a difference across shots removes.
const REMOVED_ACROSS_SHOTS: (f64, f64) = (0.15, 0.4);
/// Shots that are further apart than this many wavelengths share too little to tell.
const FURTHEST_SHOTS: f64 = 0.75;
/// The same under a free surface. Its guided waves travel level and reach every trace, so once the shots alias them they
/// would pass for noise.
const FURTHEST_GUIDED_SHOTS: f64 = 0.5;
/// Noise counts as correlated if it is this many times its white part, and the data are this many.
const CORRELATED: (f64, usize) = (1.5, 1000);
/// It must also be spread this evenly. Gaussian noise has 0.3, while waves crowd in some traces, and
/// errors of the modelling around the sources.
const LEAST_EVENNESS: f64 = 0.25;
/// Neighbouring sixth differences share their data, so this many of them tell as much as one independent
/// value: C(24, 12) / C(12, 6)².
const DIFFERENCES_PER_VALUE: f64 = 3.17;
/// The solver's relative accuracy, below which no floor is claimed.
const ACCURACY: f64 = 0.003;

/// Variances of one complex, weighted datum.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Levels {
    pub residual: f64,
    /// The part of the residual that is surely noise; all of it, if the survey is too sparse to tell.
    pub noise: f64,
    /// The part of the residual that is likely to be noise.
    floor: f64,
    /// The most white noise that the differences allow, given how few they are.
    ceiling: f64,
    /// How many neighbouring data share their noise, over half a wavelength; 1 for white noise.
    pub redundancy: f64,
    /// Whether any line of live traces is long enough to tell noise from waves.
    knows_noise: bool,
    /// The mean square of the data themselves.
    pub power: f64,
    /// The number of data.
    pub count: usize,
}

impl Levels {
    pub fn at<'m>(misfit: &mut Misfit<'_>, model: impl Into<Medium<'m>>) -> Self {
        let (problem, frequencies) = (misfit.problem(), misfit.frequencies());
        let wavelength = wavelength_at_sources(problem, &frequencies);
        let sums = Sums::of(problem, &misfit.fits(model), wavelength);
        let residual = sums.all.value().unwrap_or(0.0);
        let [along, across] = [sums.along_receivers, sums.across_shots].map(|it| it.value());
        let white = along.into_iter().chain(across).fold(residual, f64::min);
        let mut levels = Self {
            residual,
            noise: white,
            floor: white,
            ceiling: ceiling(sums.along_receivers, sums.all.count)
                .min(ceiling(sums.across_shots, sums.all.count)),
            redundancy: 1.0,
            knows_noise: along.or(across).is_some(),
            power: 2.0 * misfit.of_zero_data() / sums.all.count as f64,
            count: sums.all.count,
        };
        if let Some((across, shared)) = across.zip(sums.shared.value()) {
            let waves = (residual - across).abs();
            let noise = residual - waves / REMOVED_ACROSS_SHOTS.0;
            let is_even = sums.evenness.value().is_some_and(|it| it > LEAST_EVENNESS);
            let can_tell = sums.shots_are_near && levels.count >= CORRELATED.1;
            if can_tell && is_even && noise > CORRELATED.0 * white {
                (levels.noise, levels.floor) = (noise, residual - waves / REMOVED_ACROSS_SHOTS.1);
                levels.redundancy = (shared / residual).max(1.0);
            }
        }
        levels
    }

    /// The variance of white noise that would mislead as much as the noise does.
    pub fn white_equivalent(&self) -> f64 {
        self.noise * self.redundancy
    }

    /// The variance that a better model could still explain.
    pub fn excess(&self) -> f64 {
        self.residual - self.noise
    }

    /// Whether noise is a small part of the residual.
    pub fn is_nearly_noiseless(&self) -> bool {
        self.excess() > 10.0 * self.noise
    }

    /// The misfit that the noise alone leaves.
    pub fn noise_misfit(&self) -> f64 {
        0.5 * self.noise * self.count as f64
    }

    /// The misfit that a better model could still remove.
    pub fn excess_misfit(&self) -> f64 {
        0.5 * self.excess() * self.count as f64
    }

    /// The variance of a datum's real or imaginary part, ½ σ²: the misfit over it is a negative
    /// log-likelihood. Whatever excess is more than chance counts several times, so that priors are
    /// strong while the model is poor.
    pub fn effective_variance(&self) -> f64 {
        self.variance_with(1.0, 0.0)
    }

    /// The same if the excess misleads this many `times` as much, as far as the survey is large enough, and counts as
    /// no less than `least`.
    pub fn variance_with(&self, times: f64, least: f64) -> f64 {
        let coherence = (times * COHERENCE).min(self.count as f64 / INDEPENDENT_DATA);
        0.5 * (self.white_equivalent() + coherence * (self.excess() - self.chance()).max(least))
    }

    /// Why a model with this residual is not to be trusted, if there is a reason. An excess up to the variance
    /// `unresolved` is the grid's.
    pub fn warning(&self, unresolved: f64) -> Option<Warning> {
        if !self.knows_noise {
            let share = (self.residual / self.power).sqrt();
            return (share > ACCURACY).then_some(Warning::NoiseFloorUnknown { share });
        }
        let ratio = self.residual / self.floor();
        (self.unexplained(unresolved) > 1.0).then_some(Warning::AboveNoiseFloor { ratio })
    }

    /// The residual's excess over the noise, as a multiple of the most that draws no [warning](Self::warning). It is zero
    /// if the noise is unknown.
    pub fn unexplained(&self, unresolved: f64) -> f64 {
        let floor = self.floor();
        let allowed = (0.03 * floor + self.chance()).max(unresolved);
        let multiple = (self.residual - floor).max(0.0) / allowed.max(self.ceiling - floor);
        f64::from(self.knows_noise) * multiple
    }

    fn floor(&self) -> f64 {
        self.floor.max(ACCURACY.powi(2) * self.power)
    }

    /// The excess that the estimate's own scatter can give.
    fn chance(&self) -> f64 {
        let scatter = if self.redundancy > 1.0 {
            self.redundancy.sqrt() / REMOVED_ACROSS_SHOTS.1
        } else {
            1.0
        };
        3.0 * self.noise * scatter / (self.count.max(1) as f64).sqrt()
    }
}

/// The mean square of so many `data` of white noise that their `differences` fall short of, by as much as
/// here, once in 200 times. The ratio of the two is close to a gamma variate, whose cube root is nearly
/// normal (Wilson and Hilferty).
fn ceiling(differences: Mean, data: usize) -> f64 {
    let variance = DIFFERENCES_PER_VALUE / differences.count as f64 - 1.0 / data as f64;
    let lowest_root = 1.0 - variance / 9.0 - 2.6 * variance.sqrt() / 3.0;
    match differences.value() {
        Some(mean) if lowest_root > 0.0 => mean / lowest_root.powi(3),
        _ => f64::INFINITY,
    }
}

/// Mean squares of the residual, over all frequencies.
#[derive(Default)]
struct Sums {
    all: Mean,
    /// Of the residual's differences.
    along_receivers: Mean,
    across_shots: Mean,
    /// Of the residual's sums over half a wavelength of receivers.
    shared: Mean,
    /// The [`evenness`] of each frequency.
    evenness: Mean,
    shots_are_near: bool,
}

impl Sums {
    fn of(problem: &Problem, fits: &[Match], wavelength: f64) -> Self {
        let mut sums = Self::default();
        // Frequencies with the same live traces share their lines.
        let is_live = |fit: &Match| Vec::from_iter(fit.weights.iter().map(|&it| it > 0.0));
        for fits in fits.chunk_by(|a, b| is_live(a) == is_live(b)) {
            let live = is_live(&fits[0]);
            let receivers = Lines::along_receivers(&problem.survey, &live);
            let shots = Lines::across_shots(&problem.survey, &live, receivers.spacing);
            sums.shots_are_near = shots.spacing <= furthest_shots(problem) * wavelength;
            let neighbours = (0.5 * wavelength / receivers.spacing).round() as usize;
            let neighbours = neighbours.clamp(1, (problem.survey.channels() / 4).max(1));
            let of_frequency = |Match {
                                    residual, weights, ..
                                }: &Match| {
                let values = residual.iter().zip(&live).filter(|(_, is_live)| **is_live);
                [
                    Mean::of(values.map(|(value, _)| value.norm_sqr())),
                    Mean::of(receivers.differences(residual, ORDER)),
                    Mean::of(shots.differences(residual, ORDER)),
                    Mean::of(receivers.sums(residual, neighbours)),
                    Mean::of(evenness(residual, weights)),
                ]
            };
            for parts in fits.par_iter().map(of_frequency).collect::<Vec<_>>() {
                let wholes = [
                    &mut sums.all,
                    &mut sums.along_receivers,
                    &mut sums.across_shots,
                    &mut sums.shared,
                    &mut sums.evenness,
                ];
                wholes
                    .into_iter()
                    .zip(parts)
                    .for_each(|(whole, part)| *whole = Mean::pooled([*whole, part]));
            }
        }
        sums
    }
}

/// The median of |r|² over its ninth decile, for the live traces' residuals r without their weights.
fn evenness(residual: &[Complex64], weights: &[f64]) -> Option<f64> {
    let live = residual.iter().zip(weights).filter(|(_, it)| **it > 0.0);
    let mut powers = Vec::from_iter(live.map(|(value, weight)| (value / weight).norm_sqr()));
    let median = median(&mut powers)?;
    let decile = 9 * powers.len() / 10;
    let (_, high, _) = powers.select_nth_unstable_by(decile, f64::total_cmp);
    Some(median / *high).filter(|it| it.is_finite())
}

fn furthest_shots(problem: &Problem) -> f64 {
    match problem.physics.free_surface {
        true => FURTHEST_GUIDED_SHOTS,
        false => FURTHEST_SHOTS,
    }
}

/// The wavelength at the mean frequency, where the first source is.
fn wavelength_at_sources(problem: &Problem, frequencies: &[f64]) -> f64 {
    let velocity = match &problem.background {
        Background::Linear { surface, .. } => *surface,
        Background::Gridded(velocity) => velocity[problem.grid.nearest(problem.survey.sources[0])],
    };
    velocity * frequencies.len() as f64 / frequencies.iter().sum::<f64>()
}
