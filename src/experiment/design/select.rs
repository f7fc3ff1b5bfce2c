//! Choosing some of an experiment's runs by name.

use std::collections::HashSet;

use super::Run;
use crate::experiment::Error;
use crate::experiment::error::unknown;

/// The runs of which one of the `names` is `wanted`; all, if nothing is. `what` says what the names
/// are of.
pub(crate) fn select(
    runs: &[Run],
    what: &str,
    wanted: &[String],
    names: impl Fn(&Run) -> [Option<&str>; 2],
) -> Result<Vec<Run>, Error> {
    if wanted.is_empty() {
        return Ok(runs.to_vec());
    }
    let mut known: Vec<&str> = runs.iter().flat_map(&names).flatten().collect();
    known.sort_unstable();
    known.dedup();
    let is_unknown = |name: &&String| known.binary_search(&name.as_str()).is_err();
    if let Some(stranger) = wanted.iter().find(is_unknown) {
        return Err(Error::Input(unknown(what, stranger, &known)));
    }
    let wanted: HashSet<&str> = wanted.iter().map(String::as_str).collect();
    let is_wanted = |run: &&Run| names(run).iter().flatten().any(|it| wanted.contains(it));
    Ok(runs.iter().filter(is_wanted).cloned().collect())
}
