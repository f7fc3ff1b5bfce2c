//! An array of observed and predicted data, small enough to store with every run.

use serde::{Deserialize, Serialize};

use crate::inversion::Problem;
use crate::survey::Data;

/// The most sources, and the most receivers, that are kept: about a panel's pixels.
const MOST_KEPT: [usize; 2] = [100, 200];
/// The steps in the size that nine in ten observed values stay under.
const STEPS: f64 = 200.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct DataMap {
    pub frequency: f64,
    /// The numbers of rows and of columns, in all and as kept. Those of a frequency are sources and receivers.
    pub survey: [usize; 2],
    pub shape: [usize; 2],
    /// The real parts of the observed and the predicted value, unless the trace is masked.
    values: Vec<Option<(i16, i16)>>,
}

impl DataMap {
    /// At the highest frequency.
    pub fn of(problem: &Problem, predicted: &Data) -> Self {
        let [frequencies, sources, receivers] = problem.observed.shape();
        let pair = |source: usize, receiver: usize| {
            let at = ((frequencies - 1) * sources + source) * receivers + receiver;
            let is_live = problem
                .weights
                .as_ref()
                .is_none_or(|weights| weights[at] > 0.0);
            is_live.then(|| (problem.observed.values()[at].re, predicted.values()[at].re))
        };
        Self::sampled(
            problem.observed.frequencies()[frequencies - 1],
            [sources, receivers],
            MOST_KEPT,
            pair,
        )
    }

    /// At `most` so many of the rows and columns of an array, whose observed and predicted values `pair` gives.
    pub(super) fn sampled(
        frequency: f64,
        [rows, columns]: [usize; 2],
        most: [usize; 2],
        pair: impl Fn(usize, usize) -> Option<(f64, f64)>,
    ) -> Self {
        let shape = [rows.min(most[0]), columns.min(most[1])];
        let cell = |cell: usize| {
            pair(
                cell / shape[1] * rows / shape[0],
                cell % shape[1] * columns / shape[1],
            )
        };
        let pairs = Vec::from_iter((0..shape[0] * shape[1]).map(cell));
        let mut sizes = Vec::from_iter(pairs.iter().flatten().map(|pair| pair.0.abs()));
        sizes.sort_by(f64::total_cmp);
        let unit = sizes.get(sizes.len() * 9 / 10).copied().unwrap_or(1.0);
        let steps = |value: f64| (value / unit * STEPS).round() as i16;
        Self {
            frequency,
            survey: [rows, columns],
            shape,
            values: Vec::from_iter(
                pairs
                    .into_iter()
                    .map(|pair| pair.map(|(a, b)| (steps(a), steps(b)))),
            ),
        }
    }

    /// The observed and the predicted value, relative to the observed data's usual size.
    pub fn at(&self, row: usize, column: usize) -> Option<(f64, f64)> {
        let (observed, predicted) = (*self.values.get(row * self.shape[1] + column)?)?;
        Some((f64::from(observed) / STEPS, f64::from(predicted) / STEPS))
    }
}
