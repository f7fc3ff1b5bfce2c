//! One cell of an experiment: a model, its data and a method.

use serde::{Deserialize, Serialize};

use crate::experiment::compute::Job;
use crate::experiment::store::{HashedFile, Recipe};
use crate::experiment::{Error, Model};
use crate::model::Grid;
use crate::survey::{Colour, Survey};

/// The swept value that tells the members of an ensemble apart.
pub(crate) const MEMBER: &str = "ensemble_member";

/// One run of an experiment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Run {
    /// Its folder under `runs/`: unique in the experiment, and safe as a file name.
    pub name: String,
    /// The model's name.
    pub model: String,
    /// The name of the `RandomSalt` entry that the model is one of.
    pub family: Option<String>,
    /// The user's label for the method, or else `kind`. The runs of a sweep share it.
    pub label: String,
    /// The method's own name, such as `pls` or `shape-fit`.
    pub kind: &'static str,
    /// Every setting of the method, defaults included.
    pub settings: Vec<Setting>,
    /// The values that are swept, with this run's. Each has the name of its path, such as
    /// `survey_receivers_count`; that of a method's or a model's starts within its entry. Those in which the
    /// kinds of noise differ count too, and so does `ensemble_member`.
    pub swept: Vec<Setting>,
    /// How many of those, from the first, are the method's own.
    pub(crate) own_sweeps: usize,
    /// Each swept value as titles and tables word it, such as `Longest offset = 2000 m`.
    pub(crate) worded: Vec<String>,
    /// The label of its entry in `cases`.
    pub case: Option<String>,
    /// The noise in the data.
    pub noise: Option<Noise>,
    /// How many times finer than the inversion's grid the grid was that made the data.
    pub refinement: usize,
    /// The estimated time on one core.
    pub seconds: f64,
    /// The estimated peak memory.
    pub bytes: u64,
    /// Those of the [experiment's warnings](crate::experiment::Experiment::warnings) that bear on this run.
    pub warnings: Vec<String>,
    /// Its experiment's name, while it shares a queue with the runs of others.
    pub(crate) experiment: Option<String>,
    pub(crate) job: Job,
    pub(crate) recipe: Recipe,
    pub(crate) key: String,
    /// The key under which earlier code left the checkpoint that this run goes on from.
    pub(crate) continues: Option<String>,
    /// The model's files, which each run reads anew.
    pub(crate) model_inputs: Vec<HashedFile>,
    /// The files of recorded data, which were read when the experiment was loaded.
    pub(crate) data_inputs: Vec<HashedFile>,
}

impl Run {
    /// The grid that it inverts on, and that its arrays have.
    pub fn grid(&self) -> &Grid {
        &self.job.setup.grid
    }

    pub(crate) fn survey(&self) -> &Survey {
        self.job.setup.listed_survey()
    }

    pub(crate) fn bands(&self) -> &[Vec<f64>] {
        &self.job.setup.bands
    }

    pub(crate) fn lowest_frequency(&self) -> f64 {
        self.bands()
            .iter()
            .flatten()
            .copied()
            .fold(f64::INFINITY, f64::min)
    }

    /// Its start and its truth.
    pub(crate) fn build_model(&self) -> Result<Model, Error> {
        self.job.source.model(self.grid())
    }

    /// Whether it is a member of an ensemble, but not the first.
    pub(crate) fn is_disturbed(&self) -> bool {
        self.job.disturbance.is_some()
    }

    /// What it shares with the other members, if it is one of an ensemble.
    pub(crate) fn without_member(&self) -> Option<Self> {
        let last = self.swept.len().checked_sub(1)?;
        (last >= self.own_sweeps && self.swept[last].name == MEMBER).then(|| {
            let mut shared = self.clone();
            shared.swept.truncate(last);
            shared.worded.truncate(last);
            shared
        })
    }

    /// What progress lines call it.
    pub(crate) fn title(&self) -> String {
        match &self.experiment {
            Some(experiment) => format!("{} ({experiment})", self.name),
            None => self.name.clone(),
        }
    }

    /// The same run, disturbed at the level of rounding.
    pub(crate) fn perturbed(&self, seed: u64) -> Self {
        let mut run = self.with_recipe(self.recipe.clone().with("perturbation", &seed));
        run.job.perturbation = Some(seed);
        run
    }

    /// The same run, to go on from the checkpoint of its `earlier` version. The result is neither
    /// code's own, so it gets a key of its own.
    pub(crate) fn continuing(&self, earlier: &Run) -> Self {
        let code = self.recipe.code().continuing(&earlier.recipe.code());
        Self {
            continues: Some(earlier.key.clone()),
            ..self.with_recipe(self.recipe.with_code_of(&Recipe::of_code(&code)))
        }
    }

    pub(crate) fn with_recipe(&self, recipe: Recipe) -> Self {
        Self {
            key: recipe.key(),
            recipe,
            ..self.clone()
        }
    }
}

/// A setting of a method, or a value that is swept.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setting {
    /// The field's name.
    pub name: String,
    /// Its value, as an experiment file spells it. A number parses as `f64`.
    pub value: String,
}

/// The noise in a run's data.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Noise {
    /// The signal-to-noise ratio in decibels. It is NaN for noise that has a `level`.
    #[serde(default = "not_a_number", skip_serializing_if = "is_nan")]
    pub snr_db: f64,
    /// The root mean square of each datum's noise, if that is stated in the place of `snr_db`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    /// The generator's seed.
    pub seed: u64,
    /// What sets it apart from white noise.
    #[serde(default, skip_serializing_if = "is_white")]
    pub colour: Colour,
}

fn is_white(colour: &Colour) -> bool {
    *colour == Colour::default()
}

fn not_a_number() -> f64 {
    f64::NAN
}

fn is_nan(value: &f64) -> bool {
    value.is_nan()
}

impl PartialEq for Noise {
    fn eq(&self, other: &Self) -> bool {
        let parts = |it: &Self| (it.decibels(), it.level, it.seed, it.colour);
        parts(self) == parts(other)
    }
}

impl Noise {
    pub(crate) fn decibels(&self) -> Option<f64> {
        self.level.is_none().then_some(self.snr_db)
    }

    /// Such as `10 dB`, or `level 0.002`.
    pub(crate) fn strength(&self) -> String {
        self.level
            .map_or(format!("{} dB", self.snr_db), |it| format!("level {it:?}"))
    }

    pub(crate) fn white(snr_db: f64, seed: u64) -> Self {
        let colour = Colour::default();
        Self {
            snr_db,
            level: None,
            seed,
            colour,
        }
    }

    /// The fields of its colour, by name.
    pub(crate) fn traits(&self) -> [(&'static str, f64); 4] {
        let Colour {
            slope,
            correlation,
            outliers,
            dead,
            ..
        } = self.colour;
        [
            ("slope", slope),
            ("correlation", correlation),
            ("outliers", outliers),
            ("dead", dead),
        ]
    }
}
