//! Drives diapir's misfit and gradient from an optimiser of one's own: here steepest descent
//! with backtracking.
//!
//! Run it with `cargo run --release --example own_optimiser`.

use diapir::Invalid;
use diapir::helmholtz::{Physics, simulate};
use diapir::inversion::{Misfit, Problem};
use diapir::model::{Background, Grid, squared_slowness};
use diapir::survey::{Survey, Wavelet};

fn main() -> Result<(), Invalid> {
    let problem = cross_well_problem()?;
    let mut misfit = Misfit::new(&problem, problem.observed.frequencies())?;

    // The unknown is the squared slowness m at each node, and the gradient is with respect to m.
    let mut m = squared_slowness(&problem.background.velocity(&problem.grid));
    let mut gradient = vec![0.0; m.len()];
    let first = misfit.value(&m)?;
    for iteration in 0..20 {
        let value = misfit.value_and_gradient(&m, &mut gradient)?;
        println!("{iteration:2}  {:.5}", value / first);

        // The first trial changes no node by more than 2%.
        let steepest = gradient.iter().zip(&m).map(|(g, m)| g.abs() / m);
        let longest = 0.02 / steepest.fold(0.0, f64::max);
        for step in (0..20).map(|halvings| longest * 0.5f64.powi(halvings)) {
            let trial: Vec<f64> = m.iter().zip(&gradient).map(|(m, g)| m - step * g).collect();
            if misfit.value(&trial)? < value {
                m = trial;
                break;
            }
        }
    }
    assert!(misfit.value(&m)? < 0.05 * first);
    Ok(())
}

/// A fast lens between two wells, to be found from a uniform start.
fn cross_well_problem() -> Result<Problem, Invalid> {
    let grid = Grid {
        nx: 41,
        nz: 41,
        dx: 25.0,
        dz: 25.0,
    };
    let well = |x| (1..10).map(|i| (x, 100.0 * f64::from(i))).collect();
    let survey = Survey::new(well(50.0), well(950.0), Wavelet::Impulse);
    let lens = |(x, z): (f64, f64)| (-((x - 500.0).hypot(z - 500.0) / 150.0).powi(2)).exp();
    let velocity: Vec<f64> = grid.points().map(|at| 2000.0 + 200.0 * lens(at)).collect();
    let observed = simulate(&grid, &velocity, &survey, &Physics::default(), &[5.0, 8.0])?;
    let start = Background::Linear {
        surface: 2000.0,
        slope: 0.0,
    };
    Ok(Problem::new(grid, survey, observed, start))
}

#[test]
fn the_example_lowers_its_misfit() {
    main().unwrap();
}
