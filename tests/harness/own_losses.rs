//! `loss: Custom(..)`, from a Rust program.

use diapir::experiment::{Experiment, Options, Results};
use diapir::inversion::LossFunction;
use diapir::survey::Data;
use diapir::{Complex64, Methods};
use serde::{Deserialize, Serialize};

use crate::project::{METHODS, Project, assert_mentions, tiny_with};

/// |p − d|^(2 + `excess`). `V` stands for its author's edits.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Power<const V: usize> {
    excess: f64,
}

impl<const V: usize> LossFunction for Power<V> {
    const NAME: &str = "power";
    const VERSION: &str = ["first", "second"][V];

    fn evaluate(&self, predicted: &Data, observed: &Data) -> Result<(f64, Vec<Complex64>), String> {
        let residuals = predicted
            .values()
            .iter()
            .zip(observed.values())
            .map(|(p, d)| p - d);
        let power = 2.0 + self.excess;
        let value = residuals
            .clone()
            .map(|it| it.norm().powf(power) / power)
            .sum();
        Ok((
            value,
            residuals
                .map(|it| it * it.norm().powf(self.excess))
                .collect(),
        ))
    }
}

fn project(loss: &str) -> Project {
    let entries =
        format!(r#"Fwi(iterations: 3), Fwi(label: "own", iterations: 3, fit: (loss: {loss}))"#);
    Project::new(tiny_with(&[
        (METHODS, &entries),
        (", White(snr_db: 10.0, seeds: [1])", ""),
    ]))
}

fn run(project: &Project, methods: &Methods) -> Results {
    let experiment = Experiment::load_with(project.path("x.ron"), methods).unwrap();
    experiment
        .run(&Options::new(project.path("o")), &())
        .unwrap()
}

#[test]
fn its_settings_are_swept_and_its_version_enters_only_its_own_keys() {
    let project = project(r#"Custom(name: "power", settings: (excess: Sweep([0, 1])))"#);
    let finished = run(&project, &Methods::new().with_loss::<Power<0>>()).finished;
    let [built_in, squares, cubes] = [0, 1, 2].map(|it| finished[it].summary.metrics.erf.unwrap());
    assert!(
        (squares / built_in - 1.0).abs() < 1e-6
            && (cubes / built_in - 1.0).abs() > 1e-3
            && cubes < 1.0
    );

    run(&project, &Methods::new().with_loss::<Power<1>>());
    assert_eq!(project.stored("o", "record").len(), 5);
}

#[test]
fn a_wrong_name_or_setting_is_refused_at_its_line() {
    for (loss, cause) in [
        (r#"Custom(name: "powr")"#, "did you mean `power`?"),
        (
            r#"Custom(name: "power", settings: (exces: 1))"#,
            "did you mean `excess`?",
        ),
        ("Custom()", "`name` is missing"),
    ] {
        let error = Experiment::load_with(
            project(loss).path("x.ron"),
            &Methods::new().with_loss::<Power<0>>(),
        );
        assert_mentions(&error.unwrap_err().to_string(), &[cause, "x.ron:19:"]);
    }
}
