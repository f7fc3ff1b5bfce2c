//! A run's two steps: reading its files and making its data, and then solving and scoring.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::summary::{gathers, gradient_norm, summarise};
use super::{Calibration, DataMap, ModelSource, Setup, ShotInTime, Task, invert, problem, shoot};
use crate::experiment::{Details, Error, Interim, Noise, Summary, TrueModel};
use crate::helmholtz::Memo;
use crate::inversion::any_method::AnyMethod;
use crate::inversion::{
    Checkpoint, Disturbance, Event, Metrics, Problem, ShapeFit, Truth, Warning,
};

/// The relative size of a perturbation of a shape fit: some fifty roundings.
const PERTURBATION: f64 = 1e-14;

/// Everything that a run's numbers depend on.
#[derive(Debug, Clone)]
pub(crate) struct Job {
    pub setup: Arc<Setup>,
    pub source: Arc<ModelSource>,
    pub task: Task,
    pub noise: Option<Noise>,
    pub disturbance: Option<Disturbance>,
    pub refinement: usize,
    /// The seed of a disturbance at the level of rounding.
    pub perturbation: Option<u64>,
}

/// A job with its input files read and its data made.
pub(crate) enum Loaded<'a> {
    Inversion(Box<Inversion<'a>>),
    ShapeFit {
        job: &'a Job,
        fit: ShapeFit,
        background: Vec<f64>,
        truth: TrueModel,
    },
}

pub(crate) struct Inversion<'a> {
    job: &'a Job,
    memo: &'a Memo,
    method: &'a dyn AnyMethod,
    problem: Problem,
    /// The problem at the image's frequencies, if it has its own.
    imaging: Option<Problem>,
    truth: Option<TrueModel>,
}

/// Is told each event, with the interim scores so far.
pub(crate) type Watcher<'a> = &'a mut dyn FnMut(Event<'_>, &[Interim]) -> ControlFlow<()>;

impl Job {
    pub fn load<'a>(&'a self, memo: &'a Memo) -> Result<Loaded<'a>, Error> {
        let (source, grid) = (&self.source, &self.setup.grid);
        Ok(match &self.task {
            Task::Invert(method) => {
                let problem = |setup: &Setup| self.problem(setup, method.rounding(), memo);
                Loaded::Inversion(Box::new(Inversion {
                    job: self,
                    memo,
                    method: &**method,
                    problem: problem(&self.setup)?,
                    imaging: self.setup.imaging.as_deref().map(problem).transpose()?,
                    truth: source.truth(grid)?,
                }))
            }
            Task::ShapeFit(fit) => {
                let (mut fit, truth) = (ShapeFit::clone(fit), source.known_truth(grid)?);
                fit.kappa *= 1.0 + PERTURBATION * self.perturbation.unwrap_or(0) as f64;
                Loaded::ShapeFit {
                    job: self,
                    fit,
                    background: source.background(grid)?.velocity(grid),
                    truth,
                }
            }
        })
    }

    /// Every method sees the same problem, unless its data are perturbed by the method's `rounding`.
    fn problem(&self, setup: &Setup, rounding: f64, memo: &Memo) -> Result<Problem, Error> {
        let snr_db = -20.0 * rounding.log10();
        let perturbation = self.perturbation.map(|seed| Noise::white(snr_db, seed));
        let noises = self.noise.into_iter().chain(perturbation);
        problem(
            setup,
            &self.source,
            self.refinement,
            (noises, self.disturbance),
            memo,
        )
    }
}

impl Loaded<'_> {
    /// From the start, or `from` a checkpoint and the scores up to it.
    pub fn solve(
        self,
        from: Option<(Checkpoint, Vec<Interim>)>,
        watcher: Watcher<'_>,
    ) -> Result<(Summary, Details), Error> {
        match self {
            Self::Inversion(inversion) => inversion.solve(from, watcher),
            Self::ShapeFit {
                job,
                fit,
                background,
                truth,
            } => {
                let salt_velocity = job.source.assumed_velocity();
                let outcome = fit.fit(&job.setup.grid, &truth.salt, &background, salt_velocity)?;
                let metrics =
                    Metrics::of_model(&outcome, borrowed(&truth), &background, salt_velocity);
                Ok((
                    summarise(&outcome, metrics),
                    Details {
                        outcome,
                        ..Details::default()
                    },
                ))
            }
        }
    }
}

impl Inversion<'_> {
    fn solve(
        &self,
        from: Option<(Checkpoint, Vec<Interim>)>,
        watcher: Watcher<'_>,
    ) -> Result<(Summary, Details), Error> {
        let Self {
            job, memo, problem, ..
        } = self;
        let (from, interim) = from.unzip();
        let mut interim = interim.unwrap_or_default();
        let observer = &mut |event: Event<'_>| {
            if let Event::Band(checkpoint) = event {
                interim.extend(self.score(checkpoint));
            }
            watcher(event, &interim)
        };
        let mut outcome = invert(
            self.method,
            problem,
            job.setup.recorded.is_some(),
            from,
            observer,
        )?;
        let (predicted, truth) = (
            problem.predict_outcome(&outcome)?,
            self.truth.as_ref().map(borrowed),
        );
        let metrics = self.reported(Metrics::with_prediction(
            problem,
            (&outcome, &predicted),
            truth,
            memo,
        )?);
        metrics.add_warning(&mut outcome);
        if !self.scores_salt() {
            outcome.warnings.retain(|it| *it != Warning::SaltVanished);
        }
        let maps = outcome.salt_probability.as_ref().zip(truth);
        let summary = Summary {
            calibration: (maps.filter(|_| self.scores_salt()))
                .map(|(stated, truth)| Calibration::of(&problem.grid, stated, truth.salt)),
            gradient_norm: Some(gradient_norm(problem)?),
            interim,
            ..summarise(&outcome, metrics)
        };
        let in_time = |gathers| {
            let shoot = |survey: &_| {
                shoot(
                    gathers,
                    (&job.setup, survey),
                    &job.source,
                    job.refinement,
                    memo,
                )
            };
            ShotInTime::of(gathers, (problem, &outcome), truth.map(|_| shoot))
        };
        let details = Details {
            image: Some(self.imaging.as_ref().unwrap_or(problem).migrate(&outcome)?),
            gathers: gathers(problem, &predicted),
            data_map: Some(DataMap::of(problem, &predicted)),
            shot: job.setup.gathers.as_ref().map_or(Ok(None), in_time)?,
            outcome,
        };
        Ok((summary, details))
    }

    /// The scores that take no solve, if the run ended at this `checkpoint`.
    fn score(&self, checkpoint: &Checkpoint) -> Option<Interim> {
        let (problem, truth) = (&self.problem, borrowed(self.truth.as_ref()?));
        let outcome = self.method.interim(problem, checkpoint)?;
        outcome.validate(&problem.grid).ok()?;
        let background = problem.background.velocity(&problem.grid);
        let metrics = Metrics::of_model(&outcome, truth, &background, problem.salt_velocity);
        Some(Interim {
            evaluations: outcome.evaluations,
            metrics: self.reported(metrics),
        })
    }

    fn scores_salt(&self) -> bool {
        self.truth
            .as_ref()
            .is_none_or(|it| self.job.source.scores_salt(it))
    }

    fn reported(&self, mut metrics: Metrics) -> Metrics {
        if !self.scores_salt() {
            (metrics.iou, metrics.wrong_cells) = (None, None);
        }
        metrics
    }
}

fn borrowed(TrueModel { velocity, salt }: &TrueModel) -> Truth<'_> {
    Truth { velocity, salt }
}
