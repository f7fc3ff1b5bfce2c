//! The Helmholtz equation ω² m u + ρ ∇·(∇u / ρ) = w δ, solved by nested dissection.
//!
//! | Part | Job |
//! | --- | --- |
//! | `blocks` | The pairs of source and receiver that matter |
//! | `discretise` | The matrix A and the survey's weights W |
//! | `kernels` | Dense arithmetic, on several frequencies at once |
//! | `frontal` | The factorisation, the data and the gradient |
//! | `solver`, `slot`, `cost` | Frequencies in batches, within a memory budget |
//! | `stretched` | The same on fewer rows than the model has |
//! | `machine` | The kernels that this processor has |
//! | `memo` | Responses that several runs need |
//! | `gathers` | Traces in time |

mod blocks;
mod cost;
mod discretise;
mod frontal;
mod gathers;
mod kernels;
mod machine;
mod memo;
mod physics;
mod slot;
mod solver;
mod stretched;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use num_complex::{Complex32, Complex64};

pub(crate) use blocks::{Blocks, Row};
pub use cost::Cost;
pub(crate) use cost::stations;
pub(crate) use discretise::medium::{Medium, buoyancy};
pub(crate) use discretise::parameters::Parameters;
pub(crate) use discretise::stations::Mixture;
pub use discretise::system::LinearSystem;
pub(crate) use frontal::plan::Plan;
#[doc(hidden)]
pub use gathers::Gathers;
pub(crate) use machine::operations_per_second;
#[doc(hidden)]
pub use memo::Memo;
pub use physics::Physics;
pub(crate) use solver::{Solver, Wanted};

use crate::invalid::{self, Invalid};
use crate::model::{self, Grid};
use crate::survey::{Data, Survey};

/// A value in the single precision that whole wavefields are held in.
#[inline]
pub(crate) fn narrowed(Complex64 { re, im }: Complex64) -> Complex32 {
    Complex32::new(re as f32, im as f32)
}

pub(crate) fn widened(Complex32 { re, im }: Complex32) -> Complex64 {
    Complex64::new(re.into(), im.into())
}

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
    simulate_with_density(grid, (velocity, None), survey, physics, frequencies)
}

/// As [`simulate`], over a velocity and a density in kg/m³, which is constant if it is `None`.
///
/// A uniform density gives the same data whatever its value. The data are reciprocal once each is
/// multiplied by the density at its source.
pub fn simulate_with_density(
    grid: &Grid,
    (velocity, density): (&[f64], Option<&[f64]>),
    survey: &Survey,
    physics: &Physics,
    frequencies: &[f64],
) -> Result<Data, Invalid> {
    Memo::default().simulate(grid, (velocity, density), survey, physics, frequencies)
}

impl Memo {
    /// [`simulate_with_density`], unless it has the responses already.
    pub fn simulate(
        &self,
        grid: &Grid,
        (velocity, density): (&[f64], Option<&[f64]>),
        survey: &Survey,
        physics: &Physics,
        frequencies: &[f64],
    ) -> Result<Data, Invalid> {
        check(grid, velocity, survey, physics, frequencies)?;
        let (m, buoyancy) = (
            &model::squared_slowness(velocity),
            &checked_buoyancy(grid, density)?,
        );
        let responses =
            self.responses(grid, survey, physics, frequencies, Medium { m, buoyancy })?;
        let values = std::iter::zip(responses, frequencies).flat_map(|(response, &frequency)| {
            let weight = survey.wavelet.damped_weight(frequency, physics.damping);
            response.into_iter().map(move |value| value * weight)
        });
        let (sources, channels) = (survey.sources.len(), survey.channels());
        Data::new(frequencies.to_vec(), sources, channels, values.collect())
    }
}

/// The pressure of each source on every node, of the shape (frequency, source, node): what
/// [`simulate`] would give for a receiver there.
pub fn wavefields(
    grid: &Grid,
    velocity: &[f64],
    survey: &Survey,
    physics: &Physics,
    frequencies: &[f64],
) -> Result<Vec<Complex64>, Invalid> {
    wavefields_with_density(grid, (velocity, None), survey, physics, frequencies)
}

/// As [`wavefields`], in the medium of [`simulate_with_density`].
pub fn wavefields_with_density(
    grid: &Grid,
    (velocity, density): (&[f64], Option<&[f64]>),
    survey: &Survey,
    physics: &Physics,
    frequencies: &[f64],
) -> Result<Vec<Complex64>, Invalid> {
    let plan = checked_plan(grid, velocity, survey, physics, frequencies)?;
    let (m, buoyancy) = (
        &model::squared_slowness(velocity),
        &checked_buoyancy(grid, density)?,
    );
    let mut fields = Solver::whole_fields(&plan, frequencies, Medium { m, buoyancy });
    let parts = fields.chunks_mut(survey.sources.len() * grid.nodes());
    for (part, &frequency) in parts.zip(frequencies) {
        let weight = survey.wavelet.damped_weight(frequency, physics.damping);
        part.iter_mut().for_each(|value| *value *= weight);
    }
    let is_finite = fields.iter().all(|value| value.is_finite());
    invalid::require(is_finite, "frequencies", || {
        "give fields that are not finite".into()
    })?;
    Ok(fields)
}

fn checked_buoyancy(grid: &Grid, density: Option<&[f64]>) -> Result<Vec<f64>, Invalid> {
    density.map_or(Ok(()), |it| grid.check_density("density", it))?;
    Ok(Vec::from_iter(
        density.into_iter().flatten().map(|&it| buoyancy(it)),
    ))
}

pub(crate) fn checked_plan(
    grid: &Grid,
    velocity: &[f64],
    survey: &Survey,
    physics: &Physics,
    frequencies: &[f64],
) -> Result<Arc<Plan>, Invalid> {
    check(grid, velocity, survey, physics, frequencies)?;
    Ok(Arc::new(Plan::new(grid, survey, physics)?))
}

fn check(
    grid: &Grid,
    velocity: &[f64],
    survey: &Survey,
    physics: &Physics,
    frequencies: &[f64],
) -> Result<(), Invalid> {
    physics.validate_with(grid, survey)?;
    grid.check_velocity("velocity", velocity)?;
    invalid::require(!frequencies.is_empty(), "frequencies", || {
        "must not be empty".into()
    })?;
    frequencies
        .iter()
        .try_for_each(|&it| invalid::positive("frequencies", it))
}
