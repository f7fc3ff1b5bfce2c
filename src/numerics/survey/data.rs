//! Frequency-domain recordings.

use num_complex::Complex64;

use super::Survey;
use crate::invalid::{self, Invalid};

/// Complex pressure of shape (frequency, source, receiver), with time dependence exp(+iωt). The last
/// axis of a [moving](super::Survey::moving) survey has its channels.
#[derive(Debug, Clone, PartialEq)]
pub struct Data {
    frequencies: Vec<f64>,
    sources: usize,
    receivers: usize,
    values: Vec<Complex64>,
}

impl Data {
    /// Wraps finite `values` in row-major order; `frequencies` must ascend.
    pub fn new(
        frequencies: Vec<f64>,
        sources: usize,
        receivers: usize,
        values: Vec<Complex64>,
    ) -> Result<Self, Invalid> {
        for &frequency in &frequencies {
            invalid::positive("frequencies", frequency)?;
        }
        invalid::require(
            frequencies.is_sorted_by(|a, b| a < b),
            "frequencies",
            || "must ascend, without repeats".into(),
        )?;
        let expected = frequencies
            .len()
            .saturating_mul(sources)
            .saturating_mul(receivers);
        invalid::require(expected > 0 && values.len() == expected, "data", || {
            let (found, count) = (values.len(), frequencies.len());
            format!(
                "has {found} values for {count} frequencies, {sources} sources and {receivers} receivers"
            )
        })?;
        invalid::require(values.iter().all(|value| value.is_finite()), "data", || {
            "holds a value that is not finite".into()
        })?;
        Ok(Self {
            frequencies,
            sources,
            receivers,
            values,
        })
    }

    /// The frequencies, ascending.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// The numbers of frequencies, sources and receivers.
    pub fn shape(&self) -> [usize; 3] {
        [self.frequencies.len(), self.sources, self.receivers]
    }

    /// All values, in row-major order.
    pub fn values(&self) -> &[Complex64] {
        &self.values
    }

    /// The (source, receiver) values of the frequency with this index.
    pub fn at(&self, index: usize) -> &[Complex64] {
        let traces = self.sources * self.receivers;
        &self.values[index * traces..][..traces]
    }

    /// The L2 norm over all frequencies.
    pub fn norm(&self) -> f64 {
        self.values
            .iter()
            .map(Complex64::norm_sqr)
            .sum::<f64>()
            .sqrt()
    }

    /// For each trace, whether it holds anything but zeros.
    #[doc(hidden)]
    pub fn live_traces(&self) -> Vec<bool> {
        let traces = self.sources * self.receivers;
        let values = |trace: usize| self.values[trace..].iter().step_by(traces);
        Vec::from_iter((0..traces).map(|trace| values(trace).any(|&it| it != Complex64::ZERO)))
    }

    pub(crate) fn check_suits(&self, survey: &Survey, field: &'static str) -> Result<(), Invalid> {
        let Self {
            sources, receivers, ..
        } = *self;
        let expected = (survey.sources.len(), survey.channels());
        invalid::require((sources, receivers) == expected, field, || {
            format!(
                "has {sources} sources and {receivers} receivers, but the survey has {expected:?}"
            )
        })
    }

    pub(super) fn values_mut(&mut self) -> &mut [Complex64] {
        &mut self.values
    }
}
