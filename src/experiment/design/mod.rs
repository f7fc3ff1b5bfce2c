//! The design of an experiment: its set-ups, their lists of models, noise and methods, and the runs that they make.

mod block;
mod figures;
mod names;
mod run;
mod runs;
mod select;
mod warnings;

use std::path::PathBuf;

pub(crate) use self::block::{Block, ModelVariant, NamedModel, NoiseVariant, Swept, Variant};
pub(crate) use self::figures::{ColourMap, Figures, Score};
pub(crate) use self::names::{Folders, conditions, slug};
pub(crate) use self::run::MEMBER;
pub use self::run::{Noise, Run, Setting};
pub(crate) use self::runs::{all_warnings, runs};
pub(crate) use self::select::select;
pub(crate) use self::warnings::SetupWarnings;
use super::error::unknown;
use super::{Error, Model};

/// An experiment file, read and checked.
#[derive(Debug)]
pub(crate) struct Design {
    pub name: String,
    /// The experiment file, and those that it includes.
    pub files: Vec<PathBuf>,
    /// One or more.
    pub blocks: Vec<Block>,
    /// Whether results are written as SEG-Y too.
    pub segy: bool,
    /// The label that the other methods are compared with.
    pub baseline: Option<String>,
    pub figures: Figures,
    /// Each warning once.
    pub warnings: Vec<String>,
}

impl Design {
    /// The first model in the first set-up, with the first of any swept values.
    pub fn first(&self) -> &ModelVariant {
        &self.blocks[0].models[0].variants[0]
    }

    /// Builds the model of this name, with the first of any swept values.
    pub fn model(&self, name: &str) -> Result<Model, Error> {
        let models = || self.blocks.iter().flat_map(|block| &block.models);
        let found = models().find(|model| model.name == name).ok_or_else(|| {
            let names = Vec::from_iter(self.blocks[0].models.iter().map(|model| &model.name));
            Error::Input(unknown("model", name, &names))
        })?;
        found.variants[0]
            .source
            .model(&found.variants[0].setup.grid)
    }
}
