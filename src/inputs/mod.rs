//! The parts of an experiment file that name the user's own models and recordings.
//!
//! Each type is written in RON as it is declared here, and loads onto the experiment's grid.

// From a path to an array.
mod container;
mod file;
mod raw_guess;
mod stored;
mod table;

// Models.
mod density;
mod grid_file;
mod plausible;
mod sources;

// Observed data.
mod gathers;
mod recording;
mod shots;
mod spectra;
mod transform;
mod window;

mod census;
mod describe;

use std::path::{Path, PathBuf};

pub use density::DensitySource;
pub(crate) use density::parted;
pub use describe::{Description, Picture, describe};
pub(crate) use file::files_behind;
pub use grid_file::{Axes, Format, GridFile, Raw, Units};
pub use recording::{Observed, Recording};
pub use shots::{Elevations, Shots};
pub use sources::{BackgroundSource, LoadedModel, ShapeSource, Smoothing, VelocityModel};
pub use spectra::Spectra;
pub use window::{LineSource, Window};

use crate::Invalid;
use crate::formats;

/// The size of the largest file that is read whole. SEG-Y is streamed, and may have any size.
pub const MAX_FILE_BYTES: u64 = formats::packed::MOST_BYTES;

/// Something that may name files.
pub trait Input {
    /// The paths of the files that loading reads, to be made relative to another folder.
    fn paths_mut(&mut self) -> Vec<&mut PathBuf>;

    /// The files that loading reads.
    fn paths(&self) -> Vec<PathBuf>
    where
        Self: Clone,
    {
        self.clone()
            .paths_mut()
            .into_iter()
            .map(std::mem::take)
            .collect()
    }
}

/// Why an input cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] Invalid),
    /// A file is unreadable, damaged, or not what the settings say.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong, and where.
        cause: formats::Error,
    },
}

/// Runs `load`, and names the file in its error.
fn in_file<T>(path: &Path, load: impl FnOnce() -> Result<T, formats::Error>) -> Result<T, Error> {
    load().map_err(|cause| Error::File {
        path: path.into(),
        cause,
    })
}

/// A refusal by the numerics, as a fault of the file that the values came from.
fn content(invalid: Invalid) -> formats::Error {
    formats::Error::Content(invalid.to_string())
}

/// The least and the greatest of some values. It displays as "least to most".
#[derive(Debug, Clone, Copy)]
struct Span {
    least: f64,
    most: f64,
}

impl Default for Span {
    fn default() -> Self {
        Self {
            least: f64::INFINITY,
            most: f64::NEG_INFINITY,
        }
    }
}

impl Span {
    fn of(values: &[f64]) -> Self {
        let mut span = Self::default();
        values.iter().for_each(|&value| span.include(value));
        span
    }

    fn include(&mut self, value: f64) {
        self.least = self.least.min(value);
        self.most = self.most.max(value);
    }

    fn length(&self) -> f64 {
        self.most - self.least
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.least.partial_cmp(&self.most) {
            Some(std::cmp::Ordering::Less) => {
                write!(formatter, "{} to {}", brief(self.least), brief(self.most))
            }
            Some(std::cmp::Ordering::Equal) => formatter.write_str(&brief(self.least)),
            _ => formatter.write_str("none"),
        }
    }
}

/// A number for a message: rounded, without trailing zeros, and with an exponent where it is long.
fn brief(value: f64) -> String {
    if value != 0.0 && !(1e-2..1e10).contains(&value.abs()) {
        return format!("{value:.4e}");
    }
    ((value * 1e4).round() / 1e4 + 0.0).to_string()
}
