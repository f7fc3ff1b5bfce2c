//! What a run will cost, without starting it.

use crate::helmholtz::{Cost, operations_per_second};
use crate::model::Grid;
use crate::survey::Survey;

/// The memory of the program itself.
const PROGRAM_BYTES: f64 = 16e6;
/// Each value of the data is held clean, noisy, weighted and predicted.
const BYTES_PER_VALUE: f64 = 64.0;
/// The most threads that work on one run at a time.
const MOST_THREADS: usize = 8;
/// The simulations that score a result.
const SCORING: f64 = 3.0;

/// What a run is expected to take on this machine. `cargo xtask bench --estimates` compares it with runs.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The time on one core, to within a factor of 3, if every iteration is spent.
    pub seconds: f64,
    /// The peak memory.
    pub bytes: u64,
}

impl Estimate {
    /// With so many more floating-point `operations`, and `bytes`.
    #[doc(hidden)]
    #[must_use]
    pub fn plus(self, operations: f64, bytes: f64) -> Self {
        Self {
            seconds: self.seconds + operations / operations_per_second(),
            bytes: self.bytes.saturating_add(bytes as u64),
        }
    }

    /// That of a run that does nothing.
    #[doc(hidden)]
    pub fn idle() -> Self {
        Self {
            seconds: 0.0,
            bytes: PROGRAM_BYTES as u64,
        }
    }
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
        let vectors = 8.0 * vectors as f64 * self.grid.nodes() as f64;
        self.solving(gradients + SCORING, self.widest_band())
            .plus(0.0, vectors)
    }

    /// The cost of making the data. In double precision, that takes as long as a gradient in single.
    #[doc(hidden)]
    pub fn simulation(&self) -> Estimate {
        self.solving(1.0, 1)
    }

    pub(crate) fn widest_band(&self) -> usize {
        self.bands.iter().map(Vec::len).max().unwrap_or(1)
    }

    pub(crate) fn frequencies(&self) -> usize {
        self.bands.iter().map(Vec::len).sum()
    }

    /// So many `gradients` at each frequency, with the factors of `held` frequencies, or of a batch.
    fn solving(&self, gradients: f64, held: usize) -> Estimate {
        let (cost, frequencies) = (Cost::estimate(self.grid, self.survey), self.frequencies());
        let threads = rayon::current_num_threads().min(MOST_THREADS);
        let solver = cost.band_bytes(held.max(frequencies.min(4)), threads);
        let data = BYTES_PER_VALUE * frequencies as f64 * self.survey.traces() as f64;
        Estimate::idle().plus(
            gradients * frequencies as f64 * cost.operations(),
            solver + data,
        )
    }
}
