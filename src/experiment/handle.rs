//! A loaded experiment, and parts of it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::unknown;
use super::plan::Design;
use super::{Error, Model, Run, read};
use crate::model::Grid;
use crate::survey::Survey;

/// An experiment file, read, checked and expanded into runs.
#[derive(Debug, Clone)]
pub struct Experiment {
    pub(super) path: PathBuf,
    pub(super) design: Arc<Design>,
    pub(super) runs: Vec<Run>,
}

impl Experiment {
    /// Reads a file with all that it includes and names. Bad input is refused here, before any
    /// solve.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let design = read::read(path.as_ref())?;
        Ok(Self {
            path: path.as_ref().to_owned(),
            runs: design.runs(),
            design: Arc::new(design),
        })
    }

    /// The `name` field, or else the file's name.
    pub fn name(&self) -> &str {
        &self.design.name
    }

    /// The runs, model by model.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// What is allowed but probably a mistake.
    pub fn warnings(&self) -> &[String] {
        &self.design.warnings
    }

    /// The grid that all runs invert on.
    pub fn grid(&self) -> &Grid {
        &self.design.setup.grid
    }

    /// The sources, receivers and wavelet.
    pub fn survey(&self) -> &Survey {
        &self.design.setup.survey
    }

    /// The frequencies, band after band.
    pub fn bands(&self) -> &[Vec<f64>] {
        &self.design.setup.bands
    }

    /// Builds the model of this name.
    pub fn model(&self, name: &str) -> Result<Model, Error> {
        self.design.model(name)?.earth.model(self.grid())
    }

    /// Keeps the runs of these models (or families) and of these methods (by label, or else by
    /// kind). An empty list keeps all.
    pub fn select(&self, models: &[String], methods: &[String]) -> Result<Self, Error> {
        let is_label = |name: &str| self.design.variants.iter().any(|it| it.label == name);
        self.keep("model", models, |run| {
            [Some(&run.model), run.family.as_ref()].map(|it| it.map(String::as_str))
        })?
        .keep("method", methods, |run| {
            [
                Some(&run.label),
                Some(run.kind).filter(|kind| !is_label(kind)),
            ]
        })
    }

    /// Keeps the runs of these names. An empty list keeps all.
    pub fn select_runs(&self, names: &[String]) -> Result<Self, Error> {
        self.keep("run", names, |run| [Some(&run.name), None])
    }

    fn keep(
        &self,
        what: &str,
        wanted: &[String],
        names: impl Fn(&Run) -> [Option<&str>; 2],
    ) -> Result<Self, Error> {
        if wanted.is_empty() {
            return Ok(self.clone());
        }
        let mut known: Vec<&str> = self.runs.iter().flat_map(&names).flatten().collect();
        known.sort_unstable();
        known.dedup();
        if let Some(stranger) = wanted
            .iter()
            .find(|it| known.binary_search(&it.as_str()).is_err())
        {
            return Err(Error::Input(unknown(what, stranger, &known)));
        }
        let wanted: HashSet<&str> = wanted.iter().map(String::as_str).collect();
        let is_wanted = |run: &&Run| names(run).iter().flatten().any(|it| wanted.contains(it));
        Ok(self.with_runs(self.runs.iter().filter(is_wanted).cloned()))
    }

    pub(super) fn with_runs(&self, runs: impl Iterator<Item = Run>) -> Self {
        Self {
            path: self.path.clone(),
            design: Arc::clone(&self.design),
            runs: runs.collect(),
        }
    }
}
