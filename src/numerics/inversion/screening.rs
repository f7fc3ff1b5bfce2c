//! What is allowed in a grid, a survey and a model, but is probably a mistake. It takes no solve.
//! Experiment files, Rust and Python all come this way.

use super::Warning;
use crate::model::{FASTEST_ROCK, Grid, HARD_ROCK, trends};
use crate::survey::{Survey, is_on_source};

/// Fewer nodes a wavelength than this give visible numerical dispersion.
pub(super) const LEAST_POINTS_PER_WAVELENGTH: f64 = 6.0;
/// The same for [subcell](crate::helmholtz::Physics::subcell) waves, whose mesh may be twice as fine as the grid.
const LEAST_POINTS_OF_SUBCELL: f64 = 3.5;
/// A grid that is shorter than this many wavelengths is likely in the wrong unit.
const LEAST_WAVELENGTHS: f64 = 0.1;
/// Stations are told to be in another unit if they are this many, and the cells this many metres wide.
const LEAST_STATIONS: usize = 4;
const LEAST_CELL: f64 = 4.0;
/// A loss of velocity from the top to the bottom that draws a warning.
const FALL: f64 = 0.1;

/// The parts of a simulation or an inversion that are checked together.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Screening<'a> {
    pub grid: &'a Grid,
    pub survey: &'a Survey,
    pub frequencies: &'a [f64],
    pub is_subcell: bool,
}

impl Screening<'_> {
    /// All warnings for a `velocity` that comes as a bare array, with nothing to say of its axes or unit.
    pub fn warnings(self, velocity: &[f64]) -> Vec<Warning> {
        let slowest = velocity.iter().copied().fold(f64::INFINITY, f64::min);
        let fastest = velocity.iter().copied().fold(0.0, f64::max);
        let trends = trends(self.grid, velocity);
        let warnings = [
            self.sampling(slowest),
            self.stations(),
            trends.may_be_transposed().then_some(Warning::Transposed),
            (trends.downwards < -FALL).then_some(Warning::UpsideDown),
            (slowest > HARD_ROCK || fastest > FASTEST_ROCK)
                .then_some(Warning::FeetPerSecond { fastest }),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// Whether the shortest wave in a model with this `slowest` velocity is too short for the cells, or
    /// far longer than the grid.
    pub fn sampling(self, slowest: f64) -> Option<Warning> {
        let frequency = self.frequencies.iter().copied().reduce(f64::max)?;
        let (grid, wavelength) = (self.grid, slowest / frequency);
        let (points, length) = (
            wavelength / grid.dx.max(grid.dz),
            grid.width().max(grid.depth()),
        );
        let least = match self.is_subcell {
            true => LEAST_POINTS_OF_SUBCELL,
            false => LEAST_POINTS_PER_WAVELENGTH,
        };
        if points < least {
            return Some(Warning::CoarseGrid {
                points,
                frequency,
                velocity: slowest,
            });
        }
        (length < LEAST_WAVELENGTHS * wavelength)
            .then_some(Warning::TinyGrid { length, wavelength })
    }

    /// Indices or kilometres put no station further from the corner, in metres, than the grid has nodes.
    pub fn stations(self) -> Option<Warning> {
        let Self { grid, survey, .. } = self;
        let stations = || survey.sources.iter().chain(&survey.receivers);
        let (x, z) = stations().fold((0.0, 0.0), |(x, z), at| (at.0.max(x), at.1.max(z)));
        let nodes = grid.nx.max(grid.nz) as f64;
        let is_telling = stations().count() >= LEAST_STATIONS && grid.dx.min(grid.dz) >= LEAST_CELL;
        let is_in_corner =
            x.max(z) <= nodes && LEAST_CELL * x <= grid.width() && LEAST_CELL * z <= grid.depth();
        (is_telling && is_in_corner).then_some(Warning::StationsInCorner { x, z })
    }

    /// For data from another grid or another simulator, with these `weights` on their values.
    pub fn receivers_on_sources(self, weights: Option<&[f64]>) -> Option<Warning> {
        let counts = |trace| self.survey.counts(trace, weights);
        let coincides =
            |trace| (self.survey.ends_of(trace)).is_some_and(|ends| is_on_source(self.grid, ends));
        let traces = (0..self.survey.traces())
            .filter(|&it| coincides(it) && counts(it))
            .count();
        (traces > 0).then_some(Warning::ReceiversOnSources { traces })
    }
}
