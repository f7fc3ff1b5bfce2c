//! Project chores: `cargo xtask --help` lists them.

mod bench;
mod catalogue;
mod mutants;
mod package;
mod process;
mod python;
mod regression;
mod reproduce;
mod slurm;

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use diapir::{experiment, report};

use catalogue::Selection;

type Fallible<T = ()> = Result<T, Box<dyn Error>>;

/// The chores of diapir's repository. Paths are relative to its top.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Chore {
    /// Compute the paper's experiments, and write results/ and figures/
    ///
    /// A selection of runs goes to out/selection/ instead.
    Reproduce {
        /// Run the same pipeline on a small problem, into out/quick/
        #[arg(long, conflicts_with_all = ["check", "Selection"])]
        quick: bool,
        /// Compute afresh, compare with results/, and fail on drift
        #[arg(long)]
        check: bool,
        #[command(flatten)]
        selection: Selection,
    },
    /// Compute experiments/studies/NAME.ron, or the files in that folder, and write results/studies/NAME/
    Study {
        /// One or more studies
        #[arg(required = true, value_name = "NAME")]
        names: Vec<String>,
    },
    /// Measure how far rounding moves each number, and write the check's tolerances to results/
    Tolerances {
        /// Only these experiments or studies [default: the paper's four]
        #[arg(long = "experiment", value_name = "NAME", value_delimiter = ',')]
        experiments: Vec<String>,
        /// How many times to repeat each run with perturbed data
        #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u64).range(1..=1000))]
        repeats: u64,
    },
    /// Time the kernels, and diapir beside other sparse solvers
    Bench(bench::Options),
    /// Plant faults in a copy of the source, and require the check to catch each
    Mutants,
    /// Install the last commit from its package and from a git URL, and run the starter with each
    Package,
    /// Install the last commit with pip, from a wheel and from a git URL, and run the README's example
    Wheel,
    /// Start a single-node Slurm on loopback, and require a study on it to equal a local one
    Slurm,
}

impl Chore {
    fn run(self) -> Fallible {
        std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
        match self {
            Self::Reproduce {
                check: true,
                selection,
                ..
            } => regression::check(&selection),
            Self::Reproduce { quick: true, .. } => reproduce::quick(),
            Self::Reproduce { selection, .. } if selection.is_everything() => reproduce::paper(),
            Self::Reproduce { selection, .. } => reproduce::part(&selection),
            Self::Study { names } => reproduce::studies(&names),
            Self::Tolerances {
                experiments,
                repeats,
            } => regression::tolerances(&experiments, repeats),
            Self::Bench(options) => bench::run(&options),
            Self::Mutants => mutants::run(),
            Self::Package => package::run(),
            Self::Wheel => package::wheel(),
            Self::Slurm => slurm::run(),
        }
    }
}

fn main() -> ExitCode {
    let (chore, start) = (Chore::parse(), Instant::now());
    match chore.run() {
        Ok(()) => {
            let memory = peak_mebibytes().map(|peak| format!(", peak memory {peak} MiB"));
            let seconds = start.elapsed().as_secs_f64();
            eprintln!("Wall time {seconds:.1} s{}", memory.unwrap_or_default());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(if is_bad_input(&*error) { 2 } else { 1 })
        }
    }
}

fn is_bad_input(error: &(dyn Error + 'static)) -> bool {
    error
        .downcast_ref()
        .is_some_and(experiment::Error::is_bad_input)
        || error
            .downcast_ref()
            .is_some_and(report::Error::is_bad_input)
}

/// The most memory that this process has held, where the system tells (Linux).
fn peak_mebibytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes.div_ceil(1024))
}
