//! The compact 9-point stencil. With κ = ω² m, and ⟨·⟩ the mean over an entry's two nodes,
//!
//! ```text
//! A = −(Kx Mz + Mx Kz) + ⟨κ⟩ (Mx Mz + (dx⁴ + dz⁴) Kx Kz / 160) − ⟨κ²⟩ (dx⁴ Kx Mz + dz⁴ Mx Kz) / 240
//! ```
//!
//! so A = Aᵀ. Without the terms in dx⁴ and dz⁴ this is the classical fourth-order scheme. They
//! cancel its leading phase error, (kh)⁴ / 480: wholly when dx = dz, and 95% of it otherwise.
//!
//! I. Singer and E. Turkel (1998), "High-order finite difference methods for the Helmholtz
//! equation", Comput. Methods Appl. Mech. Eng. 163, has the fourth-order scheme.

use num_complex::Complex64;

use super::axis::Axis;

/// An unknown's place (along x, along z) on the two axes.
pub(crate) type Place = (usize, usize);

/// An entry of A as a polynomial in the squared slownesses m₁ and m₂ of its two nodes:
/// `constant` + `linear` (m₁ + m₂) + `quadratic` (m₁² + m₂²).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weights<T = Complex64> {
    pub constant: T,
    pub linear: T,
    pub quadratic: T,
}

impl Weights {
    /// The weights between two neighbouring or equal unknowns, at ω² = 1.
    pub fn between(x_axis: &Axis, z_axis: &Axis, a: Place, b: Place) -> Self {
        let (x, z) = (x_axis.coupling(a.0, b.0), z_axis.coupling(a.1, b.1));
        let (dx4, dz4) = (x_axis.spacing.powi(4), z_axis.spacing.powi(4));
        let (along_x, along_z) = (x.stiffness * z.mass, x.mass * z.stiffness);
        Self {
            constant: -(along_x + along_z),
            linear: 0.5 * (x.mass * z.mass + (dx4 + dz4) / 160.0 * x.stiffness * z.stiffness),
            quadratic: -0.5 * (dx4 * along_x + dz4 * along_z) / 240.0,
        }
    }

    /// The weights at a frequency; `omega_squared` is complex in an attenuating medium.
    pub fn at(self, omega_squared: Complex64) -> Self {
        Self {
            constant: self.constant,
            linear: self.linear * omega_squared,
            quadratic: self.quadratic * omega_squared * omega_squared,
        }
    }
}
