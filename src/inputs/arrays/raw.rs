//! Bare numbers, which may stand in Fortran's records.

use serde::{Deserialize, Serialize};

use super::axis::Axes;
use super::stored::StoredArray;
use crate::formats::{ByteOrder, Error, Sample, fortran, raw};

/// What a raw binary file does not say about itself.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Raw {
    /// Values along x.
    pub nx: usize,
    /// Values along z.
    pub nz: usize,
    /// The type of each. By default `Float32`.
    #[serde(default)]
    pub sample: Sample,
    /// By default `Little`.
    #[serde(default)]
    pub byte_order: ByteOrder,
    /// The size of a header to pass over.
    #[serde(default)]
    pub skip_bytes: usize,
}

pub(crate) fn read_raw(bytes: &[u8], layout: Raw, axes: Axes) -> Result<StoredArray, Error> {
    let (shape, names) = match axes {
        Axes::ZX => ([layout.nz, layout.nx], ["nz", "nx"]),
        Axes::XZ => ([layout.nx, layout.nz], ["nx", "nz"]),
    };
    let (body, size) = (
        bytes.get(layout.skip_bytes..).unwrap_or_default(),
        layout.sample.size(),
    );
    let bare = raw::read(body, &shape, layout.sample, layout.byte_order);
    let Some((records, order)) = bare.is_err().then(|| fortran::records(body)).flatten() else {
        return Ok(StoredArray::new(bare?, axes));
    };
    let length = shape[0].saturating_mul(shape[1]).saturating_mul(size);
    let leading = fortran::leading_records(&records, length).unwrap_or(0);
    let array = raw::read(&records[leading..].concat(), &shape, layout.sample, order)?;
    let mut stored = StoredArray::new(array, axes);

    // Many records of one length are the array's lines, and so tell its shape.
    let line = records.last().map_or(0, |it| it.len());
    let lines = records
        .iter()
        .rev()
        .take_while(|it| it.len() == line)
        .count();
    let found = [lines, line / size];
    let is_cut = leading > records.len() - lines;
    if lines > 1 && (is_cut || found == [shape[1], shape[0]]) && found != shape {
        stored.warnings.push(format!(
            "it has {} records of {} values, but is read as {} lines of {}; check whether `{}: {}, {}: {}` is meant",
            found[0], found[1], shape[0], shape[1], names[0], found[0], names[1], found[1]
        ));
    }
    Ok(stored)
}
