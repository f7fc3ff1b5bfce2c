//! An experiment file together with the files that it includes.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::fragment::{Field, Fragment, check_keys};
use super::lists::{Seen, filled, read_name};
use super::sweep::{self, Choice, SETUPS};
use crate::experiment::design::Swept;
use crate::experiment::{Bytes, Error};
use crate::formats::text;

/// The newest version of the file format that this release reads.
const VERSION: u32 = 1;
const MAX_FILE_BYTES: u64 = 16 << 20;
const MAX_INCLUDE_DEPTH: usize = 32;

/// The fields that hold for the whole experiment.
const FIXED: [&str; 7] = [
    "version",
    "name",
    "include",
    "cases",
    "baseline",
    "figures",
    "export_segy",
];
/// The fields that all runs of one set-up share. A sweep in them makes several set-ups.
const SET_UP: [&str; 13] = [
    "grid",
    "survey",
    "bands",
    "physics",
    "fit",
    "water_depth",
    "sea_floor",
    "weights",
    "observed",
    "refinement",
    "image",
    "gathers",
    "ensemble",
];
/// The other fields that a case may state. A sweep in them concerns only its own entry.
const LISTS: [&str; 6] = ["models", "pick", "density", "assumed", "noise", "methods"];

/// The document with one case's fields, and one value for each sweep of its set-up.
pub(super) struct Conditions {
    pub document: Document,
    pub case: Option<String>,
    pub swept: Vec<Swept>,
}

/// The fields of an experiment, still as text. `models` add up over the files; of any other field
/// the last one counts, and a file comes after those that it includes.
#[derive(Clone)]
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

    /// Its own file, and those that it includes.
    pub fn files(&self) -> &[PathBuf] {
        &self.closed
    }

    /// Each case, with each combination of the sweeps of its set-up.
    pub fn conditions(&self) -> Result<Vec<Conditions>, Error> {
        let Some(list) = self.get("cases") else {
            return self.swept(None);
        };
        let (mut all, mut labels) = (Vec::new(), Seen::default());
        for entry in filled(list, "cases")? {
            sweep::refuse_of_entry(&entry)?;
            let fields = entry.fields("")?;
            if let Some(Field { key, .. }) = fields.iter().find(|it| FIXED.contains(&it.key.text()))
            {
                return Err(key.error(format!(
                    "`{}` holds for the whole experiment, so a case cannot change it",
                    key.text()
                )));
            }
            check_keys(&fields, &[&["label"][..], &SET_UP, &LISTS].concat())?;
            let place = Field::value_of(&fields, "label")
                .ok_or_else(|| entry.error("the field `label` is missing"))?;
            let label = read_name(place)?;
            labels.add(label.clone(), place, || {
                format!("two cases have the label `{label}`")
            })?;
            let mut document = self.clone();
            if Field::value_of(&fields, "models").is_some() {
                document.models.clear();
            }
            document.take(fields)?;
            all.extend(document.swept(Some(label))?);
            if all.len() > SETUPS.most {
                return Err(entry.error(format!(
                    "with this case there are over {} set-ups, which is the limit",
                    SETUPS.most
                )));
            }
        }
        Ok(all)
    }

    fn swept(&self, case: Option<String>) -> Result<Vec<Conditions>, Error> {
        let whole_noise = self
            .get("noise")
            .filter(|it| sweep::is_sweep(it))
            .map(|it| ("noise", it));
        let stated = SET_UP
            .into_iter()
            .filter_map(|key| Some((key, self.get(key)?)));
        let stated = Vec::from_iter(stated.chain(whole_noise));
        let choices = sweep::expand(&stated, SETUPS)?;
        sweep::check_distinct(&choices)?;
        let conditions = |choice: Choice| {
            let mut document = self.clone();
            let keys = stated.iter().map(|it| it.0.to_owned());
            document.fields.extend(keys.zip(choice.values));
            Conditions {
                document,
                case: case.clone(),
                swept: choice.swept,
            }
        };
        Ok(choices.into_iter().map(conditions).collect())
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
        check_keys(&fields, &[&FIXED[..], &SET_UP, &LISTS].concat())?;
        for Field { key, value } in fields
            .iter()
            .filter(|it| FIXED.contains(&it.key.text()) && it.key.text() != "cases")
        {
            sweep::refuse(value, &format!("`{}`", key.text()))?;
        }

        self.open.push(identity);
        for entry in Field::value_of(&fields, "include").map_or(Ok(Vec::new()), Fragment::items)? {
            let included = entry.folder().join(entry.parse::<PathBuf>()?);
            self.add_file(&included, &|message| entry.error(message))?;
        }
        self.closed.extend(self.open.pop());
        self.take(fields)
    }

    fn take(&mut self, fields: Vec<Field>) -> Result<(), Error> {
        for Field { key, value } in fields {
            match key.text() {
                "models" | "methods" | "cases" => sweep::refuse_of_entry(&value)?,
                "pick" => sweep::refuse(&value, "`pick`")?,
                _ => {}
            }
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
    sweep::refuse(field, "`version`")?;
    match field.parse()? {
        1..=VERSION => Ok(()),
        0 => Err(field.error("`version` starts at 1")),
        newer => Err(field.error(format!(
            "this file has version {newer}, but this diapir reads up to version {VERSION}; \
             install a newer diapir"
        ))),
    }
}

pub(super) fn read_text(path: &Path) -> io::Result<String> {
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
