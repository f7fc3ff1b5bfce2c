//! The paper's grid and survey around a salt body, for tests and benchmarks.

use diapir::helmholtz::{Physics, simulate};
use diapir::inversion::Problem;
use diapir::model::{Background, Grid, Shape, with_salt};
use diapir::survey::{Survey, Wavelet};

pub const GRID: Grid = Grid {
    nx: 201,
    nz: 61,
    dx: 50.0,
    dz: 50.0,
};
pub const BACKGROUND: Background = Background::Linear {
    surface: 1500.0,
    slope: 0.8333,
};
pub const FIRST_BAND: [f64; 4] = [2.5, 2.5625, 2.625, 2.6875];

/// The paper's survey, with `density` times as many sources and receivers.
pub fn survey(density: usize, wavelet: Wavelet) -> Survey {
    let line = |count: usize, z: f64| {
        (0..count)
            .map(|i| ((i as f64 + 0.5) * 10_000.0 / count as f64, z))
            .collect()
    };
    Survey::new(line(50 * density, 0.0), line(100 * density, 50.0), wavelet)
}

/// One band of noise-free data over a body of the size of the paper's.
pub fn problem(grid: Grid, density: usize, frequencies: &[f64]) -> Problem {
    let corners = vec![
        (2500.0, 710.0),
        (7400.0, 890.0),
        (7800.0, 2110.0),
        (4500.0, 1810.0),
        (2300.0, 2220.0),
    ];
    let velocity = with_salt(
        &BACKGROUND.velocity(&grid),
        &Shape::Polygons(vec![corners]).mask(&grid),
        4500.0,
    );
    let survey = survey(density, Wavelet::Ricker { peak: 15.0 });
    let observed = simulate(&grid, &velocity, &survey, &Physics::default(), frequencies)
        .expect("the set-up is valid");
    Problem::new(grid, survey, observed, BACKGROUND)
}
