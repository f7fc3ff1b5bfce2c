//! Subcell waves within a few cells of their source, under a free surface.

use std::f64::consts::{PI, TAU};

use diapir::Complex64;
use diapir::helmholtz::{Physics, simulate};
use diapir::model::{Grid, Point};
use diapir::survey::{Survey, Wavelet};

use crate::{distance, hankel, relative_error};

const GRID: Grid = Grid {
    nx: 61,
    nz: 31,
    dx: 50.0,
    dz: 50.0,
};
const SOURCE: Point = (1215.0, 10.0);
const WATER: f64 = 1500.0;

fn subcell() -> Physics {
    let mut physics = Physics::default();
    (physics.free_surface, physics.subcell) = (true, Some(true));
    physics
}

fn receivers() -> Vec<Point> {
    Vec::from_iter([-170.0, 37.0, 88.0, 135.0, 213.0].map(|it| (SOURCE.0 + it, 20.0)))
}

fn shoot(sources: Vec<Point>, receivers: Vec<Point>, physics: &Physics, at: f64) -> Vec<Complex64> {
    let survey = Survey::new(sources, receivers, Wavelet::Impulse);
    let data = simulate(&GRID, &vec![WATER; GRID.nodes()], &survey, physics, &[at]);
    data.unwrap().values().to_vec()
}

/// Compares each trace with a `wave` of the distance from the source, less that from its mirror image.
fn assert_matches(physics: &Physics, frequency: f64, wave: impl Fn(f64) -> Complex64) {
    let found = shoot(vec![SOURCE], receivers(), physics, frequency);
    for (found, receiver) in found.into_iter().zip(receivers()) {
        let [direct, ghost] = [SOURCE.1, -SOURCE.1].map(|z| distance((SOURCE.0, z), receiver));
        let error = relative_error(&[found], &[wave(direct) - wave(ghost)]);
        // The absorbing layer returns 0.2% of the strong wave that goes down.
        assert!(error < 0.02, "{error} at {direct} m and {frequency} Hz");
    }
}

#[test]
fn a_line_source_gives_the_hankel_function_less_its_ghost() {
    for frequency in [2.0, 4.0, 6.0] {
        let k = TAU * frequency / WATER;
        assert_matches(&subcell(), frequency, |r| {
            0.25 * Complex64::I * hankel(0, k * r)
        });
    }
}

#[test]
fn a_damped_point_source_gives_the_spherical_wave_less_its_ghost() {
    let mut physics = subcell();
    (physics.point_sources, physics.damping) = (true, 0.7);
    let rate = Complex64::new(0.7, TAU * 3.0) / WATER;
    assert_matches(&physics, 3.0, |r| -(-rate * r).exp() / (4.0 * PI * r));
}

#[test]
fn near_traces_are_reciprocal() {
    let forth = shoot(vec![SOURCE], receivers(), &subcell(), 3.0);
    let back = shoot(receivers(), vec![SOURCE], &subcell(), 3.0);
    assert!(relative_error(&forth, &back) < 1e-9);
}
