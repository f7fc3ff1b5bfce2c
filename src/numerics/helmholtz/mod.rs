//! The Helmholtz equation ω² m u + ρ ∇·(∇u / ρ) = w δ, solved by nested dissection.
//!
//! | Part | Job |
//! | --- | --- |
//! | `blocks` | The pairs of source and receiver that matter |
//! | `discretise` | The matrix A and the survey's weights W |
//! | `kernels` | Dense arithmetic, on several frequencies at once |
//! | `frontal` | The factorisation, the data and the gradient |
//! | `solver`, `slot`, `cost` | Frequencies in batches, within a memory budget |
//! | `remeshed` | The same on a mesh that is not the model's grid |
//! | `earth` | Media that are known between the nodes, and their meshes |
//! | `near_field` | The direct wave beside a source |
//! | `machine` | The kernels that this processor has |
//! | `memo` | Responses that several runs need |
//! | `gathers` | Traces in time |

mod blocks;
mod cost;
mod discretise;
mod earth;
mod frontal;
mod gathers;
mod kernels;
mod machine;
mod memo;
mod near_field;
mod physics;
mod remeshed;
mod slot;
mod solver;
#[cfg(test)]
mod tests;

use num_complex::{Complex32, Complex64};

pub(crate) use blocks::{Blocks, Row};
pub use cost::Cost;
pub(crate) use cost::stations;
pub(crate) use discretise::medium::{Medium, buoyancy};
pub(crate) use discretise::parameters::Parameters;
pub(crate) use discretise::stations::Mixture;
pub use discretise::system::LinearSystem;
pub(crate) use discretise::transfer::Reading;
#[doc(hidden)]
pub use earth::{Earth, Reference};
pub(crate) use frontal::plan::Plan;
#[doc(hidden)]
pub use gathers::Gathers;
pub(crate) use machine::operations_per_second;
#[doc(hidden)]
pub use memo::Memo;
pub use physics::Physics;
pub(crate) use solver::{Solver, Wanted};

use crate::invalid::{self, Invalid};
use crate::model::Grid;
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
    physics.validate_with(grid, survey)?;
    let earth = Earth::of(grid, (velocity, density), physics)?;
    Memo::default().simulate(grid, &earth, survey, physics, frequencies)
}

impl Memo {
    /// [`simulate_with_density`], unless it has the responses already.
    pub fn simulate(
        &self,
        grid: &Grid,
        earth: &Earth,
        survey: &Survey,
        physics: &Physics,
        frequencies: &[f64],
    ) -> Result<Data, Invalid> {
        physics.validate_with(grid, survey)?;
        check_frequencies(frequencies)?;
        let responses = self.responses(grid, survey, physics, frequencies, earth)?;
        let values = std::iter::zip(responses, frequencies).flat_map(|(response, &frequency)| {
            let weight = survey.wavelet.damped_weight(frequency, physics.damping);
            response.into_iter().map(move |value| value * weight)
        });
        let (sources, channels) = (survey.sources.len(), survey.channels());
        Data::new(frequencies.to_vec(), sources, channels, values.collect())
    }
}

/// The pressure of each source on every node, of the shape (frequency, source, node): what
/// [`simulate`] would give for a receiver there. [Subcell](Physics::subcell) waves keep to the grid's own
/// nodes here, so they may differ from those by a few per cent.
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
    physics.validate_with(grid, survey)?;
    let earth = Earth::of(grid, (velocity, density), physics)?;
    wavefields_in(grid, &earth, survey, physics, frequencies)
}

/// As [`wavefields`], in a medium that has been checked.
#[doc(hidden)]
pub fn wavefields_in(
    grid: &Grid,
    earth: &Earth,
    survey: &Survey,
    physics: &Physics,
    frequencies: &[f64],
) -> Result<Vec<Complex64>, Invalid> {
    check_frequencies(frequencies)?;
    let mut fields = earth.whole_fields((grid, survey, physics), frequencies)?;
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

pub(crate) fn check_frequencies(frequencies: &[f64]) -> Result<(), Invalid> {
    invalid::require(!frequencies.is_empty(), "frequencies", || {
        "must not be empty".into()
    })?;
    frequencies
        .iter()
        .try_for_each(|&it| invalid::positive("frequencies", it))
}
