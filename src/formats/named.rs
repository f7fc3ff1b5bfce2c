//! What files with several named arrays have in common.

use std::collections::BTreeMap;

use super::{Array, Error, MAX_VALUES, text};

/// The most arrays that are taken from one file.
pub(super) const MOST_ENTRIES: usize = 10_000;

/// One named array of a container file.
#[derive(Debug, Clone)]
pub(crate) struct Entry {
    /// The full name, in which `/` separates structs or groups from their members.
    pub name: String,
    /// The shape, as the program that wrote the file shows it.
    pub shape: Vec<usize>,
    /// The values in row-major order, or why they were not read.
    pub values: Result<Vec<f64>, Unread>,
    /// Its attributes that are text, by their names in lower case.
    pub texts: BTreeMap<String, String>,
    /// The name of each axis in `shape`, which may be that of another entry or empty. A file that
    /// names none leaves the list empty.
    pub dimensions: Vec<String>,
}

/// Why an array's values were not read, worded to follow its name.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum Unread {
    #[error("cannot be opened, being a virtual dataset or damaged")]
    Unopened,
    /// What it holds in the place of real numbers.
    #[error("holds {0}")]
    Holds(&'static str),
    #[error("{0}")]
    Other(String),
}

impl Entry {
    pub fn new(name: String, shape: Vec<usize>, values: Result<Vec<f64>, Unread>) -> Self {
        Self {
            name,
            shape,
            values,
            texts: BTreeMap::new(),
            dimensions: Vec::new(),
        }
    }

    /// The same with its axes reversed, for a program that stores columns first.
    pub(super) fn reversed(mut self) -> Self {
        let shape = self.shape.clone();
        self.values = self
            .values
            .map(|values| Array { shape, values }.transposed().values);
        self.shape.reverse();
        self.dimensions.reverse();
        self
    }

    pub fn text(&self, attribute: &str) -> Option<&str> {
        self.texts.get(attribute).map(String::as_str)
    }

    pub fn unit(&self) -> Option<&str> {
        self.text("units").or(self.text("unit"))
    }

    /// The shape without its axes of length 1.
    pub fn long_axes(&self) -> Vec<usize> {
        long_axes(&self.shape)
    }

    /// The name without its groups, in lower case.
    pub fn short_name(&self) -> String {
        short_name(&self.name)
    }

    /// The name and the shape, safe to print.
    pub fn label(&self) -> String {
        format!("{} {:?}", text::excerpt_of(&self.name, 80), self.shape)
    }
}

pub(crate) fn short_name(name: &str) -> String {
    name.rsplit('/').next().unwrap_or_default().to_lowercase()
}

fn long_axes(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&axis| axis != 1).collect()
}

/// Decides which arrays of a file to read into memory: only sections, axes and single numbers.
pub(super) struct ArrayFilter<'a> {
    /// If set, no other section is read.
    wanted: Option<&'a str>,
    values_left: usize,
}

impl<'a> ArrayFilter<'a> {
    pub fn new(wanted: Option<&'a str>) -> Self {
        Self {
            wanted,
            values_left: MAX_VALUES,
        }
    }

    /// The array's number of values if it is to be read, or else why it is not.
    pub fn admit(&mut self, name: &str, shape: &[usize]) -> Result<usize, Unread> {
        let axes = long_axes(shape).len();
        if axes > 2 {
            return Err(Unread::Other(
                "has more than two axes, so it is no section".into(),
            ));
        }
        if axes == 2 && self.wanted.is_some_and(|wanted| !is_named(name, wanted)) {
            return Err(Unread::Other("was not asked for".into()));
        }
        let count = shape.iter().fold(1usize, |n, &axis| n.saturating_mul(axis));
        let left = self.values_left.checked_sub(count);
        self.values_left =
            left.ok_or_else(|| Unread::Other(format!("is over the limit of {MAX_VALUES} values")))?;
        Ok(count)
    }
}

/// Whether `wanted` spells this name, as HDF5 or MATLAB would.
pub(crate) fn is_named(name: &str, wanted: &str) -> bool {
    name == wanted.trim_start_matches('/') || name.replace('/', ".") == wanted
}

pub(super) fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string().replace(char::is_control, " ");
    Error::Content(format!("is truncated or damaged {format}: {cause}"))
}
