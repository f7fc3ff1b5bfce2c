//! The sea floor as an unknown: its depth along the line, and the jump in density across it.
//!
//! Under a free surface each multiple meets the floor again, so the near offsets place it to a few metres. The unknowns are
//! few, and change the solver's plan and not its nodes, so their Jacobian comes from finite differences. Steps in them take
//! turns with an image of what lies deeper, whose reflections would otherwise bias the floor. A second fit, once the salt is
//! found, removes most of the bias that is left.

mod shifts;
mod trials;

use faer::Col;

use self::shifts::Shifts;
use self::trials::Trials;
use super::driver::Driver;
use super::overburden::Offsets;
use super::relaxed::{Relaxation, Relaxed};
use super::scored::Scored;
use super::tuning::floor::*;
use crate::helmholtz::Medium;
use crate::invalid::Invalid;
use crate::inversion::{Error, Misfit, Outcome, Problem};
use crate::model::{FoundFloor, Grid};

#[derive(Debug, Clone)]
pub(super) struct Floor {
    /// In metres, under each of the grid's columns.
    pub depths: Vec<f64>,
    /// The factor on the rock's density over the water's.
    pub contrast: f64,
}

impl Floor {
    pub fn stated(problem: &Problem) -> Result<Self, Invalid> {
        let points = problem
            .floor_between_nodes()
            .ok_or_else(needs_subcell_waves)?;
        Ok(Self {
            depths: points.into_iter().map(|it| it.1).collect(),
            contrast: 1.0,
        })
    }

    pub fn on(&self, grid: &Grid) -> FoundFloor {
        let point = |(ix, &depth): (usize, &f64)| (ix as f64 * grid.dx, depth);
        FoundFloor {
            points: self.depths.iter().enumerate().map(point).collect(),
            contrast: self.contrast,
        }
    }

    pub fn report(&self, problem: &Problem, outcome: &mut Outcome) {
        outcome.sea_floor = Some(self.on(&problem.grid).points);
        outcome.floor_contrast = (!problem.density.is_constant()).then_some(self.contrast);
    }
}

/// The error for a floor that cannot be sought.
pub(super) fn needs_subcell_waves() -> Invalid {
    let reason = "needs waves that meet a sea floor between the nodes: a model with water, and `free_surface` or `subcell`";
    Invalid::new("find_floor", reason)
}

/// The floor near the `stated` one that explains the near offsets best.
pub(super) fn find_floor(
    best: &Scored<'_>,
    stated: &Floor,
    driver: &mut Driver<'_>,
) -> Result<Floor, Error> {
    let (objective, model) = (best.objective(), best.model());
    let (basin, misfit) = (&objective.basin(model), &mut *objective.misfit());
    let (start, offsets) = (
        &basin.relaxed(model, best.scales().width),
        Offsets::new(basin),
    );
    let is_open = |node: usize| basin.is_open(node) && basin.burial(node) > COVER;
    let relaxation = &Relaxation {
        basin,
        recipe: IMAGING.at_most(driver.settings.iterations),
        trend: &start.sediment,
        open: &Vec::from_iter((0..basin.free.len()).map(is_open)),
    };
    let shifts = &Shifts::new(stated, basin);
    let taper = offsets.taper(offsets.last_limit().min(NEAR * basin.wavelength));
    let fitted = misfit.tapered(&taper, |near| {
        fit_with_images((near, &taper), shifts, (relaxation, start), driver)
    });
    fitted.unwrap_or_else(|| Ok(stated.clone()))
}

/// The floor near an `earlier` one that explains all offsets best, once the model holds the salt.
pub(super) fn refit_floor(
    best: &Scored<'_>,
    earlier: &Floor,
    driver: &mut Driver<'_>,
) -> Result<Floor, Error> {
    let (objective, model) = (best.objective(), best.model());
    let shifts = &Shifts::new(earlier, &objective.basin(model));
    let (blend, misfit) = (objective.blend(model), &mut *objective.misfit());
    let mut trials = Trials {
        taper: &vec![1.0; misfit.problem().survey.traces()],
        misfit,
        shifts,
        medium: blend.medium(),
    };
    let mut x = Col::zeros(shifts.count());
    trials.descend(&mut x, &mut None, driver)?;
    Ok(shifts.floor(&x))
}

/// Steps in the floor, by turns with an image from the `start`.
fn fit_with_images(
    (misfit, taper): (&mut Misfit<'_>, &[f64]),
    shifts: &Shifts<'_>,
    (relaxation, start): (&Relaxation<'_>, &Relaxed),
    driver: &mut Driver<'_>,
) -> Result<Floor, Error> {
    let (mut x, mut jacobian) = (Col::zeros(shifts.count()), None);
    let (mut image, metric) = (start.clone(), &mut None);
    for round in 0..ROUNDS.min(driver.settings.iterations) {
        if round > 0 {
            // An image that went on from the last would keep what it made of the floor's errors.
            image.clone_from(start);
            let mut moved = misfit.with_floor(shifts.found(&x));
            moved.allow_single_precision();
            relaxation.fit_in(metric, &mut moved, &mut image, &mut driver.log)?;
            misfit.count_work_of(&moved)?;
        }
        let [m, buoyancy] = &relaxation.medium(&image);
        let mut trials = Trials {
            misfit,
            taper,
            shifts,
            medium: Medium { m, buoyancy },
        };
        if round < JACOBIANS {
            jacobian = None;
        }
        trials.descend(&mut x, &mut jacobian, driver)?;
    }
    Ok(shifts.floor(&x))
}
