//! The list of methods.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::schedule::Schedule;
use super::{Checkpoint, Error, Event, Fwi, JointPls, NewtonPls, Outcome, Pls, Problem, TvFwi};
use crate::helmholtz::Cost;
use crate::invalid::Invalid;
use crate::model::{Background, Grid};
use crate::survey::Survey;

/// The rate that estimates assume: a core with AVX2, on a full batch of frequencies.
const FLOPS_PER_SECOND: f64 = 2e10;

/// What a run is expected to take on one core, to within a factor of about 3.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The time, if every iteration is spent.
    pub seconds: f64,
    /// The peak memory.
    pub bytes: u64,
}

/// An inversion method with its settings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Method {
    /// Conventional FWI within bounds.
    Fwi(Fwi),
    /// The paper's level-set method.
    Pls(Pls),
    /// The paper's level-set method, with the background's slope unknown too.
    JointPls(JointPls),
    /// Gauss-Newton on a regularised level set, with topology moves.
    NewtonPls(NewtonPls),
    /// FWI within bounds, with a penalty on total variation.
    TvFwi(TvFwi),
}

impl Method {
    /// The method's name in tables.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Fwi(_) => "fwi",
            Self::Pls(_) => "pls",
            Self::JointPls(_) => "joint-pls",
            Self::NewtonPls(_) => "newton-pls",
            Self::TvFwi(_) => "tv-fwi",
        }
    }

    /// Checks the settings, and that they suit the grid and the background.
    pub fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        grid.validate()?;
        match self {
            Self::Fwi(fwi) => fwi.validate(),
            Self::Pls(pls) => pls.validate(grid),
            Self::JointPls(joint) => joint.validate(grid, background),
            Self::NewtonPls(newton) => newton.validate(grid, background),
            Self::TvFwi(tv) => tv.validate(),
        }
    }

    /// Inverts a problem.
    pub fn invert(&self, problem: &Problem) -> Result<Outcome, Error> {
        self.resume(problem, None, &mut |_| ControlFlow::Continue(()))
    }

    /// Inverts a problem under an observer's eyes, from the start or `from` a checkpoint that the
    /// same method and problem gave.
    pub fn resume(
        &self,
        problem: &Problem,
        from: Option<Checkpoint>,
        observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        problem.validate()?;
        self.validate(&problem.grid, &problem.background)?;
        let schedule = Schedule {
            problem,
            resume: from,
            observer,
        };
        match self {
            Self::Fwi(fwi) => fwi.invert(schedule),
            Self::Pls(pls) => pls.invert(schedule),
            Self::JointPls(joint) => joint.invert(schedule),
            Self::NewtonPls(newton) => newton.invert(schedule),
            Self::TvFwi(tv) => tv.invert(schedule),
        }
    }

    /// The time and memory of a run, without starting one.
    pub fn estimate(&self, grid: &Grid, survey: &Survey, bands: &[Vec<f64>]) -> Estimate {
        let cost = Cost::estimate(grid, survey);
        let frequencies: usize = bands.iter().map(Vec::len).sum();
        let widest = match self {
            Self::NewtonPls(_) => frequencies,
            _ => bands.iter().map(Vec::len).max().unwrap_or(1),
        };
        // Full-grid gradients for each frequency, and vectors of the grid's size. A level set's
        // gradient costs less than a full one, but its line search tries more points.
        let (gradients, vectors) = match self {
            Self::Fwi(fwi) => (1.1 * fwi.iterations as f64, 2 * fwi.memory + 16),
            Self::Pls(pls) => (0.9 * pls.iterations as f64, 16),
            Self::JointPls(joint) => (0.9 * joint.iterations as f64 + 30.0, 16),
            // It seldom spends its iterations; the vectors stand for its sampled fields.
            Self::NewtonPls(newton) => (3.0 * newton.iterations.min(25) as f64, 400),
            Self::TvFwi(tv) => (1.1 * tv.iterations as f64, 2 * tv.memory + 20),
        };
        let data = 64 * frequencies as u64 * survey.traces() as u64;
        Estimate {
            seconds: (gradients + 3.0) * frequencies as f64 * cost.flops / FLOPS_PER_SECOND,
            bytes: cost.band_bytes(widest.max(frequencies.min(4)))
                + 8 * (vectors * grid.nodes()) as u64
                + data,
        }
    }
}
