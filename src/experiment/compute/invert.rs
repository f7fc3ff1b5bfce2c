//! One inversion, with the warnings that every method gets.

use std::ops::ControlFlow;

use crate::inversion::any_method::AnyMethod;
use crate::inversion::{Checkpoint, Error, Event, Outcome, Problem, Warning};

/// Warns of what cannot work, and then inverts all the same. Simulated data agree with the problem,
/// so the data are compared with the start's only if they were recorded.
pub(crate) fn invert(
    method: &dyn AnyMethod,
    problem: &Problem,
    is_recorded: bool,
    from: Option<Checkpoint>,
    observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
) -> Result<Outcome, Error> {
    let mut warnings = Vec::from_iter(method.bounds().and_then(|it| problem.clipping(it)));
    if is_recorded {
        warnings.extend(problem.disagreements()?);
    }
    for &warning in &warnings {
        observer(Event::Warning(warning))
            .continue_value()
            .ok_or(Error::Interrupted)?;
    }
    let mut outcome = method.solve_from(problem, from, observer)?;
    // A Python method may hand on the outcome of a built-in method, which has them already.
    outcome
        .warnings
        .retain(|it| !warnings.contains(it) && !matches!(it, Warning::AgainstKnown { .. }));
    outcome.warnings.extend(problem.contradiction(&outcome));
    outcome.warnings.splice(..0, warnings);
    Ok(outcome)
}
