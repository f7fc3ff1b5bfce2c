//! Traces in time, as a sum over frequencies: p(t) = −2 Δf Re Σ u(ω − iγ) exp(i (ω − iγ) (t − t₀)).
//!
//! Such a sum repeats after 1 / Δf, so what arrives later would wrap round to the start. The damping γ
//! weakens that, and the factor exp(γt) undoes the damping. The frequencies are odd multiples of ½ Δf,
//! as there is no solution at zero. The sign is that of p_tt / v² − ∇²p = w δ.
//!
//! S. Mallick and L. N. Frazer (1987), "Practical aspects of reflectivity modeling", Geophysics 52(10).

use std::f64::consts::TAU;

use num_complex::Complex64;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Earth, Memo, Physics};
use crate::invalid::{self, Invalid};
use crate::model::Grid;
use crate::survey::{Survey, Wavelet};

/// The highest frequency over the peak's. The wavelet has 0.02% of its greatest amplitude there.
const HIGHEST: f64 = 3.5;
/// Above this many times the peak frequency, the wavelet has under 4% of that amplitude.
const AUDIBLE: f64 = 2.5;
/// What wraps round is weakened by this factor. More would raise the solver's errors at the traces' end.
const WRAP: f64 = 100.0;
/// The sum's period over the traces' duration, for the same reason.
const PERIOD: f64 = 1.25;
/// SEG-Y's 16-bit fields hold no more samples, and no more microseconds between them.
const MOST_IN_HEADER: usize = 32_767;
const MOST_FREQUENCIES: usize = 1000;

/// How shots are fired and recorded in time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gathers {
    /// The peak frequency of the Ricker wavelet.
    pub peak: f64,
    /// The time of the last sample, in seconds.
    pub duration: f64,
    /// The seconds between samples. By default 0.004.
    #[serde(default = "Gathers::usual_interval")]
    pub interval: f64,
    /// The time t₀ of the wavelet's peak. By default one period, before which it has 0.1% of its amplitude.
    #[serde(default)]
    pub delay: Option<f64>,
}

impl Gathers {
    fn usual_interval() -> f64 {
        0.004
    }

    /// Checks that the wavelet is causal and finely enough sampled, and that SEG-Y can hold the traces.
    pub fn validate(&self) -> Result<(), Invalid> {
        invalid::positive("peak", self.peak)?;
        invalid::within(
            "interval",
            self.interval,
            1e-6,
            1e-6 * MOST_IN_HEADER as f64,
        )?;
        let microseconds = 1e6 * self.interval;
        invalid::require(
            (microseconds - microseconds.round()).abs() < 1e-6,
            "interval",
            || "must be a whole number of microseconds".into(),
        )?;
        invalid::require(
            2.0 * HIGHEST * self.peak * self.interval <= 1.0,
            "interval",
            || {
                format!(
                    "must be at most {:.2e} s, or it aliases the wavelet",
                    0.5 / (HIGHEST * self.peak)
                )
            },
        )?;
        let longest = (MOST_IN_HEADER - 1) as f64 * self.interval;
        invalid::within("duration", self.duration, self.interval, longest)?;
        invalid::require(self.delay() * self.peak >= 0.999, "delay", || {
            format!(
                "must be at least a period, {:.3} s, or the wavelet starts before the shot",
                self.peak.recip()
            )
        })?;
        invalid::require(self.delay() < self.duration, "duration", || {
            format!(
                "must be longer than the wavelet's delay of {:.3} s",
                self.delay()
            )
        })?;
        invalid::require(self.count() <= MOST_FREQUENCIES, "duration", || {
            format!(
                "takes {} frequencies at this `peak`, over the limit of {MOST_FREQUENCIES}",
                self.count()
            )
        })
    }

    /// t₀.
    pub fn delay(&self) -> f64 {
        self.delay.unwrap_or(self.peak.recip())
    }

    /// The samples in a trace, the first of which is at the time of the shot.
    pub fn samples(&self) -> usize {
        (self.duration / self.interval + 1e-9) as usize + 1
    }

    /// The highest frequency that the grid should carry well.
    pub fn highest_audible(&self) -> f64 {
        AUDIBLE * self.peak
    }

    fn period(&self) -> f64 {
        PERIOD * self.duration + self.peak.recip()
    }

    fn count(&self) -> usize {
        (HIGHEST * self.peak * self.period()).ceil() as usize
    }

    /// Those that are solved for.
    pub fn frequencies(&self) -> Vec<f64> {
        (0..self.count())
            .map(|index| (index as f64 + 0.5) / self.period())
            .collect()
    }

    /// The pressure of the shape (source, channel, sample).
    pub fn shoot(
        &self,
        grid: &Grid,
        earth: &Earth,
        survey: &Survey,
        physics: &Physics,
        memo: &Memo,
    ) -> Result<Vec<f32>, Invalid> {
        self.validate()?;
        let (mut survey, frequencies) = (survey.clone(), self.frequencies());
        survey.wavelet = Wavelet::Ricker { peak: self.peak };
        let damping = WRAP.ln() / self.period();
        let data = memo.simulate(
            grid,
            earth,
            &survey,
            &Physics {
                damping,
                ..*physics
            },
            &frequencies,
        )?;

        let factors = |sample: usize| {
            let time = sample as f64 * self.interval - self.delay();
            let size = -2.0 / self.period() * (damping * time).exp();
            Vec::from_iter(
                frequencies
                    .iter()
                    .map(|it| size * Complex64::cis(TAU * it * time)),
            )
        };
        let factors = Vec::from_iter((0..self.samples()).map(factors));
        let mut traces = vec![0.0; survey.traces() * self.samples()];
        (traces.par_chunks_mut(self.samples()).enumerate()).for_each(|(trace, samples)| {
            let spectrum = Vec::from_iter(data.values()[trace..].iter().step_by(survey.traces()));
            for (sample, factors) in samples.iter_mut().zip(&factors) {
                let terms = spectrum
                    .iter()
                    .zip(factors)
                    .map(|(u, it)| u.re * it.re - u.im * it.im);
                *sample = terms.sum::<f64>() as f32;
            }
        });
        Ok(traces)
    }
}
