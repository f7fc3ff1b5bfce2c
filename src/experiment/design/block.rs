//! One set-up with its lists of models, noise and methods, each without its sweeps.

use std::sync::Arc;

use serde_json::Value;

use super::{Noise, Setting, SetupWarnings};
use crate::experiment::compute::{ModelSource, Setup, StatedFit, Task, Weighting};
use crate::experiment::store::{Code, HashedFile, Recipe};
use crate::inversion::Disturbance;

/// An experiment has a block for each case and each combination of the sweeps of its set-up.
#[derive(Debug)]
pub(crate) struct Block {
    pub case: Option<String>,
    pub swept: Vec<Swept>,
    pub setup: Arc<Setup>,
    /// The set-up's share in the recipe of a run that uses data.
    pub recipe: Recipe,
    /// The files of recorded data.
    pub inputs: Vec<HashedFile>,
    pub models: Vec<NamedModel>,
    pub noise: Vec<NoiseVariant>,
    pub refinements: Vec<usize>,
    pub variants: Vec<Variant>,
    pub warnings: SetupWarnings,
}

impl Block {
    /// The runs of a `variant`, if every sweep bears on it.
    pub fn count_runs(&self, variant: &Variant) -> usize {
        let models: usize = self.models.iter().map(|it| it.variants.len()).sum();
        match variant.task.uses_data() {
            true => models * self.noise.len() * self.refinements.len(),
            false => models,
        }
    }
}

/// One value of a sweep.
#[derive(Debug, Clone)]
pub(crate) struct Swept {
    /// The field of the experiment or of the entry that the sweep lies in.
    pub field: String,
    pub setting: Setting,
}

#[derive(Debug)]
pub(crate) struct NamedModel {
    pub name: String,
    pub family: Option<String>,
    /// One or more.
    pub variants: Vec<ModelVariant>,
}

/// A model with one value for each of its fields.
#[derive(Debug)]
pub(crate) struct ModelVariant {
    pub source: Arc<ModelSource>,
    /// The block's, with its receivers on this model's sea floor if they follow that.
    pub setup: Arc<Setup>,
    pub recipe: Recipe,
    pub inputs: Vec<HashedFile>,
    pub swept: Vec<Swept>,
    /// What is allowed in the model, but probably a mistake.
    pub warnings: Vec<String>,
}

/// One draw of noise or none, for one member of any ensemble.
#[derive(Debug, Default)]
pub(crate) struct NoiseVariant {
    pub noise: Option<Noise>,
    pub disturbance: Option<Disturbance>,
    pub swept: Vec<Setting>,
}

/// A method with one value for each setting.
#[derive(Debug)]
pub(crate) struct Variant {
    pub label: String,
    pub kind: &'static str,
    pub code: Code,
    pub task: Task,
    /// The method and its settings, for the key.
    pub identity: Value,
    /// What takes the place of the set-up's.
    pub fit: Option<StatedFit>,
    pub weighting: Option<Weighting>,
    pub settings: Vec<Setting>,
    pub swept: Vec<Setting>,
}

impl Variant {
    /// The `setup` with this entry's own fit and weights.
    pub fn within(&self, setup: &Arc<Setup>) -> Arc<Setup> {
        if self.fit.is_none() && self.weighting.is_none() {
            return Arc::clone(setup);
        }
        Arc::new(setup.changed(|it| {
            it.fit = self.fit.as_ref().unwrap_or(&setup.fit).clone();
            it.weighting = self.weighting.unwrap_or(setup.weighting);
        }))
    }

    /// Whether a sweep of the set-up or of a model changes its runs.
    pub fn depends_on(&self, swept: &Swept) -> bool {
        match &*swept.field {
            "grid" | "background" | "velocity" | "shape" | "model" => true,
            "fit" if self.fit.is_some() => false,
            "weights" if self.weighting.is_some() => false,
            _ => self.task.uses_data(),
        }
    }
}
