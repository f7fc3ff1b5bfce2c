//! What a gradient costs through Python, with the built-in loss and with a function, beside the same one in Rust.

use std::path::Path;
use std::process::Command;

use diapir::experiment::Experiment;

use super::ours::{gradient_seconds, on_threads};
use crate::Fallible;
use crate::process::output;
use crate::python::Environment;

const EXPERIMENT: &str = "experiments/noise-free.ron";
const ROUNDS: usize = 15;
const REPEATS: usize = 30;
/// The most that a loss in Python may cost, over the built-in one.
const MOST_WITH_OWN_LOSS: f64 = 1.2;

/// Installs the checkout with pip, and lets the two languages take turns.
pub fn report() -> Fallible {
    let environment = Environment::create(Path::new("target/bench-venv"))?;
    environment.pip(Path::new("target"), &["install", "."])?;
    let problem = Experiment::load(EXPERIMENT)?.problem()?;
    for threads in [1, 2] {
        let mut script = Command::new(environment.program("python"));
        script.args([
            "python/benches/gradient.py",
            EXPERIMENT,
            &REPEATS.to_string(),
        ]);
        script.env("RAYON_NUM_THREADS", threads.to_string());
        let [mut rust, mut python, mut own_loss] = [f64::INFINITY; 3];
        for _ in 0..ROUNDS {
            rust = rust.min(on_threads(threads, || gradient_seconds(&problem, REPEATS))?);
            let printed = output(&mut script)?;
            for (least, seconds) in [&mut python, &mut own_loss]
                .into_iter()
                .zip(printed.split_whitespace())
            {
                *least = least.min(seconds.parse()?);
            }
        }
        println!(
            "Threads: {threads}. A gradient takes {:.2} ms in Rust and {:.2} ms from Python, {:.3} times as long.",
            1e3 * rust,
            1e3 * python,
            python / rust,
        );
        let ratio = own_loss / python;
        println!(
            "With least squares as a Python function, it takes {ratio:.3} times as long as that."
        );
        if ratio > MOST_WITH_OWN_LOSS {
            return Err(format!("the target for such a loss is {MOST_WITH_OWN_LOSS} times").into());
        }
    }
    Ok(())
}
