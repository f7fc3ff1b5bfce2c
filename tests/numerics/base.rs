//! NewtonPls's search for the base: its switches, its history and its checkpoints.

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use diapir::inversion::{Checkpoint, Error, Event, Outcome, Problem, Stop};
use diapir::model::Shape;

use crate::small::{Case, method};

/// A canopy that ends near the left side, on a stem that ends near the bottom.
fn problem() -> Problem {
    let canopy = vec![
        (420.0, 330.0),
        (2350.0, 280.0),
        (2300.0, 700.0),
        (380.0, 720.0),
    ];
    let stem = vec![
        (1200.0, 600.0),
        (1750.0, 600.0),
        (1700.0, 1150.0),
        (1250.0, 1150.0),
    ];
    let mut case = Case::new(&Shape::Polygons(vec![canopy, stem]), Default::default());
    case.problem.observed = case.problem.observed.with_white_noise(20.0, 1);
    case.problem
}

fn invert(problem: &Problem, settings: &str) -> Outcome {
    let method = method(&format!("NewtonPls({settings})"));
    method.invert(problem).unwrap()
}

/// The checkpoints of a run, and the number of iterations that it reported before each.
fn checkpoints(problem: &Problem, text: &str) -> Vec<(usize, Checkpoint)> {
    let (mut reports, mut saved) = (0, Vec::new());
    let mut observer = |event: Event<'_>| {
        match event {
            Event::Band(checkpoint) => saved.push((reports, checkpoint.clone())),
            _ => reports += 1,
        }
        ControlFlow::Continue(())
    };
    method(text).resume(problem, None, &mut observer).unwrap();
    saved
}

#[test]
fn find_base_follows_the_background_unless_it_is_stated() {
    let problem = problem();
    let run = |settings: &str| invert(&problem, &format!("iterations: 1, {settings}"));
    let (known, sought) = (run(""), run("background_spacing: 700"));
    let seeded = run("background_spacing: 700, without: [PickTop]");
    assert_eq!(
        (sought.bands.len(), seeded.bands.len()),
        (seeded.bands.len() + 6, known.bands.len() + 1)
    );
    assert!(run("find_base: false") == known);
    assert!(run("background_spacing: 700, find_base: true") == sought);
    let without = run("background_spacing: 700, find_base: false");
    assert_eq!(without.bands.len(), known.bands.len());

    let flooded = run("find_base: true");
    assert_eq!(flooded.bands.len(), seeded.bands.len());
    let background = problem.background.velocity(&problem.grid);
    let mut pairs = flooded.velocity.iter().zip(background);
    assert!(pairs.all(|(&found, known)| found == known || found == 4500.0));
}

#[test]
fn seeds_are_tried_beside_a_picked_top_unless_the_surface_is_free() {
    let mut problem = problem();
    let run = |problem: &Problem, without: &str| {
        let settings = format!("background_spacing: 700, iterations: 1, without: [{without}]");
        invert(problem, &settings).bands
    };
    let [both, mut seeded] = ["", "PickTop"].map(|it| run(&problem, it));
    let end_of_seeds = seeded.pop().unwrap();
    assert!(both.starts_with(&seeded));
    assert!(both[both.len() - 2..].contains(&end_of_seeds));
    // The other search owes nothing to the seeds.
    let picked = run(&problem, "Nucleate");
    assert_eq!(both[seeded.len()..][..2], picked[..2]);

    problem.physics.free_surface = true;
    assert_eq!(run(&problem, "").len(), 6);
}

#[test]
#[ignore = "is slow; .ci/run runs it"]
fn each_move_can_be_left_out() {
    let problem = problem();
    let seeded = "Nucleate Prune Flood ResetSediment OpenSides Layering Splice Momentum Cells";
    let picked = "PickTop Trend FaintBase Anneal";
    for (settings, always, moves) in [
        ("background_spacing: 700, iterations: 8", "PickTop,", seeded),
        ("background_spacing: 700, iterations: 4", "", picked),
        (
            "find_base: true, iterations: 3",
            "",
            "OpenBottom MotherLayer",
        ),
        ("iterations: 20", "", "Swell"),
    ] {
        let run = |name: &str| invert(&problem, &format!("{settings}, without: [{always} {name}]"));
        let with_all = run("");
        for name in moves.split(' ') {
            let without = run(name);
            assert!(without != with_all, "{name} changed nothing");
        }
    }

    let slab =
        |top: f64, base: f64| vec![(500.0, top), (2500.0, top), (2500.0, base), (500.0, base)];
    let stack = Shape::Polygons(vec![slab(220.0, 480.0), slab(880.0, 1400.0)]);
    let mut stacked = Case::new(&stack, Default::default()).problem;
    stacked.observed = stacked.observed.with_white_noise(30.0, 1);
    let run = |name| {
        invert(
            &stacked,
            &format!("background_spacing: 700, iterations: 8, without: [{name}]"),
        )
    };
    let with_all = run("");
    for name in ["LowerSalt", "Lean", "Bridge", "Purge"] {
        assert!(run(name) != with_all, "{name} changed nothing");
    }
}

#[test]
fn the_stages_that_find_the_base_count_their_steps_and_say_why_they_ended() {
    let problem = problem();
    let contests = |iterations: usize| {
        let settings =
            format!("background_spacing: 700, iterations: {iterations}, without: [PickTop]");
        let bands = invert(&problem, &settings).bands;
        bands[bands.len() - 3..bands.len() - 1].to_vec()
    };
    let (cut_short, whole) = (contests(2), contests(60));
    assert_eq!(cut_short[0].stop, Stop::Iterations);
    assert_ne!(whole[0].stop, Stop::Iterations);
    // The start, the layering and the two splices make four entries. With two steps for each of the five
    // times that a model settles, there are fourteen.
    assert_eq!(cut_short[0].misfits.len(), 14);
    assert!(whole[0].misfits.len() > 14, "{whole:?}");
}

#[test]
fn a_contest_stops_as_soon_as_the_observer_says_so() {
    let (problem, text) = (
        problem(),
        "NewtonPls(background_spacing: 700, iterations: 2, without: [Nucleate])",
    );
    let saved = checkpoints(&problem, text);
    let [(_, trend), (first, before), (last, _), _, _] = &saved[..] else {
        unreachable!()
    };
    // Two images of twenty iterations each, and the steps.
    assert!(last - first > 40);
    // Within a fit of the overburden, the first image and a rival's steps, and at the very end.
    for (before, allowed) in [
        (trend, 3),
        (before, 8),
        (before, 26),
        (before, last - first),
    ] {
        let mut reports = 0;
        let mut observer = |_: Event<'_>| {
            reports += 1;
            match reports < allowed {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        let outcome = method(text).resume(&problem, Some(before.clone()), &mut observer);
        assert_eq!((outcome, reports), (Err(Error::Interrupted), allowed));
    }
}

#[test]
fn a_checkpoint_of_other_unknowns_is_refused_even_if_they_are_as_many() {
    let problem = problem();
    let (_, saved) = checkpoints(&problem, "NewtonPls(iterations: 1, find_slope: true)").remove(0);
    let other = method("NewtonPls(iterations: 1, find_salt_velocity: true)");
    let refusal = other.resume(&problem, Some(saved), &mut |_| ControlFlow::Continue(()));
    assert!(matches!(refusal, Err(Error::Invalid(it)) if it.field == "checkpoint"));
}

/// The text of all files in a folder and under it.
fn sources(folder: &Path) -> String {
    let read = |path: PathBuf| match path.is_dir() {
        true => sources(&path),
        false => fs::read_to_string(path).unwrap(),
    };
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    paths.map(read).collect()
}

#[test]
fn each_line_of_the_pseudocode_names_a_function() {
    let code = sources(Path::new("src/numerics/inversion/methods/newton"));
    let page = include_str!("../../docs/newton.md");
    let pseudocode = page.split("```").nth(1).unwrap().lines().skip(1);
    let names = Vec::from_iter(pseudocode.filter_map(|line| line.split(' ').next_back()));
    assert!((15..35).contains(&names.len()));
    for name in names {
        let is_defined = ["(", "<"]
            .iter()
            .any(|next| code.contains(&format!("fn {name}{next}")));
        assert!(is_defined, "{name}");
    }
}
