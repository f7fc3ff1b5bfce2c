//! Experiment files, and all that can be done with one.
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

// The path of a run: from the file, to its place in the design, to numbers, to the store.
mod cluster;
pub(crate) mod compute;
mod design;
pub(crate) mod execute;
pub(crate) mod parse;
mod store;

mod error;
mod results;
mod units;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::cluster::shard::Shard;
pub use self::cluster::slurm::{Slurm, Submission};
pub(crate) use self::compute::{Base, Bin, Calibration, DataMap, ShotInTime};
pub(crate) use self::design::{ColourMap, Figures, Folders, MEMBER, Score};
use self::design::{Design, select};
pub use self::design::{Noise, Run, Setting};
pub use self::error::Error;
pub(crate) use self::execute::write_map;
pub use self::execute::{Console, Observer, Options, Progress};
pub use self::parse::Methods;
pub(crate) use self::results::Interim;
pub use self::results::{
    Details, Finished, Gather, Model, Results, State, Summary, TrueModel, Unfinished,
};
pub(crate) use self::store::write_atomically;
pub use self::store::{InputFile, Provenance};
pub use self::units::{Bytes, Seconds};
use crate::helmholtz::Memo;
#[doc(no_inline)]
pub use crate::inputs;
use crate::inversion::{Disturbance, Problem};
use crate::model::Grid;
use crate::survey::Survey;

/// An experiment file, read, checked and expanded into runs.
#[derive(Debug, Clone)]
pub struct Experiment {
    path: PathBuf,
    design: Arc<Design>,
    runs: Vec<Run>,
}

/// Reading an experiment, and looking at it.
impl Experiment {
    /// Reads a file with all that it includes and names. Bad input is refused here, before any
    /// solve.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with(path, &Methods::new())
    }

    /// As [`load`](Self::load), for a file that may name these `methods` of one's own.
    pub fn load_with(path: impl AsRef<Path>, methods: &Methods) -> Result<Self, Error> {
        let (design, runs) = parse::read(path.as_ref(), methods)?;
        Ok(Self {
            path: path.as_ref().to_owned(),
            runs,
            design: Arc::new(design),
        })
    }

    /// The `name` field, or else the file's name.
    pub fn name(&self) -> &str {
        &self.design.name
    }

    /// The runs, set-up by set-up and model by model.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// What is allowed but probably a mistake.
    pub fn warnings(&self) -> &[String] {
        &self.design.warnings
    }

    /// The grid of [`problem`](Self::problem). Unless it is swept, all runs have it.
    pub fn grid(&self) -> &Grid {
        &self.first().setup.grid
    }

    /// The sources, receivers and wavelet. The data have the layout of [`problem`](Self::problem)'s.
    pub fn survey(&self) -> &Survey {
        self.first().setup.listed_survey()
    }

    /// The frequencies of [`problem`](Self::problem), band after band.
    pub fn bands(&self) -> &[Vec<f64>] {
        &self.first().setup.bands
    }

    /// Builds the model of this name, with the first of any values that are swept.
    pub fn model(&self, name: &str) -> Result<Model, Error> {
        self.design.model(name)
    }

    /// Builds what the first inversion among the runs is given. Without one, that is the problem of
    /// the first model, noise and refinement.
    pub fn problem(&self) -> Result<Problem, Error> {
        let First {
            setup,
            source,
            noise,
            disturbance,
            refinement,
        } = self.first();
        let (_, bytes) = compute::simulation_estimate(setup, refinement);
        Options::new("").check_fits("making the data", bytes)?;
        let memo = &Memo::default();
        compute::problem(setup, source, refinement, (noise, disturbance), memo)
    }

    /// The model that made the data of [`problem`](Self::problem).
    pub(crate) fn truth(&self) -> Result<TrueModel, Error> {
        self.first().source.known_truth(self.grid())
    }

    /// The experiment file with those that it includes, and then the input files.
    pub(crate) fn files(&self) -> (&[PathBuf], impl Iterator<Item = &Path>) {
        let inputs = self.design.blocks.iter().flat_map(|block| {
            let variants = block.models.iter().flat_map(|it| &it.variants);
            block
                .inputs
                .iter()
                .chain(variants.flat_map(|it| &it.inputs))
        });
        (&self.design.files, inputs.map(|it| &*it.path))
    }

    fn first(&self) -> First<'_> {
        let jobs = || self.runs.iter().map(|run| &run.job);
        if let Some(job) = jobs().find(|job| job.task.uses_data()) {
            return First {
                setup: &job.setup,
                source: &job.source,
                noise: job.noise,
                disturbance: job.disturbance,
                refinement: job.refinement,
            };
        }
        let (block, model) = (&self.design.blocks[0], self.design.first());
        let (setup, source) = jobs().next().map_or((&model.setup, &model.source), |job| {
            (&job.setup, &job.source)
        });
        First {
            setup,
            source,
            noise: block.noise[0].noise,
            disturbance: None,
            refinement: block.refinements[0],
        }
    }
}

/// What [`Experiment::problem`] is made of.
struct First<'a> {
    setup: &'a compute::Setup,
    source: &'a compute::ModelSource,
    noise: Option<Noise>,
    disturbance: Option<Disturbance>,
    refinement: usize,
}

/// Taking a part of it.
impl Experiment {
    /// Keeps the runs of these models (or families) and of these methods (by label, or else by
    /// kind). An empty list keeps all.
    pub fn select(&self, models: &[String], methods: &[String]) -> Result<Self, Error> {
        let is_label = |name: &str| {
            self.design
                .blocks
                .iter()
                .flat_map(|it| &it.variants)
                .any(|it| it.label == name)
        };
        let runs = select(&self.runs, "model", models, |run| {
            [Some(&run.model), run.family.as_ref()].map(|it| it.map(String::as_str))
        })?;
        let runs = select(&runs, "method", methods, |run| {
            let kind = Some(run.kind).filter(|kind| !is_label(kind));
            [Some(&run.label), kind]
        })?;
        Ok(self.with_runs(runs))
    }

    /// Keeps the runs of these names. An empty list keeps all.
    pub fn select_runs(&self, names: &[String]) -> Result<Self, Error> {
        let runs = select(&self.runs, "run", names, |run| [Some(&run.name), None])?;
        Ok(self.with_runs(runs))
    }

    /// The runs of one shard. They depend on the file alone, not on the machine or the store.
    #[must_use]
    pub fn shard(&self, shard: Shard) -> Self {
        self.with_runs(shard.deal(&self.runs))
    }

    fn with_runs(&self, runs: Vec<Run>) -> Self {
        Self {
            path: self.path.clone(),
            design: Arc::clone(&self.design),
            runs,
        }
    }
}

/// Computing it, and gathering its results.
impl Experiment {
    /// Computes the runs that the store lacks, in parallel, and writes `runs/` for all.
    ///
    /// A run that fails does not stop the others: it ends up in [`Results::unfinished`].
    pub fn run(&self, options: &Options, observer: &dyn Observer) -> Result<Results, Error> {
        Ok(execute::run(&[(self, options)], observer)?.remove(0))
    }

    /// Runs several from one queue, so that no core waits for the last runs of each. It serves the
    /// repository's chores, and is no promise.
    #[doc(hidden)]
    pub fn run_together(
        experiments: &[(&Self, &Options)],
        observer: &dyn Observer,
    ) -> Result<Vec<Results>, Error> {
        execute::run(experiments, observer)
    }

    /// Runs the experiment `repeats` times with its data disturbed by each method's
    /// [`ROUNDING`](crate::inversion::InversionMethod::ROUNDING), to show
    /// how far rounding alone can move each result. It leaves `runs/` alone.
    pub fn run_perturbed(
        &self,
        options: &Options,
        repeats: u64,
        observer: &dyn Observer,
    ) -> Result<Vec<Results>, Error> {
        let perturbed = |seed| self.runs.iter().map(|run| run.perturbed(seed)).collect();
        (1..=repeats)
            .map(|seed| self.with_runs(perturbed(seed)).run(options, observer))
            .collect()
    }

    /// Writes each model's noise-free data to `<model>/data.npy` in the output folder, and calls
    /// `written` with each path. Refinements after the first give `data-fine<k>.npy`. With `gathers`,
    /// `gathers.sgy` lies beside it. Cases and sweeps that change the data have a folder each in the model's.
    pub fn simulate(
        &self,
        options: &Options,
        mut written: impl FnMut(PathBuf),
    ) -> Result<(), Error> {
        execute::write_data(&self.design, options, &mut written)
    }

    /// Plans jobs for the runs that are neither in the store nor in the cluster's queue.
    pub fn plan_jobs(&self, options: &Options, slurm: &Slurm) -> Result<Submission, Error> {
        Submission::plan(self, options, slurm)
    }

    /// The state of each run, quickly: it reads no arrays and writes nothing. Where today's code
    /// has no result, the latest of earlier code stands in.
    pub fn status(&self, options: &Options) -> Result<Results, Error> {
        execute::status(self, options, true)
    }

    /// Checks every stored result and writes its folder in `runs/`. It solves nothing. Where
    /// today's code has no result, the latest of earlier code stands in.
    pub fn collect(&self, options: &Options) -> Result<Results, Error> {
        execute::collect(self, options)
    }

    /// Copies the results that our store lacks from another output folder or store, and counts
    /// them. For a run that today's code has not finished there, it copies the latest result of
    /// earlier code. Damaged results, and those of other settings, stay behind.
    pub fn merge(&self, options: &Options, folder: &Path) -> Result<usize, Error> {
        cluster::merge::merge(&self.runs, options, folder)
    }
}
