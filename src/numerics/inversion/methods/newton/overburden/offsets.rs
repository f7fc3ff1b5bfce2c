//! Growing offsets. A wave's error in time grows with its path, so short offsets are the last to skip a cycle.
//!
//! R. M. Shipp and S. C. Singh (2002), "Two-dimensional full wavefield inversion of wide-aperture marine
//! seismic streamer data", Geophys. J. Int. 151(2).

use crate::inversion::methods::newton::relaxed::Basin;
use crate::inversion::methods::newton::tuning::offsets::*;
use crate::inversion::{Error, Misfit};
use crate::levelset::distance;

pub struct Offsets {
    /// Each trace's, in metres. A dead trace has zero.
    of_traces: Vec<f64>,
    /// They grow by a steady factor, and the last leaves all traces in.
    limits: Vec<f64>,
}

impl Offsets {
    pub fn new(basin: &Basin<'_>) -> Self {
        let survey = &basin.space.problem.survey;
        let offset = |trace| survey.ends_of(trace).map_or(0.0, |(a, b)| distance(a, b));
        let of_traces = Vec::from_iter((0..survey.traces()).map(offset));
        let last = of_traces.iter().copied().fold(0.0, f64::max) / (1.0 - TAPER);
        let range = (last / (FIRST * basin.wavelength)).max(1.0);
        let steps = (range.ln() / GROWTH.ln()).round().min(MOST_STEPS);
        let limit = |left: usize| last / range.powf(left as f64 / steps.max(1.0));
        Self {
            of_traces,
            limits: Vec::from_iter((0..=steps as usize).rev().map(limit)),
        }
    }

    pub fn last_limit(&self) -> f64 {
        self.limits[self.limits.len() - 1]
    }

    /// Calls `fit` under the limits in turn, up to the last, with this `stride`. The `misfits` take turns. Returns the last
    /// fit's misfit, as a share of that of all-zero data.
    pub fn grow(
        &self,
        stride: usize,
        misfits: &mut [&mut Misfit<'_>],
        mut fit: impl FnMut(&mut Misfit<'_>) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let (turns, mut last) = (misfits.len(), 1.0);
        for (round, &limit) in self.limits.iter().rev().step_by(stride).rev().enumerate() {
            let fitted = misfits[round % turns].tapered(&self.taper(limit), &mut fit);
            last = fitted.unwrap_or(Ok(last))?;
        }
        Ok(last)
    }

    /// A weight for each trace, which falls from one to zero around this `limit`.
    pub fn taper(&self, limit: f64) -> Vec<f64> {
        let weight =
            |offset: &f64| (0.5 + (limit - offset) / (2.0 * TAPER * limit)).clamp(0.0, 1.0);
        Vec::from_iter(self.of_traces.iter().map(weight))
    }
}
