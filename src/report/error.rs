//! Why a report or a check could not be made.

use std::path::{Path, PathBuf};

use crate::{Invalid, experiment};

/// A failure to write a report, or to read what it is compared with.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A result could not be read, or a file could not be written.
    #[error(transparent)]
    Experiment(#[from] experiment::Error),
    /// What was given cannot be drawn or compared.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// A file of numbers to compare with is missing or malformed.
    #[error("{}: {reason}", path.display())]
    Reference {
        /// The file.
        path: PathBuf,
        /// What is wrong, and where.
        reason: String,
    },
    /// The plotting library or an encoder failed.
    #[error("cannot draw a figure: {0}")]
    Drawing(String),
}

impl Error {
    /// Whether the user's input is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Experiment(error) => error.is_bad_input(),
            Self::Invalid(_) | Self::Reference { .. } => true,
            Self::Drawing(_) => false,
        }
    }

    pub(super) fn drawing(cause: impl ToString) -> Self {
        Self::Drawing(cause.to_string())
    }

    pub(super) fn reference(path: &Path, reason: impl ToString) -> Self {
        Self::Reference {
            path: path.to_owned(),
            reason: reason.to_string(),
        }
    }
}
