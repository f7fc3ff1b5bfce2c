//! Gauss-Newton steps in the floor's unknowns, with a solver for each floor that is tried.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use super::shifts::Shifts;
use crate::helmholtz::Medium;
use crate::inversion::comparison::Match;
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::tuning::floor::*;
use crate::inversion::noise::Levels;
use crate::inversion::{Error, Misfit};

/// Floors over one medium.
pub(super) struct Trials<'a, 'b> {
    pub misfit: &'a mut Misfit<'b>,
    /// The misfit's factor on each trace.
    pub taper: &'a [f64],
    pub shifts: &'a Shifts<'a>,
    pub medium: Medium<'a>,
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
        self.misfit.count_work_of(&moved)?;
        Ok(result)
    }

    fn residual(&mut self, x: &Col<f64>) -> Result<Col<f64>, Error> {
        let fits = self.under(x, |it, medium| it.fits(medium))?;
        Ok(self.stacked(&fits))
    }

    /// The real and imaginary parts of the weighted residuals, at the traces that the taper leaves in.
    fn stacked(&self, fits: &[Match]) -> Col<f64> {
        let pairs = fits
            .iter()
            .flat_map(|it| it.residual.iter().zip(self.taper));
        let near = pairs.filter(|(_, factor)| **factor > 0.0);
        Col::from_iter(near.flat_map(|(value, _)| [value.re, value.im]))
    }

    /// At the floor `x`, whose residual is `own`.
    fn jacobian(
        &mut self,
        x: &Col<f64>,
        own: &Col<f64>,
        driver: &mut Driver<'_>,
    ) -> Result<Mat<f64>, Error> {
        let mut jacobian = Mat::zeros(own.nrows(), x.nrows());
        for unknown in 0..x.nrows() {
            let mut changed = x.clone();
            changed[unknown] += DIFFERENCE;
            let difference = self.residual(&changed)? - own;
            jacobian.col_mut(unknown).copy_from(difference / DIFFERENCE);
            driver.log.poll()?;
        }
        Ok(jacobian)
    }

    /// Gauss-Newton steps on |r|² + σ² |x|², while they gain enough. They take the Jacobian that was `kept`, or else leave theirs there.
    pub fn descend(
        &mut self,
        x: &mut Col<f64>,
        kept: &mut Option<Mat<f64>>,
        driver: &mut Driver<'_>,
    ) -> Result<(), Error> {
        let (fits, noise) =
            self.under(x, |it, medium| (it.fits(medium), Levels::at(it, medium)))?;
        let (mut own, variance) = (self.stacked(&fits), noise.effective_variance());
        let jacobian = match kept {
            Some(jacobian) => &*jacobian,
            None => &*kept.insert(self.jacobian(x, &own, driver)?),
        };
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
