//! SEG-Y, revisions 0 to 2, and Seismic Unix: traces streamed in, and models and shots out.

mod ebcdic;
mod fields;
mod floats;
mod header;
mod layout;
mod reader;
mod section;
mod shots;
mod trace;
mod writer;

use std::io::{Read, Seek};

pub use header::FileHeader;
pub use reader::Reader;
pub use trace::{Station, Trace};
pub use writer::model_to_bytes;

pub(crate) use section::read_section;
pub(crate) use shots::shots_to_bytes;

use super::{Array, Error};

/// Reads all traces into an array of shape (traces, samples).
pub fn read_array(file: impl Read + Seek) -> Result<Array<f64>, Error> {
    Ok(read_section(Reader::new(file)?)?.array)
}
