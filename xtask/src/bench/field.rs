//! What streamers, density and point sources cost, beside a fixed spread in the paper's physics.

use diapir::helmholtz::{Physics, simulate};
use diapir::inversion::Problem;
use diapir::model::{Background, Density, Grid};
use diapir::survey::{Streamer, Survey, Wavelet};

use super::ours::{gradient_seconds, on_threads};
use super::paper;
use crate::Fallible;

const GRID: Grid = Grid {
    nx: 361,
    nz: 81,
    dx: 50.0,
    dz: 50.0,
};
const SHOTS: u32 = 200;
const CHANNELS: u32 = 240;
const DEPTH: f64 = 15.0;
/// The most that a streamer may cost, over a fixed spread.
const TARGET: f64 = 2.0;

fn problem(survey: Survey) -> Fallible<Problem> {
    let background = Background::Linear {
        surface: 1500.0,
        slope: 0.6,
    };
    let faster = Vec::from_iter(background.velocity(&GRID).iter().map(|v| 1.01 * v));
    let observed = simulate(
        &GRID,
        &faster,
        &survey,
        &Physics::default(),
        &paper::FIRST_BAND,
    )?;
    Ok(Problem::new(GRID, survey, observed, background))
}

/// The fixed spread, and then two streamers. No two of their traces have the same receiver, and all
/// are on the grid.
fn problems() -> Fallible<Vec<(&'static str, Problem)>> {
    let sources = Vec::from_iter((0..SHOTS).map(|shot| (6200.0 + 58.713 * f64::from(shot), DEPTH)));
    let spread = (0..CHANNELS).map(|index| (37.5 + 75.0 * f64::from(index), DEPTH));
    let fixed = problem(Survey::new(
        sources.clone(),
        spread.collect(),
        Wavelet::Impulse,
    ))?;
    let streamer = Streamer::new(150.0, 25.0, CHANNELS as usize, DEPTH);
    let level = streamer.survey(&GRID, sources.clone(), Wavelet::Impulse)?;
    let sagging = |trace: usize| {
        Some((
            level.ends_of(trace)?.1.0,
            DEPTH + 3.0 * (trace as f64).sin(),
        ))
    };
    let places = Vec::from_iter((0..level.traces()).map(sagging));
    let uneven = Survey::moving(sources, &places, Wavelet::Impulse)?;

    let [mut dense, mut points] = [fixed.clone(), fixed.clone()];
    dense.density = Density::Gardner {
        salt: 2160.0,
        water: 1000.0,
        wet: vec![0.0; GRID.nodes()],
    };
    points.physics.point_sources = true;
    Ok(vec![
        ("Fixed spread", fixed),
        ("Streamer", problem(level)?),
        ("Streamer, with depths from 12 to 18 m", problem(uneven)?),
        ("Fixed spread, Gardner's density", dense),
        ("Fixed spread, point sources", points),
    ])
}

/// Prints the table, and fails if a streamer misses the target.
pub fn report() -> Fallible {
    let problems = problems()?;
    let mut best = vec![f64::INFINITY; problems.len()];
    for _ in 0..3 {
        for (best, (_, problem)) in best.iter_mut().zip(&problems) {
            *best = best.min(on_threads(1, || gradient_seconds(problem, 3))?);
        }
    }
    let Grid { nx, nz, .. } = GRID;
    println!(
        "\n{SHOTS} shots x {CHANNELS} channels on {nx} x {nz} nodes. Misfit and gradient for one frequency, on one thread.\n"
    );
    println!("| Survey and physics | ms | Times the first |\n| --- | --- | --- |");
    for ((name, _), seconds) in problems.iter().zip(&best) {
        println!(
            "| {name} | {:.1} | {:.2} |",
            1e3 * seconds,
            seconds / best[0]
        );
    }
    match best[1].max(best[2]) <= TARGET * best[0] {
        true => Ok(()),
        false => {
            Err(format!("a streamer takes over {TARGET} times as long as a fixed spread").into())
        }
    }
}
