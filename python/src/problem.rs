//! What an inversion may know, the built-in methods, and the scores.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use diapir::inversion::{self, Event, Method, Metrics, Truth};
use diapir::model::{Background, Point};
use diapir::{Complex64, embed};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::density::sea_floor_of;
use crate::errors::Fallible;
use crate::journal::Journal;
use crate::outcome::Outcome;
use crate::parts::{Parts, Stated, unzipped};
use crate::setup::{In, Out, Setup, worded};
use crate::threads::{lock, run_interruptibly, shared_pool};

/// A start within this share of a linear one is linear; single precision rounds by less.
const LINEARITY: f64 = 1e-6;

#[pyclass(frozen, module = "diapir._native")]
pub struct Problem {
    pub inner: Arc<inversion::Problem>,
    pub journal: Arc<Journal>,
    /// What is probably a mistake in the arrays that it was made of.
    #[pyo3(get)]
    warnings: Vec<String>,
    /// The factorisations of the last prediction at stated frequencies, for a Jacobian there.
    linearised: Mutex<Option<Linearised>>,
}

/// A Jacobian, with the velocity and the frequencies that it was made for.
type Linearised = (Vec<f64>, Vec<f64>, inversion::Jacobian);

impl From<inversion::Problem> for Problem {
    fn from(problem: inversion::Problem) -> Self {
        Self {
            inner: Arc::new(problem),
            journal: Arc::default(),
            warnings: Vec::new(),
            linearised: Mutex::default(),
        }
    }
}

#[pymethods]
impl Problem {
    /// What is done with a copy enters its `original`'s journal.
    #[new]
    fn new(setup: &Setup, parts: Parts<'_>, original: Option<&Self>) -> Fallible<Self> {
        let (problem, warnings) = parts.build(setup, original.map(|it| &*it.inner))?;
        Ok(Self {
            warnings: worded(warnings),
            journal: original.map_or_else(Arc::default, |it| Arc::clone(&it.journal)),
            ..problem.into()
        })
    }

    #[getter]
    fn stated<'py>(&self, py: Python<'py>) -> Fallible<Stated<'py>> {
        Stated::of(py, &self.inner)
    }

    #[getter]
    fn setup(&self) -> Setup {
        Setup {
            grid: self.inner.grid,
            survey: self.inner.survey.clone(),
            physics: self.inner.physics,
        }
    }

    #[getter]
    fn start<'py>(&self, py: Python<'py>) -> Out<'py> {
        self.inner
            .background
            .velocity(&self.inner.grid)
            .into_pyarray(py)
    }

    #[getter]
    fn frequencies(&self) -> Vec<f64> {
        self.inner.observed.frequencies().to_vec()
    }

    #[getter]
    fn bands(&self) -> Vec<Vec<f64>> {
        self.inner.bands.clone()
    }

    #[getter]
    fn observed<'py>(&self, py: Python<'py>) -> Out<'py, Complex64> {
        PyArray1::from_slice(py, self.inner.observed.values())
    }

    #[getter]
    fn weights<'py>(&self, py: Python<'py>) -> Option<Out<'py>> {
        Some(PyArray1::from_slice(py, self.inner.weights.as_ref()?))
    }

    #[getter]
    fn water<'py>(&self, py: Python<'py>) -> Out<'py, bool> {
        self.inner.water().into_pyarray(py)
    }

    #[getter]
    fn sea_floor(&self) -> Fallible<Vec<Point>> {
        Ok(sea_floor_of(&self.inner)?)
    }

    #[getter]
    fn starting_salt<'py>(&self, py: Python<'py>) -> Option<Out<'py, bool>> {
        Some(PyArray1::from_slice(py, self.inner.starting_salt.as_ref()?))
    }

    #[getter]
    fn salt_velocity(&self) -> f64 {
        self.inner.salt_velocity
    }

    fn bounds_within<'py>(&self, py: Python<'py>, bounds: (f64, f64)) -> (Out<'py>, Out<'py>) {
        unzipped(py, &self.inner.bounds_within(bounds))
    }

    fn log(&self, frequencies: Vec<f64>, objective: f64) {
        self.journal.log(&frequencies, objective);
    }

    /// What keeps the observed data from agreeing with the start's.
    fn disagreements(&self, py: Python<'_>) -> Fallible<Vec<String>> {
        let problem = Arc::clone(&self.inner);
        self.check_fits(&self.frequencies()[..1])?;
        run_interruptibly(py, move |_| Ok(worded(problem.disagreements()?)))
    }

    fn predict<'py>(&self, velocity: In<'py>) -> Fallible<Out<'py, Complex64>> {
        let (py, velocity, problem) = (velocity.py(), velocity.to_vec()?, Arc::clone(&self.inner));
        self.check_fits(&self.frequencies()[..1])?;
        let data = run_interruptibly(py, move |_| Ok(problem.predict(&velocity)?))?;
        self.journal.count(data.frequencies().len() as u64);
        Ok(PyArray1::from_slice(py, data.values()))
    }

    fn predict_at<'py>(
        &self,
        velocity: In<'py>,
        frequencies: Vec<f64>,
    ) -> Fallible<Out<'py, Complex64>> {
        let (py, velocity) = (velocity.py(), velocity.to_vec()?);
        let jacobian = self.linearise(py, &velocity, &frequencies)?;
        let data = PyArray1::from_slice(py, jacobian.predicted());
        *lock(&self.linearised) = Some((velocity, frequencies, jacobian));
        Ok(data)
    }

    /// `advance` is told the share done, and `warn` what is wrong before the first iteration.
    fn invert(
        &self,
        py: Python<'_>,
        method: String,
        advance: Py<PyAny>,
        warn: Py<PyAny>,
    ) -> Fallible<Outcome> {
        let (problem, [advance, warn]) = (
            with_linear_background(&self.inner),
            [advance, warn].map(Arc::new),
        );
        let outcome = run_interruptibly(py, move |host| {
            Ok(embed::invert(&method, &problem, &mut |event| {
                if let Event::Iteration { done, .. } = event {
                    let advance = Arc::clone(&advance);
                    host.ask(move |py| advance.call1(py, (done,)));
                }
                if let Event::Warning(warning) = event {
                    let warn = Arc::clone(&warn);
                    host.ask(move |py| warn.call1(py, (warning.for_python(),)));
                }
                match host.is_interrupted() {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            })?)
        })?;
        self.journal.include(&outcome);
        Outcome::of(py, outcome)
    }

    fn migrate<'py>(&self, py: Python<'py>, outcome: Outcome) -> Fallible<Out<'py>> {
        let (problem, outcome) = (Arc::clone(&self.inner), outcome.to_rust(py)?);
        self.check_fits(&self.frequencies()[..1])?;
        Ok(run_interruptibly(py, move |_| Ok(problem.migrate(&outcome)?))?.into_pyarray(py))
    }

    /// The scores, as JSON.
    fn score(&self, outcome: Outcome, truth: In<'_>, salt: In<'_, bool>) -> Fallible<String> {
        let (py, problem) = (truth.py(), Arc::clone(&self.inner));
        let (outcome, velocity, salt) = (outcome.to_rust(py)?, truth.to_vec()?, salt.to_vec()?);
        outcome.validate(&problem.grid)?;
        problem.grid.check_velocity("truth", &velocity)?;
        self.check_fits(&self.frequencies()[..1])?;
        let metrics = run_interruptibly(py, move |_| {
            let (velocity, salt) = (&velocity[..], &salt[..]);
            Ok(Metrics::measure(
                &problem,
                &outcome,
                Some(Truth { velocity, salt }),
            )?)
        })?;
        Ok(serde_json::to_string(&metrics)?)
    }
}

impl Problem {
    /// The Jacobian that the last prediction left, if it is this one, and else a new one, which is charged.
    pub fn linearise(
        &self,
        py: Python<'_>,
        velocity: &[f64],
        frequencies: &[f64],
    ) -> Fallible<inversion::Jacobian> {
        let last = lock(&self.linearised).take();
        if let Some((.., jacobian)) = last.filter(|it| it.0 == velocity && it.1 == frequencies) {
            return Ok(jacobian);
        }
        self.check_fits(frequencies)?;
        let (pool, linearise) = (shared_pool(py)?, || {
            inversion::Jacobian::new(&self.inner, velocity, frequencies)
        });
        let jacobian = py.detach(|| pool.install(linearise))?;
        self.journal.count(frequencies.len() as u64);
        Ok(jacobian)
    }

    /// Checks the memory for a solver at these frequencies.
    pub fn check_fits(&self, frequencies: &[f64]) -> Fallible<()> {
        let bands = [frequencies.to_vec()];
        let workload = inversion::Workload::new(&self.inner.grid, &self.inner.survey, &bands);
        Ok(embed::check_fits(
            "the solver",
            (workload.estimate(1.0, 4).bytes).saturating_mul(self.inner.physics.effort() as u64),
        )?)
    }
}

/// The problem with a start that is linear in depth stated as such, which a search for its slope
/// needs. An array cannot say so itself.
fn with_linear_background(problem: &inversion::Problem) -> inversion::Problem {
    let (mut problem, grid) = (problem.clone(), &problem.grid);
    if let Background::Gridded(start) = &problem.background {
        let (surface, slope) = (start[0], (start[start.len() - 1] - start[0]) / grid.depth());
        let linear = Background::Linear { surface, slope };
        let mut pairs = std::iter::zip(linear.velocity(grid), start);
        if pairs.all(|(a, b)| (a - b).abs() <= LINEARITY * b) {
            problem.background = linear;
        }
    }
    problem
}

/// Each built-in method's spelling in a file, by its name in tables.
#[pyfunction]
pub fn built_in_methods() -> Vec<(&'static str, &'static str)> {
    let named = |(spelling, method): (_, Method)| (method.name(), spelling);
    Method::all().into_iter().map(named).collect()
}
