//! Whether observed data can agree with any model near the start.
//!
//! At short offsets the direct wave dominates, which the start predicts well whatever lies below. So
//! there a wrong scale, sign or convention shows before any iteration.

use num_complex::Complex64;

use super::{Problem, Warning};
use crate::helmholtz::{Earth, Memo};
use crate::invalid::Invalid;
use crate::survey::is_on_source;

/// The frequencies that are compared: the lowest, at which a wrong start matters least.
const FREQUENCIES: usize = 4;
/// Offsets count as short up to this many wavelengths, and as long beyond twice as many.
const SHORT: f64 = 0.75;
/// The fewest traces from which anything is concluded.
const LEAST_TRACES: usize = 8;
/// The most that amplitudes may differ at short offsets, and at others, where salt changes them.
const MOST_RATIOS: [f64; 2] = [2.0, 10.0];
/// Short offsets that are this much weaker than long ones have lost their direct wave.
const MOST_WEAKENING: f64 = 3.0;
/// Long offsets that are this much weaker than short ones have spread in 3-D, or been absorbed.
const MOST_DECAY: f64 = 2.0;
/// Normalised correlations over the first mean alike, and under the second unlike.
const ALIKE: f64 = 0.6;
const UNLIKE: f64 = 0.25;
/// The most that the source's phase may be off, and the least from 180° that is no reversal, in degrees.
const MOST_PHASE: f64 = 45.0;
/// Traces on a source mislead if they hold over this share of the residual, and each this many times
/// as much as another trace.
const MOST_ON_SOURCES: (f64, f64) = (0.2, 5.0);

/// Sums over some traces of the predicted p and the observed d.
#[derive(Clone, Copy, Default)]
struct Sums {
    traces: usize,
    predicted: f64,
    observed: f64,
    /// Σ p̄ d, and Σ p̄ d̄.
    product: Complex64,
    with_conjugate: Complex64,
}

impl Sums {
    fn add(&mut self, predicted: Complex64, observed: Complex64) {
        self.traces += 1;
        self.predicted += predicted.norm_sqr();
        self.observed += observed.norm_sqr();
        self.product += predicted.conj() * observed;
        self.with_conjugate += (predicted * observed).conj();
    }

    /// The observed amplitude over the predicted.
    fn ratio(&self) -> Option<f64> {
        let ratio = self.observed.sqrt() / self.predicted.sqrt();
        (self.traces >= LEAST_TRACES && ratio.is_normal()).then_some(ratio)
    }

    /// Σ |s p − d|², for a source of this `strength` s.
    fn residual(&self, strength: Complex64) -> f64 {
        strength.norm_sqr() * self.predicted - 2.0 * (strength.conj() * self.product).re
            + self.observed
    }

    /// The normalised correlations with the observed data, and with their conjugate.
    fn likeness(&self) -> Option<[f64; 2]> {
        let unit = self.ratio()? * self.predicted;
        Some([self.product, self.with_conjugate].map(|it| it.norm() / unit))
    }
}

/// One frequency's sums over short, long and all offsets.
#[derive(Clone, Copy, Default)]
struct Comparison {
    short: Sums,
    long: Sums,
    all: Sums,
    /// Those whose receiver is on the source, which count in none of the others.
    on_sources: Sums,
}

impl Comparison {
    /// Whether the traces on a source outweigh the others, under the source that suits those best.
    fn is_ruled_by_sources(&self) -> bool {
        let strength = self.all.product / self.all.predicted;
        let [own, others] = [self.on_sources, self.all].map(|it| it.residual(strength));
        // Rounding is all that is left of data that the start explains.
        own > MOST_ON_SOURCES.0 * (own + others)
            && own > 1e-3 * self.on_sources.observed
            && own * self.all.traces as f64
                > MOST_ON_SOURCES.1 * others * self.on_sources.traces as f64
    }
}

impl Problem {
    /// What keeps the observed data from agreeing with the start's, such as their scale or polarity.
    /// It costs a simulation at up to four frequencies.
    pub fn disagreements(&self) -> Result<Vec<Warning>, Invalid> {
        self.validate()?;
        let values = self.observed.values();
        if values.iter().all(|it| it.im == 0.0) && values.iter().any(|it| it.re != 0.0) {
            return Ok(vec![Warning::RealData]);
        }
        let comparisons = self.comparisons()?;
        let median = |of: &dyn Fn(&Comparison) -> Option<f64>| {
            let mut values = Vec::from_iter(comparisons.iter().filter_map(of));
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied()
        };
        let mut warnings = Vec::new();
        let [direct, conjugated] =
            [0, 1].map(|which| median(&|it| Some(it.all.likeness()?[which])));
        let weakening = median(&|it| Some(it.long.ratio()? / it.short.ratio()?));
        match (weakening, direct.zip(conjugated)) {
            (Some(ratio), _) if ratio > MOST_WEAKENING => {
                warnings.push(Warning::DirectWaveMissing { ratio })
            }
            (_, Some((direct, conjugated))) if conjugated > ALIKE.max(1.3 * direct) => {
                warnings.push(Warning::ConjugatedData);
            }
            // Long offsets alone may be unlike a poor start's with nothing else amiss.
            (Some(_), Some((likeness, _))) if likeness < UNLIKE => {
                warnings.push(Warning::UnlikeData { likeness })
            }
            _ => {}
        }
        let has_direct_wave = warnings.is_empty();
        if let Some(ruled) = comparisons
            .iter()
            .rfind(|it| has_direct_wave && it.is_ruled_by_sources())
        {
            let traces = ruled.on_sources.traces;
            warnings.push(Warning::ReceiversOnSources { traces });
        }
        let ratio = weakening.map_or(1.0, f64::recip);
        warnings.extend((ratio > MOST_DECAY).then_some(Warning::Spreading { ratio }));
        if self.fit.has_unknown_source() {
            return Ok(warnings);
        }

        let at_short = median(&|it| it.short.ratio()).filter(|_| has_direct_wave);
        let ratios = [at_short, median(&|it| it.long.ratio().or(it.all.ratio()))];
        let first = ratios
            .into_iter()
            .zip(MOST_RATIOS)
            .find_map(|(ratio, most)| Some((ratio?, most)));
        let first = first.filter(|_| !self.fit.loss.ignores_scale());
        if let Some((ratio, _)) = first.filter(|(ratio, most)| ratio.max(ratio.recip()) > *most) {
            warnings.push(Warning::Amplitudes { ratio });
        }
        let is_alike = |it: &&Comparison| {
            has_direct_wave && it.short.likeness().is_some_and(|it| it[0] > ALIKE)
        };
        let phase = |it: &Comparison| it.short.product.arg().to_degrees().abs();
        let phases = Vec::from_iter(comparisons.iter().filter(is_alike).map(phase));
        let degrees = phases.iter().copied().fold(0.0, f64::max);
        if degrees > MOST_PHASE {
            warnings.push(match phases.iter().all(|&it| it > 180.0 - MOST_PHASE) {
                true => Warning::ReversedPolarity,
                false => Warning::SourcePhase { degrees },
            });
        }
        Ok(warnings)
    }

    fn comparisons(&self) -> Result<Vec<Comparison>, Invalid> {
        let (grid, survey, start) = (
            &self.grid,
            &self.survey,
            self.background.velocity(&self.grid),
        );
        let frequencies = self.observed.frequencies();
        let frequencies = &frequencies[..frequencies.len().min(FREQUENCIES)];
        let density = self.density.of(&start, &vec![0.0; start.len()]);
        let earth = Earth::on_nodes(&start, density.as_deref(), self.reference());
        let predicted =
            Memo::default().simulate(grid, &earth, survey, &self.physics, frequencies)?;
        let compare = |(index, frequency): (usize, &f64)| {
            let mut comparison = Comparison::default();
            let pairs = predicted.at(index).iter().zip(self.observed.at(index));
            for (trace, (&predicted, &observed)) in pairs.enumerate() {
                let Some((source, receiver)) = survey.ends_of(trace) else {
                    continue;
                };
                let distance = (source.0 - receiver.0).hypot(source.1 - receiver.1);
                let weight =
                    (self.weights.as_ref()).map_or(1.0, |it| it[index * survey.traces() + trace]);
                if weight == 0.0 {
                    continue;
                }
                if is_on_source(grid, (source, receiver)) {
                    comparison.on_sources.add(predicted, observed);
                    continue;
                }
                comparison.all.add(predicted, observed);
                match distance * frequency / start[grid.nearest(source)] / SHORT {
                    ..=1.0 => comparison.short.add(predicted, observed),
                    2.0.. => comparison.long.add(predicted, observed),
                    _ => {}
                }
            }
            comparison
        };
        Ok(frequencies.iter().enumerate().map(compare).collect())
    }

    /// A warning if these bounds on the velocity would change the start.
    #[doc(hidden)]
    pub fn clipping(&self, (lowest, highest): (f64, f64)) -> Option<Warning> {
        let nodes = self
            .background
            .velocity(&self.grid)
            .into_iter()
            .zip(self.water());
        let free = nodes
            .filter(|(_, is_water)| !is_water)
            .map(|(velocity, _)| velocity);
        let (slowest, fastest) =
            free.fold((f64::INFINITY, 0.0_f64), |(a, b), v| (a.min(v), b.max(v)));
        // Resampling and smoothing leave a start that was at a bound a hair beyond it.
        (slowest < lowest - 0.5 || fastest > highest + 0.5)
            .then_some(Warning::StartClipped { slowest, fastest })
    }
}
