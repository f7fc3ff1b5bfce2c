//! From the lists of an experiment to its runs.

use std::sync::Arc;

use super::code::Code;
use super::compute::{Earth, Job, Setup, Task};
use super::error::unknown;
use super::names::Folders;
use super::recipe::{Input, Recipe};
use super::{Error, Noise, Run, Setting};

/// An experiment file, read and checked.
#[derive(Debug)]
pub(super) struct Design {
    pub name: String,
    pub setup: Arc<Setup>,
    /// The set-up's share in the recipe of a run that uses data.
    pub recipe: Recipe,
    /// The files of recorded data.
    pub inputs: Vec<Input>,
    pub models: Vec<NamedModel>,
    pub noise: Vec<Option<Noise>>,
    pub refinements: Vec<usize>,
    pub variants: Vec<Variant>,
    /// Whether results are written as SEG-Y too.
    pub segy: bool,
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub(super) struct NamedModel {
    pub name: String,
    pub family: Option<String>,
    pub earth: Arc<Earth>,
    pub recipe: Recipe,
    pub inputs: Vec<Input>,
}

/// A method with one value for each setting.
#[derive(Debug)]
pub(super) struct Variant {
    pub label: String,
    pub task: Arc<Task>,
    pub settings: Vec<Setting>,
    pub swept: Vec<Setting>,
}

impl Design {
    pub fn model(&self, name: &str) -> Result<&NamedModel, Error> {
        let found = self.models.iter().find(|model| model.name == name);
        found.ok_or_else(|| {
            let names: Vec<_> = self.models.iter().map(|model| &model.name).collect();
            Error::Input(unknown("model", name, &names))
        })
    }

    /// Models × refinements × noise × methods. A shape fit needs no data, and runs once a model.
    pub fn runs(&self) -> Vec<Run> {
        let columns = self.columns();
        let mut folders = Folders::default();
        let mut runs = Vec::new();
        for model in &self.models {
            for column in &columns {
                let mut run = self.run(model, column);
                run.name = folders.for_run(&run);
                runs.push(run);
            }
        }
        runs
    }

    fn columns(&self) -> Vec<Column<'_>> {
        let common = Recipe::of_code(&Code::current()).with("grid", &self.setup.grid);
        let column = |variant, refinement| Column::new(variant, refinement, &common, &self.setup);
        let (inversions, fits): (Vec<_>, Vec<_>) =
            self.variants.iter().partition(|it| it.task.uses_data());

        let mut columns: Vec<_> = fits.into_iter().map(|fit| column(fit, 1)).collect();
        for &refinement in &self.refinements {
            let plain: Vec<_> = inversions.iter().map(|it| column(it, refinement)).collect();
            for &noise in self.noise.iter().filter(|_| !plain.is_empty()) {
                let data = (self.recipe.clone())
                    .with("noise", &noise)
                    .with("refinement", &refinement);
                columns.extend(plain.iter().map(|column| Column {
                    noise,
                    recipe: Recipe::join(&[&column.recipe, &data]),
                    ..*column
                }));
            }
        }
        columns
    }

    fn run(&self, model: &NamedModel, column: &Column<'_>) -> Run {
        let &Column {
            variant,
            noise,
            refinement,
            ..
        } = column;
        let recipe = Recipe::join(&[&column.recipe, &model.recipe]);
        let recorded = self.inputs.iter().filter(|_| variant.task.uses_data());
        Run {
            name: String::new(),
            model: model.name.clone(),
            family: model.family.clone(),
            label: variant.label.clone(),
            kind: variant.task.kind(),
            settings: variant.settings.clone(),
            swept: variant.swept.clone(),
            noise,
            refinement,
            seconds: column.estimate.0,
            bytes: column.estimate.1,
            job: Job {
                setup: Arc::clone(&self.setup),
                earth: Arc::clone(&model.earth),
                task: Arc::clone(&variant.task),
                noise,
                refinement,
                perturbation: None,
            },
            key: recipe.key(),
            recipe,
            continues: None,
            model_inputs: model.inputs.clone(),
            data_inputs: recorded.cloned().collect(),
        }
    }
}

/// All of a run but its model.
struct Column<'a> {
    variant: &'a Variant,
    noise: Option<Noise>,
    refinement: usize,
    recipe: Recipe,
    estimate: (f64, u64),
}

impl<'a> Column<'a> {
    fn new(variant: &'a Variant, refinement: usize, common: &Recipe, setup: &Setup) -> Self {
        Self {
            variant,
            noise: None,
            refinement,
            recipe: common.clone().with("method", &*variant.task),
            estimate: variant.task.estimate(setup, refinement),
        }
    }
}
