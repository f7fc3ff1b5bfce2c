//! The commands: a thin layer over `experiment` and `report`.

mod arguments;
mod cluster;
mod files;
mod listing;
mod output;
mod run;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use crate::bundle::Script;
use crate::experiment::{Experiment, Methods, Options, Slurm};
use clap::Parser;

use self::arguments::{Budget, Command, Run, Selection, Study};
use self::output::{Failure, Fallible, note};

/// The interpreter that runs the program.
pub struct Host {
    /// What Slurm's jobs start.
    pub launcher: Slurm,
    /// What a bundle takes along.
    pub script: Script,
}

/// The whole `diapir` program, with these `methods` of one's own beside the built-in ones. It reads
/// the process's arguments.
pub fn main(methods: Methods) -> ExitCode {
    ExitCode::from(main_with(std::env::args_os(), &methods, None))
}

/// Runs a command `line`, and returns its exit status. Without a `host`, the program is this process's own.
pub(crate) fn main_with(
    line: impl IntoIterator<Item = OsString>,
    methods: &Methods,
    host: Option<Host>,
) -> u8 {
    match Command::try_parse_from(line) {
        Ok(command) => dispatch(command, methods, host).map_or_else(Failure::exit, |()| 0),
        Err(help_or_error) => {
            let _ = help_or_error.print();
            2 * u8::from(help_or_error.use_stderr())
        }
    }
}

fn dispatch(command: Command, methods: &Methods, host: Option<Host>) -> Fallible {
    let (launcher, script) = host.map(|it| (it.launcher, it.script)).unzip();
    match command {
        Command::New { file } => files::new(&file),
        Command::Info { file, out } => files::info(&file, out),
        Command::Check { file, selection } => {
            listing::check(&selection.apply(&load(&file, methods)?)?)
        }
        Command::Status { study, all } => listing::status(&study, all, methods),
        Command::Run(run) if run.cluster.slurm => cluster::submit(&run, methods, launcher),
        Command::Run(run) => run::run(&run, methods),
        Command::Simulate { study, budget } => run::simulate(&study, &budget, methods),
        Command::Bundle { study, to, others } => {
            run::bundle(&study, (&to, &others), methods, script.as_ref())
        }
        Command::Collect(study) => run::merge(&study, &[], methods),
        Command::Merge { study, folders } => run::merge(&study, &folders, methods),
        Command::Tolerances {
            study,
            budget,
            repeats,
        } => run::tolerances(&study, &budget, repeats, methods),
    }
}

fn load(file: &Path, methods: &Methods) -> Fallible<Experiment> {
    let experiment = Experiment::load_with(file, methods)?;
    for warning in crate::report::warnings(&experiment) {
        note(format!("warning: {warning}"));
    }
    Ok(experiment)
}

impl Study {
    fn options(&self) -> Options {
        let named = || Path::new("out").join(self.file.file_stem().unwrap_or_default());
        let mut options = Options::new(self.out.clone().unwrap_or_else(named));
        options.store = self.store.clone().unwrap_or(options.store);
        options
    }

    fn options_within(&self, budget: &Budget) -> Options {
        let mut options = self.options();
        options.memory = budget.memory.map(|bytes| bytes.0);
        options
    }

    /// Loads the experiment, and refuses one that has no runs.
    fn load_runs(&self, methods: &Methods) -> Fallible<Experiment> {
        let experiment = load(&self.file, methods)?;
        if experiment.runs().is_empty() {
            let file = self.file.display();
            return Err(Failure::BadInput(format!(
                "{file}: `methods` is missing or empty"
            )));
        }
        Ok(experiment)
    }
}

impl Run {
    fn options(&self) -> Options {
        let mut options = self.study.options_within(&self.budget);
        options.afresh = self.afresh || self.check.is_some();
        options.keep_earlier = self.keep_earlier;
        options
    }
}

impl Selection {
    fn apply(&self, experiment: &Experiment) -> Fallible<Experiment> {
        let named = experiment.select(&self.models, &self.methods)?;
        let named = named.select_runs(&self.runs)?;
        Ok(self
            .shard
            .map_or_else(|| named.clone(), |shard| named.shard(shard)))
    }
}
