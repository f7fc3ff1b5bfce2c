//! Weights that make the noise alike in all data: less for a noisy frequency, and none for an outlier.

use num_complex::Complex64;

use super::lines::{Lines, ORDER, median};
use crate::helmholtz::Medium;
use crate::inversion::Misfit;
use crate::inversion::comparison::{Match, live_traces};
use crate::survey::Survey;

/// A trace is compared with this many neighbours on each side.
const NEIGHBOURS: usize = 4;
/// An outlier has over 1 + this / n times their power in n frequencies. Noise never has, by chance.
const OUTLYING: f64 = 60.0;
/// It also has over this share of the predicted trace's power. Errors of the modelling, which stand
/// out next to a source, seldom have.
const BEYOND_MODELLING: f64 = 0.25;
/// Outliers that stand together hide each other from the first searches.
const SEARCHES: usize = 4;
/// A difference of this order lets less of the waves through. If it finds about the same variance,
/// that is noise.
const HIGHER_ORDER: usize = 10;
const SAME: f64 = 1.1;
/// Frequencies are weighted if their variances differ by this factor, and by more than chance.
const COLOURED: f64 = 1.1;

/// Masks the traces whose residual in this `model` dwarfs their neighbours', and counts them.
pub(in crate::inversion) fn mask_outliers(misfit: &mut Misfit<'_>, model: Medium<'_>) -> usize {
    let (problem, fits) = (misfit.problem(), misfit.fits(model));
    let mut live = live_traces(&fits);
    let sum = |term: &dyn Fn(&Match) -> f64| fits.iter().map(term).sum::<f64>();
    let power = |trace: usize| sum(&|fit| fit.residual[trace].norm_sqr());
    let powers = Vec::from_iter((0..live.len()).map(power));
    let allowed = |trace: usize| {
        BEYOND_MODELLING * sum(&|fit| (fit.weights[trace] * fit.response[trace]).norm_sqr())
    };
    let (factor, mut outliers) = (1.0 + OUTLYING / fits.len() as f64, Vec::new());
    for _ in 0..SEARCHES {
        let mut all = Vec::from_iter((0..live.len()).filter(|&it| live[it]).map(|it| powers[it]));
        let (usual, known) = (median(&mut all).unwrap_or(0.0), outliers.len());
        for source in 0..problem.survey.sources.len() {
            let line = problem.survey.line_of(source).into_iter().map(|it| it.0);
            let line = Vec::from_iter(line.filter(|&trace| live[trace]));
            for (index, &trace) in line
                .iter()
                .enumerate()
                .filter(|it| powers[*it.1] > factor * usual)
            {
                let around =
                    &line[index.saturating_sub(NEIGHBOURS)..line.len().min(index + NEIGHBOURS + 1)];
                let mut others = Vec::from_iter(
                    around
                        .iter()
                        .filter(|&&it| it != trace)
                        .map(|&it| powers[it]),
                );
                // The lower median, so that one sound neighbour of two is enough.
                others.push(0.0);
                others.sort_by(f64::total_cmp);
                let least = factor * others[others.len() / 2];
                outliers.extend(
                    (others.len() > 1 && powers[trace] > least.max(allowed(trace)))
                        .then_some(trace),
                );
            }
        }
        outliers[known..]
            .iter()
            .for_each(|&trace| live[trace] = false);
        if outliers.len() == known {
            break;
        }
    }
    if !outliers.is_empty() {
        misfit.reweigh(&vec![1.0; fits.len()], &outliers);
    }
    outliers.len()
}

/// Divides each frequency by the size of its noise, if that is clearly not the same for all.
pub(in crate::inversion) fn weigh_by_noise(misfit: &mut Misfit<'_>, model: Medium<'_>) {
    let (survey, fits) = (&misfit.problem().survey, misfit.fits(model));
    let estimates = fits.iter().map(|fit| {
        Estimate::of(
            survey,
            &fit.residual,
            &live_traces(std::slice::from_ref(fit)),
        )
    });
    let Some(estimates) = estimates.collect::<Option<Vec<Estimate>>>() else {
        return;
    };
    let least = estimates
        .iter()
        .map(|it| it.variance)
        .fold(f64::INFINITY, f64::min);
    let is_louder =
        |it: &Estimate| it.is_noise && it.variance > COLOURED * (1.0 + 4.0 * it.scatter) * least;
    if estimates.iter().any(is_louder) {
        let factors = estimates.iter().map(|it| (least / it.variance).sqrt());
        misfit.reweigh(&Vec::from_iter(factors), &[]);
    }
}

/// The root mean square of the white noise in one frequency's `residual`, if the `live` traces show it.
pub(in crate::inversion) fn deviation_of_noise(
    survey: &Survey,
    residual: &[Complex64],
    live: &[bool],
) -> Option<f64> {
    Some((Estimate::of(survey, residual, live)?.variance / std::f64::consts::LN_2).sqrt())
}

/// One frequency's noise.
struct Estimate {
    /// The median of its square, which is ln 2 times the mean.
    variance: f64,
    /// Its relative error by chance.
    scatter: f64,
    /// Whether it holds next to nothing of the waves.
    is_noise: bool,
}

impl Estimate {
    fn of(survey: &Survey, residual: &[Complex64], live: &[bool]) -> Option<Self> {
        let lines = Lines::along_receivers(survey, live);
        let [mut low, mut high] =
            [ORDER, HIGHER_ORDER].map(|order| Vec::from_iter(lines.differences(residual, order)));
        // Differences overlap, so their median scatters twice as much as that of independent values.
        let scatter = 3.0 / (high.len() as f64).sqrt();
        let variance = median(&mut high).filter(|it| it.is_normal())?;
        let is_noise = median(&mut low)? < (SAME + scatter) * variance;
        Some(Self {
            variance,
            scatter,
            is_noise,
        })
    }
}
