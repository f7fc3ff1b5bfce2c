//! The losses that compare the ratio of the data, and losses of one's own.

use diapir::Complex64;
use diapir::inversion::{Loss, LossFunction, Misfit, Problem};
use diapir::model::squared_slowness;
use diapir::survey::Data;
use serde::{Deserialize, Serialize};

use crate::relative_error;
use crate::small::{Case, method};
use crate::taylor::{assert_second_order, changed};

#[derive(Debug, Default, Clone, Copy, Serialize, Deserialize)]
enum Own {
    #[default]
    Squares,
    Phase,
    /// The squared size of the residuals' sum over a band, which ties its frequencies together.
    Stacked,
    NotANumber,
    Short,
    GivesUp,
}

impl LossFunction for Own {
    const NAME: &str = "own";
    const VERSION: &str = "1";

    fn evaluate(&self, predicted: &Data, observed: &Data) -> Result<(f64, Vec<Complex64>), String> {
        let pairs = || predicted.values().iter().zip(observed.values());
        let residual = Vec::from_iter(pairs().map(|(p, d)| p - d));
        let half_square = |values: &[Complex64]| values.iter().map(|it| 0.5 * it.norm_sqr()).sum();
        Ok(match self {
            Self::Squares => (half_square(&residual), residual),
            Self::Phase => {
                let angles = Vec::from_iter(pairs().map(|(p, d)| Complex64::I * (p / d).arg()));
                let adjoint = angles.iter().zip(pairs()).map(|(it, (p, _))| it / p.conj());
                (half_square(&angles), adjoint.collect())
            }
            Self::Stacked => {
                let traces = predicted.at(0).len();
                let sum = |trace: usize| residual[trace..].iter().step_by(traces).sum();
                let stack: Vec<Complex64> = (0..traces).map(sum).collect();
                (half_square(&stack), stack.repeat(predicted.shape()[0]))
            }
            Self::NotANumber => (f64::NAN, residual),
            Self::Short => (0.0, Vec::new()),
            Self::GivesUp => return Err("no luck".into()),
        })
    }
}

fn with_loss(problem: &Problem, loss: Loss) -> Problem {
    let mut problem = problem.clone();
    problem.fit.loss = loss;
    problem
}

#[test]
fn the_gradient_is_exact_with_weights_and_any_source() {
    let mut problem = Case::wedge().problem;
    let values = problem.observed.values().len();
    problem.weights = Some((0..values).map(|i| (i % 7) as f64 / 3.0).collect());
    for sources in [(false, false), (true, false), (true, true)] {
        (problem.fit.estimate_source, problem.fit.source_per_shot) = sources;
        for loss in [Loss::Phase, Loss::Logarithmic, Loss::NormalisedCorrelation] {
            assert_second_order(&with_loss(&problem, loss));
        }
        for own in [Own::Phase, Own::Stacked] {
            assert_second_order(&problem.clone().with_loss(own));
        }
    }
}

#[test]
fn each_relative_loss_has_its_closed_form() {
    let Case {
        mut problem,
        velocity,
        ..
    } = Case::wedge();
    problem.observed = changed(&problem.observed, |_, it| {
        it * Complex64::from_polar(4.0, 0.3)
    });
    let (shots, traces) = (
        problem.survey.sources.len() as f64,
        problem.survey.traces() as f64,
    );
    for (loss, expected) in [
        (Loss::Phase, traces * 0.5 * 0.09),
        (Loss::Logarithmic, traces * 0.5 * (0.09 + 4f64.ln().powi(2))),
        (Loss::NormalisedCorrelation, shots * (1.0 - 0.3f64.cos())),
    ] {
        let problem = with_loss(&problem, loss);
        let found = Misfit::new(&problem, &[2.5])
            .unwrap()
            .value(&squared_slowness(&velocity));
        assert!(
            relative_error(&[found.unwrap()], &[expected]) < 1e-10,
            "{loss:?}"
        );
    }
}

#[test]
fn least_squares_of_ones_own_gives_each_methods_result() {
    let mut problem = Case::wedge().noisy(1).problem;
    problem.fit.double_precision = true;
    let own = problem.clone().with_loss(Own::Squares);
    for text in crate::methods::BRIEF_METHODS {
        let [built_in, own] = [&problem, &own].map(|it| method(text).invert(it).unwrap());
        let error = relative_error(&own.velocity, &built_in.velocity);
        assert!(error < 1e-6, "{error} for {text}");
        assert_eq!(own.evaluations, built_in.evaluations, "{text}");
    }
}

#[test]
fn a_phase_finds_the_salt_in_data_whose_amplitudes_are_wrong() {
    let mut case = Case::wedge();
    let gain = |trace: usize| (1.5 * ((trace * trace) as f64).sin()).exp();
    let observed = case.problem.observed.with_white_noise(30.0, 1);
    case.problem.observed = changed(&observed, |trace, it| it * gain(trace));
    let iou = |problem: &Problem| {
        let outcome = method("NewtonPls(iterations: 20)").invert(problem).unwrap();
        case.score(&outcome).iou.unwrap()
    };
    let (plain, own) = (&case.problem, case.problem.clone().with_loss(Own::Phase));
    let found = [plain, &with_loss(plain, Loss::Phase), &own].map(iou);
    assert!(
        found[0] < 0.8 && found[1] > 0.9 && found[2] > 0.9,
        "{found:?}"
    );
}

#[test]
fn a_faulty_loss_ends_every_method_with_its_name_and_cause() {
    let problem = Case::wedge().problem;
    for (own, cause) in [
        (Own::NotANumber, "NaN"),
        (Own::Short, "of 0 values"),
        (Own::GivesUp, "no luck"),
    ] {
        for text in crate::methods::BRIEF_METHODS {
            let error = method(text)
                .invert(&problem.clone().with_loss(own))
                .unwrap_err()
                .to_string();
            assert!(
                error.contains("`own`") && error.contains(cause),
                "{text}: {error}"
            );
        }
    }
}
