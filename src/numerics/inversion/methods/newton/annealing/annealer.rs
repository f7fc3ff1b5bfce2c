//! The fits of an annealing, and the judge between their results.

use super::bodies::{extent_of_mother_layer, level_set, without_haze};
use crate::helmholtz::Medium;
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::moves::{around_part, parts_that_differ};
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::overburden::Offsets;
use crate::inversion::methods::newton::relaxed::{Basin, Recipe, Relaxation, Relaxed};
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
    ) -> Result<(Self, Annealed), Error> {
        let mut model = basin.relaxed(best.model(), best.scales().cell());
        let mut annealer = Self {
            objective: best.objective(),
            basin,
            open: basin.open(),
            trend: basin.trend_of(&model),
            unit: best.data_misfit(),
        };
        for &hardnesses in schedule {
            [_, annealer.unit] = annealer.fit(&mut model, hardnesses, driver)?;
            annealer.trend = basin.trend_of(&model);
        }
        let annealed = annealer.judged(model);
        Ok((annealer, annealed))
    }

    /// Anneals another `model` briefly.
    pub fn anneal(&self, mut model: Relaxed, driver: &mut Driver<'_>) -> Result<Annealed, Error> {
        self.fit(&mut model, QUICKLY, driver)?;
        Ok(self.judged(model))
    }

    /// The same for a rival, and once more if that might take it under the value `to_beat`.
    pub fn anneal_against(
        &self,
        mut model: Relaxed,
        to_beat: f64,
        driver: &mut Driver<'_>,
    ) -> Result<Annealed, Error> {
        let [earlier, last] = self.fit(&mut model, QUICKLY, driver)?;
        let rival = self.judged(model);
        match (0.0..earlier - last).contains(&(rival.value - to_beat)) {
            true => self.anneal(rival.model, driver),
            false => Ok(rival),
        }
    }

    /// Fits a `model` whose sediment may be a cycle off, over growing offsets.
    pub fn grow(&self, mut model: Relaxed, driver: &mut Driver<'_>) -> Result<Relaxed, Error> {
        let offsets = Offsets::new(self.basin);
        let relaxation = self.under(RECIPE.at_most(GROWING_STEPS.min(driver.settings.iterations)));
        for &limit in &offsets.limits {
            let fit = |near: &mut Misfit<'_>| relaxation.fit(near, &mut model, &mut driver.log);
            (self.objective.misfit().tapered(&offsets.taper(limit), fit)).transpose()?;
        }
        Ok(model)
    }

    /// Gives the `winner` each part of the `loser` that lowers its value.
    pub fn splice(&self, winner: &mut Annealed, loser: &Annealed, settings: &NewtonPls) {
        if !settings.allows(Move::Splice) {
            return;
        }
        for part in parts_that_differ(&winner.phi, &loser.phi, self.scales()) {
            let grafted = mixed(
                &winner.model,
                &loser.model,
                &around_part(&part, self.scales()),
            );
            let grafted = self.judged(grafted);
            if grafted.value < winner.value {
                *winner = grafted;
            }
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
    pub fn unexplained(&self, annealed: &Annealed) -> f64 {
        let [m, buoyancy] = &self.under(RECIPE).medium(&annealed.model);
        let levels = Levels::at(&mut self.objective.misfit(), Medium { m, buoyancy });
        levels.unexplained(UNRESOLVED * levels.power)
    }

    pub fn scales(&self) -> &Scales {
        &self.objective.scales
    }

    /// Clears the haze, and fits under each of the `hardnesses` in turn. Returns the misfit after each.
    fn fit(
        &self,
        model: &mut Relaxed,
        hardnesses: [f64; 2],
        driver: &mut Driver<'_>,
    ) -> Result<[f64; 2], Error> {
        *model = without_haze(model.clone(), self.basin, self.scales());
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
    fn judged(&self, model: Relaxed) -> Annealed {
        let judge = self.under(Recipe {
            mixing: 0.0,
            footing: 0.0,
            stretches: false,
            ..RECIPE
        });
        let unit = LENIENCY * self.unit;
        let rebate =
            RECIPE.footing * RECIPE.salt_jump * extent_of_mother_layer(&model, self.scales());
        Annealed {
            value: judge.value(&mut self.objective.misfit(), &model, unit)
                - unit * self.firmness() * rebate,
            phi: level_set(&model, self.basin, self.scales()),
            model,
        }
    }

    /// The factor on all prices. They are shares of the misfit, and so on a small survey would be less than noise gains by chance.
    fn firmness(&self) -> f64 {
        let (
            Scales {
                grid, wavelength, ..
            },
            noise,
        ) = (self.scales(), &self.objective.noise);
        let independent_data = noise.count as f64 / noise.redundancy;
        let of_wavelength = LENIENCY * RECIPE.salt_jump * wavelength / grid.width();
        (LEAST_PRICE / (of_wavelength * independent_data)).max(1.0)
    }

    fn under(&self, recipe: Recipe) -> Relaxation<'_> {
        let firmness = self.firmness();
        Relaxation {
            basin: self.basin,
            recipe: Recipe {
                sediment_jump: firmness * recipe.sediment_jump,
                salt_jump: firmness * recipe.salt_jump,
                mixing: firmness * recipe.mixing,
                ..recipe
            },
            trend: &self.trend,
            open: &self.open,
        }
    }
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
