//! Single precision serves only where its rounding cannot matter.

use diapir::helmholtz::{LinearSystem, Physics, simulate};
use diapir::inversion::{Misfit, Problem};
use diapir::model::squared_slowness;

use crate::reference::resonance;
use crate::relative_error;
use crate::small::{Case, GRID, method};

/// The misfits and gradients of one `Misfit` at these models in turn.
fn along(problem: &Problem, allows_single: bool, models: &[Vec<f64>]) -> Vec<(f64, Vec<f64>)> {
    let mut misfit = Misfit::new(problem, problem.observed.frequencies()).unwrap();
    if allows_single {
        misfit.allow_single_precision();
    }
    let evaluate = |velocity: &Vec<f64>| {
        let mut gradient = vec![0.0; GRID.nodes()];
        let value = misfit.value_and_gradient(&squared_slowness(velocity), &mut gradient);
        (value.unwrap(), gradient)
    };
    models.iter().map(evaluate).collect()
}

fn has_single_kernels() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    cfg!(target_arch = "aarch64")
}

fn start(case: &Case) -> Vec<f64> {
    case.problem.background.velocity(&GRID)
}

#[test]
fn under_noise_it_is_used_and_changes_next_to_nothing() {
    let mut lossy = Case::wedge();
    lossy.problem.physics.quality = Some(40.0);
    for case in [
        Case::wedge(),
        Case::wedge().with_density(2160.0).towed(),
        lossy.shot_again(),
    ] {
        let case = case.noisy(1);
        let models = [start(&case), case.velocity.clone()];
        let [single, double] = [true, false].map(|it| along(&case.problem, it, &models));
        for (single, double) in single.iter().zip(&double) {
            assert_eq!(single.0 != double.0, has_single_kernels());
            assert!((single.0 / double.0 - 1.0).abs() < 1e-4);
            assert!(relative_error(&single.1, &double.1) < 1e-3);
        }
    }
}

#[test]
fn it_ends_for_good_once_the_data_are_nearly_matched() {
    let case = Case::wedge();
    let near = Vec::from_iter(case.velocity.iter().map(|v| v * (1.0 + 1e-6)));
    let models = [start(&case), near, start(&case)];
    let [single, double] = [true, false].map(|it| along(&case.problem, it, &models));
    assert_eq!(single[0] != double[0], has_single_kernels());
    assert_eq!(single[1..], double[1..]);
}

#[test]
fn a_model_that_resonates_costs_no_accuracy() {
    // In water, boxes of the grid resonate at these frequencies.
    let mut case = Case::wedge();
    let system = LinearSystem::new(&GRID, &case.problem.survey, &Physics::default()).unwrap();
    let frequencies =
        [(3, 2), (3, 3), (6, 3), (7, 6)].map(|it| resonance(&system, 1500f64.powi(-2), it));
    let frequencies = Vec::from_iter(frequencies.into_iter().rev());
    let survey = &case.problem.survey;
    let observed = simulate(
        &GRID,
        &case.velocity,
        survey,
        &Physics::default(),
        &frequencies,
    );
    (case.problem.observed, case.problem.bands) = (observed.unwrap(), vec![frequencies]);
    let uniform = |velocity| vec![velocity; GRID.nodes()];
    let models = [start(&case), uniform(1500.001), start(&case)];
    let [single, double] = [true, false].map(|it| along(&case.problem, it, &models));
    for (single, double) in single.iter().zip(&double) {
        assert!((single.0 / double.0 - 1.0).abs() < 1e-3);
        assert!(relative_error(&single.1, &double.1) < 0.02);
    }
    let differs = Vec::from_iter(single.iter().zip(&double).map(|(a, b)| a != b));
    assert_eq!(differs, [has_single_kernels(), false, has_single_kernels()]);
}

#[test]
fn a_run_begins_in_double_precision_and_can_be_held_to_it() {
    let mut problem = Case::wedge().noisy(1).problem;
    problem.bands = vec![problem.bands.concat()];
    let mut misfits = |double_precision| {
        problem.fit.double_precision = double_precision;
        let outcome = method("Fwi(iterations: 8)").invert(&problem).unwrap();
        outcome.bands[0].misfits.clone()
    };
    let (free, held) = (misfits(false), misfits(true));
    assert_eq!(free[..4], held[..4]);
    assert_eq!(free != held, has_single_kernels());
    assert!(relative_error(&free, &held) < 1e-3);
}

#[test]
fn newton_pls_uses_it_under_noise_and_not_on_clean_data() {
    for (mut case, is_used) in [
        (Case::wedge(), false),
        (Case::wedge().noisy(1), has_single_kernels()),
    ] {
        let [allowed, double] = [false, true].map(|double_precision| {
            case.problem.fit.double_precision = double_precision;
            let outcome = method("NewtonPls(iterations: 4)").invert(&case.problem);
            outcome.unwrap().level_set
        });
        assert_eq!(allowed != double, is_used);
    }
}
