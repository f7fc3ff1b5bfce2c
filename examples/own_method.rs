//! diapir with one more method: `Pls`, with a penalty that holds the weights near their start.

use diapir::inversion::{Error, InversionMethod, Outcome, ParametricLevelSet, Pls, Schedule};
use diapir::model::{Background, Grid};
use diapir::optimize::{Budget, lbfgs};
use diapir::{Invalid, Methods};
use serde::{Deserialize, Serialize};

/// The fields are the settings: those of `Pls`, and one more.
#[derive(Debug, Default, Serialize, Deserialize)]
struct DampedPls {
    #[serde(flatten)]
    pls: Pls,
    damping: f64,
}

impl InversionMethod for DampedPls {
    const NAME: &str = "damped-pls";
    const VERSION: &str = "1";

    fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        Invalid::unless_within("damping", self.damping, 0.0..=1.0)?;
        self.pls.validate(grid, background)
    }

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let level_set = ParametricLevelSet::new(&self.pls, schedule.problem())?;
        let budget = Budget::new(self.pls.iterations, self.pls.memory)?;
        let start = level_set.start();
        let state = schedule.run(start.clone(), self.pls.iterations, |band| {
            let mut misfit = level_set.objective(band.index, band.misfit);
            // f(α) + ½ damping ‖α − α₀‖²
            let mut objective = |alpha: &[f64], gradient: &mut [f64]| {
                let mut value = misfit(alpha, gradient);
                for ((slope, now), first) in gradient.iter_mut().zip(alpha).zip(&start) {
                    value += 0.5 * self.damping * (now - first).powi(2);
                    *slope += self.damping * (now - first);
                }
                value
            };
            lbfgs(&mut objective, band.unknowns, budget, band.observer).try_into()
        })?;
        Ok(level_set.outcome(state))
    }
}

fn main() -> std::process::ExitCode {
    diapir::main(Methods::new().with::<DampedPls>())
}
