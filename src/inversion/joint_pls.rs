//! The joint inversion for the salt and the slope b of the background v = v₀ + b z.

use serde::{Deserialize, Serialize};

use super::misfit::Misfit;
use super::salt::Salt;
use super::schedule::{Band, Schedule};
use super::{Error, Outcome, Pls, Problem};
use crate::helmholtz::Gradient;
use crate::invalid::{self, Invalid};
use crate::levelset::{Heaviside, Rbf, Width};
use crate::model::{self, Background, Grid, Shape};
use crate::optimize::scan_and_bisect;

/// [`Pls`] with the slope b of a linear background unknown too. Each band first finds b by
/// bisection, then the salt. Of the problem's background, only the surface velocity is read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct JointPls {
    /// See [`Pls::iterations`].
    pub iterations: usize,
    /// See [`Pls::memory`].
    pub memory: usize,
    /// See [`Pls::rbf`].
    pub rbf: Rbf,
    /// See [`Pls::spacing`].
    pub spacing: Option<f64>,
    /// See [`Pls::support`].
    pub support: Option<f64>,
    /// See [`Pls::heaviside`].
    pub heaviside: Heaviside,
    /// See [`Pls::width`].
    pub width: Width,
    /// See [`Pls::kappa`].
    pub kappa: f64,
    /// See [`Pls::kappa_decay`].
    pub kappa_decay: f64,
    /// See [`Pls::start`].
    pub start: Option<Shape>,
    /// The interval in which b is sought. Default (0, 1).
    pub slope_range: (f64, f64),
    /// The length of the interval at which the bisection ends. Default 1e-4.
    pub slope_tolerance: f64,
}

impl Default for JointPls {
    fn default() -> Self {
        let Pls {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            kappa_decay,
            start,
        } = Pls::default();
        Self {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            kappa_decay,
            start,
            slope_range: (0.0, 1.0),
            slope_tolerance: 1e-4,
        }
    }
}

impl JointPls {
    fn pls(&self) -> Pls {
        let Self {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            kappa_decay,
            start,
            ..
        } = self.clone();
        Pls {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            kappa_decay,
            start,
        }
    }

    pub(super) fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        self.pls().validate(grid)?;
        invalid::within("slope_tolerance", self.slope_tolerance, 1e-15, 1e3)?;
        check_slope_range(self.slope_range, grid, background)
    }

    /// The unknowns are α, then b.
    pub(super) fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let (problem, pls) = (schedule.problem, self.pls());
        let (grid, kernel) = (&problem.grid, pls.kernel(&problem.grid));
        let surface = surface_velocity(&problem.background)?;
        let salt_in = |slope| {
            Salt::of(
                problem,
                Background::Linear { surface, slope }.velocity(grid),
            )
        };
        let mut start = pls.starting_weights(grid);
        let count = start.len();
        start.push(self.slope_range.0);

        let state = schedule.run(start, self.iterations, |band| {
            let (alpha, slope) = band.unknowns.split_at_mut(count);
            let mask = salt_in(slope[0]).mask(&kernel.level_set(alpha));
            let function = slope_misfit(problem, surface, &mask, band.misfit);
            slope[0] = scan_and_bisect(function, self.slope_range, self.slope_tolerance);
            pls.invert_band(
                &kernel,
                &salt_in(slope[0]),
                Band {
                    unknowns: alpha,
                    ..band
                },
            )
        })?;
        let (phi, slope) = (
            kernel.level_set(&state.unknowns[..count]),
            state.unknowns[count],
        );
        Ok(Outcome {
            slope: Some(slope),
            ..salt_in(slope).outcome(phi, state)
        })
    }
}

/// The misfit and its derivative as functions of b, around sharp salt: dm/db = −2 z / v³.
pub(super) fn slope_misfit(
    problem: &Problem,
    surface: f64,
    salt: &[bool],
    misfit: &mut Misfit<'_>,
) -> impl FnMut(f64) -> (f64, f64) {
    let grid = &problem.grid;
    let sediment: Vec<bool> = salt.iter().map(|is_salt| !is_salt).collect();
    let mut by_node = vec![0.0; grid.nodes()];
    move |slope| {
        let background = Background::Linear { surface, slope }.velocity(grid);
        let m =
            model::squared_slowness(&model::with_salt(&background, salt, problem.salt_velocity));
        let value = misfit.evaluate(
            &m,
            Some(Gradient {
                values: &mut by_node,
                wanted: Some(&sediment),
            }),
        );
        let terms = grid.points().zip(&background).zip(&by_node);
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
