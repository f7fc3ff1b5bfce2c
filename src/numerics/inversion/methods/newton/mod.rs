//! NewtonPls: damped Gauss-Newton on a regularised level set, with moves that no step can make.
//!
//! Start reading at `algorithm`. Each line uses only the lines above it.
//!
//! | Part | Job |
//! | --- | --- |
//! | `tuning`, `rules`, `settings`, `scales` | Every chosen constant; those that differ between stages; what users choose; a stage's lengths |
//! | `model`, `space` | The unknowns; the velocities and densities that they stand for |
//! | `footing`, `jumps`, `objective` | Two of the priors; E under frozen noise levels |
//! | `boundary`, `quadratic` | RBFs along the boundary; E to second order in their weights |
//! | `uncertainty` | The boundary's standard deviation |
//! | `scored`, `log` | A model with its value; a stage's history and its observer |
//! | `relaxed` | Sediment and a share of salt at every node, and their fit |
//! | `moves` | Candidates for a better model, and the routine that accepts them |
//! | `step`, `driver` | One Levenberg-Marquardt step, and runs of them |
//! | `contests` | Rivals against the best model |
//! | `annealing` | Contests between relaxed models, whose shares of salt are hardened |
//! | `overburden`, `floor` | The sediment's trend and the top of the salt; the sea floor |
//! | `cells` | The decision on single cells |
//! | `stages`, `weighting`, `state`, `progress` | The table of stages; the misfit of each; what each hands to the next; how long each takes |
//! | `appraisal` | The outcome, with its probabilities and warnings |
//! | `algorithm`, `run` | What each stage does; the loop over the stages |
//!
//! - F. Santosa (1996), "A level-set approach for inverse problems involving obstacles", ESAIM:
//!   COCV 1.
//! - M. Burger (2004), "Levenberg-Marquardt level set methods for inverse obstacle problems",
//!   Inverse Problems 20(1).

mod algorithm;
mod annealing;
mod appraisal;
mod boundary;
mod cells;
mod contests;
mod cost;
mod driver;
mod floor;
mod footing;
mod jumps;
mod log;
mod model;
mod moves;
mod objective;
mod overburden;
mod progress;
mod quadratic;
mod relaxed;
mod rules;
mod run;
mod scales;
mod scored;
mod settings;
mod space;
mod stages;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod tuning;
mod uncertainty;
mod weighting;

pub use self::settings::{Move, NewtonPls};
use crate::invalid::Invalid;
use crate::inversion::{
    Checkpoint, Error, Estimate, InversionMethod, Outcome, Problem, Schedule, Workload,
};
use crate::model::{Background, Grid};

impl InversionMethod for NewtonPls {
    const NAME: &'static str = "newton-pls";
    const VERSION: &'static str = super::BUILT_IN;
    /// Its Gauss-Newton matrix is in single precision.
    const ROUNDING: f64 = 1e-6;

    fn bounds(&self) -> Option<(f64, f64)> {
        self.background_spacing.map(|_| self.bounds)
    }

    fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        self.check(grid, background)
    }

    fn validate_floor(&self, is_between_nodes: bool) -> Result<(), Invalid> {
        match self.find_floor && !is_between_nodes {
            true => Err(floor::needs_subcell_waves()),
            false => Ok(()),
        }
    }

    /// A run seldom spends all its iterations, and holds all frequencies at once.
    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        cost::estimate(self, workload)
    }

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        run::invert(self, schedule)
    }

    fn interim(&self, problem: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        run::interim(self, problem, checkpoint)
    }
}
