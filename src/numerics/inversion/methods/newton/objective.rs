//! The objective E = f + ½ σ² (c P + ‖β‖² / τ²): the negative logarithm of a posterior, in units of
//! ½ σ².
//!
//! P is the salt's perimeter, less a share of its footing, and β holds the background's RBF weights.
//! The salt's velocity, if it is sought, has a like term around its first guess. σ² is estimated from the
//! residual of one model and then frozen, so that one `Objective` is one function, and its values can be
//! compared.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use super::footing::footing;
use super::model::Model;
use super::scales::Scales;
use super::space::ModelSpace;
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
    /// The factor on the excess misfit in the variance that the perimeter is priced in.
    pub distrust: f64,
    pub noise: Levels,
}

/// The weights of E's priors.
pub(super) struct Prior {
    /// On a metre of perimeter.
    pub perimeter: f64,
    /// What a metre of the salt's [`footing`] takes off.
    pub footing: f64,
    /// The second derivative of E in each of the background's RBF weights.
    pub background: f64,
    /// The second derivative of E in the salt's velocity.
    pub salt_velocity: f64,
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
        Self {
            noise: Levels::at(&mut misfit, blend_of(space, &scales, model).medium()),
            misfit: Rc::new(RefCell::new(misfit)),
            space,
            scales,
            perimeter,
            distrust: 1.0,
        }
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
        let squares: f64 = model.background_weights.iter().map(|it| it * it).sum();
        let change = model.salt_velocity.map_or(0.0, |it| it - first_guess);
        prior.perimeter * self.scales.contour(&model.phi).length()
            - prior.footing * footing(&self.scales.grid, &model.phi)
            + 0.5 * prior.background * squares
            + 0.5 * prior.salt_velocity * change * change
    }

    pub fn prior(&self) -> Prior {
        let variance = self.noise.effective_variance();
        let salt_deviation = SALT_DEVIATION * self.space.problem.salt_velocity;
        let perimeter =
            self.noise.variance_with(self.distrust) * self.perimeter / self.scales.wavelength;
        Prior {
            perimeter,
            footing: self.space.footing_share * perimeter,
            background: variance / BACKGROUND_DEVIATION.powi(2),
            salt_velocity: variance / salt_deviation.powi(2),
        }
    }

    /// The data misfit f, for one call at a time.
    pub fn misfit(&self) -> RefMut<'_, Misfit<'a>> {
        self.misfit.borrow_mut()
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
