//! A problem small enough to invert many times.

use diapir::helmholtz::{Physics, simulate, simulate_with_density};
use diapir::inversion::{Metrics, Outcome, Problem, Truth};
use diapir::model::{Density, DensityRule, Grid, SeaFloor, Shape, with_salt};
use diapir::survey::{Streamer, Survey, Wavelet};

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

    /// With Gardner's density under 200 m of water, and salt of this density.
    pub fn with_density(mut self, salt: f64) -> Self {
        let wet = GRID.points().map(|(_, z)| f64::from(z < 200.0)).collect();
        self.problem.water_depth = 175.0;
        self.problem.density = Density::Gardner {
            salt,
            water: 1000.0,
            wet,
        };
        self.shot_again()
    }

    /// With a free surface, and waves that meet a floor between the nodes. The water is so shallow that the top rows are thin.
    pub fn subcell(self) -> Self {
        let Problem {
            survey, observed, ..
        } = self.problem;
        let mut physics = Physics::default();
        (physics.free_surface, physics.subcell) = (true, Some(true));
        let (salt, water) = (1800.0, 1000.0);
        let builder = Problem::builder(GRID, survey, observed, BACKGROUND)
            .bands(self.problem.bands)
            .physics(physics)
            .sea_floor(SeaFloor::Points(vec![(0.0, 163.0), (3000.0, 290.0)]))
            .density(DensityRule::Gardner { salt, water });
        Self {
            problem: builder.build().unwrap(),
            ..self
        }
    }

    /// With shots every 100 m that tow 1.8 km of receivers, which lie between the nodes.
    pub fn towed(mut self) -> Self {
        let sources = (0..27).map(|i| (330.0 + 101.3 * f64::from(i), 50.0));
        let survey =
            Streamer::new(90.0, 60.0, 30, 80.0).survey(&GRID, sources.collect(), Wavelet::Impulse);
        self.problem.survey = survey.unwrap();
        self.shot_again()
    }

    /// With the data that the problem's survey, physics and density now give.
    pub fn shot_again(mut self) -> Self {
        let Problem {
            survey,
            physics,
            density,
            observed,
            ..
        } = &self.problem;
        let shares = Vec::from_iter(self.salt.iter().map(|&it| f64::from(it)));
        let density = density.of(&self.velocity, &shares);
        let medium = (&self.velocity[..], density.as_deref());
        self.problem.observed =
            simulate_with_density(&GRID, medium, survey, physics, observed.frequencies()).unwrap();
        self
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
