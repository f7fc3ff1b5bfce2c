//! Where the standard puts each number.

use std::ops::Range;

use crate::formats::ByteOrder;

/// The sizes in bytes of a text header, of text and binary header together, and of a trace header.
pub(super) const TEXT_BYTES: usize = 3200;
pub(super) const FILE_HEADER_BYTES: usize = 3600;
pub(super) const TRACE_HEADER_BYTES: usize = 240;

/// A number's first byte, counted from 1 as the standard does, and its size.
#[derive(Clone, Copy)]
pub(super) struct Field(usize, usize);

impl Field {
    pub(super) fn range(self) -> Range<usize> {
        self.0 - 1..self.0 - 1 + self.1
    }
}

/// A header's bytes.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub &'a [u8], pub ByteOrder);

impl Fields<'_> {
    pub(super) fn signed(self, field: Field) -> i64 {
        self.1.signed(&self.0[field.range()])
    }

    pub(super) fn unsigned(self, field: Field) -> u64 {
        self.1.unsigned(&self.0[field.range()])
    }

    /// A float of 4 or 8 bytes; `None` if it is zero, which means unstated, or not a normal number.
    pub(super) fn real(self, field: Field) -> Option<f64> {
        let value = match self.unsigned(field) {
            bits if field.1 == 4 => f32::from_bits(bits as u32).into(),
            bits => f64::from_bits(bits),
        };
        Some(value).filter(|it| it.is_normal())
    }
}

/// Counted from the start of the file.
pub(super) mod file {
    use super::Field;

    pub const ENSEMBLE_TRACES: Field = Field(3213, 2);
    pub const INTERVAL: Field = Field(3217, 2);
    pub const SAMPLES: Field = Field(3221, 2);
    pub const FORMAT: Field = Field(3225, 2);
    pub const SORTING: Field = Field(3229, 2);
    pub const MEASUREMENT_SYSTEM: Field = Field(3255, 2);
    pub const POLARITY: Field = Field(3257, 2);
    pub const EXTENDED_SAMPLES: Field = Field(3269, 4);
    pub const EXTENDED_INTERVAL: Field = Field(3273, 8);
    pub const BYTE_ORDER: Field = Field(3297, 4);
    pub const REVISION: Field = Field(3501, 2);
    pub const FIXED_LENGTH: Field = Field(3503, 2);
    pub const EXTENDED_TEXTS: Field = Field(3505, 2);
    pub const EXTRA_TRACE_HEADERS: Field = Field(3507, 4);
    pub const EXTRA_TRACE_HEADERS_SINCE_2_1: Field = Field(3507, 2);
    pub const TRACES: Field = Field(3513, 8);
    pub const FIRST_TRACE: Field = Field(3521, 8);
    pub const TRAILERS: Field = Field(3529, 4);
}

/// Counted from the start of a trace.
pub(super) mod trace {
    use super::Field;

    pub const NUMBER_IN_LINE: Field = Field(1, 4);
    pub const NUMBER_IN_FILE: Field = Field(5, 4);
    pub const FIELD_RECORD: Field = Field(9, 4);
    pub const CHANNEL: Field = Field(13, 4);
    pub const ENSEMBLE: Field = Field(21, 4);
    pub const KIND: Field = Field(29, 2);
    pub const OFFSET: Field = Field(37, 4);
    pub const RECEIVER_ELEVATION: Field = Field(41, 4);
    pub const SURFACE_ELEVATION: Field = Field(45, 4);
    pub const SOURCE_DEPTH: Field = Field(49, 4);
    pub const DATUM_AT_RECEIVER: Field = Field(53, 4);
    pub const DATUM_AT_SOURCE: Field = Field(57, 4);
    pub const WATER_AT_SOURCE: Field = Field(61, 4);
    pub const WATER_AT_RECEIVER: Field = Field(65, 4);
    pub const ELEVATION_SCALAR: Field = Field(69, 2);
    pub const COORDINATE_SCALAR: Field = Field(71, 2);
    pub const SOURCE_X: Field = Field(73, 4);
    pub const SOURCE_Y: Field = Field(77, 4);
    pub const RECEIVER_X: Field = Field(81, 4);
    pub const RECEIVER_Y: Field = Field(85, 4);
    pub const COORDINATE_UNITS: Field = Field(89, 2);
    pub const DELAY: Field = Field(109, 2);
    pub const SAMPLES: Field = Field(115, 2);
    pub const INTERVAL: Field = Field(117, 2);
    pub const WEIGHTING: Field = Field(169, 2);
    pub const ENSEMBLE_X: Field = Field(181, 4);
    pub const ENSEMBLE_Y: Field = Field(185, 4);
    pub const INLINE: Field = Field(189, 4);
    pub const CROSSLINE: Field = Field(193, 4);
    pub const TIME_SCALAR: Field = Field(215, 2);
}

/// What Seismic Unix has in place of the standard's bytes from 181 on.
pub(super) mod seismic_unix {
    use super::Field;

    pub const SAMPLE_STEP: Field = Field(181, 4);
    pub const FIRST_SAMPLE: Field = Field(185, 4);
    pub const TRACE_STEP: Field = Field(189, 4);
    pub const FIRST_TRACE: Field = Field(193, 4);
}

/// Counted from the start of Trace Header Extension 1. Each replaces the standard header's value
/// unless it is zero, and no scalar applies to it.
pub(super) mod extension {
    use super::Field;

    pub const RECEIVER_ELEVATION: Field = Field(33, 8);
    pub const RECEIVER_DEPTH: Field = Field(41, 8);
    pub const SURFACE_ELEVATION: Field = Field(49, 8);
    pub const SOURCE_DEPTH: Field = Field(57, 8);
    pub const DATUM_AT_RECEIVER: Field = Field(65, 8);
    pub const DATUM_AT_SOURCE: Field = Field(73, 8);
    pub const WATER_AT_SOURCE: Field = Field(81, 8);
    pub const WATER_AT_RECEIVER: Field = Field(89, 8);
    pub const SOURCE_X: Field = Field(97, 8);
    pub const SOURCE_Y: Field = Field(105, 8);
    pub const RECEIVER_X: Field = Field(113, 8);
    pub const RECEIVER_Y: Field = Field(121, 8);
    pub const SAMPLES: Field = Field(137, 4);
    pub const INTERVAL: Field = Field(145, 8);
    pub const EXTRA_HEADERS: Field = Field(157, 2);
    pub const ENSEMBLE_X: Field = Field(161, 8);
    pub const ENSEMBLE_Y: Field = Field(169, 8);
    pub const NAME: Field = Field(233, 8);
}
