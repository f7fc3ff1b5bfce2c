//! SEG-Y, revisions 0 to 2: traces streamed in, and models out.

mod ebcdic;
mod fields;
mod header;
mod reader;
mod trace;
mod writer;

use std::io::{Read, Seek};

pub use header::FileHeader;
pub use reader::Reader;
pub use trace::{Station, Trace};
pub use writer::model_to_bytes;

use super::{Array, Error, count_values, ensure};

/// Reads all traces into an array of shape (traces, samples).
pub fn read_array(file: impl Read + Seek) -> Result<Array<f64>, Error> {
    let reader = Reader::new(file)?;
    let samples = reader.header().samples;
    let shape = vec![reader.traces(), samples];
    count_values(&shape)?;
    let mut values = Vec::new();
    for trace in reader {
        let Trace {
            number,
            samples: own,
            ..
        } = trace?;
        let found = own.len();
        ensure!(
            found == samples,
            "trace {number} has {found} samples and the first has {samples}, so they form no grid"
        );
        values.extend(own);
    }
    Ok(Array { shape, values })
}
