//! A grid, a survey and the physics: all that a simulation needs besides the velocity.

use diapir::helmholtz::{self, Cost, Physics};
use diapir::inversion::{Screening, Warning};
use diapir::model::{Grid, Point};
use diapir::survey::{Colour, Data, Streamer, Survey, Wavelet};
use diapir::{Complex64, Invalid, embed};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::density::DensityArguments;
use crate::errors::Fallible;
use crate::threads::run_interruptibly;

pub type In<'py, T = f64> = PyReadonlyArray1<'py, T>;
pub type Out<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// A simulation factorises this many frequencies at once.
const BATCH: usize = 4;

#[pyclass(frozen, module = "diapir._native")]
#[derive(Clone)]
pub struct Setup {
    pub grid: Grid,
    pub survey: Survey,
    pub physics: Physics,
}

/// The grid of an array of this `shape`.
pub fn grid((nz, nx): (usize, usize), (dx, dz): (f64, f64)) -> Fallible<Grid> {
    let grid = Grid { nx, nz, dx, dz };
    grid.validate()?;
    Ok(grid)
}

#[derive(FromPyObject)]
enum Receivers {
    /// A `Streamer`, as a file spells it.
    Towed(String),
    Fixed(Vec<[f64; 2]>),
    /// For each source, its channels. A dead one is `None`.
    Moving(Vec<Vec<Option<[f64; 2]>>>),
}

impl Receivers {
    fn survey(self, grid: &Grid, sources: Vec<Point>, wavelet: Wavelet) -> Fallible<Survey> {
        Ok(match self {
            Self::Towed(text) => {
                embed::parse::<Streamer>("receivers", &text)?.survey(grid, sources, wavelet)?
            }
            Self::Fixed(pairs) => Survey::new(sources, points(pairs), wavelet),
            Self::Moving(shots) => {
                let places = shots.into_iter().flatten().map(|it| it.map(Point::from));
                Survey::moving(sources, &Vec::from_iter(places), wavelet)?
            }
        })
    }
}

fn points(pairs: Vec<[f64; 2]>) -> Vec<Point> {
    pairs.into_iter().map(Point::from).collect()
}

/// For a moving spread, the place of each trace's receiver, or NaN.
pub fn receivers_of(survey: &Survey) -> Vec<Point> {
    let place = |trace| {
        survey
            .ends_of(trace)
            .map_or((f64::NAN, f64::NAN), |it| it.1)
    };
    match survey.is_moving() {
        true => (0..survey.traces()).map(place).collect(),
        false => survey.receivers.clone(),
    }
}

pub fn worded(warnings: Vec<Warning>) -> Vec<String> {
    warnings.into_iter().map(Warning::for_python).collect()
}

/// The model that waves are simulated in.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Medium<'py> {
    velocity: In<'py>,
    density: DensityArguments<'py>,
    salt_above: f64,
}

#[pymethods]
impl Setup {
    #[new]
    fn new(
        shape: (usize, usize),
        spacing: (f64, f64),
        sources: Vec<[f64; 2]>,
        receivers: Receivers,
        wavelet: &str,
        physics: &str,
    ) -> Fallible<Self> {
        let grid = grid(shape, spacing)?;
        let wavelet = embed::parse("wavelet", wavelet)?;
        let setup = Self {
            grid,
            survey: receivers.survey(&grid, points(sources), wavelet)?,
            physics: embed::parse("physics", physics)?,
        };
        setup.survey.validate(&setup.grid)?;
        setup.physics.validate(&setup.grid, &setup.survey)?;
        Ok(setup)
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.grid.nz, self.grid.nx)
    }

    #[getter]
    fn spacing(&self) -> (f64, f64) {
        (self.grid.dx, self.grid.dz)
    }

    #[getter]
    fn sources(&self) -> Vec<Point> {
        self.survey.sources.clone()
    }

    #[getter]
    fn channels(&self) -> usize {
        self.survey.channels()
    }

    #[getter]
    fn is_moving(&self) -> bool {
        self.survey.is_moving()
    }

    #[getter]
    fn receivers(&self) -> Vec<Point> {
        receivers_of(&self.survey)
    }

    /// What is probably a mistake in a simulation with this `velocity`.
    fn warnings(&self, velocity: In<'_>, frequencies: Vec<f64>) -> Fallible<Vec<String>> {
        let (grid, survey, velocity) = (&self.grid, &self.survey, velocity.as_slice()?);
        let earth = helmholtz::Earth::of(grid, (velocity, None), &self.physics)?;
        let frequencies = &frequencies;
        Ok(worded(
            Screening {
                grid,
                survey,
                frequencies,
                is_subcell: matches!(earth, helmholtz::Earth::Continuum(_)),
            }
            .warnings(velocity),
        ))
    }

    fn simulate<'py>(
        &self,
        medium: Medium<'py>,
        frequencies: Vec<f64>,
    ) -> Fallible<Out<'py, Complex64>> {
        // The responses, the data and the copy for NumPy.
        self.check_fits(&frequencies, 3 * self.survey.traces())?;
        self.solve(medium, move |it, earth| {
            let data = helmholtz::Memo::default().simulate(
                &it.grid,
                earth,
                &it.survey,
                &it.physics,
                &frequencies,
            );
            Ok(data?.values().to_vec())
        })
    }

    fn wavefields<'py>(
        &self,
        medium: Medium<'py>,
        frequencies: Vec<f64>,
    ) -> Fallible<Out<'py, Complex64>> {
        self.check_fits(&frequencies, self.survey.sources.len() * self.grid.nodes())?;
        self.solve(medium, move |it, earth| {
            helmholtz::wavefields_in(&it.grid, earth, &it.survey, &it.physics, &frequencies)
        })
    }
}

impl Setup {
    fn solve<'py>(
        &self,
        medium: Medium<'py>,
        work: impl FnOnce(&Self, &helmholtz::Earth) -> Result<Vec<Complex64>, Invalid> + Send + 'static,
    ) -> Fallible<Out<'py, Complex64>> {
        let (py, velocity, setup) = (
            medium.velocity.py(),
            medium.velocity.to_vec()?,
            self.clone(),
        );
        let earth =
            (medium.density).earth((&self.grid, &self.physics), &velocity, medium.salt_above)?;
        let values = run_interruptibly(py, move |_| Ok(work(&setup, &earth)?))?;
        Ok(values.into_pyarray(py))
    }

    /// Checks the memory for a solver, and for so many complex `values` at each frequency.
    fn check_fits(&self, frequencies: &[f64], values: usize) -> Fallible<()> {
        let solver = Cost::estimate(&self.grid, &self.survey).bytes;
        let solver =
            solver.saturating_mul((frequencies.len().min(BATCH) * self.physics.effort()) as u64);
        let result = (16 * values as u64).saturating_mul(frequencies.len() as u64);
        Ok(embed::check_fits(
            "the simulation",
            solver.saturating_add(result),
        )?)
    }
}

#[pyfunction]
pub fn add_noise<'py>(
    data: In<'py, Complex64>,
    shape: (usize, usize, usize),
    snr_db: f64,
    seed: u64,
) -> Fallible<Out<'py, Complex64>> {
    Invalid::unless_within("snr_db", snr_db, -100.0..=400.0)?;
    let (count, sources, receivers) = shape;
    // White noise is the same whatever the frequencies are.
    let frequencies = (1..=count).map(|index| index as f64).collect();
    let clean = Data::new(frequencies, sources, receivers, data.to_vec()?)?;
    // Nor does it depend on where the points are.
    let survey = Survey::new(
        vec![(0.0, 0.0); sources],
        vec![(0.0, 0.0); receivers],
        Wavelet::Impulse,
    );
    let noisy = clean.with_noise(&survey, (snr_db, Colour::default()), seed)?;
    Ok(PyArray1::from_slice(data.py(), noisy.values()))
}
