//! Running an experiment on this machine.

mod console;
mod export;
mod gather;
mod machine;
mod options;
mod progress;
mod queue;
mod screen;
mod simulate;
mod worker;

use std::sync::OnceLock;

use rayon::prelude::*;

pub use self::console::Console;
pub(crate) use self::export::write_map;
pub(super) use self::gather::{collect, status};
pub use self::options::Options;
pub use self::progress::{Observer, Progress};
use self::queue::{Attempt, Item};
pub use self::screen::Screen;
pub(super) use self::simulate::write_data;
use self::worker::Worker;
use super::store::Lookup;
use super::{Error, Experiment, Finished, Results, Run, State, Unfinished};
use crate::helmholtz::Memo;

/// The responses that runs share take at most this part of the spare memory, and this many bytes.
const MEMO_PART: u64 = 16;
const MOST_MEMO_BYTES: u64 = 256 << 20;

type RunState = Result<Finished, Unfinished>;

/// Takes what the store has of each experiment, and computes the rest from one queue.
pub(super) fn run(
    experiments: &[(&Experiment, &Options)],
    observer: &dyn Observer,
) -> Result<Vec<Results>, Error> {
    let mut all_runs = (experiments.iter())
        .map(|(experiment, options)| RunStates::open(experiment, options, observer))
        .collect::<Result<Vec<_>, Error>>()?;
    if experiments.len() > 1 {
        for (runs, (experiment, _)) in all_runs.iter_mut().zip(experiments) {
            let name = Some(experiment.name().to_owned());
            (runs.open.iter_mut()).for_each(|(_, run)| run.experiment.clone_from(&name));
        }
    }
    let open = all_runs
        .iter()
        .flat_map(|it| std::iter::repeat(it).zip(&it.open));
    let open = Vec::from_iter(open);
    let pending = Vec::from_iter(open.iter().map(|(_, (_, run))| run));
    observer.observe(Progress::Planned {
        name: &Vec::from_iter(experiments.iter().map(|it| it.0.name())).join(", "),
        pending: &pending,
        stored: all_runs.iter().map(|it| it.states.len()).sum::<usize>() - pending.len(),
    });

    let items = pending.iter().enumerate().map(item).collect();
    let budget = experiments.iter().map(|it| it.1.memory_budget()).max();
    let budget = budget.unwrap_or(0);
    // The memo gets only what the largest run leaves, and a lone run has nothing to share.
    let spare = budget.saturating_sub(pending.iter().map(|run| run.bytes).max().unwrap_or(0));
    let shared = if pending.len() > 1 {
        (spare / MEMO_PART).min(MOST_MEMO_BYTES)
    } else {
        0
    };
    let memo = Memo::within(shared as usize);
    queue::drain(items, budget - shared, |place| {
        let (runs, (index, run)) = open[place];
        if observer.wants_to_stop() {
            return Attempt::Settled;
        }
        let Some(state) = attempt(&runs.worker, run, &memo) else {
            return Attempt::Busy;
        };
        // The queue hands out each index until it is settled, so the cell is empty.
        let _ = runs.states[*index].set(state);
        Attempt::Settled
    });
    if observer.wants_to_stop() {
        return Err(Error::Interrupted);
    }
    let closed = all_runs.into_iter().zip(experiments);
    closed.map(|(runs, it)| runs.close(it.0)).collect()
}

/// One experiment's runs: how each has ended, and those that have not.
struct RunStates<'a> {
    worker: Worker<'a>,
    states: Vec<OnceLock<RunState>>,
    /// Each with its index in `states`.
    open: Vec<(usize, Run)>,
}

impl<'a> RunStates<'a> {
    fn open(
        experiment: &Experiment,
        options: &'a Options,
        observer: &'a dyn Observer,
    ) -> Result<Self, Error> {
        let worker = Worker::new(experiment, options, observer);
        let reuse = |run: &Run| match options.afresh {
            true => Ok(None),
            false => Ok(worker.reuse(run)?.intact()),
        };
        let mut lookup = Lookup::new(&worker.store, options.keep_earlier && !options.afresh);
        let stored = lookup.results(&experiment.runs, reuse, reuse)?;
        let open = (0..stored.len()).filter(|&index| stored[index].is_none());
        let open: Vec<(usize, Run)> = open
            .map(|index| Ok((index, lookup.next_step(&experiment.runs[index])?)))
            .collect::<Result<_, Error>>()?;
        if let Some((_, largest)) = open.iter().max_by_key(|(_, run)| run.bytes) {
            options.check_fits(&largest.name, largest.bytes)?;
        }
        worker.store.create()?;
        let cell = |found: Option<Finished>| found.map_or_else(OnceLock::new, |it| Ok(it).into());
        Ok(Self {
            states: stored.into_iter().map(cell).collect(),
            worker,
            open,
        })
    }

    fn close(self, experiment: &Experiment) -> Result<Results, Error> {
        // While runs were computed here, a node that shares no locks may have finished them too.
        let refreshed = |state: RunState| match state {
            Ok(finished) if !self.open.is_empty() => self.worker.refreshed(finished).map(Ok),
            state => Ok(state),
        };
        let states = self.states.into_par_iter().filter_map(OnceLock::into_inner);
        let states: Vec<RunState> = states.map(refreshed).collect::<Result<_, Error>>()?;
        Ok(Results::new(&experiment.design, self.worker.store, states))
    }
}

fn item((index, run): (usize, &&Run)) -> Item {
    Item {
        index,
        seconds: run.seconds,
        bytes: run.bytes,
        takes_turns: run.job.task.takes_turns(),
    }
}

/// Tries a run and tells the observer; `None` if it is to be tried again later.
fn attempt(worker: &Worker<'_>, run: &Run, memo: &Memo) -> Option<RunState> {
    match worker.attempt(run, memo) {
        Ok(None) => {
            worker.observer.observe(Progress::Waiting(run));
            None
        }
        Ok(Some(finished)) => {
            worker.observer.observe(Progress::Finished(&finished));
            Some(Ok(finished))
        }
        Err(_) if worker.observer.wants_to_stop() => Some(Err(unfinished(run, State::Missing))),
        Err(error) => {
            let cause = error.to_string();
            worker.observer.observe(Progress::Failed(run, &cause));
            Some(Err(unfinished(run, State::Failed(cause))))
        }
    }
}

fn unfinished(run: &Run, state: State) -> Unfinished {
    let run = run.clone();
    Unfinished { run, state }
}
