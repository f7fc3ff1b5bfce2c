//! A run's folder under `runs/`: the store's content in formats that other programs read.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::experiment::store::Record;
use crate::experiment::{Base, Details, Error, Run, write_atomically};
use crate::formats::{npy, segy};
use crate::inversion::Outcome;
use crate::model::Grid;

const MANIFEST: &str = "settings.json";

/// The files that only some runs have.
const OPTIONAL: [&str; 7] = [
    "base.csv",
    "image.npy",
    "level_set.npy",
    "salt-probability.npy",
    "sea-floor.csv",
    "uncertainty.npy",
    "velocity.sgy",
];

/// What the files beside it were made from.
#[derive(Serialize, Deserialize)]
struct Manifest {
    version: u32,
    key: String,
    settings: BTreeMap<String, Value>,
    /// The hash of each file, by which we know it as ours.
    files: BTreeMap<String, String>,
}

pub(super) struct RunFolder<'a> {
    run: &'a Run,
    path: PathBuf,
}

impl<'a> RunFolder<'a> {
    pub fn new(out: &Path, run: &'a Run) -> Self {
        let path = out.join("runs").join(&run.name);
        Self { run, path }
    }

    /// How the run differs from the one that filled this folder before.
    pub fn changes(&self) -> Vec<String> {
        let changes = |old: Manifest| self.run.recipe.changes_since(&old.settings);
        self.manifest().map(changes).unwrap_or_default()
    }

    pub fn write(&self, record: &Record, details: &Details, segy: bool) -> Result<(), Error> {
        let files = self.encode(details, segy)?;
        for (name, bytes) in &files {
            write_atomically(&self.path.join(name), bytes)?;
        }
        let listed = |(name, bytes): &(&str, Vec<u8>)| (name.to_string(), hash(bytes));
        let manifest = Manifest {
            version: 1,
            key: self.run.key.clone(),
            settings: self.run.recipe.values(),
            files: files.iter().map(listed).collect(),
        };
        self.remove_stale_files(&manifest)?;
        self.write_json("provenance.json", &record.provenance)?;
        self.write_json(MANIFEST, &manifest)
    }

    fn encode(&self, details: &Details, segy: bool) -> Result<Vec<(&'static str, Vec<u8>)>, Error> {
        let (grid, outcome) = (&self.run.job.setup.grid, &details.outcome);
        let mut files = vec![("history.csv", history(outcome).into_bytes())];
        for (name, values) in [
            ("velocity.npy", Some(&outcome.velocity)),
            ("image.npy", details.image.as_ref()),
            ("level_set.npy", outcome.level_set.as_ref()),
            ("uncertainty.npy", outcome.uncertainty.as_ref()),
            ("salt-probability.npy", outcome.salt_probability.as_ref()),
        ] {
            if let Some(values) = values {
                files.push((name, encode_map(&self.path.join(name), grid, values)?));
            }
        }
        if let Some(probability) = &outcome.salt_probability {
            files.push(("base.csv", Base::csv(grid, probability).into_bytes()));
        }
        files.extend(sea_floor(outcome).map(|it| ("sea-floor.csv", it.into_bytes())));
        if segy {
            let bytes = segy::model_to_bytes(grid, &outcome.velocity);
            files.push((
                "velocity.sgy",
                bytes.map_err(|it| Error::Failed(it.to_string()))?,
            ));
        }
        Ok(files)
    }

    /// Removes what an earlier run of this name wrote and this one lacks, if it is still as written.
    fn remove_stale_files(&self, new: &Manifest) -> Result<(), Error> {
        let old = self.manifest().map(|old| old.files).unwrap_or_default();
        for name in OPTIONAL
            .into_iter()
            .filter(|&it| !new.files.contains_key(it))
        {
            let path = self.path.join(name);
            if fs::read(&path).is_ok_and(|bytes| old.get(name) == Some(&hash(&bytes))) {
                fs::remove_file(&path).map_err(Error::io("remove", &path))?;
            }
        }
        Ok(())
    }

    fn manifest(&self) -> Option<Manifest> {
        serde_json::from_slice(&fs::read(self.path.join(MANIFEST)).ok()?).ok()
    }

    fn write_json(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        let text =
            serde_json::to_string_pretty(value).map_err(|it| Error::Failed(it.to_string()))?;
        write_atomically(&self.path.join(name), (text + "\n").as_bytes())
    }
}

/// Writes a value for each node as a NumPy file.
pub(crate) fn write_map(path: &Path, grid: &Grid, values: &[f64]) -> Result<(), Error> {
    write_atomically(path, &encode_map(path, grid, values)?)
}

fn encode_map(path: &Path, grid: &Grid, values: &[f64]) -> Result<Vec<u8>, Error> {
    npy::to_bytes(&[grid.nz, grid.nx], values).map_err(Error::io("encode", path))
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_string()
}

fn sea_floor(outcome: &Outcome) -> Option<String> {
    let contrast = outcome.floor_contrast.unwrap_or(1.0);
    let row = |(x, depth): &(f64, f64)| format!("{x},{depth:.2},{contrast:.3}\n");
    let rows = String::from_iter(outcome.sea_floor.as_ref()?.iter().map(row));
    Some("x,depth,contrast\n".to_owned() + &rows)
}

fn history(outcome: &Outcome) -> String {
    let mut text = String::from("band,iteration,misfit\n");
    for (band, log) in (1..).zip(&outcome.bands) {
        for (iteration, misfit) in log.misfits.iter().enumerate() {
            text += &format!("{band},{iteration},{misfit:e}\n");
        }
    }
    text
}
