//! A loss of one's own on the frequencies of a band, which it sees together.
//!
//! It states no second derivative, so two probes measure one: the observed data are replaced by the
//! predicted p, and each value is moved once along p and once across it. The moves have random signs,
//! so that what one value's move does to another's derivative averages out. They are as large as the
//! usual residual, which gives a finite curvature to a loss with a corner, too.

use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{AnyLoss, Expansion};
use crate::invalid::Invalid;
use crate::inversion::comparison::{Comparison, Match};
use crate::survey::Data;

/// The least and the greatest move of a value, as a share of it. The least is well above the rounding
/// of a loss in single precision, and the greatest keeps a phase near its tangent.
const MOVES: (f64, f64) = (1e-4, 0.3);
/// The move of the observed data themselves, which have no residual.
const MOVE_OF_DATA: f64 = 0.1;
/// What stands for a masked value, as a share of the largest observed one.
const MASKED: f64 = 1e-15;

/// A value for each trace at each of the comparisons' frequencies, in their order.
type Spectra<T = Complex64> = Vec<Vec<T>>;

pub(in crate::inversion) struct BandLoss {
    loss: Arc<dyn AnyLoss>,
    /// The first thing that went wrong. The loss is not called after it.
    failure: OnceLock<String>,
}

impl BandLoss {
    pub fn new(loss: &Arc<dyn AnyLoss>) -> Self {
        Self {
            loss: Arc::clone(loss),
            failure: OnceLock::new(),
        }
    }

    /// Why its values are not to be used, if it has failed.
    pub fn check(&self) -> Result<(), Invalid> {
        let name = self.loss.name();
        let refusal = |cause| Err(Invalid::new("loss", format!("`{name}` {cause}")));
        self.failure.get().map_or(Ok(()), refusal)
    }

    /// See [`super::unit`].
    pub fn unit(&self, comparisons: &[Comparison<'_>]) -> f64 {
        let observed = Vec::from_iter(comparisons.iter().map(Comparison::weighted_observed));
        let curvatures = self.curvatures(comparisons, &observed, |_, size| MOVE_OF_DATA * size);
        let units = curvatures.iter().flatten().zip(&observed);
        units
            .map(|(curvatures, data)| super::unit(curvatures, data))
            .sum()
    }

    /// The loss of the `responses` G, which become the C of df = Re Σ C dG. It is infinite after a failure.
    pub fn differentiate(&self, comparisons: &[Comparison<'_>], responses: &mut Spectra) -> f64 {
        let (sources, predicted) = predictions(comparisons, responses);
        let observed = Vec::from_iter(comparisons.iter().map(Comparison::weighted_observed));
        let Some((value, adjoints)) = self.call(comparisons, &predicted, &observed) else {
            responses.iter_mut().for_each(|it| it.fill(Complex64::ZERO));
            return f64::INFINITY;
        };
        for (index, response) in responses.iter_mut().enumerate() {
            comparisons[index].pull_back(response, &sources[index], &adjoints[index]);
        }
        value
    }

    /// The `responses` as weighted least-squares fits with this loss's gradient and curvature.
    pub fn matched(
        &self,
        comparisons: &[Comparison<'_>],
        responses: &Spectra,
    ) -> Option<Vec<Match>> {
        let (sources, predicted) = predictions(comparisons, responses);
        let observed = Vec::from_iter(comparisons.iter().map(Comparison::weighted_observed));
        let (value, adjoints) = self.call(comparisons, &predicted, &observed)?;
        let usual = Vec::from_iter(
            predicted
                .iter()
                .zip(&observed)
                .map(|(p, d)| usual_residual(p, d)),
        );
        let moves = |index: usize, size: f64| usual[index].clamp(MOVES.0 * size, MOVES.1 * size);
        let curvatures = self.curvatures(comparisons, &predicted, moves)?;
        let parts = sources
            .into_iter()
            .zip(adjoints)
            .zip(curvatures)
            .enumerate();
        let matches = parts.map(|(index, ((sources, adjoint), curvatures))| {
            let expansion = Expansion {
                value,
                adjoint,
                curvatures,
            };
            comparisons[index].matched_to(&responses[index], sources, &expansion)
        });
        Some(matches.collect())
    }

    /// The curvatures around a `centre`. `moves` gives the size of a move from the frequency's index and the
    /// size of the value.
    fn curvatures(
        &self,
        comparisons: &[Comparison<'_>],
        centre: &Spectra,
        moves: impl Fn(usize, f64) -> f64,
    ) -> Option<Spectra<f64>> {
        let mut curvatures = Vec::from_iter(centre.iter().map(|it| vec![0.0; it.len()]));
        let mut signs = ChaCha8Rng::seed_from_u64(0);
        for direction in [Complex64::ONE, Complex64::I] {
            let mut moved = centre.clone();
            for (index, values) in moved.iter_mut().enumerate() {
                for value in values.iter_mut().filter(|it| **it != Complex64::ZERO) {
                    let (size, sign) = (value.norm(), if signs.random() { 1.0 } else { -1.0 });
                    *value += *value * direction * (sign * moves(index, size) / size);
                }
            }
            let (_, adjoints) = self.call(comparisons, &moved, centre)?;
            let pairs = moved.iter().flatten().zip(centre.iter().flatten());
            let places = curvatures
                .iter_mut()
                .flatten()
                .zip(adjoints.iter().flatten());
            for ((curvature, adjoint), (to, from)) in
                places.zip(pairs).filter(|(_, it)| it.0 != it.1)
            {
                *curvature += 0.5 * (adjoint.norm_sqr() / (to - from).norm_sqr()).sqrt();
            }
        }
        Some(curvatures)
    }

    /// The loss and its adjoint. There is none after a failure, or if the solver's data are not finite.
    fn call(
        &self,
        comparisons: &[Comparison<'_>],
        predicted: &Spectra,
        observed: &Spectra,
    ) -> Option<(f64, Spectra)> {
        self.check().ok()?;
        let largest = observed
            .iter()
            .flatten()
            .map(Complex64::norm_sqr)
            .fold(0.0, f64::max);
        let layout = Layout::new(comparisons, MASKED * largest.sqrt());
        let answer = self
            .loss
            .evaluate(&layout.gather(predicted)?, &layout.gather(observed)?);
        let checked =
            answer
                .map_err(|cause| format!("failed: {cause}"))
                .and_then(|(value, adjoint)| match value.is_finite() {
                    true => Ok((value, layout.scatter(&adjoint)?)),
                    false => Err(format!("gave the value {value}")),
                });
        checked.map_err(|cause| self.failure.set(cause)).ok()
    }
}

/// Each frequency's source strengths, and its weighted predicted data.
fn predictions(comparisons: &[Comparison<'_>], responses: &Spectra) -> (Spectra, Spectra) {
    let predict = |(comparison, response): (&Comparison<'_>, &Vec<Complex64>)| {
        let sources = comparison.sources(response);
        let predicted = comparison.weighted_predicted(response, &sources);
        (sources, predicted)
    };
    comparisons.iter().zip(responses).map(predict).unzip()
}

/// The median size of the residuals that are not zero.
fn usual_residual(predicted: &[Complex64], observed: &[Complex64]) -> f64 {
    let powers = predicted
        .iter()
        .zip(observed)
        .map(|(p, d)| (p - d).norm_sqr());
    let mut powers = Vec::from_iter(powers.filter(|&it| it > 0.0));
    match powers.len() {
        0 => 0.0,
        count => powers
            .select_nth_unstable_by(count / 2, f64::total_cmp)
            .1
            .sqrt(),
    }
}

/// The way between the comparisons' own order and [`Data`], whose frequencies ascend.
struct Layout<'a> {
    comparisons: &'a [Comparison<'a>],
    ascending: Vec<usize>,
    masked: Complex64,
}

impl<'a> Layout<'a> {
    fn new(comparisons: &'a [Comparison<'a>], masked: f64) -> Self {
        let mut ascending = Vec::from_iter(0..comparisons.len());
        ascending.sort_by(|&a, &b| {
            comparisons[a]
                .frequency
                .total_cmp(&comparisons[b].frequency)
        });
        Self {
            comparisons,
            ascending,
            masked: masked.into(),
        }
    }

    fn gather(&self, spectra: &Spectra) -> Option<Data> {
        let (traces, channels) = (spectra.first()?.len(), self.comparisons[0].channels);
        let mut values = Vec::with_capacity(spectra.len() * traces);
        for &index in &self.ascending {
            let pairs = spectra[index].iter().zip(self.comparisons[index].data());
            values.extend(
                pairs.map(|(&value, (weight, _))| if weight > 0.0 { value } else { self.masked }),
            );
        }
        let frequencies = self
            .ascending
            .iter()
            .map(|&it| self.comparisons[it].frequency);
        Data::new(frequencies.collect(), traces / channels, channels, values).ok()
    }

    /// Masked values get zero, whatever the `adjoint` has.
    fn scatter(&self, adjoint: &[Complex64]) -> Result<Spectra, String> {
        let traces = self.comparisons[0].traces();
        let (found, expected) = (adjoint.len(), self.comparisons.len() * traces);
        if found != expected {
            return Err(format!(
                "gave an adjoint of {found} values, but the data have {expected}"
            ));
        }
        let mut spectra = vec![Vec::new(); self.comparisons.len()];
        for (&index, values) in self.ascending.iter().zip(adjoint.chunks(traces)) {
            let pairs = values.iter().zip(self.comparisons[index].data());
            spectra[index] = pairs
                .map(|(&value, (weight, _))| if weight > 0.0 { value } else { Complex64::ZERO })
                .collect();
            if !spectra[index].iter().all(|it| it.is_finite()) {
                let frequency = self.comparisons[index].frequency;
                return Err(format!(
                    "gave an adjoint that is not finite at {frequency} Hz"
                ));
            }
        }
        Ok(spectra)
    }
}
