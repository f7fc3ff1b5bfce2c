//! A whole run: the loop over the stages, with its progress and its checkpoints, and the choice between its searches.

use std::sync::Arc;

use super::algorithm::{
    Ending, anneal, base, confirm, deepen, floor, harden, outline, review, sharpen, top, trend,
};
use super::appraisal::appraise;
use super::driver::Driver;
use super::floor::{Floor, find_floor, refit_floor};
use super::log::Log;
use super::model::Model;
use super::moves::Margins;
use super::objective::Objective;
use super::progress::share_done;
use super::scored::Scored;
use super::settings::NewtonPls;
use super::space::ModelSpace;
use super::stages::{Purpose, Stage, stages};
use super::state::State;
use super::tuning::run::*;
use super::weighting::{tolerates_rounding, weigh, weigh_at};
use crate::helmholtz::{Plan, Reading};
use crate::invalid::Invalid;
use crate::inversion::checkpoint::foreign;
use crate::inversion::methods::joint_pls;
use crate::inversion::{
    BandLog, Checkpoint, Error, Event, Misfit, Outcome, Problem, Schedule, Warning, misfit,
};
use crate::optimize::{Observer, scan_and_bisect};

/// What all stages of a run share.
struct Run<'a> {
    searches: &'a [NewtonPls],
    space: &'a ModelSpace<'a>,
    plan: Arc<Plan>,
}

/// What a finished stage leaves beside its state and its objective, for the appraisal after the last one.
#[derive(Default)]
pub(super) struct Finished {
    fitted: Option<Model>,
    skipped: Option<Warning>,
    outliers: usize,
}

/// Runs the stages that are left. Each leaves a checkpoint, unless it ends its search.
pub(super) fn invert(settings: &NewtonPls, mut schedule: Schedule<'_>) -> Result<Outcome, Error> {
    let problem = schedule.problem();
    let run = Run {
        searches: &settings.searches(&problem.physics),
        plan: misfit::plan_for(problem, Reading::Sharp)?,
        space: &ModelSpace::new(problem, settings)?,
    };
    let stages = stages(&problem.bands, run.searches);
    let (mut states, mut checkpoint) = run.resume(schedule.take_checkpoint(), &stages[0])?;
    // Release 0.1.0 had more stages before the contests.
    let done = checkpoint.bands.len().min(stages.len() - states.len());
    let (mut plan, mut ends) = (run.plan_under_floor(&states[0]), Vec::new());
    for (index, stage) in stages.iter().enumerate().skip(done) {
        let mut reports = 0;
        let observer = &mut |misfit| {
            reports += 1;
            let done = share_done(&stages, index, reports);
            schedule.tell(Event::Iteration { done, misfit })
        };
        let state = &mut states[stage.search];
        let (objective, finished) = run.stage((stage, &plan), state, &mut checkpoint, observer)?;
        if matches!(stage.row.purpose, Purpose::Floor | Purpose::FloorAgain) {
            plan = run.plan_under_floor(state);
        }
        if stage.is_last() {
            ends.push((state.clone(), finished));
        } else {
            State::write(&mut states, &mut checkpoint);
            schedule.save(&checkpoint)?;
        }
        if index + 1 == stages.len() {
            return conclude(&objective, ends, checkpoint);
        }
    }
    Err(foreign().into())
}

/// The outcome of the search whose end fits the data best. Its last stage becomes the last of the history.
pub(super) fn conclude(
    objective: &Objective<'_>,
    mut ends: Vec<(State, Finished)>,
    mut checkpoint: Checkpoint,
) -> Result<Outcome, Error> {
    // The priors are left out, as the searches describe their sediment by different unknowns.
    let misfit = |search: usize| {
        let (state, finished) = &ends[search];
        let blend = objective.blend(finished.fitted.as_ref().unwrap_or(&state.model));
        objective.misfit().value_in(blend.medium())
    };
    let best = (0..ends.len()).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)));
    let best = best.ok_or_else(foreign)?;
    let last = checkpoint.bands.len() - 1;
    checkpoint.bands.swap(last + 1 - ends.len() + best, last);

    let (state, finished) = ends.swap_remove(best);
    let fitted = finished.fitted.as_ref();
    let mut outcome = appraise(objective, &state, fitted, checkpoint, finished.skipped);
    objective.misfit().check_loss()?;
    (state.floor).inspect(|it| it.report(objective.space.problem, &mut outcome));
    let traces = finished.outliers;
    (outcome.warnings).extend((traces > 0).then_some(Warning::Outliers { traces }));
    Ok(outcome)
}

/// The model in a checkpoint: that of the latest search which has salt.
pub(super) fn interim(
    settings: &NewtonPls,
    problem: &Problem,
    checkpoint: &Checkpoint,
) -> Option<Outcome> {
    let space = ModelSpace::new(problem, settings).ok()?;
    let mut states = first_states(&settings.searches(&problem.physics), &space).ok()?;
    State::read(&mut states, checkpoint).ok()?;
    let latest = states.iter().rposition(|it| it.model.has_salt());
    let model = states.swap_remove(latest.unwrap_or(0)).model;
    Some(
        space
            .materials(&model)
            .outcome(model.phi, checkpoint.clone()),
    )
}

fn first_states(searches: &[NewtonPls], space: &ModelSpace<'_>) -> Result<Vec<State>, Invalid> {
    searches.iter().map(|it| first_state(it, space)).collect()
}

fn first_state(settings: &NewtonPls, space: &ModelSpace<'_>) -> Result<State, Invalid> {
    let contested = match settings.finds_base() {
        true => space.problem.grid.nodes(),
        false => 0,
    };
    let stated_floor = || Floor::stated(space.problem);
    Ok(State {
        model: space.start(settings),
        margins: Margins::uncontested(contested),
        unexplained: settings.anneals().then_some(0.0),
        floor: settings.find_floor.then(stated_floor).transpose()?,
    })
}

impl<'a> Run<'a> {
    /// The states to go on from: those of the checkpoint, or else the start.
    fn resume(
        &self,
        from: Option<Checkpoint>,
        first: &Stage,
    ) -> Result<(Vec<State>, Checkpoint), Invalid> {
        let (settings, problem) = (&self.searches[0], self.space.problem);
        let mut states = first_states(self.searches, self.space)?;
        if let Some(checkpoint) = from {
            State::read(&mut states, &checkpoint)?;
            return Ok((states, checkpoint));
        }
        let mut checkpoint = Checkpoint::default();
        if settings.find_slope {
            let mut misfit = Misfit::with_plan(problem, &self.plan, &first.frequencies)?;
            let slope = first_slope(problem, &mut misfit, settings.slope_range)?;
            (states.iter_mut()).for_each(|it| it.model.slope = Some(slope));
            misfit.check_loss()?;
            checkpoint.evaluations = misfit.evaluations();
        }
        Ok((states, checkpoint))
    }

    fn plan_under_floor(&self, state: &State) -> Arc<Plan> {
        let problem = self.space.problem;
        let found = state.floor.as_ref().map(|it| it.on(&problem.grid));
        misfit::moved(Arc::clone(&self.plan), problem, found)
    }

    /// Takes the `state` through one stage, and adds its history and its cost to the `checkpoint`.
    fn stage(
        &self,
        (stage, plan): (&Stage, &Arc<Plan>),
        state: &mut State,
        checkpoint: &mut Checkpoint,
        observer: Observer<'_>,
    ) -> Result<(Objective<'a>, Finished), Error> {
        let (space, problem) = (self.space, self.space.problem);
        let settings = &self.searches[stage.search];
        let sediment = space.materials(&state.model).sediment;
        let mean_velocity = sediment.iter().sum::<f64>() / sediment.len() as f64;
        let scales = stage.scales(problem.grid, mean_velocity);
        let blend = space
            .blend(&state.model, scales.width)
            .ok_or_else(foreign)?;
        let weighted = weigh(stage, problem, plan, blend.medium())?;
        let mut other = None;
        if !stage.others.is_empty() {
            let weighted = weigh_at(&stage.others, stage, problem, plan, blend.medium())?;
            other.insert(weighted.misfit).allow_single_precision();
        }

        let model = (state.model).with_phi(scales.reinitialised(state.model.phi.clone()));
        let perimeter = settings.perimeter * stage.row.perimeter;
        let objective = Objective::new(weighted.misfit, space, scales, perimeter, &model)
            .under(stage.row.rules);
        let best = Scored::new(objective.clone(), model);
        let mut driver = Driver::new(settings, Log::new(observer));
        driver.log.record(&best)?;
        if stage.is_first && tolerates_rounding(stage, &objective.noise, &objective.misfit()) {
            objective.misfit().allow_single_precision();
        }
        let Ending {
            model,
            fitted,
            stop,
            warning,
        } = match stage.row.purpose {
            Purpose::Floor => floor(best, &mut driver, &mut state.floor, find_floor),
            Purpose::FloorAgain => floor(best, &mut driver, &mut state.floor, refit_floor),
            Purpose::Trend => trend(best, &mut driver),
            Purpose::Top => top(best, other.as_mut(), &mut driver),
            Purpose::Base => base(best, &mut driver, &mut state.margins),
            Purpose::Anneal => anneal(best, &mut driver, &mut state.margins),
            Purpose::Harden => harden(best, &mut driver, &mut state.unexplained),
            Purpose::Outline => outline(best, &mut driver),
            Purpose::Confirm => confirm(best, &mut driver),
            Purpose::Deepen => deepen(best, &mut driver, &mut state.margins),
            Purpose::Review => review(best, &mut driver, &mut state.margins),
            Purpose::Sharpen => sharpen(best, &mut driver),
        }?;
        objective.misfit().check_loss()?;

        state.model = model;
        let mut frequencies = objective.misfit().frequencies();
        frequencies.extend(&stage.others);
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        (checkpoint.bands).push(BandLog::new(frequencies, driver.log.misfits, stop));
        checkpoint.evaluations +=
            objective.misfit().evaluations() + other.map_or(0, |it| it.evaluations());
        let finished = Finished {
            fitted,
            skipped: warning,
            outliers: weighted.outliers,
        };
        Ok((objective, finished))
    }
}

/// The slope in this `range` that best explains the data without any salt but what is known.
fn first_slope(
    problem: &Problem,
    misfit: &mut Misfit<'_>,
    range: (f64, f64),
) -> Result<f64, Invalid> {
    let surface = joint_pls::surface_velocity(&problem.background)?;
    let salt = Vec::from_iter(problem.settled().into_iter().map(|it| it == Some(true)));
    let of_slope = joint_pls::slope_misfit(problem, surface, &salt, misfit);
    Ok(scan_and_bisect(
        of_slope,
        range,
        SLOPE_TOLERANCE * (range.1 - range.0),
    ))
}
