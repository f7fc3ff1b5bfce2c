//! The sea floor as an unknown: its depth along the line, and the jump in density across it.
//!
//! Under a free surface each multiple meets the floor again, so the near offsets place it to a few metres. The unknowns are
//! few, and change the solver's plan and not its nodes, so their Jacobian comes from finite differences. Steps in them take
//! turns with an image of what lies deeper, whose reflections would otherwise pull the floor. What pull is left, a second fit
//! takes out once the salt is found.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use super::driver::Driver;
use super::overburden::Offsets;
use super::relaxed::{Basin, Relaxation, Relaxed};
use super::scored::Scored;
use super::tuning::floor::*;
use crate::helmholtz::Medium;
use crate::invalid::Invalid;
use crate::inversion::noise::Levels;
use crate::inversion::{Error, Misfit, Outcome, Problem};
use crate::model::{FoundFloor, Grid, blurred};

#[derive(Debug, Clone)]
pub(super) struct Floor {
    /// In metres, under each of the grid's columns.
    pub depths: Vec<f64>,
    /// The factor on the rock's density over the water's.
    pub contrast: f64,
}

impl Floor {
    pub fn stated(problem: &Problem) -> Result<Self, Invalid> {
        let reason = "needs waves that meet a sea floor between the nodes: a model with water, and `free_surface` or `subcell`";
        let points =
            (problem.floor_between_nodes()).ok_or_else(|| Invalid::new("find_floor", reason))?;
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

/// The floor near the `stated` one that explains the near offsets best.
pub(super) fn find_floor(
    best: &Scored<'_>,
    stated: &Floor,
    driver: &mut Driver<'_>,
) -> Result<Floor, Error> {
    let (objective, model) = (best.objective(), best.model());
    let misfit = &mut *objective.misfit();
    let basin = &Basin::new(objective.space, model, &misfit.frequencies());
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
    let (blend, misfit) = (objective.blend(model), &mut *objective.misfit());
    let shifts = &Shifts::new(
        earlier,
        &Basin::new(objective.space, model, &misfit.frequencies()),
    );
    let mut trials = Trials {
        taper: &vec![1.0; misfit.problem().survey.traces()],
        misfit,
        shifts,
        medium: blend.medium(),
    };
    let mut x = Col::zeros(shifts.count());
    let jacobian = trials.jacobian(&x, driver)?;
    trials.descend(&mut x, &jacobian)?;
    Ok(shifts.floor(&x))
}

/// Steps in the floor, by turns with an image from the `start`.
fn fit_with_images(
    (misfit, taper): (&mut Misfit<'_>, &[f64]),
    shifts: &Shifts<'_>,
    (relaxation, start): (&Relaxation<'_>, &Relaxed),
    driver: &mut Driver<'_>,
) -> Result<Floor, Error> {
    let (mut x, mut jacobian) = (Col::zeros(shifts.count()), Mat::new());
    let (mut image, metric) = (start.clone(), &mut None);
    for round in 0..ROUNDS.min(driver.settings.iterations) {
        if round > 0 {
            // An image that went on from the last would keep what it made of the floor's errors.
            image.clone_from(start);
            let mut moved = misfit.with_floor(shifts.found(&x));
            moved.allow_single_precision();
            relaxation.fit_in(metric, &mut moved, &mut image, &mut driver.log)?;
            misfit.absorb(&moved)?;
        }
        let [m, buoyancy] = &relaxation.medium(&image);
        let mut trials = Trials {
            misfit,
            taper,
            shifts,
            medium: Medium { m, buoyancy },
        };
        if round < JACOBIANS {
            jacobian = trials.jacobian(&x, driver)?;
        }
        trials.descend(&mut x, &jacobian)?;
    }
    Ok(shifts.floor(&x))
}

/// The floors near a stated one. The unknowns are the logarithm of the contrast, the share of a smoothing, and the shift at each
/// knot, all in standard deviations of their priors.
struct Shifts<'a> {
    stated: &'a Floor,
    grid: Grid,
    wavelength: f64,
    /// What smoothing adds to each depth. A floor that was read from a grid has steps, which no smooth shift can take out.
    smoothing: Vec<f64>,
    knots: usize,
}

impl<'a> Shifts<'a> {
    fn new(stated: &'a Floor, basin: &Basin<'_>) -> Self {
        let (grid, wavelength) = (basin.grid(), basin.wavelength);
        let smooth = blurred(
            &Grid { nz: 1, ..grid },
            stated.depths.clone(),
            SMOOTHING * wavelength,
        );
        let intervals = (grid.width() / (SPACING * wavelength)).ceil() as usize;
        Self {
            stated,
            grid,
            wavelength,
            smoothing: Vec::from_iter(smooth.iter().zip(&stated.depths).map(|(a, b)| a - b)),
            knots: MOST_KNOTS.min(intervals + 1),
        }
    }

    fn count(&self) -> usize {
        2 + self.knots
    }

    fn floor(&self, x: &Col<f64>) -> Floor {
        let depth = |(ix, &stated): (usize, &f64)| {
            let place = (ix * (self.knots - 1)) as f64 / (self.grid.nx - 1) as f64;
            let of_knot = |knot: usize| x[2 + knot] * (1.0 - (place - knot as f64).abs()).max(0.0);
            let shift =
                SHIFT_DEVIATION * self.wavelength * (0..self.knots).map(of_knot).sum::<f64>()
                    + SMOOTHING_DEVIATION * x[1] * self.smoothing[ix];
            let most = GREATEST_SHARE * stated;
            (stated + shift.clamp(-most, most)).min(self.grid.depth())
        };
        Floor {
            depths: self.stated.depths.iter().enumerate().map(depth).collect(),
            contrast: (CONTRAST_DEVIATION * x[0]).exp(),
        }
    }

    fn found(&self, x: &Col<f64>) -> FoundFloor {
        self.floor(x).on(&self.grid)
    }
}

/// Floors over one medium.
struct Trials<'a, 'b> {
    misfit: &'a mut Misfit<'b>,
    /// The misfit's factor on each trace.
    taper: &'a [f64],
    shifts: &'a Shifts<'a>,
    medium: Medium<'a>,
}

impl<'b> Trials<'_, 'b> {
    /// What a `job` makes of the misfit under the floor `x`.
    fn under<T>(
        &mut self,
        x: &Col<f64>,
        job: impl FnOnce(&mut Misfit<'b>, Medium<'_>) -> T,
    ) -> Result<T, Error> {
        let mut moved = self.misfit.with_floor(self.shifts.found(x));
        let result = job(&mut moved, self.medium);
        self.misfit.absorb(&moved)?;
        Ok(result)
    }

    /// The real and imaginary parts of the weighted residuals, at the traces that the taper leaves in.
    fn residual(&mut self, x: &Col<f64>) -> Result<Col<f64>, Error> {
        let fits = self.under(x, |it, medium| it.fits(medium))?;
        let pairs = fits
            .iter()
            .flat_map(|it| it.residual.iter().zip(self.taper));
        let near = pairs.filter(|(_, factor)| **factor > 0.0);
        Ok(Col::from_iter(
            near.flat_map(|(value, _)| [value.re, value.im]),
        ))
    }

    fn jacobian(&mut self, x: &Col<f64>, driver: &mut Driver<'_>) -> Result<Mat<f64>, Error> {
        let own = self.residual(x)?;
        let mut jacobian = Mat::zeros(own.nrows(), x.nrows());
        for unknown in 0..x.nrows() {
            let mut changed = x.clone();
            changed[unknown] += DIFFERENCE;
            let difference = self.residual(&changed)? - &own;
            jacobian.col_mut(unknown).copy_from(difference / DIFFERENCE);
            driver.log.poll()?;
        }
        Ok(jacobian)
    }

    /// Gauss-Newton steps on |r|² + σ² |x|², while they gain enough.
    fn descend(&mut self, x: &mut Col<f64>, jacobian: &Mat<f64>) -> Result<(), Error> {
        let mut own = self.residual(x)?;
        let variance = self
            .under(x, |it, medium| Levels::at(it, medium))?
            .effective_variance();
        let value =
            |r: &Col<f64>, x: &Col<f64>| r.squared_norm_l2() + variance * x.squared_norm_l2();
        let matrix =
            jacobian.transpose() * jacobian + variance * Mat::<f64>::identity(x.nrows(), x.nrows());
        let Ok(factors) = matrix.llt(Side::Lower) else {
            return Ok(());
        };
        for _ in 0..STEPS {
            let step = factors.solve(jacobian.transpose() * &own + variance * &*x);
            let moved = |it: usize| {
                (x[it] - step[it].clamp(-LONGEST_STEP, LONGEST_STEP)).clamp(-FURTHEST, FURTHEST)
            };
            let next = Col::from_fn(x.nrows(), moved);
            let theirs = self.residual(&next)?;
            let gain = 1.0 - value(&theirs, &next) / value(&own, x);
            if gain > 0.0 {
                (*x, own) = (next, theirs);
            }
            if gain < LEAST_GAIN {
                break;
            }
        }
        Ok(())
    }
}
