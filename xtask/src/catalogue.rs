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
    pub fn find(name: &str) -> Fallible<Vec<Self>> {
        match Reproduction::EXPERIMENTS.contains(&name) {
            true => Ok(vec![Self::load(Path::new("experiments"), name.into())?]),
            false => Self::study(name),
        }
    }

    /// A study is a file, or a folder of files that share its `common.ron`.
    pub fn study(name: &str) -> Fallible<Vec<Self>> {
        let (folder, place) = (Path::new("experiments"), Path::new("studies").join(name));
        let studies = names_in(&folder.join("studies"))?;
        if !studies.iter().any(|study| study == name) {
            let (paper, studies) = (Reproduction::EXPERIMENTS.join(", "), studies.join(", "));
            let message = format!(
                "no study is called `{name}`. Studies: {studies}. The paper's experiments: {paper}"
            );
            return Err(experiment::Error::Input(message).into());
        }
        if !folder.join(&place).is_dir() {
            return Ok(vec![Self::load(folder, place)?]);
        }
        let parts = names_in(&folder.join(&place))?
            .into_iter()
            .filter(|part| part != "common");
        parts
            .map(|part| Self::load(folder, place.join(part)))
            .collect()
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
        let found: Fallible<Vec<Vec<Self>>> = match names {
            [] => Reproduction::EXPERIMENTS
                .into_iter()
                .map(Self::find)
                .collect(),
            _ => names.iter().map(|name| Self::find(name)).collect(),
        };
        Ok(found?.into_iter().flatten().collect())
    }

    /// Options that write to this experiment's folder under `root`. All experiments share a store,
    /// so a run that two of them hold is computed once.
    pub fn options(&self, root: &Path) -> Options {
        let mut options = Options::new(root.join(&self.place));
        options.store = "out/store".into();
        options
    }
}

/// The experiment files in a folder, without their extension, and the folders there.
fn names_in(folder: &Path) -> Fallible<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() || path.extension().is_some_and(|it| it == "ron") {
            names.extend(path.file_stem().map(|it| it.to_string_lossy().into_owned()));
        }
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
