//! The comparison of one frequency's response G with its observed data d.
//!
//! A. Y. Aravkin and T. van Leeuwen (2012), "Estimating nuisance parameters in inverse problems",
//! Inverse Problems 28(11), on the source estimate under a robust loss.

use std::borrow::Cow;
use std::ops::Range;

use num_complex::Complex64;

use super::loss::{self, Expansion};
use super::{Loss, Problem};

/// Rounds of reweighting in which a robust source estimate must settle.
const REWEIGHTINGS: usize = 200;

/// A response beside its data, seen as a weighted least-squares fit: any other loss counts as a
/// further weight on each trace.
pub(super) struct Match {
    /// G.
    pub response: Vec<Complex64>,
    /// The weighted residual.
    pub residual: Vec<Complex64>,
    /// The size of the weighted residual's derivative in G.
    pub weights: Vec<f64>,
    /// Each shot's strength s.
    pub sources: Vec<Complex64>,
}

/// For each trace, whether it counts in any of the `fits`.
pub(super) fn live_traces(fits: &[Match]) -> Vec<bool> {
    let traces = 0..fits.first().map_or(0, |fit| fit.weights.len());
    Vec::from_iter(traces.map(|trace| fits.iter().any(|fit| fit.weights[trace] > 0.0)))
}

#[derive(Clone)]
pub(super) struct Comparison<'a> {
    pub frequency: f64,
    observed: &'a [Complex64],
    weights: Option<Cow<'a, [f64]>>,
    pub channels: usize,
    loss: Loss,
    /// The median size of the weighted data, the unit of the loss's scale.
    unit: f64,
    /// The wavelet's weight, unless the source is to be estimated.
    known_source: Option<Complex64>,
    is_source_per_shot: bool,
}

impl<'a> Comparison<'a> {
    /// The comparison at the observed frequency with this index.
    pub fn new(problem: &'a Problem, index: usize) -> Self {
        let observed = problem.observed.at(index);
        let frequency = problem.observed.frequencies()[index];
        let mut comparison = Self {
            frequency,
            observed,
            weights: problem.weights_at(index),
            channels: problem.survey.channels(),
            // A loss of one's own is applied to the whole band, by the misfit.
            loss: problem
                .own_loss
                .as_ref()
                .map_or(problem.fit.loss, |_| Loss::LeastSquares),
            unit: 1.0,
            known_source: (!problem.fit.has_unknown_source()).then(|| {
                (problem.survey.wavelet).damped_weight(frequency, problem.physics.damping)
            }),
            is_source_per_shot: problem.fit.source_per_shot,
        };
        if comparison.loss.is_robust() {
            let sizes = comparison
                .data()
                .map(|(weight, datum)| weight * datum.norm());
            let mut sizes: Vec<f64> = sizes.filter(|size| *size > 0.0).collect();
            sizes.sort_unstable_by(f64::total_cmp);
            comparison.unit = sizes.get(sizes.len() / 2).copied().unwrap_or(1.0);
        }
        comparison
    }

    /// Multiplies all weights by a `factor`, and masks the traces that are `left_out`.
    pub fn reweigh(&mut self, factor: f64, left_out: &[usize]) {
        let mut weights = Vec::from_iter(self.data().map(|(weight, _)| factor * weight));
        left_out.iter().for_each(|&trace| weights[trace] = 0.0);
        (self.weights, self.unit) = (Some(weights.into()), factor * self.unit);
    }

    /// Multiplies each trace's weight by a factor of its own.
    pub fn taper(&mut self, factors: &[f64]) {
        let weights = self
            .data()
            .zip(factors)
            .map(|((weight, _), it)| weight * it);
        self.weights = Some(weights.collect());
    }

    pub fn traces(&self) -> usize {
        self.observed.len()
    }

    /// Each trace's weight w and datum d.
    pub fn data(&self) -> impl Iterator<Item = (f64, Complex64)> {
        self.data_of(0..self.observed.len())
    }

    fn data_of(&self, traces: Range<usize>) -> impl Iterator<Item = (f64, Complex64)> {
        let weights = self.weights.as_deref();
        traces.map(move |trace| (weights.map_or(1.0, |it| it[trace]), self.observed[trace]))
    }

    /// Each trace's s, w and d.
    fn data_with(
        &self,
        sources: &[Complex64],
    ) -> impl Iterator<Item = (Complex64, f64, Complex64)> {
        sources.iter().enumerate().flat_map(|(shot, &source)| {
            let data = self.data_of(shot * self.channels..(shot + 1) * self.channels);
            data.map(move |(weight, datum)| (source, weight, datum))
        })
    }

    /// w d.
    pub fn weighted_observed(&self) -> Vec<Complex64> {
        self.data().map(|(weight, datum)| weight * datum).collect()
    }

    /// w s G.
    pub fn weighted_predicted(
        &self,
        response: &[Complex64],
        sources: &[Complex64],
    ) -> Vec<Complex64> {
        let pairs = response.iter().zip(self.data_with(sources));
        pairs
            .map(|(value, (source, weight, _))| weight * (source * value))
            .collect()
    }

    /// A relative loss around the weighted `predicted` data.
    fn expanded(&self, predicted: &[Complex64]) -> Expansion {
        let weights = Vec::from_iter(self.data().map(|(weight, _)| weight));
        loss::expand(
            self.loss,
            [predicted, &self.weighted_observed()],
            &weights,
            self.channels,
        )
    }

    /// The misfit of an all-zero response, or what [stands for it](loss::unit).
    pub fn of_zero_data(&self) -> f64 {
        if self.loss.is_relative() {
            let observed = self.weighted_observed();
            return loss::unit(&self.expanded(&observed).curvatures, &observed);
        }
        self.data()
            .map(|(weight, datum)| self.penalty((weight * datum).norm_sqr()).0)
            .sum()
    }

    /// The misfit of a response, which becomes the C of df = Re Σ C dG. An estimated source
    /// minimises a loss of the residual, so its own change then adds nothing to df.
    pub fn differentiate(&self, response: &mut [Complex64]) -> f64 {
        let sources = self.sources(response);
        if self.loss.is_relative() {
            let expansion = self.expanded(&self.weighted_predicted(response, &sources));
            self.pull_back(response, &sources, &expansion.adjoint);
            return expansion.value;
        }
        let mut misfit = 0.0;
        for (value, (source, weight, datum)) in response.iter_mut().zip(self.data_with(&sources)) {
            let residual = weight * (source * *value - datum);
            let (penalty, influence) = self.penalty(residual.norm_sqr());
            misfit += penalty;
            *value = influence * weight * residual.conj() * source;
        }
        misfit
    }

    /// Turns a response into the C of df = Re Σ C dG, from a loss's `adjoint` a in w s G.
    ///
    /// An estimated source is the least-squares one, s = Σ w² Ḡ d / E with E = Σ w² |G|². It does not minimise
    /// this loss, so its change adds Re β ds, with β = Σ ā w G.
    pub fn pull_back(
        &self,
        response: &mut [Complex64],
        sources: &[Complex64],
        adjoint: &[Complex64],
    ) {
        let shared = if self.is_source_per_shot {
            self.channels
        } else {
            response.len()
        };
        for (part, values) in response.chunks_mut(shared).enumerate() {
            let traces = part * shared..(part + 1) * shared;
            let source = sources[traces.start / self.channels];
            let terms = || self.data_of(traces.clone()).zip(&adjoint[traces.clone()]);
            let (mut beta, mut energy) = (Complex64::ZERO, 0.0);
            if self.known_source.is_none() {
                for (value, ((weight, _), adjoint)) in values.iter().zip(terms()) {
                    beta += adjoint.conj() * weight * value;
                    energy += (weight * value).norm_sqr();
                }
            }
            let beta = if energy > 0.0 { beta / energy } else { beta };
            for (value, ((weight, datum), adjoint)) in values.iter_mut().zip(terms()) {
                let through_source =
                    (beta * datum).conj() - 2.0 * (beta * source).re * value.conj();
                *value = weight * adjoint.conj() * source + weight * weight * through_source;
            }
        }
    }

    /// The weighted least-squares fit that has the gradient and the curvature of this `expansion`.
    pub fn matched_to(
        &self,
        response: &[Complex64],
        sources: Vec<Complex64>,
        expansion: &Expansion,
    ) -> Match {
        let strengths = Vec::from_iter(sources.iter().map(|source| source.norm()));
        let traces = self.data().enumerate().map(|(trace, (weight, _))| {
            match expansion.curvatures[trace].sqrt() {
                0.0 => (Complex64::ZERO, 0.0),
                root => (
                    expansion.adjoint[trace] / root,
                    root * weight * strengths[trace / self.channels],
                ),
            }
        });
        let (residual, weights) = traces.unzip();
        Match {
            response: response.to_vec(),
            residual,
            weights,
            sources,
        }
    }

    pub fn matched(&self, response: &[Complex64]) -> Match {
        let sources = self.sources(response);
        if self.loss.is_relative() {
            let expansion = self.expanded(&self.weighted_predicted(response, &sources));
            return self.matched_to(response, sources, &expansion);
        }
        let strengths = Vec::from_iter(sources.iter().map(|source| source.norm()));
        let traces = response
            .iter()
            .zip(self.data_with(&sources))
            .enumerate()
            .map(|(trace, (value, (source, weight, datum)))| {
                let residual = weight * (source * value - datum);
                let root = self.penalty(residual.norm_sqr()).1.sqrt();
                (
                    root * residual,
                    root * weight * strengths[trace / self.channels],
                )
            });
        let (residual, weights) = traces.unzip();
        Match {
            response: response.to_vec(),
            residual,
            weights,
            sources,
        }
    }

    /// Each shot's strength s: the wavelet's, or the one that fits this response best.
    pub fn sources(&self, response: &[Complex64]) -> Vec<Complex64> {
        let shots = response.len() / self.channels;
        let own =
            |shot| self.best_source(response, shot * self.channels..(shot + 1) * self.channels);
        match self.known_source {
            Some(source) => vec![source; shots],
            None if self.is_source_per_shot => (0..shots).map(own).collect(),
            None => vec![self.best_source(response, 0..response.len()); shots],
        }
    }

    fn best_source(&self, response: &[Complex64], traces: Range<usize>) -> Complex64 {
        let mut source = self.weighted_fit(response, traces.clone(), |_, _| 1.0);
        for _ in (0..REWEIGHTINGS).take_while(|_| self.loss.is_robust()) {
            let previous = source;
            source = self.weighted_fit(response, traces.clone(), |value, datum| {
                self.penalty((previous * value - datum).norm_sqr()).1
            });
            if (source - previous).norm() <= 1e-13 * source.norm() {
                break;
            }
        }
        source
    }

    /// The least-squares s, with a further `influence` of each weighted (response, datum) pair.
    fn weighted_fit(
        &self,
        response: &[Complex64],
        traces: Range<usize>,
        influence: impl Fn(Complex64, Complex64) -> f64,
    ) -> Complex64 {
        let (mut correlation, mut energy) = (Complex64::ZERO, 0.0);
        for (value, (weight, datum)) in response[traces.clone()].iter().zip(self.data_of(traces)) {
            let (value, datum) = (weight * value, weight * datum);
            let influence = influence(value, datum);
            correlation += influence * value.conj() * datum;
            energy += influence * value.norm_sqr();
        }
        if energy > 0.0 {
            correlation / energy
        } else {
            Complex64::ZERO
        }
    }

    /// ρ(r) and ρ′(r) / r, from r².
    fn penalty(&self, squared: f64) -> (f64, f64) {
        match self.loss {
            Loss::Huber { scale } if squared > (scale * self.unit).powi(2) => {
                let (size, bend) = (squared.sqrt(), scale * self.unit);
                (bend * (size - 0.5 * bend), bend / size)
            }
            Loss::StudentT { scale } => {
                let spread = (scale * self.unit).powi(2);
                (
                    0.5 * spread * (squared / spread).ln_1p(),
                    spread / (spread + squared),
                )
            }
            _ => (0.5 * squared, 1.0),
        }
    }
}
