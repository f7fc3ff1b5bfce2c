//! The misfit and the Jacobian, in velocity. The numerics have them in m = 1 / v².

use std::sync::{Arc, Mutex};

use diapir::model::squared_slowness;
use diapir::{Complex64, Invalid, inversion};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::Fallible;
use crate::journal::Journal;
use crate::problem::Problem;
use crate::setup::{In, Out};
use crate::threads::with_locked;

type Borrowing<'a> = inversion::Misfit<'a>;

self_cell::self_cell!(
    struct Owning {
        owner: Arc<inversion::Problem>,
        #[not_covariant]
        dependent: Borrowing,
    }
);

/// Multiplies `values` by dm/dv.
fn chain(values: &mut [f64], velocity: &[f64]) {
    for (value, v) in values.iter_mut().zip(velocity) {
        *value *= -2.0 / (v * v * v);
    }
}

#[pyclass(frozen, module = "diapir._native")]
pub struct Misfit {
    inner: Mutex<Owning>,
    journal: Arc<Journal>,
    frequencies: Vec<f64>,
    #[pyo3(get)]
    of_zero_data: f64,
}

#[pymethods]
impl Misfit {
    #[new]
    fn new(py: Python<'_>, problem: &Problem, frequencies: Vec<f64>) -> Fallible<Self> {
        problem.check_fits(&frequencies)?;
        let owner = Arc::clone(&problem.inner);
        let inner = py.detach(|| Owning::try_new(owner, |it| Borrowing::new(it, &frequencies)))?;
        Ok(Self {
            of_zero_data: inner.with_dependent(|_, misfit| misfit.of_zero_data()),
            inner: Mutex::new(inner),
            journal: Arc::clone(&problem.journal),
            frequencies,
        })
    }

    fn value(&self, velocity: In<'_>) -> Fallible<f64> {
        self.evaluate(&velocity, None)
    }

    fn value_and_gradient<'py>(&self, velocity: In<'py>) -> Fallible<(f64, Out<'py>)> {
        let mut gradient = vec![0.0; velocity.as_slice()?.len()];
        let value = self.evaluate(&velocity, Some(&mut gradient))?;
        Ok((value, gradient.into_pyarray(velocity.py())))
    }
}

impl Misfit {
    fn evaluate(&self, velocity: &In<'_>, gradient: Option<&mut [f64]>) -> Fallible<f64> {
        // A copy, since other threads may write to the array once the GIL is released.
        let (py, velocity) = (velocity.py(), velocity.to_vec()?);
        with_locked(py, &self.inner, |inner| {
            inner.with_dependent_mut(|problem, misfit| {
                problem.grid.check_velocity("velocity", &velocity)?;
                let (m, before) = (squared_slowness(&velocity), misfit.evaluations());
                let value = match gradient {
                    None => misfit.value(&m)?,
                    Some(gradient) => {
                        let value = misfit.value_and_gradient(&m, gradient)?;
                        chain(gradient, &velocity);
                        value
                    }
                };
                if !value.is_finite() {
                    let reason = "gives a misfit that is not finite; check the scale of the data";
                    return Err(Invalid::new("observed", reason).into());
                }
                if misfit.evaluations() > before {
                    self.journal
                        .note(&self.frequencies, value / self.of_zero_data);
                }
                Ok(value)
            })
        })
    }
}

#[pyclass(frozen, module = "diapir._native")]
pub struct Jacobian {
    inner: Mutex<inversion::Jacobian>,
    velocity: Vec<f64>,
}

#[pymethods]
impl Jacobian {
    #[new]
    fn new(problem: &Problem, velocity: In<'_>, frequencies: Vec<f64>) -> Fallible<Self> {
        let (py, velocity) = (velocity.py(), velocity.to_vec()?);
        let inner = Mutex::new(problem.linearise(py, &velocity, &frequencies)?);
        Ok(Self { inner, velocity })
    }

    fn forward<'py>(&self, change: In<'py>) -> Fallible<Out<'py, Complex64>> {
        let (py, mut change) = (change.py(), change.to_vec()?);
        chain(&mut change, &self.velocity);
        let data = with_locked(py, &self.inner, |it| Ok(it.apply(&change)?))?;
        Ok(data.into_pyarray(py))
    }

    fn adjoint<'py>(&self, data: In<'py, Complex64>) -> Fallible<Out<'py>> {
        let (py, data) = (data.py(), data.to_vec()?);
        let mut image = with_locked(py, &self.inner, |it| Ok(it.apply_adjoint(&data)?))?;
        chain(&mut image, &self.velocity);
        Ok(image.into_pyarray(py))
    }
}
