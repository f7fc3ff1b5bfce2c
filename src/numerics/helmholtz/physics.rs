//! What the wave equation holds beyond the paper's lossless, unbounded medium.

use serde::{Deserialize, Serialize};

use crate::invalid::{self, Invalid};
use crate::model::{Continuum, Grid};
use crate::survey::Survey;

/// The boundary on top, the losses and the sources' shape. The default is the paper's physics.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Physics {
    /// Whether the pressure is zero on z = 0; otherwise the top absorbs like the other sides.
    pub free_surface: bool,
    /// The quality factor Q, the same at every place and frequency: m becomes m (1 − i / Q).
    pub quality: Option<f64>,
    /// Whether the sources are points in a medium that does not vary along y, as in the field, and not
    /// lines along y. That takes six times the time and the memory.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub point_sources: bool,
    /// Whether waves meet the model between its nodes too: a sharp sea floor at its true depth, and all that a file
    /// holds within a cell. By default they do where there are both a free surface and a sea floor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subcell: Option<bool>,
    /// The rate γ in 1/s at which the data are damped in time: they are the spectra of
    /// exp(−γt) d(t), and ω becomes ω − iγ. In an experiment, the shots' `window` sets it.
    #[serde(skip)]
    pub damping: f64,
}

impl Physics {
    /// Checks Q, and that no source or receiver lies on a free surface.
    pub fn validate(&self, grid: &Grid, survey: &Survey) -> Result<(), Invalid> {
        if let Some(quality) = self.quality {
            invalid::within("quality", quality, 1.0, 1e12)?;
        }
        invalid::within("damping", self.damping, 0.0, 1e3)?;
        for (field, points) in [
            ("sources", &survey.sources),
            ("receivers", &survey.receivers),
        ] {
            for (index, &(x, z)) in points.iter().enumerate() {
                invalid::require(!self.free_surface || z > 1e-6 * grid.dz, field, || {
                    format!(
                        "has point {} at ({x}, {z}), on the free surface, where the pressure is \
                         zero: it would send or record nothing; give its true depth",
                        index + 1
                    )
                })?;
            }
        }
        Ok(())
    }

    /// Whether waves may be [`subcell`](Self::subcell), which a model without a floor can still rule out.
    #[doc(hidden)]
    pub fn may_be_subcell(&self) -> bool {
        self.subcell.unwrap_or(self.free_surface)
    }

    /// Whether they are in this `model`.
    #[doc(hidden)]
    pub fn is_subcell_in(&self, model: &Continuum) -> bool {
        (self.subcell).unwrap_or(self.free_surface && model.has_floor())
    }

    /// The factorisations that one frequency takes.
    #[doc(hidden)]
    pub fn effort(&self) -> usize {
        if self.point_sources {
            super::frontal::batch::fan::WAVENUMBERS
        } else {
            1
        }
    }

    /// Checks the grid and the survey too.
    pub(crate) fn validate_with(&self, grid: &Grid, survey: &Survey) -> Result<(), Invalid> {
        grid.validate()?;
        survey.validate(grid)?;
        self.validate(grid, survey)
    }
}
