//! `diapir._native`: the half of the Python module that computes.
//!
//! It takes and gives flat, contiguous arrays. The Python half in `../diapir` converts what users
//! pass, checks its shape, and holds the documentation; `_native.pyi` there declares this module.

// Waves and problems.
mod density;
mod derivatives;
mod parts;
mod problem;
mod setup;

// Experiments, with Python's functions as methods and losses.
mod experiment;
mod journal;
mod loss;
mod method;
mod outcome;
mod signature;

mod errors;
mod files;
mod threads;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::derivatives::{Jacobian, Misfit};
    #[pymodule_export]
    use super::experiment::{Experiment, main};
    #[pymodule_export]
    use super::files::{encode_segy, read_model, read_shots, upright};
    #[pymodule_export]
    use super::problem::{Problem, built_in_methods};
    #[pymodule_export]
    use super::setup::{Setup, add_noise};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
