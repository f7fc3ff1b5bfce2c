//! Experiment files: reading, validation, planning, running and the store.
//!
//! ```no_run
//! use diapir::experiment::{Console, Experiment, Options};
//!
//! let experiment = Experiment::load("study.ron")?;
//! let results = experiment.run(&Options::new("out"), &Console::new())?;
//! for finished in &results.finished {
//!     println!("{}: {:?}", finished.run.name, finished.summary.metrics.rre);
//! }
//! # Ok::<(), diapir::experiment::Error>(())
//! ```

pub mod inputs;

// From a file to runs.
mod code;
mod handle;
mod names;
mod plan;
mod read;
mod recipe;
mod run;

// From runs to results.
mod compute;
mod execute;
mod export;
mod queue;
mod results;
mod simulate;
mod store;
mod worker;

// Many machines.
mod shard;
mod slurm;

// The surroundings.
mod atomic;
mod console;
mod error;
mod machine;
mod progress;
mod provenance;
mod units;

pub(crate) use atomic::write_atomically;
pub use console::Console;
pub use error::Error;
pub use execute::Options;
pub use handle::Experiment;
pub use progress::{Observer, Progress};
pub use provenance::{InputFile, Provenance};
pub use results::{
    Details, Finished, Gather, Model, Results, State, Summary, TrueModel, Unfinished,
};
pub use run::{Noise, Run, Setting};
pub use shard::Shard;
pub use slurm::{Slurm, Submission};
pub use units::{Bytes, Seconds};
