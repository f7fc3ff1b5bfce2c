//! The built-in losses that compare the ratio of the data.
//!
//! - C. Shin and D.-J. Min (2006), "Waveform inversion using a logarithmic wavefield", Geophysics 71(3).
//! - J. B. Bednar, C. Shin and S. Pyun (2007), "Comparison of waveform inversion, part 2: phase
//!   approach", Geophys. Prospect. 55(4).
//! - Y. Choi and T. Alkhalifah (2012), "Application of multi-source waveform inversion to marine
//!   streamer data using the global correlation norm", Geophys. Prospect. 60(4).

use num_complex::Complex64;

use super::Expansion;
use crate::inversion::Loss;

/// A [relative](Loss::is_relative) loss of one frequency's weighted data, whose shots have so many
/// `channels`. The `weights` cancel in a ratio, so their squares multiply its terms.
pub(in crate::inversion) fn expand(
    loss: Loss,
    [predicted, observed]: [&[Complex64]; 2],
    weights: &[f64],
    channels: usize,
) -> Expansion {
    let mut expansion = Expansion {
        value: 0.0,
        adjoint: vec![Complex64::ZERO; predicted.len()],
        curvatures: vec![0.0; predicted.len()],
    };
    for first in (0..predicted.len()).step_by(channels) {
        let traces = first..first + channels;
        let shot = Shot {
            predicted: &predicted[traces.clone()],
            observed: &observed[traces.clone()],
            weights: &weights[traces.clone()],
            adjoint: &mut expansion.adjoint[traces.clone()],
            curvatures: &mut expansion.curvatures[traces],
        };
        expansion.value += match loss {
            Loss::NormalisedCorrelation => shot.correlation(),
            _ => shot.logarithm(loss == Loss::Logarithmic),
        };
    }
    expansion
}

/// One shot's data, and the places for its derivatives.
struct Shot<'a> {
    predicted: &'a [Complex64],
    observed: &'a [Complex64],
    weights: &'a [f64],
    adjoint: &'a mut [Complex64],
    curvatures: &'a mut [f64],
}

impl Shot<'_> {
    /// ½ Σ w² |z|², with z = ln(p / d) or its imaginary part alone. A zero has no logarithm, and adds nothing.
    fn logarithm(self, with_amplitude: bool) -> f64 {
        let mut value = 0.0;
        for (trace, (&p, &d)) in self.predicted.iter().zip(self.observed).enumerate() {
            if p == Complex64::ZERO || d == Complex64::ZERO {
                continue;
            }
            let (ratio, factor) = (p / d, self.weights[trace].powi(2));
            let (z, parts) = match with_amplitude {
                true => (
                    Complex64::new(0.5 * ratio.norm_sqr().ln(), ratio.arg()),
                    2.0,
                ),
                false => (Complex64::new(0.0, ratio.arg()), 1.0),
            };
            value += 0.5 * factor * z.norm_sqr();
            self.adjoint[trace] = factor * z / p.conj();
            self.curvatures[trace] = 0.5 * parts * factor / p.norm_sqr();
        }
        value
    }

    /// ½ ‖p / ‖p‖ − d / ‖d‖‖², which is 1 less the correlation but keeps its digits near a perfect fit. Its
    /// factor is the mean of the live traces' w².
    fn correlation(self) -> f64 {
        let norm =
            |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        let (of_predicted, of_observed) = (norm(self.predicted), norm(self.observed));
        if of_predicted == 0.0 || of_observed == 0.0 {
            return 0.0;
        }
        let live = self.weights.iter().filter(|&&it| it > 0.0).count();
        let factor = self.weights.iter().map(|w| w * w).sum::<f64>() / live as f64;
        let pairs = || {
            let pairs = self.predicted.iter().zip(self.observed);
            pairs.map(|(p, d)| (p / of_predicted, d / of_observed))
        };
        let distance = 0.5 * pairs().map(|(p, d)| (p - d).norm_sqr()).sum::<f64>();
        for (trace, (p, d)) in pairs().enumerate() {
            self.adjoint[trace] = factor / of_predicted * ((1.0 - distance) * p - d);
            self.curvatures[trace] = factor / of_predicted.powi(2);
        }
        factor * distance
    }
}
