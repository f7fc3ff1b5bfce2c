//! NumPy's `.npy` arrays.

use std::io::{self, Write};

use num_complex::Complex64;

const MAGIC: &[u8] = b"\x93NUMPY";

/// A number that can be written to a `.npy` file: `f64` or [`Complex64`].
pub trait Element: sealed::Element {}

impl Element for f64 {}
impl Element for Complex64 {}

mod sealed {
    pub trait Element: bytemuck::Pod {
        /// NumPy's name for the type, which consists of little-endian doubles.
        const DESCRIPTOR: &str;
    }

    impl Element for f64 {
        const DESCRIPTOR: &str = "<f8";
    }

    impl Element for super::Complex64 {
        const DESCRIPTOR: &str = "<c16";
    }
}

/// Writes row-major `values` as an array of the given shape.
///
/// # Errors
/// If the shape does not match the number of values, or the writer fails.
pub fn write<T: Element>(mut writer: impl Write, shape: &[usize], values: &[T]) -> io::Result<()> {
    writer.write_all(&to_bytes(shape, values)?)
}

/// The `.npy` file of row-major `values` with the given shape.
///
/// # Errors
/// If the shape does not match the number of values.
pub fn to_bytes<T: Element>(shape: &[usize], values: &[T]) -> io::Result<Vec<u8>> {
    let refuse = |reason| io::Error::new(io::ErrorKind::InvalidInput, reason);
    if element_count(shape) != Some(values.len()) {
        let count = values.len();
        return Err(refuse(format!("{count} values lack the shape {shape:?}")));
    }
    let header = header_text(T::DESCRIPTOR, shape);
    let length = u16::try_from(header.len()).map_err(|_| refuse("too many axes".into()))?;
    let mut bytes = [MAGIC, &[1, 0], &length.to_le_bytes(), header.as_bytes()].concat();
    let doubles: &[f64] = bytemuck::cast_slice(values);
    bytes.extend(doubles.iter().flat_map(|value| value.to_le_bytes()));
    Ok(bytes)
}

fn element_count(shape: &[usize]) -> Option<usize> {
    shape
        .iter()
        .try_fold(1usize, |n, &axis| n.checked_mul(axis))
}

/// The header, padded so that the values start at a multiple of 64 bytes.
fn header_text(descriptor: &str, shape: &[usize]) -> String {
    let axes: String = shape.iter().map(|axis| format!("{axis}, ")).collect();
    let text = format!("{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({axes}), }}");
    let preamble = MAGIC.len() + 4;
    let width = (preamble + text.len() + 1).next_multiple_of(64) - preamble - 1;
    format!("{text:width$}\n")
}
