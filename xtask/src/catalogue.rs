//! The repository's experiments: where their files and results are, and how to choose among them.

use std::path::{Path, PathBuf};

use diapir::experiment::{self, Experiment, Options};
use diapir::report::paper::Reproduction;

use crate::Fallible;

/// An experiment with its place.
pub struct Listed {
    /// Its path under `experiments/` without the extension, and its folder under `results/`.
    pub place: PathBuf,
    pub experiment: Experiment,
}

impl Listed {
    /// One of the paper's experiments, or else a study.
    pub fn find(name: &str) -> Fallible<Self> {
        match Reproduction::EXPERIMENTS.contains(&name) {
            true => Self::load(Path::new("experiments"), name.into()),
            false => Self::study(name),
        }
    }

    pub fn study(name: &str) -> Fallible<Self> {
        let studies = study_names()?;
        if !studies.iter().any(|study| study == name) {
            let (paper, studies) = (Reproduction::EXPERIMENTS.join(", "), studies.join(", "));
            let message = format!(
                "no study is called `{name}`. Studies: {studies}. The paper's experiments: {paper}"
            );
            return Err(experiment::Error::Input(message).into());
        }
        Self::load(Path::new("experiments"), Path::new("studies").join(name))
    }

    pub fn load(folder: &Path, place: PathBuf) -> Fallible<Self> {
        let experiment = Experiment::load(folder.join(format!("{}.ron", place.display())))?;
        for warning in experiment.warnings() {
            eprintln!("warning: {warning}");
        }
        Ok(Self { place, experiment })
    }

    /// The experiments of these names, or without any the paper's.
    pub fn all(names: &[String]) -> Fallible<Vec<Self>> {
        match names {
            [] => Reproduction::EXPERIMENTS
                .into_iter()
                .map(Self::find)
                .collect(),
            _ => names.iter().map(|name| Self::find(name)).collect(),
        }
    }

    /// Options that write to this experiment's folder under `root`. All experiments share a store,
    /// so a run that two of them hold is computed once.
    pub fn options(&self, root: &Path) -> Options {
        let mut options = Options::new(root.join(&self.place));
        options.store = "out/store".into();
        options
    }
}

fn study_names() -> Fallible<Vec<String>> {
    let mut names = Vec::new();
    for file in std::fs::read_dir("experiments/studies")? {
        let name = file?.file_name();
        names.extend(
            name.to_string_lossy()
                .strip_suffix(".ron")
                .map(str::to_owned),
        );
    }
    names.sort();
    Ok(names)
}

/// Some of the runs. Each option takes a list with commas.
#[derive(clap::Args)]
pub struct Selection {
    /// Only these experiments or studies [default: the paper's four]
    #[arg(long = "experiment", value_name = "NAME", value_delimiter = ',')]
    experiments: Vec<String>,
    /// Only these models
    #[arg(long = "model", value_name = "NAME", value_delimiter = ',')]
    models: Vec<String>,
    /// Only these methods
    #[arg(long = "method", value_name = "NAME", value_delimiter = ',')]
    methods: Vec<String>,
}

impl Selection {
    pub fn is_everything(&self) -> bool {
        self.experiments.is_empty() && self.keeps_experiments_whole()
    }

    pub fn keeps_experiments_whole(&self) -> bool {
        self.models.is_empty() && self.methods.is_empty()
    }

    /// The experiments that have a selected run, cut down to those runs.
    pub fn entries(&self) -> Fallible<Vec<Listed>> {
        let entries = narrow(
            Listed::all(&self.experiments)?,
            &self.models,
            |all, names| all.select(names, &[]),
        )?;
        narrow(entries, &self.methods, |all, names| all.select(&[], names))
    }
}

/// Applies `select` to each experiment with the names that it knows. A name that none knows is an
/// error.
fn narrow(
    entries: Vec<Listed>,
    names: &[String],
    select: impl Fn(&Experiment, &[String]) -> Result<Experiment, experiment::Error>,
) -> Fallible<Vec<Listed>> {
    let only =
        |entry: &Listed, name: &String| select(&entry.experiment, std::slice::from_ref(name));
    for name in names {
        entries
            .iter()
            .map(|entry| only(entry, name))
            .reduce(|first, next| next.or(first))
            .transpose()?;
    }
    let mut kept = Vec::new();
    for entry in entries {
        let known: Vec<String> = names
            .iter()
            .filter(|name| only(&entry, name).is_ok())
            .cloned()
            .collect();
        if names.is_empty() || !known.is_empty() {
            let experiment = select(&entry.experiment, &known)?;
            kept.push(Listed {
                experiment,
                ..entry
            });
        }
    }
    Ok(kept)
}
