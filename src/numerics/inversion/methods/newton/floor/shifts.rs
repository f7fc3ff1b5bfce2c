//! From a few unknowns to a floor.

use faer::Col;

use super::Floor;
use crate::inversion::methods::newton::relaxed::Basin;
use crate::inversion::methods::newton::tuning::floor::*;
use crate::model::{FoundFloor, Grid, blurred};

/// The floors near a stated one. The unknowns are the logarithm of the contrast, the share of a smoothing, and the shift at each
/// knot, all in standard deviations of their priors.
pub(super) struct Shifts<'a> {
    stated: &'a Floor,
    grid: Grid,
    wavelength: f64,
    /// What smoothing adds to each depth. A floor that was read from a grid has steps, which no smooth shift can take out.
    smoothing: Vec<f64>,
    knots: usize,
}

impl<'a> Shifts<'a> {
    pub fn new(stated: &'a Floor, basin: &Basin<'_>) -> Self {
        let (grid, wavelength) = (basin.grid(), basin.wavelength);
        let smooth = blurred(
            &Grid { nz: 1, ..grid },
            stated.depths.clone(),
            SMOOTHING * wavelength,
        );
        let intervals = (grid.width() / (SPACING * wavelength)).ceil() as usize;
        Self {
            stated,
            grid,
            wavelength,
            smoothing: Vec::from_iter(smooth.iter().zip(&stated.depths).map(|(a, b)| a - b)),
            knots: MOST_KNOTS.min(intervals + 1),
        }
    }

    pub fn count(&self) -> usize {
        2 + self.knots
    }

    pub fn floor(&self, x: &Col<f64>) -> Floor {
        let depth = |(ix, &stated): (usize, &f64)| {
            let place = (ix * (self.knots - 1)) as f64 / (self.grid.nx - 1) as f64;
            let of_knot = |knot: usize| x[2 + knot] * (1.0 - (place - knot as f64).abs()).max(0.0);
            let shift =
                SHIFT_DEVIATION * self.wavelength * (0..self.knots).map(of_knot).sum::<f64>()
                    + SMOOTHING_DEVIATION * x[1] * self.smoothing[ix];
            let most = GREATEST_SHARE * stated;
            (stated + shift.clamp(-most, most)).min(self.grid.depth())
        };
        Floor {
            depths: self.stated.depths.iter().enumerate().map(depth).collect(),
            contrast: (CONTRAST_DEVIATION * x[0]).exp(),
        }
    }

    pub fn found(&self, x: &Col<f64>) -> FoundFloor {
        self.floor(x).on(&self.grid)
    }
}
