//! What the Python bindings need beyond the public API. Nothing here is promised to last.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Complex64;
pub use crate::bundle::Script;
pub use crate::cli::Host;
use crate::experiment::compute::{self, Task};
pub use crate::experiment::execute::Screen;
use crate::experiment::parse::StandIns;
pub use crate::experiment::parse::signature::{Constructor, Parameter, Signature, Takes, Value};
pub use crate::experiment::parse::{UntypedLoss, UntypedMethod};
use crate::experiment::{Console, Error, Experiment, Methods, Options, Results, TrueModel, parse};
pub use crate::inputs::labelled::{LabelledArray, LabelledAxis};
use crate::inputs::{self, GridFile, Observed, Recording, Shots};
pub use crate::invalid::{density as check_density, velocity as check_velocity};
use crate::inversion::LossFunction;
use crate::inversion::{self, Event, InversionMethod, Metrics, Outcome, Problem, Schedule};
use crate::model::{Grid, Section};
use crate::survey::Data;
use crate::{cli, report};

/// Python's functions as `methods` and `losses` of one's own. With `admits_any`, a file may name others too; it
/// then loads, and their runs fail.
pub fn methods(methods: Vec<UntypedMethod>, losses: Vec<UntypedLoss>, admits_any: bool) -> Methods {
    let stand_ins = StandIns {
        method: |name| Absent::named(name, |it| Arc::new(it) as _),
        loss: |name| Absent::named(name, |it| Arc::new(it) as _),
    };
    Methods::untyped(methods, losses, admits_any.then_some(stand_ins))
}

/// Runs a command `line`, and gives its exit status.
pub fn main(line: Vec<OsString>, methods: &Methods, host: Host) -> u8 {
    cli::main_with(line, methods, Some(host))
}

/// The usual account of progress, on another screen.
pub fn console(screen: Arc<dyn Screen>) -> Console {
    Console::on(screen)
}

/// A value as an experiment file would spell it; errors call it `what`.
pub fn parse<T: DeserializeOwned>(what: &str, text: &str) -> Result<T, Error> {
    parse::read_value(what, text)
}

/// The reverse of [`parse`].
pub fn spelt(value: &impl Serialize) -> Result<String, Error> {
    parse::spelt(value).map_err(Error::Failed)
}

/// Inverts a problem with a built-in `method`, spelt as in an experiment file.
pub fn invert(
    method: &str,
    problem: &Problem,
    observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
) -> Result<Outcome, Error> {
    let Task::Invert(method) = parse::read_method(method)? else {
        return Err(Error::Input(
            "`ShapeFit` needs the true salt, which a problem lacks".into(),
        ));
    };
    method.validate(&problem.grid, &problem.background)?;
    let workload = inversion::Workload::new(&problem.grid, &problem.survey, &problem.bands);
    let bytes = method.estimate(&workload).bytes;
    check_fits(
        "the inversion",
        bytes.saturating_mul(problem.physics.effort() as u64),
    )?;
    let outcome = compute::invert(&*method, problem, true, None, observer);
    let mut outcome = outcome.map_err(|error| match error {
        inversion::Error::Invalid(invalid) => Error::from(invalid),
        other => other.into(),
    })?;
    Metrics::measure(problem, &outcome, None)?.add_warning(&mut outcome);
    Ok(outcome)
}

/// The model that made the data of [`Experiment::problem`].
pub fn truth(experiment: &Experiment) -> Result<TrueModel, Error> {
    experiment.truth()
}

/// A file's velocities on its own grid, and its warnings.
pub fn read_model(file: &GridFile) -> Result<(Section, Vec<String>), inputs::Error> {
    file.whole_velocity()
}

/// The shots in a file, with each shot's own channels if a place for every receiver would be too many.
pub fn read_shots(
    shots: Shots,
    grid: &Grid,
    frequencies: &[f64],
) -> Result<Observed, inputs::Error> {
    Recording::Segy(shots).load_fixed_if_it_fits(grid, frequencies)
}

/// Refuses work that would end the process for want of memory.
pub fn check_fits(what: &str, bytes: u64) -> Result<(), Error> {
    static BUDGET: LazyLock<u64> = LazyLock::new(|| Options::new("").memory_budget());
    let [needed, budget] = [bytes, *BUDGET].map(crate::experiment::Bytes);
    match bytes <= *BUDGET {
        true => Ok(()),
        false => Err(Error::Input(format!(
            "{what} needs about {needed} of memory, over this machine's budget of {budget}"
        ))),
    }
}

/// An experiment's warnings, with those of its figures.
pub fn warnings(experiment: &Experiment) -> Vec<String> {
    report::warnings(experiment)
}

/// Writes the report. Returns its tables as HTML, and each figure's file name and title.
pub fn write_report(results: &Results, folder: &Path) -> Result<report::Listing, report::Error> {
    report::write_listing(results, folder)
}

/// A method or a loss that a file names and nothing supplies.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Absent {
    name: String,
}

impl Absent {
    fn named<T: 'static>(name: &str, make: fn(Self) -> T) -> (Signature, Constructor<T>) {
        let absent = Self { name: name.into() };
        let signature = Signature {
            name: name.into(),
            is_open: true,
            ..Signature::default()
        };
        (signature, Arc::new(move |_| make(absent.clone())))
    }
}

impl InversionMethod for Absent {
    const NAME: &str = "absent";
    const VERSION: &str = "";

    fn invert(&self, _: Schedule<'_>) -> Result<Outcome, inversion::Error> {
        let cause = format!("nothing supplies `{}`", self.name);
        Err(inversion::Error::Failed(cause))
    }
}

impl LossFunction for Absent {
    const NAME: &str = "Custom";
    const VERSION: &str = "";

    fn evaluate(&self, _: &Data, _: &Data) -> Result<(f64, Vec<Complex64>), String> {
        Err(format!(
            "nothing supplies it; give `losses={{{:?}: function}}`",
            self.name
        ))
    }
}
