//! Reports, the regression check and the paper's pipeline, on problems that take moments.

mod check;
mod files;
mod paper;
mod print;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use diapir::experiment::{Experiment, Options, Results};
use diapir::report;
use tempfile::TempDir;

const SETUP: &str = "
    grid: (nx: 41, nz: 21, dx: 50.0, dz: 50.0),
    survey: (
        sources: Line(first: (100.0, 0.0), step: 600.0, count: 4),
        receivers: Line(first: (50.0, 50.0), step: 100.0, count: 20),
        wavelet: Ricker(peak: 15.0),
    ),
    bands: [[2.5], [3.0]],";

const BACKGROUND: &str = "background: Linear(surface: 1500.0, slope: 0.8)";

/// A model of this name, with a round body.
fn disc(name: &str) -> String {
    format!(
        "Salt(name: {name:?}, {BACKGROUND}, shape: Disc(centre: (1000.0, 450.0), radius: 280.0))"
    )
}

/// A tiny experiment in a folder of its own.
struct Study {
    folder: TempDir,
    experiment: Experiment,
}

impl Study {
    /// The shared set-up with these further fields.
    fn new(fields: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("study.ron");
        fs::write(&file, format!("Experiment({SETUP}\n{fields})")).unwrap();
        let experiment = Experiment::load(file).unwrap();
        Self { folder, experiment }
    }

    fn out(&self) -> PathBuf {
        self.folder.path().join("out")
    }

    fn options(&self) -> Options {
        Options::new(self.out())
    }

    fn run_and_report(&self) -> Results {
        let results = self.experiment.run(&self.options(), &()).unwrap();
        report::write(&results, &self.out()).unwrap();
        results
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.out().join(file)).unwrap()
    }
}

/// The rows of a CSV file, each by column.
fn rows(path: &Path) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

/// The names in a folder, sorted.
fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}
