//! The joint inversion for the salt and the slope b of the background v = v₀ + b z.
//!
//! A. Kadu, T. van Leeuwen and W. A. Mulder (2017), "Salt reconstruction in full-waveform inversion
//! with a parametric level-set method", IEEE Trans. Comput. Imaging 3(2).

use super::pls_settings::with_pls_settings;
use super::{ParametricLevelSet, Pls};
use crate::helmholtz::{Medium, Wanted};
use crate::invalid::{self, Invalid};
use crate::inversion::materials::Materials;
use crate::inversion::{
    Band, Checkpoint, Error, Estimate, InversionMethod, Misfit, Outcome, Problem, Schedule,
    Workload,
};
use crate::model::{self, Background, Grid};
use crate::optimize::scan_and_bisect;

with_pls_settings! {
    /// [`Pls`] with the slope b of a linear background unknown too. Each band first finds b by
    /// bisection, then the salt. Of the problem's background, only the surface velocity is read.
    pub struct JointPls: with kappa_decay {
        /// The interval in which b is sought. Default (0, 1).
        pub slope_range: (f64, f64) = (0.0, 1.0),
        /// The length of the interval at which the bisection ends. Default 1e-4.
        pub slope_tolerance: f64 = 1e-4,
    }
}

impl InversionMethod for JointPls {
    const NAME: &'static str = "joint-pls";
    const VERSION: &'static str = super::BUILT_IN;

    fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        Pls::from(self).check(grid)?;
        invalid::within("slope_tolerance", self.slope_tolerance, 1e-15, 1e3)?;
        check_slope_range(self.slope_range, grid, background)
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        Pls::from(self).estimate_with(workload, 16.0)
    }

    /// The unknowns are α, then b.
    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let problem = schedule.problem();
        let mut level_set = ParametricLevelSet::new(&self.into(), problem)?;
        let surface = surface_velocity(&problem.background)?;
        let background = |slope| sediment(problem, surface, slope);
        let mut start = level_set.start();
        let count = start.len();
        start.push(self.slope_range.0);

        let schedule = schedule.allowing_single_precision();
        let state = schedule.run(start, self.iterations, |band| {
            let (alpha, slope) = band.unknowns.split_at_mut(count);
            let mask = level_set.mask(alpha);
            let function = slope_misfit(problem, surface, &mask, band.misfit);
            slope[0] = scan_and_bisect(function, self.slope_range, self.slope_tolerance);
            level_set.materials.sediment = background(slope[0]);
            level_set.invert_band(Band {
                unknowns: alpha,
                ..band
            })
        })?;
        Ok(outcome(problem, surface, level_set, state))
    }

    fn interim(&self, problem: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        let level_set = ParametricLevelSet::new(&self.into(), problem).ok()?;
        let surface = surface_velocity(&problem.background).ok()?;
        Some(outcome(problem, surface, level_set, checkpoint.clone()))
    }
}

fn outcome(
    problem: &Problem,
    surface: f64,
    mut level_set: ParametricLevelSet,
    state: Checkpoint,
) -> Outcome {
    let slope = state.unknowns[state.unknowns.len() - 1];
    level_set.materials.sediment = sediment(problem, surface, slope);
    Outcome {
        slope: Some(slope),
        ..level_set.outcome(state)
    }
}

/// v₀ + b z, within the known bounds.
fn sediment(problem: &Problem, surface: f64, slope: f64) -> Vec<f64> {
    problem.bounded(Background::Linear { surface, slope }.velocity(&problem.grid))
}

/// The misfit and its derivative as functions of b, around sharp salt: dm/db = −2 z / v³. The
/// second argument is a ceiling on the misfit, above which the derivative is not computed.
pub(super) fn slope_misfit(
    problem: &Problem,
    surface: f64,
    salt: &[bool],
    misfit: &mut Misfit<'_>,
) -> impl FnMut(f64, f64) -> (f64, f64) {
    let grid = &problem.grid;
    move |slope, ceiling| {
        let background = sediment(problem, surface, slope);
        // Sediment that a bound holds does not follow b.
        let follows =
            |node: usize| !salt[node] && background[node] == surface + slope * grid.point(node).1;
        let follows = Vec::from_iter((0..grid.nodes()).map(follows));
        let velocity = model::with_salt(&background, salt, problem.salt_velocity);
        let (m, buoyancy) = (
            &model::squared_slowness(&velocity),
            &problem.buoyancy_with(&velocity, salt),
        );
        let wanted = Wanted::at(&follows).under(ceiling);
        let (value, gradient) = misfit.gradient_in(Medium { m, buoyancy }, wanted);
        let materials = Materials::of(problem, background);
        let by_node = materials.sediment_gradient(&gradient);
        let terms = grid.points().zip(&materials.sediment).zip(&by_node);
        (
            value,
            terms
                .map(|(((_, z), v), by_m)| -2.0 * z / v.powi(3) * by_m)
                .sum(),
        )
    }
}

/// All that a search for the slope may know of the background.
pub(super) fn surface_velocity(background: &Background) -> Result<f64, Invalid> {
    match background {
        Background::Linear { surface, .. } => Ok(*surface),
        Background::Gridded(_) => Err(Invalid {
            field: "background",
            reason: "must be `Linear` for a method that seeks its slope".into(),
        }),
    }
}

/// Checks that every slope in a range gives a plausible background.
pub(super) fn check_slope_range(
    (low, high): (f64, f64),
    grid: &Grid,
    background: &Background,
) -> Result<(), Invalid> {
    let surface = surface_velocity(background)?;
    let is_plausible =
        |slope: f64| invalid::velocity("slope_range", surface + slope * grid.depth()).is_ok();
    invalid::require(
        low < high && is_plausible(low) && is_plausible(high),
        "slope_range",
        || {
            format!(
                "must be (lowest, highest) and keep the background's velocity plausible, but is ({low}, {high})"
            )
        },
    )
}
