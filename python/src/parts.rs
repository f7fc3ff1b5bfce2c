//! A problem's parts as Python passes them in, and as it gets them back.

use diapir::inversion::{self, Known, Warning};
use diapir::model::{Background, Density, DensityRule};
use diapir::survey::{Data, Wavelet};
use diapir::{Complex64, embed};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::density::DensityArguments;
use crate::errors::Fallible;
use crate::loss::HostedLoss;
use crate::setup::{In, Out, Setup};

/// The arguments of `Problem` beyond the set-up.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Parts<'py> {
    start: In<'py>,
    frequencies: Vec<f64>,
    observed: In<'py, Complex64>,
    bands: Vec<Vec<f64>>,
    weights: Option<In<'py>>,
    salt_velocity: f64,
    starting_salt: Option<In<'py, bool>>,
    known_salt: Option<In<'py, bool>>,
    known_sediment: Option<In<'py, bool>>,
    bounds: Option<(In<'py>, In<'py>)>,
    fit: String,
    own_loss: Option<HostedLoss>,
    density: DensityArguments<'py>,
    /// Those of `start`, `density` and `loss` that a copy takes from its original, since arrays and names cannot
    /// say all of them.
    kept: Vec<String>,
}

fn owned<T: Element + Copy>(array: Option<In<'_, T>>) -> Fallible<Option<Vec<T>>> {
    Ok(array.map(|it| it.to_vec()).transpose()?)
}

impl Parts<'_> {
    /// The problem, and what is probably a mistake in it. A copy has an `original`.
    pub fn build(
        self,
        setup: &Setup,
        original: Option<&inversion::Problem>,
    ) -> Fallible<(inversion::Problem, Vec<Warning>)> {
        let (grid, survey, start) = (setup.grid, setup.survey.clone(), self.start.to_vec()?);
        grid.check_velocity("start", &start)?;
        embed::check_velocity("salt_velocity", self.salt_velocity)?;
        let observed = Data::new(
            self.frequencies,
            survey.sources.len(),
            survey.channels(),
            self.observed.to_vec()?,
        )?;
        let keeping = |part: &str| original.filter(|_| self.kept.iter().any(|it| it == part));
        let background =
            keeping("start").map_or(Background::Gridded(start), |it| it.background.clone());
        let density = keeping("density").map_or(self.density.rule(), |it| {
            Ok(DensityRule::from(it.density.clone()))
        })?;
        let mut physics = setup.physics;
        physics.damping = original.map_or(0.0, |it| it.physics.damping);
        let mut known = Known::default();
        (known.salt, known.sediment) = (owned(self.known_salt)?, owned(self.known_sediment)?);
        if let Some((lowest, highest)) = self.bounds {
            known.bounds = Some(
                lowest
                    .to_vec()?
                    .into_iter()
                    .zip(highest.to_vec()?)
                    .collect(),
            );
        }
        let builder = inversion::Problem::builder(grid, survey, observed, background)
            .bands(self.bands)
            .salt_velocity(self.salt_velocity)
            .density(density)
            .physics(physics)
            .fit(embed::parse("fit", &self.fit)?)
            .weights(owned(self.weights)?)
            .water_depth(self.density.water_depth)
            .sea_floor(self.density.sea_floor()?)
            .starting_salt(owned(self.starting_salt)?)
            .known(known)
            .may_hold_salt(original.is_none_or(|it| it.may_hold_salt));
        let warnings = builder.warnings()?;
        let mut problem = builder.build()?;
        problem.heeds_stated_floor = true;
        original.inspect(|it| problem.keep_subcell_start_of(it));
        problem.own_loss = keeping("loss").map_or(self.own_loss.map(HostedLoss::into_loss), |it| {
            it.own_loss.clone()
        });
        Ok((problem, warnings))
    }
}

/// The parts that have no getter of their own.
#[derive(IntoPyObject)]
pub struct Stated<'py> {
    /// That of a Ricker wavelet.
    peak: Option<f64>,
    free_surface: bool,
    quality: Option<f64>,
    point_sources: bool,
    subcell: Option<bool>,
    loss: String,
    own_loss: Option<String>,
    estimate_source: bool,
    source_per_shot: bool,
    double_precision: bool,
    is_gardner: bool,
    density: Option<Out<'py>>,
    salt_density: Option<f64>,
    water_density: Option<f64>,
    water_depth: f64,
    sea_floor: String,
    known_salt: Option<Out<'py, bool>>,
    known_sediment: Option<Out<'py, bool>>,
    bounds: Option<(Out<'py>, Out<'py>)>,
}

impl<'py> Stated<'py> {
    pub fn of(py: Python<'py>, problem: &inversion::Problem) -> Fallible<Self> {
        let inversion::Problem {
            physics,
            fit,
            known,
            ..
        } = problem;
        let (density, salt_density, water_density) = match &problem.density {
            &Density::Gardner { salt, water, .. } => (None, Some(salt), Some(water)),
            Density::Gridded { sediment, salt } => {
                (Some(PyArray1::from_slice(py, sediment)), *salt, None)
            }
            _ => (None, None, None),
        };
        Ok(Self {
            peak: match problem.survey.wavelet {
                Wavelet::Ricker { peak } => Some(peak),
                _ => None,
            },
            free_surface: physics.free_surface,
            quality: physics.quality,
            point_sources: physics.point_sources,
            subcell: physics.subcell,
            loss: embed::spelt(&fit.loss)?,
            own_loss: problem.own_loss.as_ref().map(|it| it.name().to_owned()),
            estimate_source: fit.estimate_source,
            source_per_shot: fit.source_per_shot,
            double_precision: fit.double_precision,
            is_gardner: water_density.is_some(),
            density,
            salt_density,
            water_density,
            water_depth: problem.water_depth,
            sea_floor: embed::spelt(&problem.sea_floor)?,
            known_salt: known.salt.as_ref().map(|it| PyArray1::from_slice(py, it)),
            known_sediment: known
                .sediment
                .as_ref()
                .map(|it| PyArray1::from_slice(py, it)),
            bounds: known.bounds.as_ref().map(|it| unzipped(py, it)),
        })
    }
}

/// The lowest velocities, and the highest.
pub fn unzipped<'py>(py: Python<'py>, bounds: &[(f64, f64)]) -> (Out<'py>, Out<'py>) {
    let (lowest, highest) = bounds.iter().copied().unzip();
    (
        PyArray1::from_vec(py, lowest),
        PyArray1::from_vec(py, highest),
    )
}
