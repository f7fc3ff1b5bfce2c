//! NumPy, SEG-Y, raw and text files, in and out, and the containers that hold arrays.
//!
//! The readers know nothing of units or axes. None of them sizes an allocation by a header
//! without first checking the header against the length of the file.

pub(crate) mod foreign;
pub(crate) mod fortran;
pub(crate) mod hdf5;
pub(crate) mod matlab;
pub(crate) mod named;
pub(crate) mod npz;
pub(crate) mod packed;
pub(crate) mod rsf;
mod sample;

pub mod delimited;
pub mod npy;
pub mod raw;
pub mod segy;
pub mod text;

pub use sample::{ByteOrder, Sample};

/// The most values that a reader holds in memory at once.
pub const MAX_VALUES: usize = 100_000_000;

/// A foot, in metres.
pub(crate) const FOOT: f64 = 0.3048;

/// An array in row-major order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Array<T> {
    /// The length of each axis; the last varies fastest.
    pub shape: Vec<usize>,
    /// The values.
    pub values: Vec<T>,
}

impl<T: Copy> Array<T> {
    /// The array with its axes in reverse order.
    pub(crate) fn transposed(&self) -> Self {
        let shape: Vec<usize> = self.shape.iter().rev().copied().collect();
        let value = |mut index: usize| {
            let mut source = 0;
            for &axis in &self.shape {
                source = source * axis + index % axis;
                index /= axis;
            }
            self.values[source]
        };
        let values = (0..self.values.len()).map(value).collect();
        Self { shape, values }
    }
}

/// Why a file cannot be read or written. The message is worded to follow the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused.
    #[error("{0}")]
    Io(#[from] std::io::Error),
    /// The content is damaged, or not of the format.
    #[error("{0}")]
    Content(String),
}

/// Returns an [`Error::Content`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::formats::Error::Content(format!($($message)+)).into());
        }
    };
}
pub(crate) use ensure;

/// The number of values in an array of this shape, if it is within [`MAX_VALUES`].
pub(crate) fn count_values(shape: &[usize]) -> Result<usize, Error> {
    let count = shape.iter().fold(1usize, |n, &axis| n.saturating_mul(axis));
    ensure!(
        count <= MAX_VALUES,
        "an array of shape {shape:?} is over the limit of {MAX_VALUES} values"
    );
    Ok(count)
}
