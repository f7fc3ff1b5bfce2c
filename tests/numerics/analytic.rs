//! The solver against closed forms and physical laws.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use diapir::Complex64;
use diapir::helmholtz::{Physics, simulate};
use diapir::model::{Grid, Point};
use diapir::survey::{Survey, Wavelet};

use crate::{distance, hankel, paper, relative_error};

const FREQUENCIES: [f64; 4] = [2.5, 2.875, 3.25, 3.5];

/// (i/4) H₀⁽²⁾(k r).
fn green(wavenumber: f64, a: Point, b: Point) -> Complex64 {
    Complex64::new(0.0, 0.25) * hankel(0, wavenumber * distance(a, b))
}

/// The worst error of any frequency in a uniform medium, at offsets over 300 m, with no fitted scale.
fn uniform_error(
    grid: &Grid,
    survey: &Survey,
    physics: Physics,
    velocity: f64,
    exact: impl Fn(f64, Point, Point) -> Complex64,
) -> f64 {
    let data = simulate(
        grid,
        &vec![velocity; grid.nodes()],
        survey,
        &physics,
        &FREQUENCIES,
    )
    .unwrap();
    let error = |(index, frequency): (usize, f64)| {
        let pairs = survey
            .sources
            .iter()
            .flat_map(|&s| survey.receivers.iter().map(move |&r| (s, r)));
        let far = pairs
            .zip(data.at(index))
            .filter(|((s, r), _)| distance(*s, *r) > 300.0);
        let (found, expected): (Vec<_>, Vec<_>) = far
            .map(|((s, r), &u)| (u, exact(TAU * frequency / velocity, s, r)))
            .unzip();
        relative_error(&found, &expected)
    };
    FREQUENCIES
        .into_iter()
        .enumerate()
        .map(error)
        .fold(0.0, f64::max)
}

fn assert_matches_hankel(grid: &Grid, survey: &Survey) {
    for velocity in [1500.0, 4500.0] {
        let error = uniform_error(grid, survey, Physics::default(), velocity, green);
        assert!(error < 0.005, "{error} at {velocity} m/s");
    }
}

/// Sources and receivers between nodes, at all angles to each other.
fn scattered_survey() -> Survey {
    let points = |count: i32, phase: f64| {
        let at = |i: f64| {
            (
                9990.0 * (0.618 * i + phase).fract(),
                8.0 + 2990.0 * (0.414 * i + phase).fract(),
            )
        };
        (0..count).map(|i| at(i.into())).collect()
    };
    Survey::new(points(8, 0.0), points(40, 0.37), Wavelet::Impulse)
}

#[test]
fn the_papers_survey_records_the_hankel_function() {
    assert_matches_hankel(&paper::GRID, &paper::survey(1, Wavelet::Impulse));
}

#[test]
fn points_between_nodes_record_the_hankel_function() {
    assert_matches_hankel(&paper::GRID, &scattered_survey());
}

#[test]
fn unequal_spacings_record_the_hankel_function() {
    for grid in [
        Grid {
            nz: 121,
            dz: 25.0,
            ..paper::GRID
        },
        Grid {
            nx: 334,
            dx: 30.0,
            ..paper::GRID
        },
    ] {
        assert_matches_hankel(&grid, &scattered_survey());
        assert_matches_hankel(&grid, &paper::survey(1, Wavelet::Impulse));
    }
}

#[test]
fn a_free_surface_acts_as_an_opposite_image_source() {
    let mut physics = Physics::default();
    physics.free_surface = true;
    let with_image = |k, s: Point, r| green(k, s, r) - green(k, (s.0, -s.1), r);
    let error = uniform_error(
        &paper::GRID,
        &scattered_survey(),
        physics,
        1500.0,
        with_image,
    );
    assert!(error < 0.005, "{error}");

    let on_surface = paper::survey(1, Wavelet::Impulse);
    let refusal = simulate(
        &paper::GRID,
        &vec![1500.0; paper::GRID.nodes()],
        &on_surface,
        &physics,
        &[3.0],
    );
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("on the free surface")
    );
}

#[test]
fn attenuation_gives_the_hankel_function_of_a_complex_wavenumber() {
    let mut physics = Physics::default();
    physics.quality = Some(30.0);
    // Three terms of the asymptotic series are good to 0.2% from k r = 3.
    let damped = |k: f64, s, r| {
        let (z, i) = (
            k * distance(s, r) * Complex64::new(1.0, -1.0 / 30.0).sqrt(),
            Complex64::I,
        );
        let series = 1.0 + i / (8.0 * z) - 9.0 / (128.0 * z * z);
        0.25 * i * (2.0 / (PI * z)).sqrt() * (-i * (z - FRAC_PI_4)).exp() * series
    };
    let survey = scattered_survey();
    assert!(uniform_error(&paper::GRID, &survey, physics, 1500.0, damped) < 0.005);
    assert!(uniform_error(&paper::GRID, &survey, physics, 1500.0, green) > 0.2);
}

/// A smooth lens, well inside a square of 2 km.
fn lens(grid: &Grid) -> Vec<f64> {
    grid.points()
        .map(|point| 2000.0 + 900.0 * (-(distance(point, (1000.0, 1100.0)) / 300.0).powi(2)).exp())
        .collect()
}

/// The grids are coarse, since on finer ones the absorbing layer's 0.2% takes over.
#[test]
fn the_error_falls_with_the_square_of_the_spacing_or_faster() {
    let coarse = Grid {
        nx: 21,
        nz: 21,
        dx: 100.0,
        dz: 100.0,
    };
    let receivers = (1..10).map(|i| (200.0 * f64::from(i), 1800.0)).collect();
    let survey = Survey::new(vec![(600.0, 300.0)], receivers, Wavelet::Impulse);
    let [coarse, fine, finest] = [1, 2, 8].map(|factor| {
        let grid = coarse.refined(factor);
        simulate(&grid, &lens(&grid), &survey, &Physics::default(), &[4.5]).unwrap()
    });
    let errors = [coarse, fine].map(|data| relative_error(data.values(), finest.values()));
    assert!((errors[0] / errors[1]).log2() > 2.0, "{errors:?}");
}

#[test]
fn sources_and_receivers_are_reciprocal() {
    let grid = Grid {
        nx: 41,
        nz: 51,
        dx: 50.0,
        dz: 40.0,
    };
    let (a, b) = (
        vec![(0.0, 15.0), (1010.0, 1100.0)],
        vec![(1900.0, 400.0), (333.0, 1777.0), (700.0, 80.0)],
    );
    let record = |sources: &[Point], receivers: &[Point]| {
        let survey = Survey::new(sources.to_vec(), receivers.to_vec(), Wavelet::Impulse);
        simulate(&grid, &lens(&grid), &survey, &Physics::default(), &[4.0]).unwrap()
    };
    let (there, back) = (record(&a, &b), record(&b, &a));
    let transposed: Vec<_> = (0..6)
        .map(|trace| back.values()[trace % 3 * 2 + trace / 3])
        .collect();
    assert!(relative_error(there.values(), &transposed) < 1e-11);
}
