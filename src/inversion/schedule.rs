//! The loop over frequency bands that the methods share, with its progress and checkpoints.

use std::ops::ControlFlow;

use super::misfit::{self, Misfit};
use super::{BandLog, Checkpoint, Error, Event, Problem, Stop};
use crate::invalid::{self, Invalid};
use crate::optimize::{Budget, Descent, Halt, Observer};

/// One run of a method: its problem, where it resumes, and who watches.
pub(super) struct Schedule<'a> {
    pub problem: &'a Problem,
    pub resume: Option<Checkpoint>,
    pub observer: &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
}

/// What a method is given to invert one band.
pub(super) struct Band<'a, 'p> {
    /// The band's place in the schedule, from 0.
    pub index: usize,
    pub misfit: &'a mut Misfit<'p>,
    pub unknowns: &'a mut [f64],
    pub observer: Observer<'a>,
}

impl Schedule<'_> {
    /// The state to go on from: the checkpoint if it suits the `start`, else the start itself.
    pub fn state(&mut self, start: Vec<f64>) -> Result<Checkpoint, Invalid> {
        let Some(state) = self.resume.take() else {
            return Ok(Checkpoint {
                unknowns: start,
                ..Checkpoint::default()
            });
        };
        let suits =
            state.unknowns.len() == start.len() && state.unknowns.iter().all(|x| x.is_finite());
        invalid::require(suits, "checkpoint", || {
            "belongs to another problem or method".into()
        })?;
        Ok(state)
    }

    pub fn notify(&mut self, event: Event<'_>) -> Result<(), Error> {
        (self.observer)(event)
            .continue_value()
            .ok_or(Error::Interrupted)
    }

    /// Calls `invert` on each band that is left, which is to take about `iterations`.
    pub fn run(
        mut self,
        start: Vec<f64>,
        iterations: usize,
        mut invert: impl FnMut(Band<'_, '_>) -> Result<(Vec<f64>, Stop), Error>,
    ) -> Result<Checkpoint, Error> {
        let (problem, plan) = (self.problem, misfit::plan(self.problem)?);
        let mut state = self.state(start)?;
        for (index, frequencies) in problem.bands.iter().enumerate().skip(state.bands.len()) {
            let mut misfit = Misfit::with_plan(problem, &plan, frequencies)?;
            let mut finished = 0;
            let observer = &mut |misfit| {
                finished = iterations.min(finished + 1);
                let done = (index as f64 + finished as f64 / iterations as f64)
                    / problem.bands.len() as f64;
                (self.observer)(Event::Iteration { done, misfit })
            };
            let (misfits, stop) = invert(Band {
                index,
                misfit: &mut misfit,
                unknowns: &mut state.unknowns,
                observer,
            })?;
            state.evaluations += misfit.evaluations();
            state.bands.push(BandLog {
                frequencies: frequencies.clone(),
                misfits,
                stop,
            });
            self.notify(Event::Band(&state))?;
        }
        Ok(state)
    }
}

/// An optimiser's history and ending, as a band records them.
pub(super) fn record(Descent { values, halt }: Descent) -> Result<(Vec<f64>, Stop), Error> {
    invalid::require(
        values.iter().all(|value| value.is_finite()),
        "observed",
        || {
            "gives a misfit that is not finite; check the scale of the data and of the wavelet"
                .into()
        },
    )?;
    let stop = match halt {
        Halt::Iterations => Stop::Iterations,
        Halt::Converged => Stop::Converged,
        Halt::LineSearch => Stop::LineSearch,
        Halt::Interrupted => return Err(Error::Interrupted),
    };
    Ok((values, stop))
}

/// Checks a method's `iterations` and `memory`.
pub(super) fn budget(iterations: usize, memory: usize) -> Result<Budget, Invalid> {
    invalid::within("iterations", iterations, 1, 1_000_000)?;
    invalid::within("memory", memory, 1, 1000)?;
    Ok(Budget { iterations, memory })
}
