//! Frequency-domain data in a NumPy file.

use std::path::{Path, PathBuf};

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::observed::{Observed, Offsets};
use crate::formats::{self, ensure, npy};
use crate::inputs::file::read_whole;
use crate::inputs::{Error, content, in_file};
use crate::invalid::{self, Invalid};
use crate::inversion::Warning;
use crate::survey::{Data, Survey};

/// A complex array of shape (frequency, source, receiver), as `diapir simulate` writes it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Spectra {
    /// The file.
    pub path: PathBuf,
    /// The frequencies along its first axis. By default, those of the bands in ascending order.
    #[serde(default)]
    pub frequencies: Option<Vec<f64>>,
    /// A `.npy` file of weights, shaped as the data or as (source, receiver). Zero masks a value.
    #[serde(default)]
    pub weights: Option<PathBuf>,
    /// Whether the file has time dependence exp(−iωt), and so must be conjugated.
    #[serde(default)]
    pub conjugate: bool,
    /// Traces at a shorter horizontal offset are masked.
    #[serde(default)]
    pub min_offset: f64,
    /// Traces at a longer horizontal offset are masked.
    #[serde(default)]
    pub max_offset: Option<f64>,
}

impl Spectra {
    pub(super) fn load(&self, survey: &Survey, frequencies: &[f64]) -> Result<Observed, Error> {
        let offsets = Offsets::new(self.min_offset, self.max_offset)?;
        let stored = self.frequencies.as_deref().unwrap_or(frequencies);
        let picked: Vec<usize> = frequencies
            .iter()
            .map(|&wanted| position(stored, wanted))
            .collect::<Result<_, _>>()?;
        let shape = [stored.len(), survey.sources.len(), survey.channels()];
        let mut values = in_file(&self.path, || self.read_values(shape))?;
        let mut weights = match &self.weights {
            Some(path) => in_file(path, || read_weights(path, shape))?,
            None => vec![1.0; values.len()],
        };
        let dead = mask_traces(survey, &offsets, &values, &mut weights);
        in_file(&self.path, || {
            clear_masked(&mut values, &weights, shape)?;
            let weights = pick(&weights, &picked, survey.traces());
            ensure!(
                weights.iter().any(|&weight| weight > 0.0),
                "has no trace left: all are zero, masked or outside the range of offsets"
            );
            let values = pick(&values, &picked, survey.traces());
            let warning = (dead > 0).then_some(Warning::DeadTraces { traces: dead });
            Ok(Observed {
                survey: survey.clone(),
                data: Data::new(frequencies.to_vec(), shape[1], shape[2], values)
                    .map_err(content)?,
                weights: Some(weights),
                damping: 0.0,
                warnings: Vec::from_iter(warning.map(|it| it.to_string())),
            })
        })
    }

    fn read_values(&self, shape: [usize; 3]) -> Result<Vec<Complex64>, formats::Error> {
        let mut array = npy::read_complex(&read_whole(&self.path)?)?;
        ensure!(
            array.shape == shape,
            "has shape {:?}, but (frequency, source, receiver) is {shape:?} here{}",
            array.shape,
            shape_advice(&array.shape, shape)
        );
        if self.conjugate {
            array
                .values
                .iter_mut()
                .for_each(|value| *value = value.conj());
        }
        Ok(array.values)
    }
}

/// Frequencies match to single precision, in which other programs may have printed them.
fn position(stored: &[f64], wanted: f64) -> Result<usize, Invalid> {
    let matches = |index: &usize| (stored[*index] - wanted).abs() <= 1e-6 * wanted;
    let found: Vec<usize> = (0..stored.len()).filter(matches).collect();
    invalid::require(found.len() == 1, "frequencies", || {
        format!(
            "must hold {wanted} Hz once, as the experiment uses it, but holds it {} times",
            found.len()
        )
    })?;
    Ok(found[0])
}

fn shape_advice(found: &[usize], expected: [usize; 3]) -> &'static str {
    let sorted = |shape: &[usize]| {
        let mut axes = shape.to_vec();
        axes.sort_unstable();
        axes
    };
    if sorted(found) == sorted(&expected) {
        "; its axes look transposed"
    } else if found.get(1..) == expected.get(1..) {
        "; list all the file's own in `frequencies`"
    } else {
        ""
    }
}

fn read_weights(path: &Path, shape: [usize; 3]) -> Result<Vec<f64>, formats::Error> {
    let array = npy::read_real(&read_whole(path)?)?;
    let per_trace = array.shape == shape[1..];
    ensure!(
        per_trace || array.shape == shape,
        "has shape {:?}, but weights need {shape:?} or {:?}",
        array.shape,
        &shape[1..]
    );
    let wrong = array
        .values
        .iter()
        .find(|weight| !(0.0..f64::INFINITY).contains(*weight));
    ensure!(
        wrong.is_none(),
        "holds {}, but weights are finite and not negative",
        wrong.unwrap_or(&0.0)
    );
    Ok(array.values.repeat(if per_trace { shape[0] } else { 1 }))
}

/// Gives no weight to traces that are dead or out of range, and counts the dead. The `values` may
/// still hold NaN, so they are no [`Data`] yet.
fn mask_traces(
    survey: &Survey,
    offsets: &Offsets,
    values: &[Complex64],
    weights: &mut [f64],
) -> usize {
    let traces = survey.traces();
    let mut count = 0;
    for trace in 0..traces {
        let ends = survey.ends_of(trace);
        let dead = values[trace..]
            .iter()
            .step_by(traces)
            .all(|&value| value == Complex64::ZERO);
        if dead || !ends.is_some_and(|(source, receiver)| offsets.keeps(source.0, receiver.0)) {
            weights[trace..]
                .iter_mut()
                .step_by(traces)
                .for_each(|weight| *weight = 0.0);
        }
        count += usize::from(dead && ends.is_some());
    }
    count
}

/// Zeroes the values without weight, which may be NaN; the others must be finite.
fn clear_masked(
    values: &mut [Complex64],
    weights: &[f64],
    [_, sources, receivers]: [usize; 3],
) -> Result<(), formats::Error> {
    for (index, (value, &weight)) in std::iter::zip(values, weights).enumerate() {
        if weight == 0.0 {
            *value = Complex64::ZERO;
        }
        ensure!(
            value.is_finite(),
            "holds {value} at index {:?}; give it a weight of zero to mask it",
            [
                index / receivers / sources,
                index / receivers % sources,
                index % receivers
            ]
        );
    }
    Ok(())
}

fn pick<T: Copy>(values: &[T], frequencies: &[usize], traces: usize) -> Vec<T> {
    frequencies
        .iter()
        .flat_map(|index| &values[index * traces..][..traces])
        .copied()
        .collect()
}
