//! Scattering by a penetrable cylinder, against its series.

use std::f64::consts::TAU;

use diapir::Complex64;
use diapir::helmholtz::{Physics, simulate};
use diapir::model::{self, Grid, Point};
use diapir::survey::{Survey, Wavelet};

use crate::{distance, hankel, relative_error};

const CENTRE: Point = (1000.0, 1000.0);
const RADIUS: f64 = 400.0;
const OUTSIDE: f64 = 2000.0;
const INSIDE: f64 = 4500.0;
const FREQUENCY: f64 = 3.0;

/// The scattered field (i/4) Σ aₙ Hₙ(k rₛ) Hₙ(k r) cos n(θ − θₛ), where aₙ makes the pressure and
/// its radial derivative continuous.
fn series(source: Point, receiver: Point) -> Complex64 {
    let (k, k_in) = (TAU * FREQUENCY / OUTSIDE, TAU * FREQUENCY / INSIDE);
    let angle = |(x, z): Point| (z - CENTRE.1).atan2(x - CENTRE.0);
    let term = |n: i32| {
        let slope = |k: f64| 0.5 * k * (hankel(n - 1, k * RADIUS) - hankel(n + 1, k * RADIUS));
        let admittance = slope(k_in).re / hankel(n, k_in * RADIUS).re;
        let mismatch = slope(k) - admittance * hankel(n, k * RADIUS);
        let outgoing =
            hankel(n, k * distance(source, CENTRE)) * hankel(n, k * distance(receiver, CENTRE));
        -mismatch.re / mismatch
            * outgoing
            * (f64::from(n) * (angle(receiver) - angle(source))).cos()
    };
    Complex64::new(0.0, 0.25) * (-20..=20).map(term).sum::<Complex64>()
}

#[test]
fn a_fast_cylinder_scatters_as_its_series_says() {
    let grid = Grid {
        nx: 101,
        nz: 101,
        dx: 20.0,
        dz: 20.0,
    };
    let on_ring = |step: i32| (0.26 * f64::from(step)).sin_cos();
    let ring = (0..24)
        .map(on_ring)
        .map(|(sine, cosine)| (CENTRE.0 + 850.0 * cosine, CENTRE.1 + 850.0 * sine));
    let survey = Survey::new(vec![(200.0, 300.0)], ring.collect(), Wavelet::Impulse);
    // Cells that the edge cuts get their share of each medium.
    let blend = |point| {
        let share = (0.5 + (RADIUS - distance(point, CENTRE)) / grid.dx).clamp(0.0, 1.0);
        share / INSIDE.powi(2) + (1.0 - share) / OUTSIDE.powi(2)
    };
    let cylinder = model::velocity(&grid.points().map(blend).collect::<Vec<_>>());
    let [total, direct] = [cylinder, vec![OUTSIDE; grid.nodes()]].map(|velocity| {
        simulate(&grid, &velocity, &survey, &Physics::default(), &[FREQUENCY]).unwrap()
    });

    let scattered: Vec<_> = total
        .values()
        .iter()
        .zip(direct.values())
        .map(|(total, direct)| total - direct)
        .collect();
    let expected: Vec<_> = survey
        .receivers
        .iter()
        .map(|&receiver| series(survey.sources[0], receiver))
        .collect();
    let error = relative_error(&scattered, &expected);
    assert!(error < 0.005, "{error}");
}
