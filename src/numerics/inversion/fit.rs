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

/// The penalty ρ on a residual of size r. Scales are multiples of the median size of the weighted
/// observed data at each frequency, so they do not depend on the data's units.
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
}

impl Fit {
    pub(crate) fn has_unknown_source(&self) -> bool {
        self.estimate_source || self.source_per_shot
    }

    /// Checks the loss's scale.
    pub fn validate(&self) -> Result<(), Invalid> {
        match self.loss {
            Loss::LeastSquares => Ok(()),
            Loss::Huber { scale } | Loss::StudentT { scale } => {
                invalid::within("scale", scale, 1e-6, 1e6)
            }
        }
    }
}
