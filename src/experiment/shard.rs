//! Splitting an experiment over machines that share nothing, and joining their results.

use std::path::Path;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::store::{Found, Lookup, Store};
use super::{Error, Experiment, Options, Run};

/// One of several equal parts of an experiment, written `2/4`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// From 0.
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(number, count): (&str, &str)| {
            let index = number.trim().parse::<usize>().ok()?.checked_sub(1)?;
            let count = count.trim().parse().ok()?;
            (index < count).then_some(Self { index, count })
        };
        let shard = text.split_once('/').and_then(parse);
        shard.ok_or_else(|| "expected I/N with I from 1 to N, such as 2/4".to_owned())
    }
}

impl Experiment {
    /// The runs of one shard. They depend on the file alone, not on the machine or the store.
    #[must_use]
    pub fn shard(&self, shard: Shard) -> Self {
        // Dealt out method by method, each shard gets its share of the slow ones.
        let mut order: Vec<usize> = (0..self.runs.len()).collect();
        order.sort_by_key(|&index| &self.runs[index].label);
        let mut dealt: Vec<_> = order
            .into_iter()
            .skip(shard.index)
            .step_by(shard.count)
            .collect();
        dealt.sort_unstable();
        self.with_runs(dealt.into_iter().map(|index| self.runs[index].clone()))
    }

    /// Copies the results that our store lacks from another output folder or store, and counts
    /// them. For a run that today's code has not finished there, it copies the latest result of
    /// earlier code. Damaged results, and those of other settings, stay behind.
    pub fn merge(&self, options: &Options, folder: &Path) -> Result<usize, Error> {
        let candidates = [Store::at(&Options::new(folder).store), Store::at(folder)];
        let from = candidates.into_iter().find(Store::exists).ok_or_else(|| {
            let folder = folder.display();
            Error::Input(format!(
                "{folder} holds no store; name a folder that `diapir run` wrote"
            ))
        })?;
        let into = Store::at(&options.store);
        into.create()?;
        let copied = AtomicUsize::new(0);
        let copy = |run: &Run| {
            let Found::Intact((record, details)) = from.entry(&run.key).result()? else {
                return Ok(None);
            };
            let entry = into.entry(&run.key);
            if entry.result()?.intact().is_none() {
                entry.save_result(&record, &details)?;
                copied.fetch_add(1, Ordering::Relaxed);
            }
            Ok(Some(record.of(run)))
        };
        Lookup::new(&from, true).results(&self.runs, copy, copy)?;
        Ok(copied.into_inner())
    }
}
