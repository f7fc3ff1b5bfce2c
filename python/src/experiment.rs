//! Experiment files: their problems, their runs, and the command line.

use std::ffi::OsString;
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;

use diapir::embed::{self, Screen};
use diapir::experiment::{self, Console, Error, Observer, Options, Progress, Slurm, State};
use diapir::report;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::errors::Fallible;
use crate::loss::HostedLoss;
use crate::method::Supplied;
use crate::problem::Problem;
use crate::setup::Out;
use crate::threads::{Host, run_interruptibly};

/// A file that has been read, whatever methods it names.
#[pyclass(frozen, module = "diapir._native")]
pub struct Experiment(experiment::Experiment);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Request {
    path: PathBuf,
    out: PathBuf,
    store: Option<PathBuf>,
    afresh: bool,
    supplied: Supplied,
    /// It has the methods of [`Screen`].
    screen: Py<PyAny>,
}

#[derive(IntoPyObject)]
struct Report {
    name: String,
    text: String,
    html: String,
    /// Each figure's file name and title.
    figures: Vec<(String, String)>,
    /// Each failed run's name, and the cause.
    failures: Vec<(String, String)>,
    warnings: Vec<String>,
}

#[pymethods]
impl Experiment {
    /// Only the `run` of this name is kept, if there is a name.
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        run: Option<String>,
        losses: Vec<HostedLoss>,
    ) -> Fallible<Self> {
        run_interruptibly(py, move |_| {
            let losses = losses.into_iter().map(HostedLoss::declared).collect();
            let whole =
                experiment::Experiment::load_with(path, &embed::methods(Vec::new(), losses, true))?;
            Ok(Self(whole.select_runs(run.as_slice())?))
        })
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.grid().nz, self.0.grid().nx)
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn problem(&self, py: Python<'_>) -> Fallible<Problem> {
        let experiment = self.0.clone();
        run_interruptibly(py, move |_| Ok(experiment.problem()?.into()))
    }

    /// The velocity and the salt that made the data of [`Self::problem`].
    fn truth<'py>(&self, py: Python<'py>) -> Fallible<(Out<'py>, Out<'py, bool>)> {
        let experiment = self.0.clone();
        let truth = run_interruptibly(py, move |_| Ok(embed::truth(&experiment)?))?;
        Ok((truth.velocity.into_pyarray(py), truth.salt.into_pyarray(py)))
    }

    #[staticmethod]
    fn run(py: Python<'_>, request: Request) -> Fallible<Report> {
        run_interruptibly(py, move |host| {
            let methods = request.supplied.into_methods(host);
            let experiment = experiment::Experiment::load_with(&request.path, &methods)?;
            if experiment.runs().is_empty() {
                let file = request.path.display();
                return Err(Error::Input(format!("{file}: `methods` is missing or empty")).into());
            }
            let mut options = Options::new(&request.out);
            options.store = request.store.unwrap_or(options.store);
            options.afresh = request.afresh;
            let screen = PythonScreen(AssertUnwindSafe(request.screen), host.clone());
            let watcher = Watcher(embed::console(Arc::new(screen)), host);
            let results = experiment.run(&options, &watcher)?;

            let (html, figures) = embed::write_report(&results, &request.out)?;
            let failure = |it: &experiment::Unfinished| match &it.state {
                State::Failed(cause) => (it.run.name.clone(), cause.clone()),
                state => (it.run.name.clone(), state.to_string()),
            };
            Ok(Report {
                text: report::table(&results),
                failures: results.unfinished.iter().map(failure).collect(),
                warnings: embed::warnings(&experiment),
                name: results.name,
                html,
                figures,
            })
        })
    }
}

struct Watcher<'a>(Console, &'a Host);

impl Observer for Watcher<'_> {
    fn observe(&self, progress: Progress<'_>) {
        self.0.observe(progress);
    }

    fn wants_to_stop(&self) -> bool {
        self.1.is_interrupted()
    }
}

/// It is called from the working threads, as Python's own may be busy with a method.
struct PythonScreen(AssertUnwindSafe<Py<PyAny>>, Host);

impl PythonScreen {
    /// A display that fails must not end the work.
    fn show(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<()>) {
        if !self.1.is_interrupted() {
            Python::try_attach(|py| drop(call(self.0.bind(py))));
        }
    }
}

impl Screen for PythonScreen {
    fn print(&self, line: &str) {
        self.show(|screen| screen.call_method1("print", (line,)).map(drop));
    }

    fn advance(&self, share: f64, message: &str) {
        self.show(|screen| screen.call_method1("advance", (share, message)).map(drop));
    }
}

/// The attributes of `diapir._script.Script`.
#[derive(FromPyObject)]
pub struct Script {
    interpreter: PathBuf,
    launcher: Vec<String>,
    arguments: Vec<String>,
    files: Vec<(PathBuf, PathBuf)>,
    python: String,
    packages: Vec<String>,
}

/// Runs a command `line`, and gives its exit status.
#[pyfunction]
pub fn main(
    py: Python<'_>,
    line: Vec<OsString>,
    supplied: Supplied,
    script: Script,
) -> Fallible<u8> {
    let Script {
        arguments,
        files,
        python,
        packages,
        ..
    } = script;
    let mut launcher = Slurm::new(script.interpreter);
    launcher.arguments = script.launcher;
    let script = embed::Script {
        arguments,
        files,
        python,
        packages,
    };
    run_interruptibly(py, move |host| {
        Ok(embed::main(
            line,
            &supplied.into_methods(host),
            embed::Host { launcher, script },
        ))
    })
}
