//! The commands that compute or gather results.

use std::path::{Path, PathBuf};

use crate::bundle::{Bundle, Script};
use crate::experiment::{Console, Methods, Options, Results};
use crate::report;

use super::arguments::{Budget, Run, Study};
use super::output::{Failure, Fallible, count, note, say};
use super::{listing, load};

pub fn run(arguments: &Run, methods: &Methods) -> Fallible {
    let whole = arguments.study.load_runs(methods)?;
    let selected = arguments.selection.apply(&whole)?;
    let is_whole = selected.runs().len() == whole.runs().len();
    let options = arguments.options();
    if let Some(baseline) = &arguments.check {
        check_baseline(baseline, &options)?;
    }

    let results = selected.run(&options, &Console::new())?;
    if !arguments.no_report && arguments.selection.shard.is_none() {
        // A selection adds to the tables; it does not replace them.
        match is_whole {
            true => write_report(&results, &options)?,
            false => write_report(&whole.collect(&options)?, &options)?,
        }
    }
    say(report::table(&results))?;
    require_finished(&results)?;
    match &arguments.check {
        Some(baseline) => compare(&results, baseline, is_whole),
        None => Ok(()),
    }
}

/// Refuses an unusable baseline before any run is computed.
fn check_baseline(baseline: &Path, options: &Options) -> Fallible {
    let shown = baseline.display();
    if !baseline.join("summary.csv").is_file() {
        return Err(Failure::BadInput(format!(
            "{shown} holds no summary.csv; `--check` takes the output folder of an earlier run"
        )));
    }
    if baseline.canonicalize().ok() == options.out.canonicalize().ok() {
        return Err(Failure::BadInput(format!(
            "the output would overwrite the baseline {shown}; give another folder with `--out`"
        )));
    }
    Ok(())
}

fn compare(results: &Results, baseline: &Path, is_whole: bool) -> Fallible {
    let mut drifts = report::check(results, baseline)?;
    if is_whole {
        drifts.extend(report::dropped_runs(results, baseline)?);
    }
    drifts.iter().try_for_each(say)?;
    let unguarded = report::unguarded(results, baseline)?;
    if !unguarded.is_empty() {
        note(format!("unguarded, as chaotic: {}", unguarded.join(", ")));
    }
    match drifts.len() {
        0 => say(format!("no drift from {}", baseline.display())),
        found => Err(Failure::Other(format!(
            "{} from {}",
            count(found, "difference"),
            baseline.display()
        ))),
    }
}

fn require_finished(results: &Results) -> Fallible {
    let Some(first) = results.unfinished.first() else {
        return Ok(());
    };
    let (failed, name, state) = (
        count(results.unfinished.len(), "run"),
        &first.run.name,
        &first.state,
    );
    Err(Failure::Other(format!(
        "{failed} did not finish; the same command tries again. The first, {name}, {state}"
    )))
}

fn write_report(results: &Results, options: &Options) -> Fallible {
    report::write(results, &options.out)?;
    if let earlier @ 1.. = results.by_earlier_code().count() {
        note(format!(
            "warning: earlier code made {}; `diapir run` computes such runs again",
            count(earlier, "result")
        ));
    }
    note(format!(
        "tables, figures and report.html are in {}",
        options.out.display()
    ));
    Ok(())
}

/// `diapir merge`, and `diapir collect` if there are no `folders`.
pub fn merge(study: &Study, folders: &[PathBuf], methods: &Methods) -> Fallible {
    let (experiment, options) = (study.load_runs(methods)?, study.options());
    for folder in folders {
        let copied = count(experiment.merge(&options, folder)?, "result");
        note(format!("{copied} from {}", folder.display()));
    }
    let results = experiment.collect(&options)?;
    if !results.unfinished.is_empty() {
        note(format!(
            "warning: the study is incomplete: {}",
            listing::states(&results, false)
        ));
    }
    // Empty tables would replace those that a clone, or an older diapir, left in the folder.
    if results.finished.is_empty() {
        return Err(Failure::Other(format!(
            "{} holds no result of these settings",
            options.store.display()
        )));
    }
    write_report(&results, &options)?;
    say(report::table(&results))
}

pub fn simulate(study: &Study, budget: &Budget, methods: &Methods) -> Fallible {
    let mut printed = Ok(());
    load(&study.file, methods)?.simulate(&study.options_within(budget), |path| {
        printed = say(path.display());
    })?;
    printed
}

pub fn tolerances(study: &Study, budget: &Budget, repeats: u64, methods: &Methods) -> Fallible {
    let (experiment, options) = (study.load_runs(methods)?, study.options_within(budget));
    let console = Console::new();
    let results = experiment.run(&options, &console)?;
    write_report(&results, &options)?;
    require_finished(&results)?;
    let perturbed = experiment.run_perturbed(&options, repeats, &console)?;
    perturbed.iter().try_for_each(require_finished)?;
    report::write_tolerances(&results, &perturbed, &options.out)?;
    say(options.out.join("tolerances.csv").display())
}

pub fn bundle(
    study: &Study,
    (zip, others): (&Path, &[PathBuf]),
    methods: &Methods,
    script: Option<&Script>,
) -> Fallible {
    if !zip
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("zip"))
    {
        return Err(Failure::BadInput(format!(
            "`--to` takes a name that ends in .zip, but is {}",
            zip.display()
        )));
    }
    let (experiment, options) = (&study.load_runs(methods)?, &study.options());
    let bundle = Bundle {
        file: &study.file,
        experiment,
        methods,
        options,
        script,
        others,
    };
    let results = bundle.write(zip)?;
    if !results.unfinished.is_empty() {
        note(format!(
            "warning: {} lacks results, and so does the bundle: {}",
            options.store.display(),
            listing::states(&results, false)
        ));
    }
    if let earlier @ 1.. = results.by_earlier_code().count() {
        note(format!(
            "warning: earlier code made {}, so a rerun may differ",
            count(earlier, "result")
        ));
    }
    note("BUNDLE.md in it has the command that reruns and checks it");
    say(zip.display())
}
