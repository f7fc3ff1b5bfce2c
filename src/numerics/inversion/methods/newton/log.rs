//! A stage's history, and the observer who may stop it.

use std::ops::ControlFlow;

use super::scored::Scored;
use crate::inversion::Error;
use crate::inversion::schedule::check_misfit;
use crate::optimize::{Descent, Halt, Observer};

pub(super) struct Log<'a> {
    /// f at the start and after each iteration, as a share of that of all-zero data.
    pub misfits: Vec<f64>,
    observer: Observer<'a>,
}

impl<'a> Log<'a> {
    pub fn new(observer: Observer<'a>) -> Self {
        let misfits = Vec::new();
        Self { misfits, observer }
    }

    /// Adds a model's misfit to the history, and lets the observer stop the run.
    pub fn record(&mut self, scored: &Scored<'_>) -> Result<(), Error> {
        scored.objective().misfit().check_loss()?;
        check_misfit(scored.value())?;
        let misfit = scored.data_misfit().max(0.0) / scored.objective().misfit().of_zero_data();
        self.misfits.push(misfit);
        self.poll()
    }

    /// Lets the observer stop an `optimiser` whose iterations stay out of the history.
    pub fn watch(&mut self, optimiser: impl FnOnce(Observer<'_>) -> Descent) -> Result<(), Error> {
        let observer = &mut |_| (self.poll()).map_or(ControlFlow::Break(()), ControlFlow::Continue);
        match optimiser(observer).halt {
            Halt::Interrupted => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }

    /// Tells the observer the last misfit again, so that it can stop work that adds none.
    pub fn poll(&mut self) -> Result<(), Error> {
        let flow = (self.observer)(self.misfits.last().copied().unwrap_or(1.0));
        flow.continue_value().ok_or(Error::Interrupted)
    }
}
