//! Where, when and from what a run was computed.

use serde::{Deserialize, Serialize};

/// The origin of a result. Unlike the result, it differs between machines and between calls.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Provenance {
    /// The run's key in the store: a hash of its settings, inputs and numerical code.
    pub key: String,
    /// The files that the run read.
    pub inputs: Vec<InputFile>,
    /// The version of diapir.
    pub version: String,
    /// The commit it was built from, with `-modified` after uncommitted changes.
    pub commit: Option<String>,
    /// The hash of the numerical code.
    pub numerics: String,
    /// The processor's name.
    pub processor: String,
    /// The threads that the process had, for this run and those beside it.
    pub threads: usize,
    /// When the run ended, in UTC, as `2017-06-01T12:00:00Z`.
    pub finished_at: String,
    /// Wall-clock seconds, over all attempts that count towards the result.
    pub seconds: f64,
}

/// A file that a run read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InputFile {
    /// Its name, without the folder.
    pub name: String,
    /// The BLAKE3 hash of its bytes, in hexadecimal.
    pub hash: String,
}
