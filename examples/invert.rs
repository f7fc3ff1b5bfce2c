//! Simulates data over a round salt body, and finds the body again with the level-set method.
//!
//! Run it with `cargo run --release --example invert`.

use diapir::helmholtz::{Physics, simulate};
use diapir::inversion::{Method, Metrics, Pls, Problem, Truth};
use diapir::model::{Background, Grid, Shape, with_salt};
use diapir::survey::{Survey, Wavelet};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let grid = Grid {
        nx: 61,
        nz: 25,
        dx: 50.0,
        dz: 50.0,
    };
    let line = |depth| {
        (0..15)
            .map(|i| (100.0 + 200.0 * f64::from(i), depth))
            .collect()
    };
    let survey = Survey::new(line(0.0), line(50.0), Wavelet::Ricker { peak: 15.0 });
    let background = Background::Linear {
        surface: 1500.0,
        slope: 0.8333,
    };

    // The truth makes the data and scores the result. The inversion never sees it.
    let salt = Shape::Disc {
        centre: (1500.0, 550.0),
        radius: 320.0,
    }
    .mask(&grid);
    let velocity = with_salt(&background.velocity(&grid), &salt, 4500.0);
    let observed = simulate(
        &grid,
        &velocity,
        &survey,
        &Physics::default(),
        &[2.5, 3.0, 3.5],
    )?;

    let mut problem = Problem::new(grid, survey, observed, background);
    problem.bands = vec![vec![2.5], vec![3.0, 3.5]];
    let mut settings = Pls::default();
    settings.iterations = 30;
    let outcome = Method::Pls(settings).invert(&problem)?;

    let truth = Truth {
        velocity: &velocity,
        salt: &salt,
    };
    let metrics = Metrics::measure(&problem, &outcome, Some(truth))?;
    let overlap = metrics.iou.ok_or("there is no salt")?;
    println!("intersection over union with the true salt: {overlap:.3}");
    assert!(overlap > 0.9);
    Ok(())
}

#[test]
fn the_example_finds_its_salt() {
    main().unwrap();
}
