//! Shot gathers, with their geometry in the trace headers.

use super::fields::{TRACE_HEADER_BYTES, file, trace};
use super::writer::{divisor, file_header, fill};
use crate::formats::Error;
use crate::helmholtz::Gathers;
use crate::survey::Survey;

/// The SEG-Y file (revision 1, big-endian IEEE floats) of `traces` of the shape (source, channel, sample). A
/// channel without a receiver is left out.
pub(crate) fn shots_to_bytes(
    survey: &Survey,
    gathers: &Gathers,
    traces: &[f32],
) -> Result<Vec<u8>, Error> {
    let points = survey.sources.iter().chain(&survey.receivers);
    let divisor = divisor(points.map(|(x, z)| x.max(*z)).fold(0.0, f64::max))?;
    let scaled = |metres: f64| (metres * divisor as f64).round() as i64;
    let (samples, interval) = (
        gathers.samples() as i64,
        (1e6 * gathers.interval).round() as i64,
    );
    let description = [
        "Shot gathers of pressure, simulated by diapir".into(),
        format!(
            "Ricker wavelet of {} Hz, with its peak {:.6} s after the shot",
            gathers.peak,
            gathers.delay()
        ),
        "Shot: bytes 9-12. Channel: 13-16. Offset in m: 37-40".into(),
        "Source X: 73-76. Receiver X: 81-84. Source depth: 49-52".into(),
        "Receiver elevation, which is minus its depth: 41-44".into(),
    ];
    let mut bytes = file_header(&description, 1, (samples, interval));
    let channels = survey.channels() as i64;
    fill(
        &mut bytes,
        &[
            (file::ENSEMBLE_TRACES, channels.min(i16::MAX.into())),
            (file::SORTING, 1),
        ],
    );

    let live = (0..).zip(traces.chunks(gathers.samples()));
    let live =
        live.filter_map(|(index, values)| Some((index, survey.ends_of(index as usize)?, values)));
    for (number, (index, (source, receiver), values)) in (1..).zip(live) {
        let mut header = [0; TRACE_HEADER_BYTES];
        fill(
            &mut header,
            &[
                (trace::NUMBER_IN_LINE, number),
                (trace::NUMBER_IN_FILE, number),
                (trace::FIELD_RECORD, index / channels + 1),
                (trace::CHANNEL, index % channels + 1),
                (trace::KIND, 1),
                (trace::OFFSET, (receiver.0 - source.0).round() as i64),
                (trace::RECEIVER_ELEVATION, -scaled(receiver.1)),
                (trace::SOURCE_DEPTH, scaled(source.1)),
                (trace::ELEVATION_SCALAR, -divisor),
                (trace::COORDINATE_SCALAR, -divisor),
                (trace::SOURCE_X, scaled(source.0)),
                (trace::RECEIVER_X, scaled(receiver.0)),
                (trace::COORDINATE_UNITS, 1),
                (trace::SAMPLES, samples),
                (trace::INTERVAL, interval),
            ],
        );
        bytes.extend(header);
        bytes.extend(values.iter().flat_map(|it| it.to_be_bytes()));
    }
    Ok(bytes)
}
