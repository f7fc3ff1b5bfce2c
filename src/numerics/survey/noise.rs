//! Noise at a stated signal-to-noise ratio or level, and traces that fail.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use serde::{Deserialize, Serialize};

use super::{Data, Survey};
use crate::invalid::{self, Invalid};

/// The size of an outlier's noise, over the root mean square of the data.
const OUTLIER_SIZE: f64 = 10.0;

/// How noise differs from white noise, which is the default.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Colour {
    /// The noise's power is proportional to the frequency raised to this exponent.
    pub slope: f64,
    /// The correlation length L: two receivers of a shot that are d apart along the line have the
    /// correlation exp(−d / L).
    pub correlation: f64,
    /// The share of the traces that get further noise, ten times the size of the data.
    pub outliers: f64,
    /// The share of the traces that are set to zero.
    pub dead: f64,
}

impl Colour {
    /// Checks each field's range.
    pub fn validate(&self) -> Result<(), Invalid> {
        invalid::within("slope", self.slope, -20.0, 20.0)?;
        invalid::within("correlation", self.correlation, 0.0, 1e9)?;
        invalid::within("outliers", self.outliers, 0.0, 0.5)?;
        invalid::within("dead", self.dead, 0.0, 0.9)
    }
}

impl Data {
    /// The data plus complex Gaussian noise of one variance, scaled so that
    /// ‖noise‖ = 10^(−`snr_db` / 20) ‖data‖. A seed gives the same noise on every machine.
    #[must_use]
    pub fn with_white_noise(&self, snr_db: f64, seed: u64) -> Data {
        self.plus_noise(
            self.unit_noise(&mut ChaCha8Rng::seed_from_u64(seed)),
            self.norm_of_noise(snr_db),
        )
    }

    /// As [`Self::with_white_noise`], with noise of this `colour`, for the data of this `survey`.
    /// Traces that are all zero are dead, and stay so. Shots and frequencies are independent of
    /// each other, and outliers do not count in `snr_db`.
    pub fn with_noise(
        &self,
        survey: &Survey,
        (snr_db, colour): (f64, Colour),
        seed: u64,
    ) -> Result<Data, Invalid> {
        invalid::finite("snr_db", snr_db)?;
        self.with_noise_of_norm(survey, (self.norm_of_noise(snr_db), colour), seed)
    }

    /// As [`Self::with_noise`], with noise whose root mean square over the live values is `level`.
    pub fn with_noise_at_level(
        &self,
        survey: &Survey,
        (level, colour): (f64, Colour),
        seed: u64,
    ) -> Result<Data, Invalid> {
        invalid::positive("level", level)?;
        let live =
            self.live_traces().into_iter().filter(|&it| it).count() * self.frequencies().len();
        self.with_noise_of_norm(survey, (level * (live as f64).sqrt(), colour), seed)
    }

    /// The data plus white noise with one of these `deviations` at each frequency. Dead traces stay so. It is independent
    /// of the noise that the same `seed` gives elsewhere.
    pub(crate) fn with_further_noise(&self, deviations: &[f64], seed: u64) -> Data {
        let (mut generator, live) = (ChaCha8Rng::seed_from_u64(seed), self.live_traces());
        generator.set_stream(2);
        let mut noisy = self.clone();
        for (values, deviation) in noisy.values_mut().chunks_mut(live.len()).zip(deviations) {
            for (value, _) in values.iter_mut().zip(&live).filter(|it| *it.1) {
                *value += deviation * FRAC_1_SQRT_2 * draw(&mut generator);
            }
        }
        noisy
    }

    fn norm_of_noise(&self, snr_db: f64) -> f64 {
        10f64.powf(-snr_db / 20.0) * self.norm()
    }

    fn with_noise_of_norm(
        &self,
        survey: &Survey,
        (norm, colour): (f64, Colour),
        seed: u64,
    ) -> Result<Data, Invalid> {
        colour.validate()?;
        self.check_suits(survey, "data")?;
        let (traces, live) = (survey.traces(), self.live_traces());
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        let mut noise = self.unit_noise(&mut generator);
        for (index, values) in noise.values_mut().chunks_mut(traces).enumerate() {
            if colour.correlation > 0.0 {
                correlate(values, survey, colour.correlation);
            }
            let size = (self.frequencies()[index] / self.frequencies()[0]).powf(0.5 * colour.slope);
            (values.iter_mut().zip(&live)).for_each(|(value, &it)| *value *= size * f64::from(it));
        }
        let mut noisy = match live.contains(&true) {
            true => self.plus_noise(noise, norm),
            false => self.clone(),
        };
        noisy.add_bad_traces(self.norm(), colour, live, (&mut generator, seed));
        let [_, sources, channels] = self.shape();
        Data::new(
            self.frequencies().to_vec(),
            sources,
            channels,
            noisy.values().to_vec(),
        )
    }

    /// Makes outliers of some of the `live` traces, and kills others. `norm` is that of the signal.
    fn add_bad_traces(
        &mut self,
        norm: f64,
        colour: Colour,
        live: Vec<bool>,
        (generator, seed): (&mut ChaCha8Rng, u64),
    ) {
        let mut order = Vec::from_iter((0..live.len()).filter(|&trace| live[trace]));
        // A separate random stream picks the same traces whatever the frequencies.
        let mut picker = ChaCha8Rng::seed_from_u64(seed);
        picker.set_stream(1);
        order.shuffle(&mut picker);
        let count = |share: f64| (share * order.len() as f64) as usize;
        let values = 2 * order.len() * self.frequencies().len();
        let size = OUTLIER_SIZE * norm / (values as f64).sqrt();
        for values in self.values_mut().chunks_mut(live.len()) {
            for &trace in &order[..count(colour.outliers)] {
                values[trace] += size * draw(generator);
            }
            for &trace in &order[order.len() - count(colour.dead)..] {
                values[trace] = Complex64::ZERO;
            }
        }
    }

    /// Gaussian noise in the shape of these data, with variance 1 in its real and imaginary parts.
    fn unit_noise(&self, generator: &mut ChaCha8Rng) -> Data {
        let mut noise = self.clone();
        noise.values_mut().fill_with(|| draw(generator));
        noise
    }

    fn plus_noise(&self, mut noise: Data, norm: f64) -> Data {
        let scale = norm / noise.norm();
        for (value, clean) in noise.values_mut().iter_mut().zip(self.values()) {
            *value = clean + *value * scale;
        }
        noise
    }
}

fn draw(generator: &mut ChaCha8Rng) -> Complex64 {
    let mut part = || StandardNormal.sample(generator);
    Complex64::new(part(), part())
}

/// Turns one frequency's white noise into an Ornstein-Uhlenbeck process along each shot's receivers.
fn correlate(values: &mut [Complex64], survey: &Survey, length: f64) {
    for source in 0..survey.sources.len() {
        for pair in survey.line_of(source).windows(2) {
            let [(before, from), (trace, to)] = [pair[0], pair[1]];
            let kept = (-(to.0 - from.0).hypot(to.1 - from.1) / length).exp();
            values[trace] = kept * values[before] + (1.0 - kept * kept).sqrt() * values[trace];
        }
    }
}
