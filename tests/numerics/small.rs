//! A problem small enough to invert many times.

use diapir::helmholtz::{Physics, simulate};
use diapir::inversion::{Metrics, Outcome, Problem, Truth};
use diapir::model::{Grid, Shape, with_salt};
use diapir::survey::{Survey, Wavelet};

use crate::paper::BACKGROUND;

pub const GRID: Grid = Grid {
    nx: 61,
    nz: 27,
    dx: 50.0,
    dz: 50.0,
};

pub struct Case {
    pub problem: Problem,
    pub velocity: Vec<f64>,
    pub salt: Vec<bool>,
}

impl Case {
    /// A wedge that overlaps the default starting body.
    pub fn wedge() -> Self {
        let corners = vec![
            (910.0, 420.0),
            (1830.0, 330.0),
            (2120.0, 810.0),
            (1040.0, 880.0),
        ];
        Self::new(&Shape::Polygons(vec![corners]), Physics::default())
    }

    pub fn new(shape: &Shape, physics: Physics) -> Self {
        let sources = (0..15)
            .map(|i| (100.0 + 200.0 * f64::from(i), 50.0))
            .collect();
        let receivers = (0..30)
            .map(|i| (50.0 + 100.0 * f64::from(i), 100.0))
            .collect();
        let survey = Survey::new(sources, receivers, Wavelet::Ricker { peak: 15.0 });
        let salt = shape.mask(&GRID);
        let velocity = with_salt(&BACKGROUND.velocity(&GRID), &salt, 4500.0);
        let observed =
            simulate(&GRID, &velocity, &survey, &physics, &[2.5, 2.75, 3.0, 3.25]).unwrap();
        let mut problem = Problem::new(GRID, survey, observed, BACKGROUND);
        problem.bands = vec![vec![2.5, 2.75], vec![3.0, 3.25]];
        problem.physics = physics;
        Self {
            problem,
            velocity,
            salt,
        }
    }

    /// With noise at 10 dB.
    pub fn noisy(mut self, seed: u64) -> Self {
        self.problem.observed = self.problem.observed.with_white_noise(10.0, seed);
        self
    }

    pub fn score(&self, outcome: &Outcome) -> Metrics {
        let truth = Truth {
            velocity: &self.velocity,
            salt: &self.salt,
        };
        Metrics::measure(&self.problem, outcome, Some(truth)).unwrap()
    }
}

/// A method as an experiment file would name it.
pub fn method(text: &str) -> diapir::inversion::Method {
    let extensions = "#![enable(implicit_some, unwrap_variant_newtypes)]";
    ron::from_str(&format!("{extensions} {text}")).unwrap()
}
