//! Reproducible seismic inversion for salt bodies, after Kadu, van Leeuwen and Mulder (2017).
//!
//! Lengths are in metres, velocities in m/s and frequencies in Hz; z points down. Values on a
//! grid are slices in row-major order, shape (nz, nx).
//!
//! [`helmholtz::simulate`] makes data. An [`inversion::Problem`] holds them with all else that an
//! inversion may know, and an [`inversion::Method`] inverts it. [`inversion::Misfit`] serves an
//! optimiser of your own, and [`experiment`] runs RON files as the `diapir` program does.

mod invalid;

pub mod model;
pub mod survey;

pub mod helmholtz;
pub mod levelset;
mod optimize;

pub mod inversion;

pub mod formats;

pub mod experiment;

pub mod report;

pub use invalid::Invalid;
pub use num_complex::Complex64;
