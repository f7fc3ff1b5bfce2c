//! Finished and half-finished work, with a folder for each key.
//!
//! Every file is written atomically and checked by its hash, and a record names the details that
//! belong to it. So the store is right without locks; they only keep two processes from doing the
//! same work.

mod atomic;
mod code;
mod earlier;
mod lookup;
mod provenance;
mod recipe;
mod record;
mod sealed;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use self::atomic::PARTIAL;
pub(crate) use self::atomic::write_atomically;
pub(crate) use self::code::Code;
pub(crate) use self::lookup::Lookup;
pub use self::provenance::{InputFile, Provenance};
pub(crate) use self::recipe::{HashedFile, Recipe};
pub(crate) use self::record::Record;
pub(crate) use self::sealed::Found;
use super::{Details, Error, Interim, State};
use crate::inversion::Checkpoint;

/// Written last, so it marks a finished run.
const RECORD: &str = "record";
const DETAILS: &str = "details";
const CHECKPOINT: &str = "checkpoint";
const FAILURE: &str = "failure";
const LOCK: &str = "lock";

/// Far longer than any write takes, and than the clocks of two nodes differ.
const ABANDONED: Duration = Duration::from_secs(24 * 3600);

/// A run's state after a band.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct StoredCheckpoint {
    #[serde(rename = "checkpoint")]
    pub state: Checkpoint,
    /// The time spent to get here.
    pub seconds: f64,
    /// The code that computed it, which release 0.1.0 did not state.
    #[serde(default)]
    pub code: Option<Code>,
    /// The scores on the way here.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub interim: Vec<Interim>,
}

#[derive(Debug, Clone)]
pub(crate) struct Store {
    folder: PathBuf,
}

impl Store {
    pub fn at(folder: &Path) -> Self {
        let folder = folder.to_owned();
        Self { folder }
    }

    /// Makes the folder. Git ignores the entries, so a clone never inherits results as a cache.
    pub fn create(&self) -> Result<(), Error> {
        write_atomically(&self.entries().join(".gitignore"), b"*\n")
    }

    pub fn exists(&self) -> bool {
        self.entries().is_dir()
    }

    pub fn entry<'a>(&self, key: &'a str) -> Entry<'a> {
        let folder = self.entries().join(key);
        Entry { folder, key }
    }

    /// The names in the folder of entries.
    fn keys(&self) -> Vec<String> {
        names_in(&self.entries()).collect()
    }

    fn entries(&self) -> PathBuf {
        self.folder.join("entries")
    }
}

/// The place of one key.
pub(crate) struct Entry<'a> {
    folder: PathBuf,
    key: &'a str,
}

/// The right to work on an entry. The system takes it back however the process ends.
pub(crate) struct Claim {
    _lock: File,
}

impl Entry<'_> {
    pub fn record(&self) -> Result<Found<Record>, Error> {
        self.read(RECORD)
    }

    /// The details, unless they have another hash than the `expected` one.
    pub fn details(&self, expected: Option<&str>) -> Result<Option<Details>, Error> {
        let parse = |json: &[u8]| record::has_hash(json, expected).then(|| from_json(json))?;
        Ok(self.read_with(DETAILS, parse)?.intact())
    }

    /// Whether [`details`](Self::details) would find any. It is quicker, as it parses no arrays.
    pub fn has_details(&self, expected: Option<&str>) -> Result<bool, Error> {
        let found = self.read_with(DETAILS, |json| Some(record::has_hash(json, expected)))?;
        Ok(found == Found::Intact(true))
    }

    pub fn checkpoint(&self) -> Result<Found<StoredCheckpoint>, Error> {
        self.read(CHECKPOINT)
    }

    /// The whole result, with every byte checked. Its scores are always those of its arrays.
    pub fn result(&self) -> Result<Found<(Record, Details)>, Error> {
        let stored = match self.record()? {
            Found::Absent => return Ok(Found::Absent),
            Found::Damaged => return Ok(Found::Damaged),
            Found::Intact(stored) => stored,
        };
        let parse = |json: &[u8]| Some((record::record_of(json, stored)?, from_json(json)?));
        let whole = self.read_with(DETAILS, parse)?.intact();
        Ok(whole.map_or(Found::Damaged, Found::Intact))
    }

    /// Puts the record that [`result`](Self::result) gave in the place of one that belongs to other
    /// details, for those who read only records. The store may be read-only, so errors do not count.
    pub fn mend_record(&self, record: &Record) {
        if let Ok(Found::Intact(stored)) = self.record()
            && stored.details_hash != record.details_hash
        {
            let _ = self.write(RECORD, record);
        }
    }

    /// Why there is no result.
    pub fn state(&self) -> Result<State, Error> {
        let is_held = |lock: File| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock));
        if File::open(self.folder.join(LOCK)).is_ok_and(is_held) {
            return Ok(State::Running);
        }
        Ok(self
            .read(FAILURE)?
            .intact()
            .map_or(State::Missing, State::Failed))
    }

    /// `None` while another thread or process works on this entry.
    pub fn claim(&self) -> Result<Option<Claim>, Error> {
        fs::create_dir_all(&self.folder).map_err(Error::io("create", &self.folder))?;
        let path = self.folder.join(LOCK);
        let lock = File::options()
            .create(true)
            .append(true)
            .read(true)
            .open(&path);
        let lock = lock.map_err(Error::io("write", &path))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(None),
            // Some cluster file systems have no locks.
            Err(TryLockError::Error(_)) => {}
            Ok(()) => self.remove_partial_files(),
        }
        self.remove(FAILURE);
        Ok(Some(Claim { _lock: lock }))
    }

    pub fn save_checkpoint(&self, checkpoint: &StoredCheckpoint) -> Result<(), Error> {
        self.write(CHECKPOINT, checkpoint)
    }

    pub fn save_failure(&self, cause: &str) -> Result<(), Error> {
        self.write(FAILURE, &cause)
    }

    /// Returns the record as it is stored, with the hash of the details.
    pub fn save_result(&self, record: Record, details: &Details) -> Result<Record, Error> {
        let (json, record) = record::encode(record, details)?;
        sealed::write(&self.folder.join(DETAILS), self.key, &json)?;
        self.write(RECORD, &record)?;
        self.remove(CHECKPOINT);
        Ok(record)
    }

    /// Makes a result with damaged arrays look missing to those who read only records.
    pub fn retract(&self) {
        self.remove(RECORD);
    }

    fn read<T: DeserializeOwned>(&self, name: &str) -> Result<Found<T>, Error> {
        self.read_with(name, from_json)
    }

    fn read_with<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<Found<T>, Error> {
        sealed::read(&self.folder.join(name), self.key, parse)
    }

    fn write(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        sealed::write(&self.folder.join(name), self.key, &sealed::to_json(value)?)
    }

    /// A file that stays behind does no harm, so errors do not count.
    fn remove(&self, name: &str) {
        let _ = fs::remove_file(self.folder.join(name));
    }

    /// Clears what a killed process was writing. Our lock proves nothing about other nodes, where
    /// locks are local, so only its age shows that a file is abandoned.
    fn remove_partial_files(&self) {
        let age = |name: &str| {
            self.folder
                .join(name)
                .metadata()
                .ok()?
                .modified()
                .ok()?
                .elapsed()
                .ok()
        };
        let is_abandoned = |name: &String| name.starts_with(PARTIAL) && age(name) > Some(ABANDONED);
        for name in names_in(&self.folder).filter(is_abandoned) {
            self.remove(&name);
        }
    }
}

fn from_json<T: DeserializeOwned>(json: &[u8]) -> Option<T> {
    serde_json::from_slice(json).ok()
}

fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    files.filter_map(|file| file.file_name().into_string().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bodies of version 1, which every later release must read. Never edit them.
    #[test]
    fn the_first_version_still_opens() {
        let band = r#"{"frequencies":[2.5],"misfits":[0.5,0.25],"stop":"Iterations"}"#;
        let checkpoint = format!(
            r#"{{"checkpoint":{{"unknowns":[1.0],"bands":[{band}],"evaluations":2}},"seconds":1.5}}"#
        );
        let checkpoint: StoredCheckpoint = serde_json::from_str(&checkpoint).unwrap();
        assert_eq!(checkpoint.state.bands()[0].misfits, [0.5, 0.25]);

        let details = format!(
            r#"{{"outcome":{{"velocity":[1500.0],"level_set":[-1.0],"bands":[{band}]}},"gathers":
            [{{"frequency":2.5,"source":0,"receivers":[3],"observed":[[1.0,2.0]],"predicted":[[1.0,2.5]]}}]}}"#
        );
        let details: Details = serde_json::from_str(&details).unwrap();
        assert_eq!(details.outcome.level_set, Some(vec![-1.0]));
        assert_eq!(details.gathers[0].predicted[0].im, 2.5);

        let record = r#"{"summary":{"metrics":{"rre":0.1},"stops":["Converged"],
            "warnings":["SaltVanished"]},"provenance":{"version":"0.1.0","seconds":3.0}}"#;
        let record: Record = serde_json::from_str(record).unwrap();
        assert_eq!(record.summary.metrics.rre, Some(0.1));
        assert_eq!(record.provenance.seconds, 3.0);
    }
}
