//! What a model or a shot file holds, in words and as a picture.

use std::collections::HashSet;
use std::path::Path;

use super::{Error, Format, Span, brief, in_file, open, read_whole};
use crate::formats::segy::{FileHeader, Reader, Station, Trace};
use crate::formats::{self, Array, delimited, npy};
use crate::survey::Survey;

/// The most columns, and the most rows, in a picture.
const PICTURE_SIDE: usize = 1200;

/// A file as it is stored, with no units or axes assumed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// Lines of the form `name: value`.
    pub text: String,
    /// The values to draw, unless they form no image.
    pub picture: Option<Picture>,
}

/// An image of a file's values, thinned if they are many. Its axes count the values drawn.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// The width.
    pub columns: usize,
    /// The height.
    pub rows: usize,
    /// The values in row-major order, from the top. Zero stands for any that is not finite.
    pub values: Vec<f64>,
    /// Whether the values swing about zero, as recordings do.
    pub signed: bool,
    /// What the columns are.
    pub x_label: String,
    /// What the rows are.
    pub y_label: String,
    /// What the values are.
    pub value_label: String,
    /// For recordings, the time of the first row and the time between rows, in seconds.
    pub times: Option<(f64, f64)>,
}

/// Describes a NumPy, SEG-Y or text file.
pub fn describe(path: &Path) -> Result<Description, Error> {
    in_file(path, || {
        let format = Format::detect(path)?;
        if format == Format::Segy {
            return describe_segy(path);
        }
        let bytes = read_whole(path)?;
        Ok(match format {
            Format::Npy if npy::is_complex(&bytes)? => {
                let Array { shape, values } = npy::read_complex(&bytes)?;
                let values = values.iter().map(|value| value.re).collect();
                describe_array("NumPy, complex", &Array { shape, values }, "real part")
            }
            Format::Npy => describe_array("NumPy, real", &npy::read_real(&bytes)?, "value"),
            _ => describe_array("delimited text", &delimited::read(&bytes)?, "value"),
        })
    })
}

fn describe_array(format: &str, array: &Array<f64>, quantity: &str) -> Description {
    let mut tally = Tally::default();
    tally.add(&array.values);
    let text = format!(
        "format: {format}\nshape: {:?}\n{}",
        array.shape,
        tally.lines(quantity)
    );
    let layout = match array.shape[..] {
        _ if array.values.is_empty() => None,
        [rows, columns] => Some((rows, columns, ["column", "row", quantity])),
        [_, rows, columns] if quantity != "value" => Some((
            rows,
            columns,
            ["receiver", "source", "real part at the first frequency"],
        )),
        _ => None,
    };
    let picture = layout.map(|(rows, columns, labels)| {
        let steps = [columns, rows].map(stride);
        let column = |ix: usize| {
            array.values[ix..rows * columns]
                .iter()
                .step_by(columns * steps[1])
                .copied()
                .collect()
        };
        Picture::new(
            (0..columns).step_by(steps[0]).map(column).collect(),
            steps,
            labels,
        )
    });
    Description { text, picture }
}

fn describe_segy(path: &Path) -> Result<Description, formats::Error> {
    let reader = Reader::new(open(path)?)?;
    let (header, traces) = (reader.header().clone(), reader.traces());
    let mut census = Census::default();
    for trace in reader {
        census.add(&trace?, &header);
    }
    // Shot gathers are drawn by their first shot, and a section whole.
    let (drawn, label) = match census.first_shot {
        count if 1 < count && count < traces => (count, "trace of the first shot"),
        _ => (traces, "trace"),
    };
    let steps = [drawn, census.samples.most as usize].map(stride);
    let thinned = |trace: Trace| trace.samples.iter().step_by(steps[1]).copied().collect();
    let columns = Reader::new(open(path)?)?
        .take(drawn)
        .step_by(steps[0])
        .map(|trace| trace.map(thinned));
    let mut picture = Picture::new(
        columns.collect::<Result<_, _>>()?,
        steps,
        [label, "sample", "value"],
    );
    if picture.signed && census.interval_ms.length() == 0.0 {
        let interval = census.interval_ms.least / 1e3;
        picture.times = Some((census.delay_ms.least / 1e3, interval * steps[1] as f64));
    }
    Ok(Description {
        text: census.text(&header, traces),
        picture: Some(picture),
    })
}

fn stride(count: usize) -> usize {
    count.div_ceil(PICTURE_SIDE).max(1)
}

impl Picture {
    /// `steps` are the strides at which columns and rows were taken. Short columns end in zeros.
    fn new(columns: Vec<Vec<f64>>, steps: [usize; 2], [x, y, value]: [&str; 3]) -> Self {
        let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
        let cells =
            (0..rows).flat_map(|row| columns.iter().map(move |column| column.get(row).copied()));
        let values: Vec<f64> = cells
            .map(|cell| cell.filter(|value| value.is_finite()).unwrap_or(0.0))
            .collect();
        let label = |name: &str, step: usize| match step {
            1 => name.into(),
            _ => format!("{name} (one in {step})"),
        };
        Self {
            columns: columns.len(),
            rows,
            signed: values.iter().any(|&value| value < 0.0),
            values,
            x_label: label(x, steps[0]),
            y_label: label(y, steps[1]),
            value_label: value.into(),
            times: None,
        }
    }
}

#[derive(Default)]
struct Tally {
    span: Span,
    sum: f64,
    not_finite: usize,
}

impl Tally {
    fn add(&mut self, values: &[f64]) {
        for &value in values {
            if value.is_finite() {
                self.span.include(value);
                self.sum += value;
            } else {
                self.not_finite += 1;
            }
        }
    }

    fn lines(&self, quantity: &str) -> String {
        let lines = format!("{quantity}: {}\nsum: {}\n", self.span, brief(self.sum));
        match self.not_finite {
            0 => lines,
            count => format!("{lines}not finite: {count}\n"),
        }
    }
}

/// What the traces of a SEG-Y file add up to.
#[derive(Default)]
struct Census {
    values: Tally,
    samples: Span,
    interval_ms: Span,
    delay_ms: Span,
    unused: usize,
    geographic: bool,
    /// The x, y, elevation and burial of sources, then of receivers.
    stations: [[Span; 4]; 2],
    shots: HashSet<[u64; 4]>,
    /// The number of traces before the source first moves.
    first_shot: usize,
}

impl Census {
    fn add(&mut self, trace: &Trace, header: &FileHeader) {
        self.values.add(&trace.samples);
        self.samples.include(trace.samples.len() as f64);
        for interval in trace.interval.iter().chain(&header.interval) {
            self.interval_ms.include(interval * 1e3);
        }
        self.delay_ms.include(trace.delay * 1e3);
        self.unused += usize::from(trace.is_dead() || !trace.is_pressure());
        self.geographic |= trace.geographic;
        let place = |station: Station| [station.x, station.y, station.elevation, station.burial];
        let places = [trace.source, trace.receiver].map(place);
        for (span, &value) in
            std::iter::zip(self.stations.as_flattened_mut(), places.as_flattened())
        {
            span.include(value);
        }
        if self.shots.len() <= Survey::MAX_POINTS {
            self.shots.insert(places[0].map(f64::to_bits));
        }
        self.first_shot += usize::from(self.shots.len() == 1);
    }

    fn text(&self, header: &FileHeader, traces: usize) -> String {
        let [[x, y, elevation, burial], receivers] = &self.stations;
        let over = if self.shots.len() > Survey::MAX_POINTS {
            " or more"
        } else {
            ""
        };
        let lengths = match (self.geographic, header.in_feet) {
            (true, _) => "x and y are longitude and latitude",
            (false, true) => "metres, converted from the file's feet",
            (false, false) => "metres",
        };
        let lines = [
            format!(
                "format: SEG-Y, {:?}, {:?}-endian",
                header.sample, header.byte_order
            ),
            format!("traces: {traces}"),
            format!("dead or auxiliary traces: {}", self.unused),
            format!("samples: {}", self.samples),
            format!("interval (ms): {}", self.interval_ms),
            format!("delay (ms): {}", self.delay_ms),
            format!("{}lengths: {lengths}", self.values.lines("value")),
            format!("source positions: {}{over}", self.shots.len()),
            format!("sources: x {x}, y {y}, surface elevation {elevation}, depth {burial}"),
            format!(
                "receivers: x {}, y {}, elevation {}",
                receivers[0], receivers[1], receivers[2]
            ),
        ];
        // A line with nothing but its "C 7" label is blank.
        let cards = header
            .text
            .iter()
            .filter(|card| card.len() > 4)
            .map(|card| format!("text header: {card}"));
        lines
            .into_iter()
            .chain(cards)
            .map(|line| line + "\n")
            .collect()
    }
}
