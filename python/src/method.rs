//! A Python function as a method. It runs on the thread that started the experiment, where Ctrl-C,
//! debuggers and the settings of NumPy, torch and JAX reach it.

use std::ops::ControlFlow;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError;

use diapir::embed::{self, UntypedMethod, Value};
use diapir::inversion::any_method::{AnyMethod, checked_outcome};
use diapir::inversion::{Checkpoint, Error, Estimate, Event, Workload};
use diapir::model::{Background, Grid};
use diapir::{Invalid, Methods, inversion};
use pyo3::prelude::*;

use crate::loss::HostedLoss;
use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::signature::{Signature, to_python};
use crate::threads::{Host, POLL};

/// The vectors of the grid's size that a function is taken to hold: those of L-BFGS, and to spare.
const VECTORS: usize = 100;

/// The attributes of `diapir._methods.HostedMethod`.
#[derive(FromPyObject)]
struct HostedMethod {
    signature: Signature,
    rounding: f64,
    gradients: f64,
    bounds: Option<Bounds>,
    /// Takes a problem and the settings. Gives an outcome, or else says why there is none.
    call: Py<PyAny>,
}

/// The lowest and the highest velocity that a function allows.
#[derive(Debug, Clone, FromPyObject)]
enum Bounds {
    /// The name of the setting that holds them.
    InSetting(String),
    Fixed(f64, f64),
}

/// The functions that a script supplies.
#[derive(FromPyObject)]
pub struct Supplied {
    methods: Vec<HostedMethod>,
    losses: Vec<HostedLoss>,
}

impl Supplied {
    pub fn into_methods(self, host: &Host) -> Methods {
        let methods = self.methods.into_iter().map(|it| it.declared(host));
        embed::methods(
            methods.collect(),
            self.losses.into_iter().map(HostedLoss::declared).collect(),
            false,
        )
    }
}

impl HostedMethod {
    fn declared(self, host: &Host) -> UntypedMethod {
        let function = Function {
            name: self.signature.name.clone(),
            rounding: self.rounding,
            gradients: self.gradients,
            bounds: self.bounds,
            call: Arc::new(AssertUnwindSafe(self.call)),
            host: host.clone(),
            settings: Vec::new(),
        };
        let with = move |settings| {
            Arc::new(Function {
                settings,
                ..function.clone()
            }) as _
        };
        (self.signature.into(), Arc::new(with))
    }
}

/// A Python function with its settings.
#[derive(Debug, Clone)]
struct Function {
    name: String,
    rounding: f64,
    /// The gradients that it takes on each band, for planning.
    gradients: f64,
    bounds: Option<Bounds>,
    call: Arc<AssertUnwindSafe<Py<PyAny>>>,
    host: Host,
    settings: Vec<(String, Value)>,
}

impl Function {
    fn stated_bounds(&self) -> Result<Option<(f64, f64)>, Invalid> {
        let name = match &self.bounds {
            None => return Ok(None),
            &Some(Bounds::Fixed(lowest, highest)) => return Ok(Some((lowest, highest))),
            Some(Bounds::InSetting(name)) => name,
        };
        let items = match self.settings.iter().find(|(key, _)| key == name) {
            None | Some((_, Value::Nothing)) => return Ok(None),
            Some((_, Value::List(items) | Value::Tuple(items))) => &items[..],
            Some(_) => &[],
        };
        let number = |item: &Value| match *item {
            Value::Whole(whole) => Some(whole as f64),
            Value::Real(real) => Some(real),
            _ => None,
        };
        match Vec::from_iter(items.iter().map(number))[..] {
            [Some(lowest), Some(highest)] if lowest < highest => Ok(Some((lowest, highest))),
            _ => Err(Invalid::new(
                "settings",
                format!("must give `{name}` as (lowest, highest), since it holds the bounds"),
            )),
        }
    }
}

impl AnyMethod for Function {
    fn rounding(&self) -> f64 {
        self.rounding
    }

    fn bounds(&self) -> Option<(f64, f64)> {
        self.stated_bounds().ok()?
    }

    fn validate(&self, _: &Grid, _: &Background) -> Result<(), Invalid> {
        self.stated_bounds().map(drop)
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        workload.estimate(self.gradients, VECTORS)
    }

    fn takes_turns(&self) -> bool {
        true
    }

    /// A function leaves no checkpoint, so it always starts afresh.
    fn solve_from(
        &self,
        problem: &inversion::Problem,
        _: Option<Checkpoint>,
        observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<inversion::Outcome, Error> {
        problem.validate()?;
        let given = Problem::from(problem.clone());
        let (journal, call) = (Arc::clone(&given.journal), Arc::clone(&self.call));
        let settings = Value::Map(self.settings.clone());
        let answer = self.host.ask(move |py| {
            let answer = call.call1(py, (given, to_python(py, &settings)?))?;
            match answer.extract::<String>(py) {
                Ok(cause) => Ok(Err(cause)),
                Err(_) => Ok(Ok(answer.extract::<Outcome>(py)?.to_rust(py)?)),
            }
        });
        loop {
            match answer.recv_timeout(POLL) {
                Ok(answer) => {
                    let mut outcome = answer.map_err(Error::Failed)?;
                    journal.add_history_to(&mut outcome);
                    return checked_outcome(&self.name, outcome, &problem.grid);
                }
                Err(RecvTimeoutError::Timeout) => {
                    let done = journal.share_done(&problem.bands, self.gradients);
                    // The harness shows only the share done.
                    observer(Event::Iteration { done, misfit: 0.0 })
                        .continue_value()
                        .ok_or(Error::Interrupted)?;
                }
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
            }
        }
    }
}
