//! Optimisers that know nothing of waves.

mod bisection;
mod bounds;
mod box_quadratic;
mod ising;
mod lbfgs;
mod line_search;
mod pairs;
mod path;
mod pqn;
mod preconditioned;
mod quasi_newton;
#[cfg(test)]
mod tests;
mod vectors;

use std::ops::ControlFlow;

pub(crate) use bisection::scan_and_bisect;
pub(crate) use box_quadratic::box_quadratic;
pub(crate) use ising::Ising;
pub use lbfgs::lbfgs;
pub(crate) use lbfgs::thrifty_lbfgs;
pub(crate) use path::cheapest_path;
pub use pqn::projected_quasi_newton;
pub(crate) use preconditioned::Preconditioned;
use vectors::norm;
pub(crate) use vectors::{add_all_scaled, add_scaled, dot, dots, vectorised};

use crate::invalid::{self, Invalid};

/// Returns f(x), and writes its gradient to the second argument. A value that is not finite
/// rejects x.
pub type Objective<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> f64;

/// An [`Objective`] whose second argument is a threshold. If f(x) exceeds it, the gradient need not
/// be computed.
pub(crate) type Thrifty<'a> = &'a mut dyn FnMut(&[f64], f64, &mut [f64]) -> f64;

/// A callback that gets the value after each iteration, and may stop the run.
pub type Observer<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// The limits of a quasi-Newton run.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub(crate) iterations: usize,
    pub(crate) memory: usize,
}

impl Budget {
    /// At most `iterations` iterations, keeping the last `memory` pairs of steps and gradient
    /// changes.
    pub fn new(iterations: usize, memory: usize) -> Result<Self, Invalid> {
        invalid::within("iterations", iterations, 1, 1_000_000)?;
        invalid::within("memory", memory, 1, 1000)?;
        Ok(Self { iterations, memory })
    }
}

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// The budget is spent.
    Iterations,
    /// The gradient has become negligible.
    Converged,
    /// No step lowered the objective, not even along steepest descent.
    LineSearch,
    /// The observer asked to stop.
    Interrupted,
}

/// The history of a run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Descent {
    /// The objective at the start and after each iteration.
    pub values: Vec<f64>,
    /// Why the run ended.
    pub halt: Halt,
}

/// A point with its value and gradient.
#[derive(Debug, Clone)]
struct Iterate {
    x: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

impl Iterate {
    fn at(x: &[f64], objective: Thrifty<'_>) -> Self {
        let mut gradient = vec![0.0; x.len()];
        let value = objective(x, f64::INFINITY, &mut gradient);
        Self {
            x: x.to_vec(),
            value,
            gradient,
        }
    }
}
