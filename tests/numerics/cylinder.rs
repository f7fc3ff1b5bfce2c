//! Scattering by a penetrable cylinder, against its series.

use std::f64::consts::TAU;

use diapir::Complex64;
use diapir::helmholtz::{Physics, simulate_with_density};
use diapir::model::{self, Grid, Point};
use diapir::survey::{Survey, Wavelet};

use crate::{distance, hankel, relative_error};

const CENTRE: Point = (1000.0, 1000.0);
const RADIUS: f64 = 400.0;
const OUTSIDE: f64 = 2000.0;
const FREQUENCY: f64 = 3.0;

/// The scattered field (i/4) Σ aₙ Hₙ(k rₛ) Hₙ(k r) cos n(θ − θₛ), where aₙ makes the pressure and
/// its radial derivative over the density continuous. `ratio` is the density inside over that outside.
fn series((inside, ratio): (f64, f64), source: Point, receiver: Point) -> Complex64 {
    let (k, k_in) = (TAU * FREQUENCY / OUTSIDE, TAU * FREQUENCY / inside);
    let angle = |(x, z): Point| (z - CENTRE.1).atan2(x - CENTRE.0);
    let term = |n: i32| {
        let slope = |k: f64| 0.5 * k * (hankel(n - 1, k * RADIUS) - hankel(n + 1, k * RADIUS));
        let admittance = slope(k_in).re / hankel(n, k_in * RADIUS).re / ratio;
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
    let error = error_of((4500.0, 1.0), 1);
    assert!(error < 0.005, "{error}");
}

#[test]
fn so_does_one_of_another_density() {
    // The error in a curved step of the density alone falls only as the cell does.
    for (cylinder, finer, most) in [
        ((4500.0, 0.9), 1, 0.005),
        ((4500.0, 2.0), 1, 0.01),
        ((OUTSIDE, 2.0), 4, 0.02),
    ] {
        let error = error_of(cylinder, finer);
        assert!(error < most, "{error} for {cylinder:?}");
    }
}

fn error_of((inside, ratio): (f64, f64), finer: usize) -> f64 {
    let grid = Grid {
        nx: 101,
        nz: 101,
        dx: 20.0,
        dz: 20.0,
    }
    .refined(finer);
    let on_ring = |step: i32| (0.26 * f64::from(step)).sin_cos();
    let ring = (0..24)
        .map(on_ring)
        .map(|(sine, cosine)| (CENTRE.0 + 850.0 * cosine, CENTRE.1 + 850.0 * sine));
    let survey = Survey::new(vec![(200.0, 300.0)], ring.collect(), Wavelet::Impulse);
    // Cells that the edge cuts get their share of each medium.
    let share = |point| (0.5 + (RADIUS - distance(point, CENTRE)) / grid.dx).clamp(0.0, 1.0);
    let blend = |point| {
        let (within, without) = (share(point) / ratio, 1.0 - share(point));
        (within / inside.powi(2) + without / OUTSIDE.powi(2)) / (within + without)
    };
    let cylinder = model::velocity(&grid.points().map(blend).collect::<Vec<_>>());
    let density = Vec::from_iter(grid.points().map(|it| 1500.0 * ratio.powf(share(it))));
    let density = (ratio != 1.0).then_some(&density[..]);
    let [total, direct] = [
        (&cylinder[..], density),
        (&vec![OUTSIDE; grid.nodes()], None),
    ]
    .map(|medium| {
        simulate_with_density(&grid, medium, &survey, &Physics::default(), &[FREQUENCY]).unwrap()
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
        .map(|&receiver| series((inside, ratio), survey.sources[0], receiver))
        .collect();
    relative_error(&scattered, &expected)
}
