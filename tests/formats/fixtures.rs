//! Files built byte by byte from their specifications, apart from the code under test.

use std::fmt::{Debug, Display};
use std::path::PathBuf;

use ron::extensions::Extensions;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

/// A number in a header: its first byte counted from 1, its size, and its value.
pub type Field = (usize, usize, i64);

/// A SEG-Y file under construction.
pub struct Segy {
    pub bytes: Vec<u8>,
    little_endian: bool,
}

impl Segy {
    /// Big-endian IEEE floats at 4 ms, unless `fields` say otherwise.
    pub fn new(samples: usize, fields: &[Field]) -> Self {
        Self::ordered(false, samples, fields)
    }

    pub fn ordered(little_endian: bool, samples: usize, fields: &[Field]) -> Self {
        let mut file = Self {
            bytes: Vec::new(),
            little_endian,
        };
        let usual = [(3217, 2, 4000), (3221, 2, samples as i64), (3225, 2, 5)];
        file.block(3600, &[&usual, fields].concat());
        file
    }

    /// Appends so many bytes, all zero but for `fields`.
    pub fn block(&mut self, size: usize, fields: &[Field]) -> &mut Self {
        let mut block = vec![0; size];
        for &(first, size, value) in fields {
            let place = &mut block[first - 1..][..size];
            place.copy_from_slice(&value.to_le_bytes()[..size]);
            if !self.little_endian {
                place.reverse();
            }
        }
        self.bytes.extend(block);
        self
    }

    pub fn trace(&mut self, fields: &[Field], samples: &[f64]) -> &mut Self {
        self.block(240, fields);
        for &sample in samples {
            self.block(4, &[(1, 4, (sample as f32).to_bits().into())]);
        }
        self
    }
}

/// A version 1 `.npy` file.
pub fn npy_file(descriptor: &str, fortran: bool, shape: &str, body: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{descriptor}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let length = (header.len() as u16).to_le_bytes();
    [
        b"\x93NUMPY\x01\x00".as_slice(),
        &length,
        header.as_bytes(),
        body,
    ]
    .concat()
}

/// A folder for the files that settings name.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

/// Settings as an experiment file has them.
pub fn settings<T: DeserializeOwned>(text: &str) -> T {
    let extensions = Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES;
    let options = ron::Options::default().with_default_extension(extensions);
    options.from_str(text).unwrap()
}

#[track_caller]
pub fn assert_refused(result: Result<impl Debug, impl Display>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} lacks {cause:?}");
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in std::iter::zip(found, expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance,
            "value {index} is {found}, not {expected}"
        );
    }
}
