//! What is allowed in an experiment file but is probably a mistake, and the runs that it bears on.

use std::path::MAIN_SEPARATOR;

use crate::experiment::compute::{Setup, Weighting};
use crate::experiment::store::HashedFile;

/// The warnings of one set-up.
#[derive(Debug)]
pub(crate) struct SetupWarnings {
    /// Those for every run that uses data.
    of_data: Vec<String>,
    /// Those for data from a finer grid, each with the entry's own weights that draw it, if it has any.
    of_refinement: Vec<(Option<Weighting>, String)>,
}

impl SetupWarnings {
    /// `of_recording` are the warnings of the files of observed data, and `weightings` those of the methods
    /// that invert data from a finer grid.
    pub fn new(
        setup: &Setup,
        of_recording: Vec<String>,
        weightings: impl Iterator<Item = Option<Weighting>>,
    ) -> Self {
        let (checks, mut of_data) = (setup.checked_at(&[]), of_recording);
        of_data.extend(checks.stations().map(|it| it.to_string()));
        let mut weightings = Vec::from_iter(weightings);
        weightings.dedup();
        let on_sources = |own: Option<Weighting>| {
            let weights = setup.weights_by(own.unwrap_or(setup.weighting));
            Some((
                own,
                checks.receivers_on_sources(weights.as_deref())?.to_string(),
            ))
        };
        let of_refinement = weightings.into_iter().filter_map(on_sources).collect();
        Self {
            of_data,
            of_refinement,
        }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &String> {
        self.of_data
            .iter()
            .chain(self.of_refinement.iter().map(|it| &it.1))
    }

    /// Those of a method with this `weighting` of its own.
    pub(super) fn of_data(&self, weighting: Option<Weighting>, refinement: usize) -> Vec<String> {
        let of_refinement = self
            .of_refinement
            .iter()
            .filter(|it| refinement > 1 && it.0 == weighting);
        each_once(self.of_data.iter().chain(of_refinement.map(|it| &it.1)))
    }
}

/// A run's warnings name its `inputs` without their folders, so that a table is the same wherever it is made.
pub(super) fn of_run<'a>(
    warnings: impl Iterator<Item = &'a String>,
    inputs: impl Iterator<Item = &'a HashedFile> + Clone,
) -> Vec<String> {
    let mut warnings = each_once(warnings);
    for warning in &mut warnings {
        let folders = inputs.clone().filter_map(|it| it.path.parent());
        let prefixes = folders.map(|it| format!("{}{MAIN_SEPARATOR}", it.display()));
        let known = prefixes.filter(|it| warning.starts_with(it));
        warning.drain(..known.map(|it| it.len()).max().unwrap_or(0));
    }
    warnings
}

pub(super) fn each_once<'a>(warnings: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    warnings.filter(|it| seen.insert(*it)).cloned().collect()
}
