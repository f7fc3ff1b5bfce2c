//! The Helmholtz equation ω² m u + ∇² u = w δ, solved by nested dissection.
//!
//! | File | Job |
//! | --- | --- |
//! | `axis`, `stencil`, `points` | The discretisation: matrix A and survey weights W |
//! | `dissection`, `plan` | The tree of fronts, which depends on grid and survey alone |
//! | `buffer`, `workspace`, `view` | The memory that fronts live in |
//! | `lanes`, `product`, `dense` | Dense kernels, on several frequencies at once |
//! | `condense` | Up the tree: the data Wᵀ A⁻¹ W, without a wavefield |
//! | `sweep`, `substitute` | Down the tree: the gradient, and wavefields |
//! | `growth`, `pivoted` | The watch for a resonant box, and the fallback |
//! | `batch`, `solver` | Frequencies in batches, within a memory budget |

mod axis;
mod batch;
mod buffer;
mod condense;
mod cost;
mod dense;
mod dissection;
mod growth;
mod lanes;
mod marks;
mod physics;
mod pivoted;
mod plan;
mod points;
mod product;
mod solver;
mod stencil;
mod substitute;
mod sweep;
mod system;
#[cfg(test)]
mod tests;
mod view;
mod workspace;

use std::sync::Arc;

pub use cost::Cost;
pub use physics::Physics;
pub(crate) use plan::Plan;
pub(crate) use solver::{Gradient, Solver};
pub use system::LinearSystem;

use crate::invalid::{self, Invalid};
use crate::model::{self, Grid};
use crate::survey::{Data, Survey};

/// The data that `survey` records over `velocity` at ascending `frequencies`.
///
/// In a uniform medium with the `Impulse` wavelet, they are (i/4) H₀⁽²⁾(k r).
pub fn simulate(
    grid: &Grid,
    velocity: &[f64],
    survey: &Survey,
    physics: &Physics,
    frequencies: &[f64],
) -> Result<Data, Invalid> {
    let system = LinearSystem::new(grid, survey, physics)?;
    grid.check_velocity("velocity", velocity)?;
    for &frequency in frequencies {
        invalid::positive("frequencies", frequency)?;
    }
    let plan = Arc::new(Plan::new(system));
    let responses = Solver::responses(&plan, frequencies, &model::squared_slowness(velocity));
    let values = std::iter::zip(responses, frequencies).flat_map(|(response, &frequency)| {
        let weight = survey.wavelet.weight(frequency);
        response.into_iter().map(move |value| value * weight)
    });
    let (sources, receivers) = (survey.sources.len(), survey.receivers.len());
    Data::new(frequencies.to_vec(), sources, receivers, values.collect())
}
