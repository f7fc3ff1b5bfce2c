//! The Helmholtz solver.

mod physics;

pub use physics::Physics;
