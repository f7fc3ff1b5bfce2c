//! The radial basis functions of the paper's Tables I and II.
//!
//! H. Wendland (1995), "Piecewise polynomial, positive definite and compactly supported radial
//! functions of minimal degree", Adv. Comput. Math. 4.

use serde::{Deserialize, Serialize};

/// A radial basis function Ψ(r), with r in units of the support radius.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rbf {
    /// exp(−r²)
    Gaussian,
    /// √(1 + r²)
    Multiquadric,
    /// 1 / √(1 + r²)
    InverseMultiquadric,
    /// 1 / (1 + r²)
    InverseQuadratic,
    /// r² ln r
    ThinPlateSpline,
    /// (1 − r)₊²
    Wendland1,
    /// (1 − r)₊⁴ (4r + 1)
    Wendland2,
    /// (1 − r)₊⁶ (35r² + 18r + 3)
    Wendland3,
    /// (1 − r)₊⁸ (32r³ + 25r² + 8r + 1)
    Wendland4,
}

impl Rbf {
    /// Every kind, the global ones first.
    pub const ALL: &[Rbf] = &[
        Self::Gaussian,
        Self::Multiquadric,
        Self::InverseMultiquadric,
        Self::InverseQuadratic,
        Self::ThinPlateSpline,
        Self::Wendland1,
        Self::Wendland2,
        Self::Wendland3,
        Self::Wendland4,
    ];

    /// Ψ(r).
    pub fn value(self, r: f64) -> f64 {
        let rest = (1.0 - r).max(0.0);
        match self {
            Self::Gaussian => (-r * r).exp(),
            Self::Multiquadric => (1.0 + r * r).sqrt(),
            Self::InverseMultiquadric => 1.0 / (1.0 + r * r).sqrt(),
            Self::InverseQuadratic => 1.0 / (1.0 + r * r),
            Self::ThinPlateSpline if r == 0.0 => 0.0,
            Self::ThinPlateSpline => r * r * r.ln(),
            Self::Wendland1 => rest.powi(2),
            Self::Wendland2 => rest.powi(4) * (4.0 * r + 1.0),
            Self::Wendland3 => rest.powi(6) * ((35.0 * r + 18.0) * r + 3.0),
            Self::Wendland4 => rest.powi(8) * (((32.0 * r + 25.0) * r + 8.0) * r + 1.0),
        }
    }

    /// Whether Ψ vanishes for r ≥ 1.
    pub fn is_compact(self) -> bool {
        matches!(
            self,
            Self::Wendland1 | Self::Wendland2 | Self::Wendland3 | Self::Wendland4
        )
    }
}
