//! What a method must offer, whether it is built in or one's own.

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::panic::RefUnwindSafe;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Checkpoint, Error, Estimate, Event, Outcome, Problem, Schedule, Workload};
use crate::invalid::Invalid;
use crate::model::{Background, Grid};

/// An inversion method. The type's fields are its settings, which an experiment file can give and
/// sweep; [`Default`] supplies the others.
pub trait InversionMethod:
    Debug + Default + Serialize + DeserializeOwned + Send + Sync + RefUnwindSafe + 'static
{
    /// Its name in tables, and in `Custom(name: ..)`.
    const NAME: &'static str;

    /// Any text that changes whenever the method's results may. It enters each run's key in the
    /// store, so `include_str!` of the method's own file makes every edit count.
    const VERSION: &'static str;

    /// By how much to disturb the data to show what another processor's rounding can do. The default
    /// is some fifty roundings in double precision; a method that uses single precision needs 10⁻⁶.
    const ROUNDING: f64 = 1e-14;

    /// The lowest and the highest velocity that it allows, if it has fixed bounds. A run then warns of
    /// a start that lies outside them.
    fn bounds(&self) -> Option<(f64, f64)> {
        None
    }

    /// Checks the settings, and that they suit the grid and the background, before any solve.
    fn validate(&self, _grid: &Grid, _background: &Background) -> Result<(), Invalid> {
        Ok(())
    }

    /// Checks that the settings suit a sea floor that waves meet between the nodes, or on them. It is apart from
    /// [`validate`](Self::validate), whose arguments users' methods rely on.
    #[doc(hidden)]
    fn validate_floor(&self, _is_between_nodes: bool) -> Result<(), Invalid> {
        Ok(())
    }

    /// The time and memory of a run, for planning. By default those of 150 iterations of FWI.
    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        workload.estimate(165.0, 36)
    }

    /// Inverts the schedule's problem, which is valid, as are the settings.
    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error>;

    /// The result if the run ended at this `checkpoint`. The report plots its scores against their cost;
    /// by default it has only the final ones.
    fn interim(&self, _problem: &Problem, _checkpoint: &Checkpoint) -> Option<Outcome> {
        None
    }

    /// Checks the problem and the settings, inverts, and checks the outcome.
    fn solve(&self, problem: &Problem) -> Result<Outcome, Error> {
        self.solve_from(problem, None, &mut |_| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve), telling an observer of its progress, from the start or `from` a checkpoint
    /// that the same method and problem gave.
    fn solve_from(
        &self,
        problem: &Problem,
        from: Option<Checkpoint>,
        observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        problem.validate()?;
        self.validate(&problem.grid, &problem.background)?;
        let outcome = self.invert(Schedule::new(problem, from, observer))?;
        checked_outcome(Self::NAME, outcome, &problem.grid)
    }
}

/// The `outcome` of the method of this `name`, or else why it cannot be scored and stored.
pub fn checked_outcome(name: &str, outcome: Outcome, grid: &Grid) -> Result<Outcome, Error> {
    let unusable = |cause| Error::Failed(format!("`{name}` gave an unusable result: {cause}"));
    outcome.validate(grid).map_err(unusable)?;
    Ok(outcome)
}
