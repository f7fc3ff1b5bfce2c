//! The regression check passes a repeat, and fails on each kind of change.

use diapir::experiment::Results;
use diapir::report::{self, Drift};

use crate::{Study, disc, rows};

fn study(snr_db: f64, methods: &str) -> Study {
    let model = disc("disc");
    Study::new(&format!(
        "models: [{model}], noise: [White(snr_db: {snr_db:?}, seeds: [1])], methods: [{methods}]"
    ))
}

fn lines(drifts: Vec<Drift>) -> Vec<String> {
    drifts.iter().map(Drift::to_string).collect()
}

fn check(results: &Results, baseline: &Study) -> Vec<String> {
    lines(report::check(results, &baseline.out()).unwrap())
}

const BOTH: &str = "Fwi(iterations: 3), Pls(iterations: 3)";

#[test]
fn measured_tolerances_pass_rounding_and_catch_noise_that_is_off_by_a_decibel() {
    let baseline = study(10.0, BOTH);
    let results = baseline.run_and_report();
    let perturbed = baseline
        .experiment
        .run_perturbed(&baseline.options(), 3, &())
        .unwrap();
    report::write_tolerances(&results, &perturbed[..2], &baseline.out()).unwrap();
    let deviation: f64 = rows(&baseline.out().join("deviations.csv"))[0]["misfit_3"]
        .parse()
        .unwrap();
    assert!(deviation < 1e-10, "{deviation}");
    assert_ne!(
        perturbed[2].finished[0].summary,
        results.finished[0].summary
    );
    assert_eq!(check(&perturbed[2], &baseline), [""; 0]);

    let mut noisier = study(9.0, BOTH).run_and_report();
    for (new, old) in noisier.finished.iter_mut().zip(&results.finished) {
        new.run = old.run.clone();
    }
    let drifts = check(&noisier, &baseline);
    for quantity in ["erf_squared_achievable", "misfit_0", "gradient_norm"] {
        let start = format!("disc_pls_10dB_seed1: {quantity} was ");
        assert!(
            drifts.iter().any(|drift| drift.starts_with(&start)),
            "{drifts:#?}"
        );
    }
}

#[test]
fn a_changed_setting_drifts_in_its_own_run_only() {
    let baseline = study(10.0, BOTH);
    baseline.run_and_report();
    let changed = study(10.0, "Fwi(iterations: 3), Pls(iterations: 3, kappa: 0.101)");
    let drifts = check(&changed.run_and_report(), &baseline);
    assert!(
        !drifts.is_empty() && drifts.iter().all(|drift| drift.starts_with("disc_pls")),
        "{drifts:#?}"
    );
}

#[test]
fn runs_that_come_go_or_have_no_result_are_named() {
    let baseline = study(10.0, "Pls(iterations: 1)");
    baseline.run_and_report();
    let other = study(10.0, "Fwi(iterations: 1)");
    let unfinished = other.experiment.collect(&other.options()).unwrap();
    assert_eq!(
        check(&unfinished, &baseline),
        ["disc_fwi_10dB_seed1: has no result (missing)"]
    );

    let results = other.run_and_report();
    assert_eq!(
        check(&results, &baseline),
        ["disc_fwi_10dB_seed1: is not in the baseline"]
    );
    assert_eq!(
        lines(report::dropped_runs(&results, &baseline.out()).unwrap()),
        ["disc_pls_10dB_seed1: is in the baseline, but no longer in the experiment"]
    );
}

#[test]
fn a_missing_baseline_and_tolerances_from_no_repeats_are_refused() {
    let study = study(10.0, "Pls(iterations: 1)");
    let results = study.run_and_report();
    let error = report::check(&results, &study.out().join("elsewhere")).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("summary.csv"));
    assert!(report::write_tolerances(&results, &[], &study.out()).is_err());
}
