//! `Custom(..)`: settings, keys, checkpoints and failures of a program's own methods.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use diapir::experiment::{Experiment, Options, Results, State};
use diapir::inversion::{
    Checkpoint, Error, History, InversionMethod, Outcome, Pls, Problem, Schedule, Stop, Warning,
};
use diapir::model::{Background, Grid, Shape};
use diapir::{Invalid, Methods, report};
use serde::{Deserialize, Serialize};

use crate::project::{METHODS, Project, assert_mentions, tiny_with};

fn start(schedule: &Schedule<'_>) -> Vec<f64> {
    let problem = schedule.problem();
    problem.background.velocity(&problem.grid)
}

/// Scales the background. `V` stands for its author's edits.
#[derive(Debug, Serialize, Deserialize)]
struct Scale<const V: usize> {
    factor: f64,
    limit: Option<f64>,
    steps: Vec<u32>,
}

impl<const V: usize> Default for Scale<V> {
    fn default() -> Self {
        Self {
            factor: 1.0,
            limit: None,
            steps: vec![1],
        }
    }
}

impl<const V: usize> InversionMethod for Scale<V> {
    const NAME: &str = "scale";
    const VERSION: &str = ["first", "second"][V];

    fn bounds(&self) -> Option<(f64, f64)> {
        Some((1400.0, self.limit?))
    }

    fn validate(&self, _: &Grid, _: &Background) -> Result<(), Invalid> {
        Invalid::unless_within("factor", self.factor, 0.5..=2.0)
    }

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let scaled = start(&schedule).into_iter().map(|v| v * self.factor);
        Ok(Outcome::new(scaled.collect()))
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
enum Fault {
    #[default]
    None,
    Panic,
    GiveUp,
    Short,
    NotANumber,
    LostOnABand,
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct Faulty {
    fault: Fault,
}

impl InversionMethod for Faulty {
    const NAME: &str = "faulty";
    const VERSION: &str = "1";

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let mut velocity = start(&schedule);
        match self.fault {
            Fault::None => {}
            Fault::Panic => panic!("node {} is odd", velocity.len()),
            Fault::GiveUp => return Err(Error::Failed("no luck".into())),
            Fault::Short => velocity.truncate(3),
            Fault::NotANumber => velocity[1] = f64::NAN,
            Fault::LostOnABand => {
                let lost = History::new(vec![f64::NAN], Stop::Converged);
                schedule.run(vec![], 1, |_| Ok(lost.clone()))?;
            }
        }
        Ok(Outcome::new(velocity))
    }
}

/// Has no settings, adds 1 m/s on each band, and fails once on the second.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Stumble;

static HAS_STUMBLED: AtomicBool = AtomicBool::new(false);
static BANDS_DONE: AtomicUsize = AtomicUsize::new(0);

impl InversionMethod for Stumble {
    const NAME: &str = "stumble";
    const VERSION: &str = "1";

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let start = start(&schedule);
        let state = schedule.run(start, 1, |band| {
            if band.index == 1 && !HAS_STUMBLED.swap(true, SeqCst) {
                return Err(Error::Failed("stumbled".into()));
            }
            BANDS_DONE.fetch_add(1, SeqCst);
            band.unknowns.iter_mut().for_each(|v| *v += 1.0);
            Ok(History::new(vec![1.0], Stop::Iterations))
        })?;
        let velocity = state.unknowns().to_vec();
        Ok(state.into_outcome(velocity))
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct Flattened {
    #[serde(flatten)]
    pls: Pls,
}

impl InversionMethod for Flattened {
    const NAME: &str = "flattened";
    const VERSION: &str = "1";

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        assert!(matches!(
            self.pls.start,
            Some(Shape::Polygons(_) | Shape::Disc { .. })
        ));
        self.pls.invert(schedule)
    }

    fn interim(&self, problem: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        self.pls.interim(problem, checkpoint)
    }
}

fn methods() -> Methods {
    let methods = Methods::new().with::<Scale<0>>().with::<Faulty>();
    methods.with::<Stumble>().with::<Flattened>()
}

fn project(entries: &str) -> Project {
    let clean = ("Clean, White(snr_db: 10.0, seeds: [1])", "Clean");
    Project::new(tiny_with(&[(METHODS, entries), clean]))
}

fn load(project: &Project, methods: &Methods) -> Experiment {
    Experiment::load_with(project.path("x.ron"), methods).unwrap()
}

fn run(project: &Project) -> Results {
    let options = Options::new(project.path("o"));
    let results = load(project, &methods()).run(&options, &()).unwrap();
    report::write(&results, &options.out).unwrap();
    results
}

#[test]
fn settings_have_defaults_and_sweeps_and_the_label_defaults_to_the_name() {
    let project = project(
        r#"Custom(name: "scale"),
        Custom(label: "b", name: "scale", settings: (steps: Sweep([[2, 3], []]), factor: Sweep([1.5, 2])))"#,
    );
    let results = run(&project);
    let rows = project.summary("o");
    let column = |name| Vec::from_iter(rows.iter().map(|row| row[name].as_str()));
    assert_eq!(column("method"), ["scale", "b", "b", "b", "b"]);
    assert_eq!(column("swept_steps"), ["", "[2, 3]", "[2, 3]", "[]", "[]"]);
    let surface = |it| results.details(it).unwrap().outcome.velocity[0];
    let surfaces = Vec::from_iter(results.finished.iter().map(surface));
    assert_eq!(surfaces, [1500.0, 2250.0, 3000.0, 2250.0, 3000.0]);
}

#[test]
fn a_start_outside_a_methods_bounds_draws_a_warning() {
    let entry = r#"Custom(name: "scale", settings: (limit: Sweep([None, 2300, 2200])))"#;
    let finished = run(&project(entry)).finished;
    let clipped = Warning::StartClipped {
        slowest: 1500.0,
        fastest: 2300.0,
    };
    let warnings = Vec::from_iter(finished.into_iter().map(|it| it.summary.warnings));
    assert_eq!(warnings, [vec![], vec![], vec![clipped]]);
}

#[test]
fn the_settings_of_pls_can_be_flattened_into_a_variant() {
    for start in [
        "Polygons([[(500, 200), (1300, 200), (1300, 800), (500, 800)]])",
        "Disc(centre: (900, 450.5), radius: 400)",
    ] {
        let settings =
            format!("iterations: 2, rbf: Wendland2, spacing: 200, kappa: 0.3, start: {start}");
        let results = run(&project(&format!(
            r#"Pls({settings}), Custom(name: "flattened", settings: ({settings}))"#
        )));
        let [built_in, own] = &results.finished[..] else {
            panic!("{:?}", results.unfinished);
        };
        assert_eq!(built_in.summary, own.summary);
        assert_eq!(built_in.run.settings, own.run.settings);
    }
}

#[test]
fn refusals_name_the_cause_and_point_at_it() {
    for (entry, cause, culprit) in [
        (r#"name: "scal""#, "did you mean `scale`?", r#""scal""#),
        (r#"name: "pls""#, "write `Pls(..)`", r#""pls""#),
        ("settings: ()", "`name` is missing", "Custom"),
        (
            r#"name: "scale", factor: 1"#,
            "(known: name, settings, label, fit, weights)",
            "factor",
        ),
        (
            r#"name: "scale", settings: (facter: 1)"#,
            "did you mean `factor`?",
            "facter",
        ),
        (
            r#"name: "scale", settings: (factor: 3)"#,
            "between 0.5 and 2",
            "3",
        ),
        (
            r#"name: "scale", settings: (factor: [1])"#,
            "`Sweep([..])`",
            "[1]",
        ),
        (
            r#"name: "scale", settings: (steps: [1, x])"#,
            "whole number",
            "x",
        ),
        (
            r#"name: "scale", settings: (factor: Sweep([1, "2"]))"#,
            "a number",
            r#""2""#,
        ),
        (
            r#"name: "flattened", settings: (rbf: Wendy)"#,
            "Wendy",
            "Wendy",
        ),
        (
            r#"name: "stumble", settings: (a: 1)"#,
            "unknown field `a`",
            "a: 1",
        ),
    ] {
        let project = project(&format!("Custom({entry})"));
        let error = Experiment::load_with(project.path("x.ron"), &methods()).unwrap_err();
        let text = project.text("x.ron");
        let line = text.lines().find(|line| line.contains("Custom")).unwrap();
        let place = format!("x.ron:19:{}", line.rfind(culprit).unwrap() + 1);
        assert!(error.is_bad_input());
        assert_mentions(&error.to_string(), &[cause, &place]);
    }
    let twice = methods().with::<Scale<1>>();
    let error = Experiment::load_with(project(r#"Custom(name: "scale")"#).path("x.ron"), &twice);
    assert_mentions(
        &error.unwrap_err().to_string(),
        &["two methods named `scale`"],
    );
}

#[test]
fn the_version_and_every_setting_enter_the_key() {
    let entry = |settings| format!(r#"Custom(name: "scale", settings: ({settings}))"#);
    let first = project(&entry("limit: Sweep([None, inf, -inf, 1])"));
    let finished = run(&first).finished;
    // It may call any built-in method, so all of the numerical code counts.
    let settings = first.text(&format!("o/runs/{}/settings.json", finished[0].run.name));
    assert_mentions(&settings, &[&finished[0].provenance.numerics]);
    let keys = finished.into_iter().map(|it| it.provenance.key);
    assert_eq!(
        std::collections::HashSet::<String>::from_iter(keys).len(),
        4
    );

    let (options, edited) = (
        Options::new(first.path("o")),
        Methods::new().with::<Scale<1>>(),
    );
    let by_earlier_code = |results: Results| results.by_earlier_code().count();
    assert_eq!(
        by_earlier_code(load(&first, &methods()).status(&options).unwrap()),
        0
    );
    assert_eq!(
        by_earlier_code(load(&first, &edited).collect(&options).unwrap()),
        4
    );
    assert_eq!(
        by_earlier_code(load(&first, &edited).run(&options, &()).unwrap()),
        0
    );
    assert_eq!(first.stored("o", "record").len(), 8);
}

#[test]
fn a_fault_fails_its_run_alone_and_is_kept_with_its_message() {
    let project = project(
        r#"Custom(name: "faulty", settings: (fault: Sweep([r#None, Panic, GiveUp, Short, NotANumber, LostOnABand])))"#,
    );
    assert_eq!(run(&project).finished.len(), 1);
    let status = load(&project, &methods()).status(&Options::new(project.path("o")));
    let causes = [
        "panic: node 861 is odd",
        "no luck",
        "`faulty` gave an unusable result: `velocity` has 3 values",
        "at x = 50 m, z = 0 m must be positive and finite, but is NaN",
        "band 1 ended with a misfit or an unknown that is not finite",
    ];
    let unfinished = status.unwrap().unfinished;
    assert_eq!(unfinished.len(), causes.len());
    for (run, cause) in unfinished.iter().zip(causes) {
        assert!(matches!(run.state, State::Failed(_)));
        assert_mentions(&run.state.to_string(), &[cause]);
    }
}

#[test]
fn a_run_goes_on_after_its_last_finished_band() {
    let project = project(r#"Custom(name: "stumble")"#);
    assert!(run(&project).finished.is_empty());
    let results = run(&project);
    let outcome = results.details(&results.finished[0]).unwrap().outcome;
    assert_eq!((outcome.velocity[0], BANDS_DONE.load(SeqCst)), (1502.0, 2));
}
