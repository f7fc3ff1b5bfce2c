//! What a run will cost, without starting it.

use crate::helmholtz::Cost;
use crate::model::Grid;
use crate::survey::Survey;

/// The rate that estimates assume: a core with AVX2, on a full batch of frequencies in double
/// precision. Single precision is not counted on, as a run may fall back from it.
const FLOPS_PER_SECOND: f64 = 2e10;
/// The simulations that score a result.
const SCORING: f64 = 3.0;

/// What a run is expected to take on one core, to within a factor of about 3.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The time, if every iteration is spent.
    pub seconds: f64,
    /// The peak memory.
    pub bytes: u64,
}

/// The size of a problem.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Workload<'a> {
    /// The grid to invert on.
    pub grid: &'a Grid,
    /// The sources and receivers.
    pub survey: &'a Survey,
    /// The frequencies, band after band.
    pub bands: &'a [Vec<f64>],
}

impl<'a> Workload<'a> {
    /// A problem of this size.
    pub fn new(grid: &'a Grid, survey: &'a Survey, bands: &'a [Vec<f64>]) -> Self {
        Self {
            grid,
            survey,
            bands,
        }
    }

    /// The cost of so many `gradients` on each band, with so many `vectors` of the grid's size.
    pub fn estimate(&self, gradients: f64, vectors: usize) -> Estimate {
        let cost = Cost::estimate(self.grid, self.survey);
        let frequencies: usize = self.bands.iter().map(Vec::len).sum();
        let widest = self.bands.iter().map(Vec::len).max().unwrap_or(1);
        let data = 64 * frequencies as u64 * self.survey.traces() as u64;
        let vectors = (vectors as u64).saturating_mul(8 * self.grid.nodes() as u64);
        Estimate {
            seconds: (gradients + SCORING) * frequencies as f64 * cost.flops / FLOPS_PER_SECOND,
            bytes: (cost.band_bytes(widest.max(frequencies.min(4))) + data).saturating_add(vectors),
        }
    }
}
