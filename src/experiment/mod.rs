//! Experiment files: reading, validation, planning, running and the store.

mod provenance;
mod results;
mod run;

pub use provenance::{InputFile, Provenance};
pub use results::{
    Details, Finished, Gather, Model, Results, State, Summary, TrueModel, Unfinished,
};
pub use run::{Noise, Run, Setting};

pub mod inputs;
