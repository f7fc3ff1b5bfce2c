//! What the Python bindings need beyond the public API. Nothing here is promised to last.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use serde::de::DeserializeOwned;

pub use crate::experiment::compute::guest::{Guest, Parameter, Signature, Takes, Value};
use crate::experiment::compute::{self, Task};
pub use crate::experiment::execute::Screen;
use crate::experiment::{
    Console, Error, Experiment, Methods, Options, Results, Slurm, TrueModel, parse,
};
use crate::inputs::{self, GridFile};
pub use crate::invalid::{density as check_density, velocity as check_velocity};
use crate::inversion::{self, Event, Outcome, Problem};
use crate::model::Section;
use crate::{cli, report};

/// The `guests` as methods of one's own. With `admits_any`, a file may name others too; it then
/// loads, and their runs fail.
pub fn methods(guests: Vec<Arc<dyn Guest>>, admits_any: bool) -> Methods {
    Methods::of_guests(guests, admits_any.then_some(Absent::named))
}

/// Runs a command `line`, and gives its exit status. Slurm's jobs start the `launcher`.
pub fn main(line: Vec<OsString>, methods: &Methods, launcher: Slurm) -> u8 {
    cli::main_with(line, methods, Some(launcher))
}

/// The usual account of progress, on another screen.
pub fn console(screen: Arc<dyn Screen>) -> Console {
    Console::on(screen)
}

/// A value as an experiment file would spell it; errors call it `what`.
pub fn parse<T: DeserializeOwned>(what: &str, text: &str) -> Result<T, Error> {
    parse::read_value(what, text)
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
    compute::invert(&*method, problem, true, None, observer).map_err(|error| match error {
        inversion::Error::Invalid(invalid) => invalid.into(),
        other => other.into(),
    })
}

/// The model that made the data of [`Experiment::problem`].
pub fn truth(experiment: &Experiment) -> Result<TrueModel, Error> {
    experiment.truth()
}

/// A file's velocities on its own grid, and its warnings.
pub fn read_model(file: &GridFile) -> Result<(Section, Vec<String>), inputs::Error> {
    file.whole_velocity()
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

/// Writes the report. Returns its tables as HTML, and each figure's file name and title.
pub fn write_report(results: &Results, folder: &Path) -> Result<report::Listing, report::Error> {
    report::write_listing(results, folder)
}

/// A method that a file names and nothing supplies.
#[derive(Debug)]
struct Absent(Signature);

impl Absent {
    fn named(name: &str) -> Arc<dyn Guest> {
        Arc::new(Self(Signature {
            name: name.into(),
            is_open: true,
            ..Signature::default()
        }))
    }
}

impl Guest for Absent {
    fn signature(&self) -> &Signature {
        &self.0
    }

    fn invert(
        &self,
        _: &Problem,
        _: &[(String, Value)],
        _: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Outcome, inversion::Error> {
        let name = &self.0.name;
        Err(inversion::Error::Failed(format!(
            "nothing supplies `{name}`"
        )))
    }
}
