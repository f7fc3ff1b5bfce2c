//! Names, seeds and the lists that multiply an experiment's runs.

use std::collections::HashSet;
use std::hash::Hash;

use serde::Deserialize;

use super::fragment::Fragment;
use crate::experiment::Error;
use crate::invalid;
use crate::model::Grid;

pub(super) const MAX_RUNS: usize = 100_000;
const MAX_NAME_LETTERS: usize = 200;
const MAX_REFINEMENT: usize = 16;

/// Refuses what a list holds twice.
#[derive(Default)]
pub(super) struct Seen<T>(HashSet<T>);

impl<T: Hash + Eq> Seen<T> {
    pub fn add(
        &mut self,
        item: T,
        place: &Fragment,
        complaint: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        match self.0.insert(item) {
            true => Ok(()),
            false => Err(place.error(complaint())),
        }
    }
}

/// A name or label: one line of any text.
pub(super) fn read_name(place: &Fragment) -> Result<String, Error> {
    let name: String = place.parse()?;
    let name = name.trim();
    let fits = (1..=MAX_NAME_LETTERS).contains(&name.chars().count());
    if !fits || name.contains(char::is_control) {
        return Err(place.error(format!(
            "a name must be one line of 1 to {MAX_NAME_LETTERS} characters"
        )));
    }
    Ok(name.to_owned())
}

/// The items of a list that must have some.
pub(super) fn filled(list: &Fragment, key: &str) -> Result<Vec<Fragment>, Error> {
    match list.items()? {
        items if items.is_empty() => Err(list.error(format!("`{key}` must not be empty"))),
        items => Ok(items),
    }
}

/// The same, where a single value may stand for a list of it, as one of a `Sweep` does.
pub(super) fn one_or_more(value: &Fragment, key: &str) -> Result<Vec<Fragment>, Error> {
    match value.text().starts_with('[') {
        true => filled(value, key),
        false => Ok(vec![value.clone()]),
    }
}

/// The `seeds` field of `entry`: `[1, 2, 3]` or `Range(first: 1, count: 3)`.
pub(super) fn read_seeds(entry: &Fragment) -> Result<Vec<u64>, Error> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Range {
        first: u64,
        count: usize,
    }

    let seeds = entry.narrow("seeds");
    if seeds.split_name().0.text() != "Range" {
        return filled(&seeds, "seeds")?
            .iter()
            .map(Fragment::parse)
            .collect();
    }
    let Range { first, count } = seeds.parse()?;
    if count > MAX_RUNS {
        return Err(seeds.error(format!(
            "{count} seeds are over the limit of {MAX_RUNS} runs"
        )));
    }
    invalid::within("count", count, 1, MAX_RUNS)
        .and(invalid::within(
            "first",
            first,
            0,
            u64::MAX - MAX_RUNS as u64,
        ))
        .map_err(|invalid| seeds.blame(invalid))?;
    Ok((first..).take(count).collect())
}

/// Stops a list that is too long by itself, before it fills the memory.
pub(super) fn check_count(count: usize, entry: &Fragment) -> Result<(), Error> {
    match count {
        ..=MAX_RUNS => Ok(()),
        _ => Err(entry.error(format!(
            "with this entry there are {count} runs or more, over the limit of {MAX_RUNS}"
        ))),
    }
}

/// The `refinement` field.
pub(super) fn read_refinement(list: &Fragment, grid: &Grid) -> Result<Vec<usize>, Error> {
    let mut seen = Seen::default();
    let read = |item: &Fragment| {
        let factor = item.parse()?;
        invalid::within("refinement", factor, 1, MAX_REFINEMENT).map_err(|it| item.error(it))?;
        let finer = grid.refined(factor).validate();
        finer.map_err(|it| item.error(format!("at this `refinement`, {it}")))?;
        seen.add(factor, item, || format!("`refinement` has {factor} twice"))?;
        Ok(factor)
    };
    one_or_more(list, "refinement")?.iter().map(read).collect()
}
