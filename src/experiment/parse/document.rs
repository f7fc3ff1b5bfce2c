//! An experiment file together with the files that it includes.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::fragment::{Field, Fragment, check_keys};
use crate::experiment::{Bytes, Error};
use crate::formats::text;

/// The newest version of the file format that this release reads.
const VERSION: u32 = 1;
const MAX_FILE_BYTES: u64 = 16 << 20;
const MAX_INCLUDE_DEPTH: usize = 32;

const FIELDS: &[&str] = &[
    "version",
    "name",
    "include",
    "grid",
    "survey",
    "bands",
    "physics",
    "fit",
    "water_depth",
    "sea_floor",
    "weights",
    "observed",
    "models",
    "pick",
    "density",
    "assumed",
    "noise",
    "refinement",
    "methods",
    "image",
    "export_segy",
];

/// The fields of an experiment, still as text. `models` add up over the files; of any other field
/// the last one counts, and a file comes after those that it includes.
pub(super) struct Document {
    path: PathBuf,
    fields: HashMap<String, Fragment>,
    pub models: Vec<Fragment>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    closed: Vec<PathBuf>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut document = Self {
            path: path.to_owned(),
            fields: HashMap::new(),
            models: Vec::new(),
            open: Vec::new(),
            closed: Vec::new(),
        };
        document.add_file(path, &Error::Input)?;
        Ok(document)
    }

    pub fn get(&self, key: &str) -> Option<&Fragment> {
        self.fields.get(key)
    }

    pub fn required(&self, key: &str) -> Result<&Fragment, Error> {
        self.get(key)
            .ok_or_else(|| self.error(format!("the field `{key}` is missing")))
    }

    pub fn parse_or_default<T: DeserializeOwned + Default>(&self, key: &str) -> Result<T, Error> {
        self.get(key).map_or(Ok(T::default()), Fragment::parse)
    }

    /// An error at a field, or in the file as a whole where it lacks that field.
    pub fn error_at(&self, key: &str, message: impl std::fmt::Display) -> Error {
        match self.get(key) {
            Some(field) => field.error(message),
            None => self.error(message),
        }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {message}", self.path.display()))
    }

    /// `refuse` places an error where the file was asked for.
    fn add_file(&mut self, path: &Path, refuse: &dyn Fn(String) -> Error) -> Result<(), Error> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.closed.contains(&identity) {
            return Ok(());
        }
        self.check_include(&identity).map_err(refuse)?;
        let text = read_text(path)
            .map_err(|cause| refuse(format!("cannot read {}: {cause}", path.display())))?;
        let fields = Fragment::whole(path, text).fields("Experiment")?;
        check_version(&fields)?;
        check_keys(&fields, FIELDS)?;

        self.open.push(identity);
        for entry in Field::value_of(&fields, "include").map_or(Ok(Vec::new()), Fragment::items)? {
            let included = entry.folder().join(entry.parse::<PathBuf>()?);
            self.add_file(&included, &|message| entry.error(message))?;
        }
        self.closed.extend(self.open.pop());

        for Field { key, value } in fields {
            if key.text() == "models" {
                self.models.extend(value.items()?);
            }
            self.fields.insert(key.text().to_owned(), value);
        }
        Ok(())
    }

    fn check_include(&self, file: &PathBuf) -> Result<(), String> {
        if let Some(start) = self.open.iter().position(|open| open == file) {
            let circle = self.open[start..].iter().chain([file]);
            let names = circle.map(|path| path.file_name().unwrap_or_default().to_string_lossy());
            let names: Vec<_> = names.collect();
            return Err(format!("circular `include`: {}", names.join(" includes ")));
        }
        if self.open.len() > MAX_INCLUDE_DEPTH {
            return Err(format!(
                "`include` is nested deeper than the limit of {MAX_INCLUDE_DEPTH} files"
            ));
        }
        Ok(())
    }
}

/// Comes before all other checks, since a newer file may hold anything.
fn check_version(fields: &[Field]) -> Result<(), Error> {
    let Some(field) = Field::value_of(fields, "version") else {
        return Ok(());
    };
    match field.parse()? {
        1..=VERSION => Ok(()),
        0 => Err(field.error("`version` starts at 1")),
        newer => Err(field.error(format!(
            "this file has version {newer}, but this diapir reads up to version {VERSION}; \
             install a newer diapir"
        ))),
    }
}

fn read_text(path: &Path) -> io::Result<String> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    (&file).take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let size = Bytes(file.metadata()?.len().max(MAX_FILE_BYTES));
        let limit = Bytes(MAX_FILE_BYTES);
        return Err(io::Error::other(format!(
            "it has {size}, over the limit of {limit} for an experiment file"
        )));
    }
    let text = text::decode(&bytes);
    if text.trim().is_empty() {
        return Err(io::Error::other(
            "it is empty; `diapir new` writes a starter",
        ));
    }
    if text.contains('\0') {
        return Err(io::Error::other("it is not a text file"));
    }
    Ok(text)
}
