//! One trace, and what its header says.

use super::fields::{Field, Fields, trace};
use super::header::{FileHeader, seconds};

const FOOT: f64 = 0.3048;

/// Where a source or receiver stood, in metres, with the header's scalars applied.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// The easting.
    pub x: f64,
    /// The northing.
    pub y: f64,
    /// The elevation, which the standard counts upwards. For a source, it is the surface's.
    pub elevation: f64,
    /// The depth below that elevation; zero for a receiver.
    pub burial: f64,
}

/// A recording at one receiver from one source.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The place in the file, from 1.
    pub number: usize,
    /// The trace identification code.
    pub kind: i16,
    /// The source.
    pub source: Station,
    /// The receiver.
    pub receiver: Station,
    /// Whether x and y are longitude and latitude, and so no lengths.
    pub geographic: bool,
    /// The time of the first sample after the shot, in seconds.
    pub delay: f64,
    /// The time between samples in seconds, where the trace header states it.
    pub interval: Option<f64>,
    /// The samples.
    pub samples: Vec<f64>,
}

impl Trace {
    pub(super) fn decode(number: usize, bytes: &[u8], file: &FileHeader) -> Self {
        let fields = Fields(bytes, file.byte_order);
        let unit = if file.in_feet { FOOT } else { 1.0 };
        let length =
            |field: Field, scalar| scaled(fields.signed(field), fields.signed(scalar)) * unit;
        let station = |x, y, elevation, burial: Option<Field>| Station {
            x: length(x, trace::COORDINATE_SCALAR),
            y: length(y, trace::COORDINATE_SCALAR),
            elevation: length(elevation, trace::ELEVATION_SCALAR),
            burial: burial.map_or(0.0, |depth| length(depth, trace::ELEVATION_SCALAR)),
        };
        // Revision 0 does not assign the time scalar, so only the values that it may have count.
        let time_scalar = Some(fields.signed(trace::TIME_SCALAR))
            .filter(|scalar| [10, 100, 1000, 10_000].contains(&scalar.abs()));
        let samples = &bytes[file.trace_header_bytes as usize..];
        Self {
            number,
            kind: fields.signed(trace::KIND) as i16,
            source: station(
                trace::SOURCE_X,
                trace::SOURCE_Y,
                trace::SURFACE_ELEVATION,
                Some(trace::SOURCE_DEPTH),
            ),
            receiver: station(
                trace::RECEIVER_X,
                trace::RECEIVER_Y,
                trace::RECEIVER_ELEVATION,
                None,
            ),
            geographic: (2..=4).contains(&fields.signed(trace::COORDINATE_UNITS)),
            delay: scaled(fields.signed(trace::DELAY), time_scalar.unwrap_or(1)) / 1e3,
            interval: seconds(fields.unsigned(trace::INTERVAL) as f64),
            samples: file.sample.decode(file.byte_order, samples).collect(),
        }
    }

    /// Whether the header calls the trace seismic data or pressure, or says nothing of its kind.
    /// Other kinds are dead, dummy and auxiliary traces, and components of particle motion.
    pub fn is_pressure(&self) -> bool {
        matches!(self.kind, 0 | 1 | 11)
    }

    /// Whether the trace is marked dead or dummy, or holds only zeros.
    pub fn is_dead(&self) -> bool {
        matches!(self.kind, 2 | 3) || self.samples.iter().all(|&sample| sample == 0.0)
    }
}

/// A positive scalar multiplies, a negative one divides, and zero stands for one.
fn scaled(value: i64, scalar: i64) -> f64 {
    match scalar {
        ..0 => value as f64 / -scalar as f64,
        _ => (value * scalar.max(1)) as f64,
    }
}
