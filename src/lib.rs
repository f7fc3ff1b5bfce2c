//! Reproducible seismic inversion for salt bodies, after Kadu, van Leeuwen and Mulder (2017).
//!
//! Lengths are in metres, velocities in m/s and frequencies in Hz; z points down. Values on a
//! grid are slices in row-major order, shape (nz, nx).
//!
//! [`helmholtz::simulate`] makes data. An [`inversion::Problem`] holds them with all else that an
//! inversion may know, and an [`inversion::Method`] inverts it. [`experiment`] runs RON files as the
//! `diapir` program does.
//!
//! A method of your own implements [`inversion::InversionMethod`]. Hand it to [`main`], and your
//! program is `diapir` with one more method.

use diapir_numerics::invalid;
#[doc(inline)]
pub use diapir_numerics::{Invalid, helmholtz, inversion, levelset, model, optimize, survey};

pub mod formats;
pub mod inputs;

pub mod experiment;

pub mod report;

mod bundle;

mod cli;

#[doc(hidden)]
pub mod embed;

pub use cli::main;
pub use experiment::Methods;
pub use num_complex::Complex64;
