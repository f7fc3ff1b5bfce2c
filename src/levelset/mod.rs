//! The parametric level set φ = K α: salt is where φ ≥ 0.

mod heaviside;
mod lattice;
mod rbf;

pub use heaviside::{Heaviside, Width};
pub use lattice::Lattice;
pub use rbf::Rbf;
