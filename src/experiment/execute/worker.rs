//! Takes one run from whatever the store holds of it to a stored and exported result.

use std::any::Any;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use super::export::RunFolder;
use super::{Observer, Options, Progress, machine};
use crate::experiment::store::{Entry, Found, Record, Store, StoredCheckpoint};
use crate::experiment::{Details, Error, Experiment, Finished, Provenance, Run};
use crate::helmholtz::Memo;
use crate::inversion::Event;

pub(super) struct Worker<'a> {
    pub store: Store,
    pub options: &'a Options,
    pub segy: bool,
    pub observer: &'a dyn Observer,
}

impl<'a> Worker<'a> {
    pub fn new(experiment: &Experiment, options: &'a Options, observer: &'a dyn Observer) -> Self {
        Self {
            store: Store::at(&options.store),
            options,
            segy: experiment.design.segy,
            observer,
        }
    }

    /// Exports the run's stored result, if it has an intact one.
    pub fn reuse(&self, run: &Run) -> Result<Found<Finished>, Error> {
        let entry = self.store.entry(&run.key);
        Ok(match entry.result()? {
            Found::Intact((record, details)) => {
                entry.mend_record(&record);
                Found::Intact(self.export(run, record, &details)?)
            }
            Found::Damaged => Found::Damaged,
            Found::Absent => Found::Absent,
        })
    }

    /// The result that the store holds now, if another node has replaced the `finished` one.
    pub fn refreshed(&self, finished: Finished) -> Result<Finished, Error> {
        let entry = self.store.entry(&finished.provenance.key);
        let is_own = finished.provenance.key == finished.run.key;
        if !is_own || entry.has_details(finished.details_hash.as_deref())? {
            return Ok(finished);
        }
        Ok(self.reuse(&finished.run)?.intact().unwrap_or(finished))
    }

    /// `None` while another process has the run.
    pub fn attempt(&self, run: &Run, memo: &Memo) -> Result<Option<Finished>, Error> {
        let entry = self.store.entry(&run.key);
        let Some(_claim) = entry.claim()? else {
            return Ok(None);
        };
        let (checkpoint, reason) = match self.options.afresh {
            true => (None, "afresh, as asked".to_owned()),
            false => match self.reuse(run)? {
                Found::Intact(finished) => return Ok(Some(finished)),
                Found::Damaged => (None, "its stored result is damaged".to_owned()),
                Found::Absent => self.starting_point(run, &entry)?,
            },
        };
        self.observer.observe(Progress::Started(run, &reason));

        let computed = catch_unwind(AssertUnwindSafe(|| {
            self.compute(run, &entry, checkpoint, memo)
        }));
        let crashed = |panic: Box<dyn Any + Send>| Err(crash(run, &*panic));
        let (record, details) = computed.unwrap_or_else(crashed).inspect_err(|error| {
            if !self.observer.wants_to_stop() {
                // On a full disk this fails too, and the run then counts as missing.
                let _ = entry.save_failure(&error.to_string());
            }
        })?;
        self.export(run, record, &details).map(Some)
    }

    /// Where a run without a result starts, and why it must.
    fn starting_point(
        &self,
        run: &Run,
        entry: &Entry<'_>,
    ) -> Result<(Option<StoredCheckpoint>, String), Error> {
        if let (Some(key), Found::Absent) = (&run.continues, entry.checkpoint()?) {
            let checkpoint = self.store.entry(key).checkpoint()?.intact();
            return Ok((
                checkpoint,
                "resuming from a checkpoint of earlier code".into(),
            ));
        }
        Ok(match entry.checkpoint()? {
            Found::Intact(checkpoint) => {
                let bands = checkpoint.state.bands().len();
                (Some(checkpoint), format!("resuming after band {bands}"))
            }
            Found::Damaged => (None, "its checkpoint is damaged".to_owned()),
            Found::Absent if run.job.perturbation.is_some() => (None, "perturbed".to_owned()),
            Found::Absent => match RunFolder::new(&self.options.out, run).changes() {
                changes if changes.is_empty() => (None, "not in the store".to_owned()),
                changes => (None, changes.join("; ")),
            },
        })
    }

    fn compute(
        &self,
        run: &Run,
        entry: &Entry<'_>,
        checkpoint: Option<StoredCheckpoint>,
        memo: &Memo,
    ) -> Result<(Record, Details), Error> {
        let (from, earlier) = checkpoint
            .map(|it| ((it.state, it.interim), it.seconds))
            .unzip();
        let start = Instant::now();
        let seconds = || earlier.unwrap_or(0.0) + start.elapsed().as_secs_f64();

        let loaded = run.job.load(memo)?;
        run.model_inputs
            .iter()
            .try_for_each(|it| it.check_unchanged())?;
        let mut saved = Ok(());
        let solved = loaded.solve(from, &mut |event, interim| {
            match event {
                Event::Iteration { done, .. } => {
                    self.observer.observe(Progress::Advanced(run, done))
                }
                Event::Warning(warning) => self.observer.observe(Progress::Warned(run, warning)),
                Event::Band(state) => {
                    saved = entry.save_checkpoint(&StoredCheckpoint {
                        state: state.clone(),
                        seconds: seconds(),
                        code: Some(run.recipe.code()),
                        interim: interim.to_vec(),
                    });
                }
                _ => {}
            }
            match saved.is_err() || self.observer.wants_to_stop() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        let (summary, details) = saved.and(solved)?;

        let provenance = Provenance::now(run, seconds(), machine::processor());
        let record = Record {
            summary,
            provenance,
            code: Some(run.recipe.code()),
            details_hash: None,
        };
        Ok((entry.save_result(record, &details)?, details))
    }

    fn export(&self, run: &Run, record: Record, details: &Details) -> Result<Finished, Error> {
        if run.job.perturbation.is_none() {
            RunFolder::new(&self.options.out, run).write(&record, details, self.segy)?;
        }
        Ok(record.of(run))
    }
}

/// A panic's message outlives the terminal that showed it, since the store keeps failures.
fn crash(run: &Run, panic: &(dyn Any + Send)) -> Error {
    let literal = panic.downcast_ref::<&str>().copied();
    let message = literal.or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    Error::Failed(format!(
        "a bug in `{}` or in diapir made it panic: {}",
        run.kind,
        message.unwrap_or("no message")
    ))
}
