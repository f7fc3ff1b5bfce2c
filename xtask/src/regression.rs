//! The check against the committed results, and the measurement of its tolerances.

use std::path::Path;

use diapir::experiment::{Console, Experiment, Options};
use diapir::report;

use crate::Fallible;
use crate::catalogue::{Listed, Selection};

const COMMITTED: &str = "results";

pub fn check(selection: &Selection) -> Fallible {
    let entries = selection.entries()?;
    let mut options = Vec::new();
    for Listed { place, experiment } in &entries {
        let mut own = Options::new(Path::new("out/check").join(place));
        // Without a baseline, fail before the long part.
        report::dropped_runs(&experiment.status(&own)?, &Path::new(COMMITTED).join(place))?;
        own.afresh = true;
        options.push(own);
    }
    let experiments = Vec::from_iter(entries.iter().map(|it| &it.experiment).zip(&options));
    let all = Experiment::run_together(&experiments, &Console::new())?;

    let mut total = 0;
    for ((Listed { place, .. }, options), results) in entries.iter().zip(&options).zip(all) {
        let baseline = Path::new(COMMITTED).join(place);
        report::write(&results, &options.out)?;

        let mut drifts = report::check(&results, &baseline)?;
        if selection.keeps_experiments_whole() {
            drifts.extend(report::dropped_runs(&results, &baseline)?);
        }
        for drift in &drifts {
            println!("{}/{drift}", place.display());
        }
        if drifts.is_empty() {
            println!(
                "{}: no drift (runs checked: {})",
                place.display(),
                results.finished.len()
            );
        }
        let unguarded = report::unguarded(&results, &baseline)?.join(", ");
        if !unguarded.is_empty() {
            println!("{}: unguarded, as chaotic: {unguarded}", place.display());
        }
        total += drifts.len();
    }
    match total {
        0 => Ok(()),
        _ => Err(
            format!("the check found drift ({total} in all); out/check has the new results").into(),
        ),
    }
}

pub fn tolerances(experiments: &[String], repeats: u64) -> Fallible {
    for entry in Listed::all(experiments)? {
        let options = entry.options(Path::new(COMMITTED));
        let results = entry.experiment.run(&options, &Console::new())?;
        let perturbed = entry
            .experiment
            .run_perturbed(&options, repeats, &Console::new())?;
        report::write_tolerances(&results, &perturbed, &options.out)?;
        println!("{}", options.out.join("tolerances.csv").display());
    }
    Ok(())
}
