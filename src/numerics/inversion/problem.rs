//! Everything that an inversion may know.

use super::Fit;
use super::comparison::Comparison;
use crate::helmholtz::{self, Physics};
use crate::invalid::{self, Invalid};
use crate::model::{Background, Grid, SeaFloor, rows_above};
use crate::survey::{Data, Survey, Wavelet};

/// Observed data and prior knowledge. It holds no true model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Problem {
    /// The grid to invert on.
    pub grid: Grid,
    /// The sources, receivers and wavelet.
    pub survey: Survey,
    /// The recordings.
    pub observed: Data,
    /// The frequencies to invert together, band after band. By default, all in one band.
    pub bands: Vec<Vec<f64>>,
    /// The salt-free starting model.
    pub background: Background,
    /// The velocity of salt. By default 4500 m/s.
    pub salt_velocity: f64,
    /// The free surface and the attenuation.
    pub physics: Physics,
    /// How predicted data are compared with the observed.
    pub fit: Fit,
    /// A factor on each residual, in the shape of `observed`; zero masks a value.
    pub weights: Option<Vec<f64>>,
    /// Nodes above this depth keep the background's velocity. By default 0: none do.
    pub water_depth: f64,
    /// Where the water goes deeper than that. By default, as a gridded background shows it.
    pub sea_floor: SeaFloor,
    /// For each node, whether a level set starts with salt there, as an interpreter has picked it.
    pub starting_salt: Option<Vec<bool>>,
}

impl Problem {
    /// A least-squares problem with the paper's physics.
    pub fn new(grid: Grid, survey: Survey, observed: Data, background: Background) -> Self {
        Self {
            grid,
            survey,
            bands: vec![observed.frequencies().to_vec()],
            observed,
            background,
            salt_velocity: 4500.0,
            physics: Physics::default(),
            fit: Fit::default(),
            weights: None,
            water_depth: 0.0,
            sea_floor: SeaFloor::default(),
            starting_salt: None,
        }
    }

    /// Checks each part, and that the parts agree.
    pub fn validate(&self) -> Result<(), Invalid> {
        self.grid.validate()?;
        self.survey.validate(&self.grid)?;
        self.physics.validate(&self.grid, &self.survey)?;
        self.background.validate(&self.grid)?;
        self.fit.validate()?;
        invalid::velocity("velocity", self.salt_velocity)?;
        invalid::within("water_depth", self.water_depth, 0.0, self.grid.depth())?;
        self.sea_floor.validate(&self.grid)?;
        if let Some(salt) = &self.starting_salt {
            self.grid.check_covers("start", salt)?;
        }

        let [_, sources, receivers] = self.observed.shape();
        let expected = (self.survey.sources.len(), self.survey.receivers.len());
        invalid::require((sources, receivers) == expected, "observed", || {
            format!(
                "has {sources} sources and {receivers} receivers, but the survey has {expected:?}"
            )
        })?;
        let all_filled = !self.bands.is_empty() && self.bands.iter().all(|band| !band.is_empty());
        invalid::require(all_filled, "bands", || {
            "must not be empty, nor hold an empty band".into()
        })?;
        for &frequency in self.bands.iter().flatten() {
            self.frequency_index(frequency)?;
        }
        if let Some(weights) = &self.weights {
            let usable = weights.len() == self.observed.values().len()
                && weights
                    .iter()
                    .all(|weight| weight.is_finite() && *weight >= 0.0)
                && weights.iter().any(|weight| *weight > 0.0);
            invalid::require(usable, "weights", || {
                "must be finite, not negative, not all zero, and one for each observed value".into()
            })?;
        }
        Ok(())
    }

    /// The data that `velocity` predicts at every observed frequency, with the wavelet or with the
    /// estimated source.
    pub fn predict(&self, velocity: &[f64]) -> Result<Data, Invalid> {
        self.validate()?;
        let frequencies = self.observed.frequencies();
        let impulsive = Survey {
            wavelet: Wavelet::Impulse,
            ..self.survey.clone()
        };
        let responses =
            helmholtz::simulate(&self.grid, velocity, &impulsive, &self.physics, frequencies)?;
        let values = (0..frequencies.len()).flat_map(|index| {
            let source = Comparison::new(self, index).source(responses.at(index));
            responses.at(index).iter().map(move |value| value * source)
        });
        let [_, sources, receivers] = responses.shape();
        Data::new(frequencies.to_vec(), sources, receivers, values.collect())
    }

    /// For each node, whether it is water, whose velocity a method must leave as it is.
    pub fn water(&self) -> Vec<bool> {
        let (nx, least) = (self.grid.nx, self.flat_water_nodes());
        let rows = self.sea_floor.rows(&self.grid, &self.background);
        let is_water = |node| node < least || node / nx < rows[node % nx];
        (0..self.grid.nodes()).map(is_water).collect()
    }

    /// Where a frequency stands in the observed data.
    pub(crate) fn frequency_index(&self, frequency: f64) -> Result<usize, Invalid> {
        let index = self
            .observed
            .frequencies()
            .iter()
            .position(|&f| f == frequency);
        index.ok_or_else(|| Invalid {
            field: "bands",
            reason: format!("holds {frequency} Hz, which the observed data lack"),
        })
    }

    /// The number of nodes above `water_depth`; they come first in index order.
    pub(crate) fn flat_water_nodes(&self) -> usize {
        rows_above(self.water_depth, &self.grid) * self.grid.nx
    }
}
