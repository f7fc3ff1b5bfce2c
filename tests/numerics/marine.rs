//! NewtonPls on a small marine line: a streamer, a free surface, an unknown source and a start that is far off.

use diapir::helmholtz::{Physics, simulate};
use diapir::inversion::{Outcome, Problem};
use diapir::model::{Background, Grid, Shape, with_salt};
use diapir::survey::{Streamer, Wavelet};

use crate::small::method;

const GRID: Grid = Grid {
    nx: 121,
    nz: 41,
    dx: 75.0,
    dz: 75.0,
};
const FLOOR: f64 = 490.0;

/// Water, and under it sediment with this `gradient`.
fn sediment(gradient: f64) -> Vec<f64> {
    let at = |(_, z): (f64, f64)| match z < FLOOR {
        true => 1500.0,
        false => 1650.0 + gradient * (z - FLOOR),
    };
    GRID.points().map(at).collect()
}

fn salt() -> Vec<bool> {
    let corners = [
        (2600.0, 1750.0),
        (3600.0, 1400.0),
        (5200.0, 1450.0),
        (6500.0, 1800.0),
        (5900.0, 2450.0),
        (3200.0, 2400.0),
    ];
    Shape::Polygons(vec![corners.to_vec()]).mask(&GRID)
}

/// The start is 17% too slow at the top of the salt.
fn line() -> Problem {
    let shots = (0..29).map(|it| (200.0 + 300.0 * f64::from(it), 20.0));
    let streamer = Streamer::new(150.0, 75.0, 72, 30.0);
    let survey = (streamer.survey(&GRID, shots.collect(), Wavelet::Impulse)).unwrap();
    let mut physics = Physics::default();
    physics.free_surface = true;
    let truth = with_salt(&sediment(0.7), &salt(), 4500.0);
    let clean = simulate(&GRID, &truth, &survey, &physics, &[2.2, 2.5, 2.8, 3.2]).unwrap();
    let observed = (clean.with_noise(&survey, (20.0, Default::default()), 1)).unwrap();
    let mut problem = Problem::new(GRID, survey, observed, Background::Gridded(sediment(0.3)));
    (problem.physics, problem.fit.estimate_source) = (physics, true);
    problem
}

fn iou(outcome: &Outcome) -> f64 {
    let pairs = || outcome.level_set.as_ref().unwrap().iter().zip(salt());
    let both = pairs().filter(|(phi, is_salt)| **phi >= 0.0 && *is_salt);
    let either = pairs().filter(|(phi, is_salt)| **phi >= 0.0 || *is_salt);
    both.count() as f64 / either.count() as f64
}

#[test]
fn the_overburden_comes_first_and_the_salt_is_found_under_it() {
    let problem = line();
    let [picked, seeded] = ["", "PickTop"].map(|without| {
        let text = format!("NewtonPls(background_spacing: 900, without: [{without}])");
        method(&text).invert(&problem).unwrap()
    });
    let (iou, of_seeds) = (iou(&picked), iou(&seeded));
    assert!(
        iou > 0.85 && iou > of_seeds + 0.2,
        "{iou} against {of_seeds}"
    );

    let (truth, node) = (sediment(0.7), GRID.nearest((4400.0, 1050.0)));
    let found = picked.velocity[node];
    assert!((found / truth[node] - 1.0).abs() < 0.04, "{found}");
}
