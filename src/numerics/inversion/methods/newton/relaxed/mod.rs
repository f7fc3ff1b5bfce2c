//! A relaxed model, which has a sediment and a share of salt at every node, and its fit to the data.
//!
//! No level set holds its salt together, so a top shows wherever the data ask for one. A share cannot be
//! negative, and the sediment is held smooth. So a top shows as one fast band, and not as a ripple
//! in which any cycle could be the top.
//!
//! | File | Job |
//! | --- | --- |
//! | `basin` | The sediment that may change, and its trend with burial |
//! | `stretch` | Smooth changes of velocity that keep each reflector's vertical time |
//! | `unknowns` | From the unknowns to the medium, and back for gradients |
//! | `metric` | The preconditioner |
//!
//! T. F. Chan, S. Esedoglu and M. Nikolova (2006), "Algorithms for finding global minimizers of image
//! segmentation and denoising models", SIAM J. Appl. Math. 66(5), on such a relaxation.

mod basin;
mod metric;
mod stretch;
#[cfg(test)]
mod tests;
mod unknowns;

use std::ops::ControlFlow;

pub(super) use self::basin::Basin;
pub(super) use self::metric::Metric;
use self::unknowns::{Point, Slopes, Unknowns};
use super::log::Log;
use super::tuning::relaxed::*;
use crate::helmholtz::Wanted;
use crate::inversion::methods::penalties::add_variation;
use crate::inversion::{Error, Misfit};
use crate::model::Grid;
use crate::optimize::{Budget, Halt, Preconditioned};

#[derive(Debug, Clone)]
pub(super) struct Relaxed {
    /// ln v of the sediment at each node.
    pub sediment: Vec<f64>,
    /// The share of salt at each node, from 0 to 1.
    pub salt: Vec<f64>,
}

/// How a relaxed model is fitted. Each price is a share of the misfit that the fit starts with, for a change by one
/// all along the section.
#[derive(Debug, Clone, Copy)]
pub(super) struct Recipe {
    pub iterations: usize,
    /// Whether smooth changes of the sediment carry all under them up and down.
    pub stretches: bool,
    /// The price of a jump in the sediment's departure from its trend, and of one in the share of salt.
    pub sediment_jump: f64,
    pub salt_jump: f64,
    /// The price of salt that is a wavelength thick.
    pub salt_thickness: f64,
    /// The length of the sediment's steps beside those of the salt.
    pub sediment_pace: f64,
}

/// What a fit may change, and what it is held to.
pub(super) struct Relaxation<'a> {
    pub basin: &'a Basin<'a>,
    pub recipe: Recipe,
    /// The ln v that the sediment's departure is measured from.
    pub trend: &'a [f64],
    /// The nodes whose share of salt may change.
    pub open: &'a [bool],
}

impl Relaxation<'_> {
    /// Improves the `model`, and returns its misfit as a share of that of all-zero data.
    pub fn fit(
        &self,
        misfit: &mut Misfit<'_>,
        model: &mut Relaxed,
        log: &mut Log<'_>,
    ) -> Result<f64, Error> {
        let metric = self.metric(misfit, model);
        self.fit_in(&metric, misfit, model, log)
    }

    /// The preconditioner for models like this one.
    pub fn metric(&self, misfit: &mut Misfit<'_>, model: &Relaxed) -> Metric {
        Metric::new(self, &Unknowns::new(self, model), misfit)
    }

    /// [`Self::fit`] with a given preconditioner.
    pub fn fit_in(
        &self,
        metric: &Metric,
        misfit: &mut Misfit<'_>,
        model: &mut Relaxed,
        log: &mut Log<'_>,
    ) -> Result<f64, Error> {
        let unknowns = Unknowns::new(self, model);
        let mut x = unknowns.start.clone();
        let first = misfit.value_in(unknowns.at(&x).medium());
        if !first.is_normal() {
            return Ok(first / misfit.of_zero_data());
        }
        let mut objective = self.objective(&unknowns, misfit, first);
        let search = Preconditioned {
            bounds: &unknowns.bounds,
            precondition: &|gradient| metric.apply(gradient),
            first_step: FIRST_STEP,
            longest_step: LONGEST_STEP,
        };
        let budget = Budget {
            iterations: self.recipe.iterations,
            memory: MEMORY,
        };
        let observer = &mut |_| (log.poll()).map_or(ControlFlow::Break(()), ControlFlow::Continue);
        let descent = search.minimise(&mut objective, &mut x, budget, observer);
        drop(objective);
        if descent.halt == Halt::Interrupted {
            return Err(Error::Interrupted);
        }
        misfit.check_loss()?;
        let point = unknowns.at(&x);
        let last = misfit.value_in(point.medium());
        *model = point.model;
        (model.salt.iter_mut()).for_each(|share| *share = share.clamp(0.0, 1.0));
        Ok(last / misfit.of_zero_data())
    }

    /// The misfit over a `unit`, plus the penalty. Above its ceiling it leaves the gradient alone.
    fn objective(
        &self,
        unknowns: &Unknowns<'_>,
        misfit: &mut Misfit<'_>,
        unit: f64,
    ) -> impl FnMut(&[f64], f64, &mut [f64]) -> f64 {
        move |x, ceiling, gradient| {
            let point = unknowns.at(x);
            let (penalty, mut slopes) = self.penalty(&point);
            let wanted = Wanted::at(&self.basin.free).under(unit * (ceiling - penalty));
            let (value, by_node) = misfit.gradient_in(point.medium(), wanted);
            if value / unit + penalty <= ceiling {
                point.add_slopes(&by_node, unit.recip(), &mut slopes);
                unknowns.pull_back(&point, slopes, gradient);
            }
            value / unit + penalty
        }
    }

    /// The sum of the recipe's prices, and its slopes.
    fn penalty(&self, Point { model, .. }: &Point) -> (f64, Slopes) {
        let (grid, recipe) = (self.basin.grid(), &self.recipe);
        let mut slopes = Slopes::zero(grid.nodes());
        // Beds lie flat, so a change along x counts as if the cells were narrower.
        let bedded = Grid {
            dx: grid.dx / BEDDING,
            ..grid
        };
        let pairs = model.sediment.iter().zip(self.trend);
        let departure = Vec::from_iter(pairs.map(|(own, trend)| own - trend));
        let of_sediment = Jumps {
            price: recipe.sediment_jump / bedded.width(),
            size: SIZE_OF_SEDIMENT,
        };
        let of_salt = Jumps {
            price: recipe.salt_jump / grid.width(),
            size: SIZE_OF_SALT,
        };
        let of_node = recipe.salt_thickness * grid.dz / (self.basin.wavelength * grid.nx as f64);
        let value = of_sediment.add(&bedded, &departure, &mut slopes.sediment)
            + of_salt.add(&grid, &model.salt, &mut slopes.salt)
            + of_node * model.salt.iter().sum::<f64>();
        slopes.salt.iter_mut().for_each(|slope| *slope += of_node);
        (value, slopes)
    }
}

/// The total variation of a field without a unit.
struct Jumps {
    /// For a jump by one along a metre.
    price: f64,
    /// The velocity that one stands for, where the variation's corner is rounded.
    size: f64,
}

impl Jumps {
    /// Sets the `slopes`, which must be zero.
    fn add(&self, grid: &Grid, field: &[f64], slopes: &mut [f64]) -> f64 {
        if self.price == 0.0 {
            return 0.0;
        }
        let scaled = Vec::from_iter(field.iter().map(|it| self.size * it));
        let value = add_variation(grid, &scaled, self.price / self.size, slopes);
        slopes.iter_mut().for_each(|slope| *slope *= self.size);
        value
    }
}
