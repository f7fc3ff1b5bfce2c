//! Gathering what the store holds of an experiment, without solving anything.

use rayon::prelude::*;

use super::worker::Worker;
use super::{Options, RunState, unfinished};
use crate::experiment::store::{Found, Lookup, Store};
use crate::experiment::{Error, Experiment, Finished, Results, Run};

/// Reads and exports each result.
pub(crate) fn collect(experiment: &Experiment, options: &Options) -> Result<Results, Error> {
    let worker = Worker::new(experiment, options, &());
    let current = |run: &Run| {
        let found = worker.reuse(run)?;
        if matches!(found, Found::Damaged) {
            worker.store.entry(&run.key).retract();
        }
        Ok(found.intact())
    };
    let earlier = |run: &Run| Ok(worker.reuse(run)?.intact());
    let stored = Lookup::new(&worker.store, true).results(&experiment.runs, current, earlier)?;
    with_states(experiment, worker.store, stored)
}

/// Reads each result's record alone.
pub(crate) fn status(
    experiment: &Experiment,
    options: &Options,
    takes_earlier: bool,
) -> Result<Results, Error> {
    let store = Store::at(&options.store);
    let read = |run: &Run| {
        let record = store.entry(&run.key).record()?;
        Ok(record.intact().map(|record| record.of(run)))
    };
    let stored = Lookup::new(&store, takes_earlier).results(&experiment.runs, read, read)?;
    with_states(experiment, store, stored)
}

fn with_states(
    experiment: &Experiment,
    store: Store,
    stored: Vec<Option<Finished>>,
) -> Result<Results, Error> {
    let state_of = |(run, found): (&Run, Option<Finished>)| match found {
        Some(finished) => Ok(Ok(finished)),
        None => Ok(Err(unfinished(run, store.entry(&run.key).state()?))),
    };
    let runs = experiment.runs.par_iter().zip(stored);
    let states: Result<Vec<RunState>, Error> = runs.map(state_of).collect();
    Ok(Results::new(&experiment.design, store, states?))
}
