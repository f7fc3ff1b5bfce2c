//! The loop over frequency bands that methods share, with its progress and checkpoints.
//!
//! Going from low frequencies to high ones is the multiscale approach of C. Bunks, F. M. Saleck,
//! S. Zaleski and G. Chavent (1995), "Multiscale seismic waveform inversion", Geophysics 60(5).

use std::ops::ControlFlow;

use super::checkpoint::foreign;
use super::misfit::{self, Misfit};
use super::precision::Permit;
use super::{BandLog, Checkpoint, Error, Event, Problem, Stop};
use crate::invalid::{self, Invalid};
use crate::optimize::{Descent, Halt, Observer};

/// A run's first iterations stay in double precision, so that their misfits repeat tightly. So does
/// the whole of a run with no more than these on each band.
const EXACT_ITERATIONS: usize = 4;

/// One run of a method: its problem, where it resumes, and who watches.
///
/// A method that goes through [`run`](Self::run) shows its progress and survives an interruption.
/// One that does not may use the [`problem`](Self::problem) as it likes.
pub struct Schedule<'a> {
    problem: &'a Problem,
    resume: Option<Checkpoint>,
    observer: &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    allows_single_precision: bool,
}

/// What a method is given to invert one band.
#[non_exhaustive]
pub struct Band<'a, 'p> {
    /// The band's place in the schedule, from 0.
    pub index: usize,
    /// The misfit at the band's frequencies.
    pub misfit: &'a mut Misfit<'p>,
    /// The unknowns as the last band left them, to be improved in place. They are all that a checkpoint keeps.
    pub unknowns: &'a mut [f64],
    /// To be told the objective after each iteration.
    pub observer: Observer<'a>,
}

/// How the iterations on a band went. An optimiser's [`Descent`] converts to it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// See [`BandLog::misfits`].
    pub misfits: Vec<f64>,
    /// Why they ended.
    pub stop: Stop,
}

impl History {
    /// The objective at the start and after each iteration, and why there were no more.
    pub fn new(misfits: Vec<f64>, stop: Stop) -> Self {
        Self { misfits, stop }
    }
}

impl TryFrom<Descent> for History {
    type Error = Error;

    fn try_from(Descent { values, halt }: Descent) -> Result<Self, Error> {
        values.iter().try_for_each(|&value| check_misfit(value))?;
        let stop = match halt {
            Halt::Iterations => Stop::Iterations,
            Halt::Converged => Stop::Converged,
            Halt::LineSearch => Stop::LineSearch,
            Halt::Interrupted => return Err(Error::Interrupted),
        };
        Ok(Self::new(values, stop))
    }
}

pub(super) fn check_misfit(value: f64) -> Result<(), Invalid> {
    invalid::require(value.is_finite(), "observed", || {
        "gives a misfit that is not finite; check the scale of the data and of the wavelet".into()
    })
}

impl<'a> Schedule<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        resume: Option<Checkpoint>,
        observer: &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Self {
        Self {
            problem,
            resume,
            observer,
            allows_single_precision: false,
        }
    }

    /// Lets each band's misfit [use single precision](Misfit::allow_single_precision). The first band
    /// does so after four iterations, and a run with no more than that on each band never does.
    #[must_use]
    pub fn allowing_single_precision(self) -> Self {
        Self {
            allows_single_precision: true,
            ..self
        }
    }

    /// All that the method may know.
    pub fn problem(&self) -> &'a Problem {
        self.problem
    }

    /// Calls `invert` on each band that is left, which is to take about `iterations`. The unknowns
    /// begin as `start`, or as the checkpoint has them. Returns the state after the last band.
    pub fn run(
        self,
        start: Vec<f64>,
        iterations: usize,
        invert: impl FnMut(Band<'_, '_>) -> Result<History, Error>,
    ) -> Result<Checkpoint, Error> {
        self.run_passes(start, 1, iterations, invert)
    }

    /// As [`run`](Self::run), going through all bands `passes` times.
    pub(super) fn run_passes(
        mut self,
        start: Vec<f64>,
        passes: usize,
        iterations: usize,
        mut invert: impl FnMut(Band<'_, '_>) -> Result<History, Error>,
    ) -> Result<Checkpoint, Error> {
        let mut state = match self.take_checkpoint() {
            Some(checkpoint) if checkpoint.holds(start.len()) => checkpoint,
            Some(_) => return Err(foreign().into()),
            None => Checkpoint {
                unknowns: start,
                ..Checkpoint::default()
            },
        };
        self.run_bands(&mut state, passes, iterations.max(1), &mut invert)?;
        Ok(state)
    }

    fn run_bands(
        &mut self,
        state: &mut Checkpoint,
        passes: usize,
        iterations: usize,
        invert: &mut dyn FnMut(Band<'_, '_>) -> Result<History, Error>,
    ) -> Result<(), Error> {
        let (problem, plan) = (self.problem, misfit::plan(self.problem)?);
        let count = passes * problem.bands.len();
        for index in state.bands.len()..count {
            let frequencies = &problem.bands[index % problem.bands.len()];
            let mut misfit = Misfit::with_plan(problem, &plan, frequencies)?;
            let (mut finished, mut is_interrupted) = (0, false);
            let permit = match self.allows_single_precision && iterations > EXACT_ITERATIONS {
                true => misfit.permit(),
                false => Permit::default(),
            };
            if index > 0 {
                permit.grant();
            }
            let observer = &mut |misfit| {
                finished = iterations.min(finished + 1);
                if finished == EXACT_ITERATIONS {
                    permit.grant();
                }
                let done = (index as f64 + finished as f64 / iterations as f64) / count as f64;
                let flow = self.tell(Event::Iteration { done, misfit });
                is_interrupted |= flow.is_break();
                flow
            };
            let history = invert(Band {
                index,
                misfit: &mut misfit,
                unknowns: &mut state.unknowns,
                observer,
            });
            misfit.check_loss()?;
            let History { misfits, stop } = history?;
            // A band that was cut short must not pass for a finished one.
            if is_interrupted {
                return Err(Error::Interrupted);
            }
            if !misfits.iter().chain(&state.unknowns).all(|x| x.is_finite()) {
                return Err(Error::Failed(format!(
                    "band {} ended with a misfit or an unknown that is not finite",
                    index + 1
                )));
            }
            state.evaluations += misfit.evaluations();
            state.bands.push(BandLog {
                frequencies: frequencies.clone(),
                misfits,
                stop,
            });
            self.save(state)?;
        }
        Ok(())
    }

    /// The checkpoint to go on from, if the run is resumed.
    pub(super) fn take_checkpoint(&mut self) -> Option<Checkpoint> {
        self.resume.take()
    }

    pub(super) fn tell(&mut self, event: Event<'_>) -> ControlFlow<()> {
        (self.observer)(event)
    }

    pub(super) fn save(&mut self, state: &Checkpoint) -> Result<(), Error> {
        let flow = self.tell(Event::Band(state));
        flow.continue_value().ok_or(Error::Interrupted)
    }
}
