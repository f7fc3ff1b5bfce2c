//! What the wave equation holds beyond the paper's lossless, unbounded medium.

use serde::{Deserialize, Serialize};

use crate::invalid::{self, Invalid};
use crate::model::Grid;
use crate::survey::Survey;

/// The boundary on top and the attenuation. The default is the paper's: neither.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Physics {
    /// Whether the pressure is zero on z = 0; otherwise the top absorbs like the other sides.
    pub free_surface: bool,
    /// The quality factor Q, the same at every place and frequency: m becomes m (1 − i / Q).
    pub quality: Option<f64>,
}

impl Physics {
    /// Checks Q, and that no source or receiver lies on a free surface.
    pub fn validate(&self, grid: &Grid, survey: &Survey) -> Result<(), Invalid> {
        if let Some(quality) = self.quality {
            invalid::within("quality", quality, 1.0, 1e12)?;
        }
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
}
