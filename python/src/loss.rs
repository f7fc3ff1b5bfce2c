//! A Python function as a loss. It runs on the thread that needs its value, so runs side by side take turns
//! for it alone.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use diapir::Complex64;
use diapir::embed::{UntypedLoss, Value};
use diapir::inversion::any_method::AnyLoss;
use diapir::survey::Data;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::setup::In;
use crate::signature::{Signature, to_python};

/// The attributes of `diapir._losses.HostedLoss`.
#[derive(FromPyObject)]
pub struct HostedLoss {
    signature: Signature,
    /// Takes both data, their shape and the settings. Gives the value and the adjoint, or else says why not.
    call: Py<PyAny>,
}

impl HostedLoss {
    pub fn declared(self) -> UntypedLoss {
        let (name, call) = (
            self.signature.name.clone(),
            Arc::new(AssertUnwindSafe(self.call)),
        );
        let with = move |settings| {
            let (name, call, settings) = (name.clone(), Arc::clone(&call), Value::Map(settings));
            Arc::new(Function {
                name,
                call,
                settings,
            }) as _
        };
        (self.signature.into(), Arc::new(with))
    }

    /// The loss with the function's own defaults.
    pub fn into_loss(self) -> Arc<dyn AnyLoss> {
        self.declared().1(Vec::new())
    }
}

#[derive(Debug)]
struct Function {
    name: String,
    call: Arc<AssertUnwindSafe<Py<PyAny>>>,
    settings: Value,
}

type Answer = Result<(f64, Vec<Complex64>), String>;

impl AnyLoss for Function {
    fn name(&self) -> &str {
        &self.name
    }

    fn evaluate(&self, predicted: &Data, observed: &Data) -> Answer {
        let ask = |py: Python<'_>| -> PyResult<Answer> {
            let [own, theirs] =
                [predicted, observed].map(|it| PyArray1::from_slice(py, it.values()));
            let answer = self.call.call1(
                py,
                (
                    own,
                    theirs,
                    predicted.shape(),
                    to_python(py, &self.settings)?,
                ),
            )?;
            if let Ok(cause) = answer.extract::<String>(py) {
                return Ok(Err(cause));
            }
            let (value, adjoint): (f64, In<'_, Complex64>) = answer.extract(py)?;
            Ok(Ok((value, adjoint.to_vec()?)))
        };
        let answer =
            Python::try_attach(|py| ask(py).unwrap_or_else(|error| Err(error.to_string())));
        answer.unwrap_or_else(|| Err("Python is shutting down".into()))
    }
}
