//! The objective E = f + ½ σ² (c P + ‖β‖² / τ²): the negative logarithm of a posterior, in units of
//! ½ σ².
//!
//! P is the salt's perimeter, less a share of its footing, and β holds the background's RBF weights.
//! The salt's velocity, if it is sought, has a like term around its first guess. σ² is estimated from the
//! residual of one model and then frozen, so that one `Objective` is one function, and its values can be
//! compared.
//! A stage's [`Rules`] may strengthen the priors, and make the layering pay for its jumps.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use super::footing::footing;
use super::jumps;
use super::model::Model;
use super::relaxed::Basin;
use super::rules::{Rules, USUAL};
use super::scales::Scales;
use super::space::ModelSpace;
use super::tuning::layering;
use super::tuning::objective::*;
use crate::inversion::Misfit;
use crate::inversion::materials::{Blend, Materials};
use crate::inversion::noise::Levels;

#[derive(Clone)]
pub(super) struct Objective<'a> {
    /// All objectives of a stage share one misfit, which keeps its factorisations between models.
    misfit: Rc<RefCell<Misfit<'a>>>,
    pub space: &'a ModelSpace<'a>,
    pub scales: Scales,
    /// c: the price of one wavelength of perimeter, in effective variances.
    pub perimeter: f64,
    pub rules: &'static Rules,
    pub noise: Levels,
}

/// The weights of E's priors.
pub(super) struct Prior {
    /// On a metre of perimeter.
    pub perimeter: f64,
    /// What a metre of the salt's [`footing`] takes off.
    pub footing: f64,
    /// The second derivative of E in each of the background's RBF weights, if it is negative and if it is positive.
    background: (f64, f64),
    /// On a jump of the layering by one in ln v, all along the section.
    layering: f64,
    /// The second derivative of E in the salt's velocity.
    pub salt_velocity: f64,
}

impl Prior {
    /// The second derivative of E in this RBF `weight` of the background.
    pub fn stiffness(&self, weight: f64) -> f64 {
        match weight > 0.0 {
            true => self.background.1,
            false => self.background.0,
        }
    }
}

impl<'a> Objective<'a> {
    /// The objective under the noise levels that show in `model`.
    pub fn new(
        mut misfit: Misfit<'a>,
        space: &'a ModelSpace<'a>,
        scales: Scales,
        perimeter: f64,
        model: &Model,
    ) -> Self {
        let noise = Levels::at(&mut misfit, blend_of(space, &scales, model).medium());
        Self {
            noise,
            misfit: Rc::new(RefCell::new(misfit)),
            space,
            scales,
            perimeter,
            rules: &USUAL,
        }
    }

    pub fn under(self, rules: &'static Rules) -> Self {
        Self { rules, ..self }
    }

    /// The same, under the noise levels that show in another `model`.
    pub fn reweighed_at(&self, model: &Model) -> Self {
        Self {
            noise: Levels::at(&mut self.misfit(), self.blend(model).medium()),
            ..self.clone()
        }
    }

    /// E, which is infinite if a velocity is absurd.
    pub fn value(&self, model: &Model) -> f64 {
        match self.space.blend(model, self.scales.width) {
            Some(blend) => self.misfit().value_in(blend.medium()) + self.penalty(model),
            None => f64::INFINITY,
        }
    }

    /// E − f.
    pub fn penalty(&self, model: &Model) -> f64 {
        let (prior, first_guess) = (self.prior(), self.space.problem.salt_velocity);
        let of_weights = model
            .background_weights
            .iter()
            .map(|&it| prior.stiffness(it) * it * it);
        let change = model.salt_velocity.map_or(0.0, |it| it - first_guess);
        prior.perimeter * self.scales.contour(&model.phi).length()
            - prior.footing * footing(&self.scales.grid, &model.phi)
            + 0.5 * of_weights.sum::<f64>()
            + 0.5 * prior.salt_velocity * change * change
            + self.price_of_layering(model, prior.layering)
    }

    fn price_of_layering(&self, model: &Model, price: f64) -> f64 {
        if price == 0.0 {
            return 0.0;
        }
        let pairs = model
            .layering
            .iter()
            .zip(self.space.unchanged_sediment(model));
        let change = Vec::from_iter(pairs.map(|(own, start)| own / start));
        jumps::of_sediment(
            &self.scales.grid,
            (&change, layering::RECIPE.bedding),
            price,
            &mut [],
        )
    }

    pub fn prior(&self) -> Prior {
        let variance = self.noise.effective_variance();
        let salt_deviation = SALT_DEVIATION * self.space.problem.salt_velocity;
        let (rules, least_excess) = (self.rules, self.rules.least_excess * self.noise.power);
        let of_shapes = (self.noise).variance_with(rules.weight_of_excess, least_excess);
        let perimeter = of_shapes * self.perimeter / self.scales.wavelength;
        let background = of_shapes / BACKGROUND_DEVIATION.powi(2);
        Prior {
            perimeter,
            footing: self.space.footing_share * perimeter,
            background: (background, rules.speeding_up * background),
            layering: rules.layering_jump
                * (self.noise.noise_misfit() + self.noise.excess_misfit()),
            salt_velocity: variance / salt_deviation.powi(2),
        }
    }

    /// The data misfit f, for one call at a time.
    pub fn misfit(&self) -> RefMut<'_, Misfit<'a>> {
        self.misfit.borrow_mut()
    }

    /// The sediment that may change in a `model`. This borrows the misfit.
    pub fn basin(&self, model: &Model) -> Basin<'a> {
        Basin::new(self.space, model, &self.misfit().frequencies())
    }

    pub fn materials(&self, model: &Model) -> Materials {
        self.space.materials(model)
    }

    /// The medium of a model whose value is finite.
    pub fn blend(&self, model: &Model) -> Blend {
        blend_of(self.space, &self.scales, model)
    }
}

fn blend_of(space: &ModelSpace<'_>, scales: &Scales, model: &Model) -> Blend {
    (space.blend(model, scales.width)).expect("only models with plausible velocities are kept")
}
