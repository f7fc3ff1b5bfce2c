//! How predicted data are compared with the observed.

use serde::{Deserialize, Serialize};

use crate::invalid::{self, Invalid};

/// The data misfit. The default is the paper's: least squares with a known wavelet.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Fit {
    /// The penalty on each residual.
    pub loss: Loss,
    /// Whether to fit one complex source strength per frequency, in place of the wavelet's.
    pub estimate_source: bool,
    /// Whether to fit one for each shot and frequency, which implies `estimate_source`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub source_per_shot: bool,
    /// Whether to keep to double precision, even where single precision would do in half the time.
    /// `NewtonPls` then keeps all of the grid's rows too.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub double_precision: bool,
}

/// The penalty ρ on a predicted value p beside the observed d, whose residual has the size r. Scales are
/// multiples of the median size of the weighted observed data at each frequency, so they do not depend
/// on the data's units. [`LossFunction`](super::LossFunction) is for a loss of one's own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Loss {
    /// ρ = ½ r².
    #[default]
    LeastSquares,
    /// ρ = ½ r² up to r = s, and s (r − ½ s) beyond.
    Huber {
        /// s, where the penalty turns linear.
        scale: f64,
    },
    /// ρ = ½ s² ln(1 + r² / s²): Student's t, where s² is its variance times its degrees of freedom.
    StudentT {
        /// s, the residual of greatest influence.
        scale: f64,
    },
    /// ρ = ½ arg(p / d)², which is blind to amplitudes.
    Phase,
    /// ρ = ½ |ln(p / d)|², in which weak traces count as much as strong ones.
    Logarithmic,
    /// ρ = 1 − Re ⟨p, d⟩ / (‖p‖ ‖d‖) for each shot and frequency, which is blind to their strengths.
    #[serde(alias = "NormalizedCorrelation")]
    NormalisedCorrelation,
}

impl Loss {
    /// Whether it compares the ratio of the data, and not their difference.
    pub(super) fn is_relative(self) -> bool {
        matches!(
            self,
            Self::Phase | Self::Logarithmic | Self::NormalisedCorrelation
        )
    }

    /// Whether it gives large residuals less than their square.
    pub(super) fn is_robust(self) -> bool {
        matches!(self, Self::Huber { .. } | Self::StudentT { .. })
    }

    pub(super) fn ignores_scale(self) -> bool {
        matches!(self, Self::Phase | Self::NormalisedCorrelation)
    }
}

impl Fit {
    pub(crate) fn has_unknown_source(&self) -> bool {
        self.estimate_source || self.source_per_shot
    }

    /// Checks the loss's scale.
    pub fn validate(&self) -> Result<(), Invalid> {
        match self.loss {
            Loss::Huber { scale } | Loss::StudentT { scale } => {
                invalid::within("scale", scale, 1e-6, 1e6)
            }
            _ => Ok(()),
        }
    }
}
