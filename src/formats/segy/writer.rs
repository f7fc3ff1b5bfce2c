//! Models as depth sections, and what all files that we write share.

use super::ebcdic;
use super::fields::{FILE_HEADER_BYTES, Field, TRACE_HEADER_BYTES, file, trace};
use crate::formats::{Error, ensure};
use crate::model::Grid;

const SIGNATURE: &str = "Velocity in m/s, written by diapir";

/// The SEG-Y file (big-endian IEEE floats) of a velocity model, a trace for each x.
///
/// The sample interval holds dz in millimetres, which suits readers that expect microseconds, or in
/// metres if that would overflow the field. The text header says which. The file is of revision 1,
/// or of revision 2 if the interval is not an integer.
pub fn model_to_bytes(grid: &Grid, velocity: &[f64]) -> Result<Vec<u8>, Error> {
    let checked = grid
        .validate()
        .and_then(|()| grid.check_covers("velocity", velocity));
    checked.map_err(|invalid| Error::Content(invalid.to_string()))?;
    let divisor = divisor(grid.width())?;
    let (exact, unit) = match (grid.dz * 1e9).round() / 1e6 {
        millimetres @ ..32_767.5 => (millimetres, "millimetres"),
        _ => (grid.dz, "metres"),
    };
    let interval = exact.round() as i64;
    let revision = if exact == interval as f64 { 1 } else { 2 };
    ensure!(
        interval <= 0x7fff,
        "the grid is too large for SEG-Y's header fields"
    );

    let samples = grid.nz as i64;
    let mut bytes = file_header(&description(grid, unit), revision, (samples, interval));
    if revision == 2 {
        let exact = (file::EXTENDED_INTERVAL, exact.to_bits().cast_signed());
        fill(&mut bytes, &[exact, (file::BYTE_ORDER, 0x0102_0304)]);
    }
    for ix in 0..grid.nx {
        let x = (ix as f64 * grid.dx * divisor as f64).round() as i64;
        let mut header = trace_header(ix as i64 + 1, x, divisor);
        fill(
            &mut header,
            &[(trace::SAMPLES, samples), (trace::INTERVAL, interval)],
        );
        bytes.extend(header);
        let column = velocity[ix..].iter().step_by(grid.nx);
        bytes.extend(column.flat_map(|&value| (value as f32).to_be_bytes()));
    }
    Ok(bytes)
}

/// The greatest power of ten by which a `length` can be multiplied in a header, up to millimetres.
pub(super) fn divisor(length: f64) -> Result<i64, Error> {
    let fits = |&divisor: &i64| length * divisor as f64 <= f64::from(i32::MAX);
    let too_large = || Error::Content("the grid is too large for SEG-Y's header fields".into());
    [1000, 100, 10, 1]
        .into_iter()
        .find(fits)
        .ok_or_else(too_large)
}

/// The headers of a file of IEEE floats, with these `lines` of text.
pub(super) fn file_header(
    lines: &[String],
    revision: i64,
    (samples, interval): (i64, i64),
) -> Vec<u8> {
    let line = |number: usize| match number {
        39 if revision == 2 => "SEG-Y_REV2.0",
        39 => "SEG Y REV1",
        40 => "END TEXTUAL HEADER",
        _ => lines.get(number - 1).map_or("", String::as_str),
    };
    let text =
        String::from_iter((1..=40).map(|number| format!("C{number:2} {:76.76}", line(number))));
    let mut bytes = Vec::from_iter(ebcdic::encode(&text));
    bytes.resize(FILE_HEADER_BYTES, 0);
    fill(
        &mut bytes,
        &[
            (file::INTERVAL, interval),
            (file::SAMPLES, samples),
            (file::FORMAT, 5),
            (file::MEASUREMENT_SYSTEM, 1),
            (file::REVISION, revision << 8),
            (file::FIXED_LENGTH, 1),
        ],
    );
    bytes
}

fn trace_header(number: i64, x: i64, divisor: i64) -> [u8; TRACE_HEADER_BYTES] {
    let mut header = [0; TRACE_HEADER_BYTES];
    let numbers = [
        trace::NUMBER_IN_LINE,
        trace::NUMBER_IN_FILE,
        trace::ENSEMBLE,
        trace::CROSSLINE,
    ];
    fill(&mut header, &numbers.map(|field| (field, number)));
    fill(
        &mut header,
        &[trace::SOURCE_X, trace::RECEIVER_X, trace::ENSEMBLE_X].map(|field| (field, x)),
    );
    fill(
        &mut header,
        &[
            trace::KIND,
            trace::INLINE,
            trace::COORDINATE_UNITS,
            trace::ELEVATION_SCALAR,
        ]
        .map(|field| (field, 1)),
    );
    fill(&mut header, &[(trace::COORDINATE_SCALAR, -divisor)]);
    header
}

pub(super) fn fill(header: &mut [u8], values: &[(Field, i64)]) {
    for (field, value) in values {
        let place = &mut header[field.range()];
        place.copy_from_slice(&value.to_be_bytes()[8 - place.len()..]);
    }
}

/// The (dx, dz) in a text header that we wrote.
pub(super) fn spacing_in(text: &[String]) -> Option<[f64; 2]> {
    text.first().filter(|line| line.ends_with(SIGNATURE))?;
    let last_number = |line: usize| {
        text.get(line)?
            .strip_suffix(" m")?
            .rsplit(' ')
            .next()?
            .parse()
            .ok()
    };
    Some([last_number(1)?, last_number(2)?])
}

fn description(grid: &Grid, interval_unit: &str) -> [String; 5] {
    [
        SIGNATURE.into(),
        format!("{} traces from x = 0, dx = {} m", grid.nx, grid.dx),
        format!(
            "{} samples from z = 0 downwards, dz = {} m",
            grid.nz, grid.dz
        ),
        format!("The sample interval is dz in {interval_unit}"),
        "CDP X: bytes 181-184. Inline: 189-192. Crossline: 193-196".into(),
    ]
}
