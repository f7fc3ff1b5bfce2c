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

pub(super) use self::basin::{Basin, Window};
pub(super) use self::metric::Metric;
use self::unknowns::{Evaluated, Slopes, Unknowns};
use super::jumps;
use super::log::Log;
use super::tuning::relaxed::*;
use super::tuning::space::FOOTING_SHARE;
use crate::helmholtz::Wanted;
use crate::inversion::{Error, Misfit};
use crate::optimize::{Budget, Preconditioned};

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
    /// A jump of the sediment along x costs this many times one along z.
    pub bedding: f64,
    pub footing: Footing,
    /// The price of salt that is a wavelength thick.
    pub salt_thickness: f64,
    /// That of the share times its complement, over the same thickness. It drives each share to 0 or 1.
    pub mixing: f64,
    /// Factors on the usual length of the sediment's steps, and of the salt's.
    pub sediment_pace: f64,
    pub salt_pace: f64,
}

/// Which salt on the bottom takes [a share](FOOTING_SHARE) off the price of its jump. Without that, sediment that
/// speeds up smoothly would replace every mother layer.
#[derive(Debug, Clone, Copy)]
pub(super) enum Footing {
    None,
    All,
    /// What does not rise over so many rows: a mother layer, and no root.
    Layer {
        rows: usize,
    },
}

impl Recipe {
    /// The same with no more than so many `iterations`.
    pub fn at_most(self, iterations: usize) -> Self {
        Self {
            iterations: self.iterations.min(iterations),
            ..self
        }
    }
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
        self.fit_in(&mut None, misfit, model, log)
    }

    /// [`Self::fit`] with the preconditioner of an earlier fit. If there is none yet, it leaves its own.
    pub fn fit_in(
        &self,
        metric: &mut Option<Metric>,
        misfit: &mut Misfit<'_>,
        model: &mut Relaxed,
        log: &mut Log<'_>,
    ) -> Result<f64, Error> {
        let unknowns = Unknowns::new(self, model);
        let metric = metric.get_or_insert_with(|| Metric::new(self, &unknowns, misfit));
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
        log.watch(|observer| search.minimise(&mut objective, &mut x, budget, observer))?;
        drop(objective);
        misfit.check_loss()?;
        let point = unknowns.at(&x);
        let last = misfit.value_in(point.medium());
        *model = point.model;
        (model.salt.iter_mut()).for_each(|share| *share = share.clamp(0.0, 1.0));
        Ok(last / misfit.of_zero_data())
    }

    /// The misfit of a `model`, plus the recipe's prices as shares of this `unit`.
    pub fn value(&self, misfit: &mut Misfit<'_>, model: &Relaxed, unit: f64) -> f64 {
        let unknowns = Unknowns::new(self, model);
        let point = unknowns.at(&unknowns.start);
        misfit.value_in(point.medium()) + unit * self.penalty(&point).0
    }

    /// m and b of a `model`.
    pub fn medium(&self, model: &Relaxed) -> [Vec<f64>; 2] {
        let unknowns = Unknowns::new(self, model);
        let point = unknowns.at(&unknowns.start);
        [point.medium().m, point.medium().buoyancy].map(<[f64]>::to_vec)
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
    fn penalty(&self, Evaluated { model, .. }: &Evaluated) -> (f64, Slopes) {
        let (grid, recipe) = (self.basin.grid(), &self.recipe);
        let mut slopes = Slopes::zero(grid.nodes());
        let pairs = model.sediment.iter().zip(self.trend);
        let departure = Vec::from_iter(pairs.map(|(own, trend)| own - trend));
        let mut value = jumps::of_sediment(
            &grid,
            (&departure, recipe.bedding),
            recipe.sediment_jump,
            &mut slopes.sediment,
        ) + jumps::of_salt(&grid, &model.salt, recipe.salt_jump, &mut slopes.salt);
        let of_node = grid.dz / (self.basin.wavelength * grid.nx as f64);
        let (thickness, mixing) = (of_node * recipe.salt_thickness, of_node * recipe.mixing);
        for (share, slope) in model.salt.iter().zip(&mut slopes.salt) {
            value += share * (thickness + mixing * (1.0 - share));
            *slope += thickness + mixing * (1.0 - 2.0 * share);
        }
        let rebate = FOOTING_SHARE * recipe.salt_jump / grid.nx as f64;
        let mut add_salt = |node: usize, price: f64| {
            value += price * model.salt[node];
            slopes.salt[node] += price;
        };
        for node in grid.nodes() - grid.nx..grid.nodes() {
            match recipe.footing {
                Footing::All => add_salt(node, -rebate),
                Footing::Layer { rows } if model.salt[node] > model.salt[node - rows * grid.nx] => {
                    add_salt(node, -rebate);
                    add_salt(node - rows * grid.nx, rebate);
                }
                _ => {}
            }
        }
        (value, slopes)
    }
}
