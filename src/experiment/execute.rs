//! Running an experiment on this machine, and gathering what the store holds of it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rayon::prelude::*;

use super::queue::{self, Attempt, Item};
use super::store::{Found, Lookup, Store};
use super::worker::Worker;
use super::{
    Bytes, Error, Experiment, Finished, Observer, Progress, Results, Run, State, Unfinished,
    machine,
};

/// Where results go, and how to get them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The folder that gets `runs/`.
    pub out: PathBuf,
    /// The store's folder, by default `store` in `out`. Experiments can share one.
    pub store: PathBuf,
    /// Whether to compute every run from its start, whatever the store holds.
    pub afresh: bool,
    /// Whether to keep the results and go on from the checkpoints that earlier code stored. By
    /// default such runs are computed again, and what they had stays in the store.
    pub keep_earlier: bool,
    /// The bytes that the runs under way may use together; by default most of the machine's.
    pub memory: Option<u64>,
}

impl Options {
    /// The defaults for an output folder.
    pub fn new(out: impl AsRef<Path>) -> Self {
        Self {
            out: out.as_ref().to_owned(),
            store: out.as_ref().join("store"),
            afresh: false,
            keep_earlier: false,
            memory: None,
        }
    }

    /// The memory that the runs under way may use together.
    pub fn memory_budget(&self) -> u64 {
        self.memory.unwrap_or_else(machine::memory_budget)
    }

    pub(super) fn check_fits(&self, what: &str, bytes: u64) -> Result<(), Error> {
        let budget = self.memory_budget();
        if bytes <= budget {
            return Ok(());
        }
        let (needed, budget) = (Bytes(bytes), Bytes(budget));
        Err(Error::Input(format!(
            "{what} needs about {needed} of memory, over the budget of {budget}; use a coarser \
             grid or a larger machine, or raise `--memory`"
        )))
    }
}

type RunState = Result<Finished, Unfinished>;

impl Experiment {
    /// Computes the runs that the store lacks, in parallel, and writes `runs/` for all.
    ///
    /// A run that fails does not stop the others: it ends up in [`Results::unfinished`].
    pub fn run(&self, options: &Options, observer: &dyn Observer) -> Result<Results, Error> {
        let worker = self.worker(options, observer);
        let reuse = |run: &Run| match options.afresh {
            true => Ok(None),
            false => Ok(worker.reuse(run)?.intact()),
        };
        let mut lookup = Lookup::new(&worker.store, options.keep_earlier && !options.afresh);
        let stored = lookup.results(&self.runs, reuse, reuse)?;
        let open = (0..stored.len()).filter(|&index| stored[index].is_none());
        let open: Vec<(usize, Run)> = open
            .map(|index| Ok((index, lookup.next_step(&self.runs[index])?)))
            .collect::<Result<_, Error>>()?;
        let cell = |found: Option<Finished>| found.map_or_else(OnceLock::new, |it| Ok(it).into());
        let states: Vec<OnceLock<RunState>> = stored.into_iter().map(cell).collect();

        let pending: Vec<&Run> = open.iter().map(|(_, run)| run).collect();
        let items = pending.iter().enumerate().map(item).collect();
        if let Some(largest) = pending.iter().max_by_key(|run| run.bytes) {
            options.check_fits(&largest.name, largest.bytes)?;
        }
        worker.store.create()?;
        observer.observe(Progress::Planned {
            name: self.name(),
            pending: &pending,
            stored: states.len() - pending.len(),
        });

        queue::drain(items, options.memory_budget(), |place| {
            let (index, run) = &open[place];
            let Some(state) = attempt(&worker, run) else {
                return Attempt::Busy;
            };
            // The queue hands out each index until it is settled, so the cell is empty.
            let _ = states[*index].set(state);
            Attempt::Settled
        });
        let states = states.into_iter().filter_map(OnceLock::into_inner);
        Ok(Results::new(&self.design, worker.store, states))
    }

    /// Runs the experiment `repeats` times with its data disturbed by one part in 10¹⁴, to show
    /// how far rounding alone can move each result. It leaves `runs/` alone.
    pub fn run_perturbed(
        &self,
        options: &Options,
        repeats: u64,
        observer: &dyn Observer,
    ) -> Result<Vec<Results>, Error> {
        let perturbed = |seed| self.with_runs(self.runs.iter().map(|run| run.perturbed(seed)));
        (1..=repeats)
            .map(|seed| perturbed(seed).run(options, observer))
            .collect()
    }

    /// Checks every stored result and writes its folder in `runs/`. It solves nothing. Where
    /// today's code has no result, the latest of earlier code stands in.
    pub fn collect(&self, options: &Options) -> Result<Results, Error> {
        let worker = self.worker(options, &());
        let current = |run: &Run| {
            let found = worker.reuse(run)?;
            if matches!(found, Found::Damaged) {
                worker.store.entry(&run.key).retract();
            }
            Ok(found.intact())
        };
        let earlier = |run: &Run| Ok(worker.reuse(run)?.intact());
        let stored = Lookup::new(&worker.store, true).results(&self.runs, current, earlier)?;
        self.with_states(worker.store.clone(), stored)
    }

    /// The state of each run, quickly: it reads no arrays and writes nothing. Where today's code
    /// has no result, the latest of earlier code stands in.
    pub fn status(&self, options: &Options) -> Result<Results, Error> {
        self.survey_store(options, true)
    }

    pub(super) fn survey_store(
        &self,
        options: &Options,
        takes_earlier: bool,
    ) -> Result<Results, Error> {
        let store = Store::at(&options.store);
        let read = |run: &Run| {
            let record = store.entry(&run.key).record()?;
            Ok(record.intact().map(|record| record.of(run)))
        };
        let stored = Lookup::new(&store, takes_earlier).results(&self.runs, read, read)?;
        self.with_states(store.clone(), stored)
    }

    fn with_states(&self, store: Store, stored: Vec<Option<Finished>>) -> Result<Results, Error> {
        let state_of = |(run, found): (&Run, Option<Finished>)| match found {
            Some(finished) => Ok(Ok(finished)),
            None => Ok(Err(unfinished(run, store.entry(&run.key).state()?))),
        };
        let states: Result<Vec<RunState>, Error> =
            self.runs.par_iter().zip(stored).map(state_of).collect();
        Ok(Results::new(&self.design, store, states?))
    }

    fn worker<'a>(&self, options: &'a Options, observer: &'a dyn Observer) -> Worker<'a> {
        Worker {
            store: Store::at(&options.store),
            options,
            segy: self.design.segy,
            observer,
        }
    }
}

fn item((index, run): (usize, &&Run)) -> Item {
    Item {
        index,
        seconds: run.seconds,
        bytes: run.bytes,
    }
}

/// Tries a run and tells the observer; `None` if it is to be tried again later.
fn attempt(worker: &Worker<'_>, run: &Run) -> Option<RunState> {
    match worker.attempt(run) {
        Ok(None) => {
            worker.observer.observe(Progress::Waiting(run));
            None
        }
        Ok(Some(finished)) => {
            worker.observer.observe(Progress::Finished(&finished));
            Some(Ok(finished))
        }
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
