//! The fits of an annealing, and the judge between their results.

use super::bodies::{level_set, without_haze};
use crate::helmholtz::Medium;
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::moves::{around_part, deep_rows, parts_that_differ};
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::overburden::Offsets;
use crate::inversion::methods::newton::relaxed::{Basin, Footing, Recipe, Relaxation, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::settings::{Move, NewtonPls};
use crate::inversion::methods::newton::tuning::annealing::*;
use crate::inversion::noise::Levels;
use crate::inversion::{Error, Misfit};
use crate::model::mix;

pub(super) struct Annealed {
    pub model: Relaxed,
    /// The level set of its bodies.
    pub phi: Vec<f64>,
    /// Its misfit plus the judge's prices.
    pub value: f64,
}

pub(super) struct Annealer<'a, 'b> {
    pub objective: &'a Objective<'b>,
    pub basin: &'a Basin<'a>,
    open: Vec<bool>,
    /// See [`price_factor`].
    price_factor: f64,
    /// The trend and the misfit of the first result. The judge measures all by these, so that its values can be compared.
    trend: Vec<f64>,
    unit: f64,
}

impl<'a, 'b> Annealer<'a, 'b> {
    /// Anneals the `best` model by a `schedule` of hardnesses.
    pub fn start(
        best: &'a Scored<'b>,
        basin: &'a Basin<'a>,
        schedule: &[[f64; 2]],
        driver: &mut Driver<'_>,
    ) -> Result<(Self, Relaxed), Error> {
        let mut model = basin.relaxed(best.model(), best.scales().cell());
        let mut annealer = Self {
            objective: best.objective(),
            basin,
            open: basin.open(),
            price_factor: price_factor(best.objective().perimeter, &best.noise(), &best.scales()),
            trend: basin.trend_of(&model),
            unit: best.data_misfit(),
        };
        for &hardnesses in schedule {
            model = without_haze(model, basin, annealer.scales());
            [_, annealer.unit] = annealer.fit(&mut model, hardnesses, driver)?;
            annealer.trend = basin.trend_of(&model);
        }
        Ok((annealer, model))
    }

    /// Anneals another `model` briefly.
    pub fn anneal(&self, model: Relaxed, driver: &mut Driver<'_>) -> Result<Annealed, Error> {
        let mut model = without_haze(model, self.basin, self.scales());
        self.fit(&mut model, QUICKLY, driver)?;
        Ok(self.judged(model))
    }

    /// The same for a rival that has no haze. Returns too by how much its last fit lowered the misfit.
    pub fn anneal_rival(
        &self,
        mut model: Relaxed,
        driver: &mut Driver<'_>,
    ) -> Result<(Annealed, f64), Error> {
        let [earlier, last] = self.fit(&mut model, QUICKLY, driver)?;
        Ok((self.judged(model), earlier - last))
    }

    /// Fits a `model` whose sediment may be a cycle off, over growing offsets.
    pub fn grow(&self, mut model: Relaxed, driver: &mut Driver<'_>) -> Result<Relaxed, Error> {
        let relaxation = self.under(RECIPE.at_most(GROWING_STEPS.min(driver.settings.iterations)));
        let fit = |near: &mut Misfit<'_>| relaxation.fit(near, &mut model, &mut driver.log);
        Offsets::new(self.basin).grow(1, &mut [&mut self.objective.misfit()], fit)?;
        Ok(model)
    }

    /// Gives the `winner` each part of the `loser` that lowers its value.
    pub fn splice(&self, winner: &mut Annealed, loser: &Annealed, settings: &NewtonPls) {
        if !settings.allows(Move::Splice) {
            return;
        }
        let before = winner.value;
        for part in parts_that_differ(&winner.phi, &loser.phi, self.scales()) {
            let of_loser = around_part(&part, self.scales());
            let grafted = mixed(&winner.model, &loser.model, &of_loser);
            let value = self.value(&grafted);
            if value < winner.value {
                (winner.model, winner.value) = (grafted, value);
            }
        }
        if winner.value < before {
            winner.phi = self.bodies(&winner.model);
        }
    }

    /// The `model` with its bodies and its value.
    pub fn judged(&self, model: Relaxed) -> Annealed {
        Annealed {
            value: self.value(&model),
            phi: self.bodies(&model),
            model,
        }
    }

    /// A `lead` in value, in effective variances.
    pub fn in_variances(&self, lead: f64) -> f64 {
        let of_noise = 0.5 * self.objective.noise.white_equivalent();
        lead / of_noise
            .max(LEAST_VARIANCE * self.unit)
            .max(f64::MIN_POSITIVE)
    }

    /// The misfit above the noise that a model leaves, as a multiple of the most that draws no warning.
    pub fn unexplained(&self, model: &Relaxed) -> f64 {
        let [m, buoyancy] = &self.under(RECIPE).medium(model);
        let levels = Levels::at(&mut self.objective.misfit(), Medium { m, buoyancy });
        levels.unexplained(UNRESOLVED * levels.power)
    }

    pub fn scales(&self) -> &Scales {
        &self.objective.scales
    }

    fn bodies(&self, model: &Relaxed) -> Vec<f64> {
        let clear = without_haze(model.clone(), self.basin, self.scales());
        level_set(&clear, self.scales())
    }

    /// Fits under each of the `hardnesses` in turn. Returns the misfit after each.
    fn fit(
        &self,
        model: &mut Relaxed,
        hardnesses: [f64; 2],
        driver: &mut Driver<'_>,
    ) -> Result<[f64; 2], Error> {
        let (misfit, mut after) = (&mut *self.objective.misfit(), [0.0; 2]);
        for (after, hardness) in after.iter_mut().zip(hardnesses) {
            let recipe = Recipe {
                mixing: hardness * RECIPE.mixing,
                ..RECIPE.at_most(driver.settings.iterations)
            };
            *after =
                self.under(recipe).fit(misfit, model, &mut driver.log)? * misfit.of_zero_data();
        }
        Ok(after)
    }

    /// The judge has no price on mixing, which a deep edge pays for being blurred. Its footing is a mother layer's alone, or
    /// a wide root would beat the base that it hides.
    fn value(&self, model: &Relaxed) -> f64 {
        let rows = deep_rows(self.scales());
        let judge = self.under(Recipe {
            mixing: 0.0,
            footing: Footing::Layer { rows },
            stretches: false,
            ..RECIPE
        });
        judge.value(
            &mut self.objective.misfit(),
            model,
            SHARE_OF_PRICES * self.unit,
        )
    }

    fn under(&self, recipe: Recipe) -> Relaxation<'_> {
        Relaxation {
            basin: self.basin,
            recipe: Recipe {
                sediment_jump: self.price_factor * recipe.sediment_jump,
                salt_jump: self.price_factor * recipe.salt_jump,
                mixing: self.price_factor * recipe.mixing,
                ..recipe
            },
            trend: &self.trend,
            open: &self.open,
        }
    }
}

/// The prices are shares of the misfit, and so on a small survey would be less than noise gains by chance. This is the factor
/// that makes the judge ask at least the `perimeter` of the level set's steps, in variances of the `noise` for a wavelength.
pub(super) fn price_factor(perimeter: f64, noise: &Levels, scales: &Scales) -> f64 {
    let independent_data = noise.count as f64 / noise.redundancy;
    let of_wavelength =
        SHARE_OF_PRICES * RECIPE.salt_jump * scales.wavelength / scales.grid.width();
    (perimeter / (of_wavelength * independent_data)).max(1.0)
}

/// `one` model, with these `shares` of the `other` at each node.
fn mixed(one: &Relaxed, other: &Relaxed, shares: &[f64]) -> Relaxed {
    let mixed = |one: &[f64], other: &[f64]| {
        Vec::from_iter((0..shares.len()).map(|node| mix(one[node], other[node], shares[node])))
    };
    Relaxed {
        sediment: mixed(&one.sediment, &other.sediment),
        salt: mixed(&one.salt, &other.salt),
    }
}
