//! The one form in which the harness holds a method or a loss: built in, from another crate, or from Python.

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::panic::RefUnwindSafe;

pub use super::loss::AnyLoss;
pub use super::method::checked_outcome;
use super::{Checkpoint, Error, Estimate, Event, InversionMethod, Outcome, Problem, Workload};
use crate::invalid::Invalid;
use crate::model::{Background, Grid};

/// A method with its settings, whatever its type. Every [`InversionMethod`] is one, and says there
/// what each function means.
pub trait AnyMethod: Debug + Send + Sync + RefUnwindSafe {
    fn rounding(&self) -> f64;

    fn bounds(&self) -> Option<(f64, f64)>;

    fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid>;

    fn validate_floor(&self, _is_between_nodes: bool) -> Result<(), Invalid> {
        Ok(())
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate;

    fn solve_from(
        &self,
        problem: &Problem,
        from: Option<Checkpoint>,
        observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error>;

    fn interim(&self, _: &Problem, _: &Checkpoint) -> Option<Outcome> {
        None
    }

    /// Whether its runs must wait for those of all other such methods, as they share an interpreter.
    fn takes_turns(&self) -> bool {
        false
    }
}

impl<M: InversionMethod> AnyMethod for M {
    fn rounding(&self) -> f64 {
        M::ROUNDING
    }

    fn bounds(&self) -> Option<(f64, f64)> {
        InversionMethod::bounds(self)
    }

    fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        InversionMethod::validate(self, grid, background)
    }

    fn validate_floor(&self, is_between_nodes: bool) -> Result<(), Invalid> {
        InversionMethod::validate_floor(self, is_between_nodes)
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        InversionMethod::estimate(self, workload)
    }

    fn solve_from(
        &self,
        problem: &Problem,
        from: Option<Checkpoint>,
        observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        InversionMethod::solve_from(self, problem, from, observer)
    }

    fn interim(&self, problem: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        InversionMethod::interim(self, problem, checkpoint)
    }
}
