//! Smooth steps from sediment to salt, and the rule for their width ε.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

/// A smooth approximation h(φ) of the unit step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Heaviside {
    /// ½ (1 + φ/ε + sin(πφ/ε) / π) for |φ| ≤ ε, and exactly 0 or 1 outside that band.
    Compact,
    /// 1 / (1 + exp(−φ/ε)).
    Logistic,
}

impl Heaviside {
    /// The φ / ε at which the compact step has this value.
    pub(crate) fn compact_inverse(value: f64) -> f64 {
        if value <= 0.0 || value >= 1.0 {
            return 2.0 * value.clamp(0.0, 1.0) - 1.0;
        }
        let closer = |s: f64, halving: i32| {
            s + 0.5f64
                .powi(halving)
                .copysign(value - Self::Compact.step(s, 1.0).0)
        };
        (1..50).fold(0.0, closer)
    }

    /// h(φ) and h′(φ) at the width ε. A width of zero gives the sharp step.
    pub fn step(self, phi: f64, epsilon: f64) -> (f64, f64) {
        let s = phi / epsilon;
        match self {
            Self::Compact if s.abs() < 1.0 => {
                let (sine, cosine) = (PI * s).sin_cos();
                (0.5 * (1.0 + s + sine / PI), 0.5 * (1.0 + cosine) / epsilon)
            }
            Self::Logistic if epsilon > 0.0 => {
                let h = 1.0 / (1.0 + (-s).exp());
                (h, h * (1.0 - h) / epsilon)
            }
            _ => (f64::from(phi >= 0.0), 0.0),
        }
    }
}

/// How the Heaviside's width ε follows from κ.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Width {
    /// ε = ½ κ (max φ − min φ), the paper's proposal.
    Adaptive,
    /// ε = κ.
    Fixed,
}

impl Width {
    /// ε for the level set `phi`.
    pub fn epsilon(self, kappa: f64, phi: &[f64]) -> f64 {
        match self {
            Self::Fixed => kappa,
            Self::Adaptive => {
                let highest = phi.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                let lowest = phi.iter().copied().fold(f64::INFINITY, f64::min);
                0.5 * kappa * (highest - lowest)
            }
        }
    }
}
