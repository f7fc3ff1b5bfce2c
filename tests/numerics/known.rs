//! What a well or a pick has settled stays, even against the data.

use diapir::inversion::{Known, Problem};

use crate::methods::BRIEF_METHODS;
use crate::small::{Case, GRID, method};

/// Each part contradicts the wedge's data: a well with salt beside it, sediment inside it, and a bound under it.
fn contrary() -> Known {
    let mut known = Known::default();
    let well = |at: f64| {
        Vec::from_iter(
            GRID.points()
                .map(|(x, z)| x == at && (500.0..800.0).contains(&z)),
        )
    };
    (known.salt, known.sediment) = (Some(well(2600.0)), Some(well(1500.0)));
    let bounds = |(x, z): (f64, f64)| match (x < 1200.0, z > 1100.0) {
        (_, true) => (2700.0, 5000.0),
        (true, _) => (1400.0, 2400.0),
        _ => (1400.0, 5000.0),
    };
    known.bounds = Some(GRID.points().map(bounds).collect());
    known
}

#[test]
fn every_method_keeps_to_what_is_known() {
    let (mut problem, known) = (Case::wedge().problem, contrary());
    problem.known = known.clone();
    let start = problem.background.velocity(&GRID);
    let (salt, sediment, bounds) = (
        known.salt.unwrap(),
        known.sediment.unwrap(),
        known.bounds.unwrap(),
    );
    for text in BRIEF_METHODS
        .iter()
        .chain(&["Fwi(iterations: 30)", "NewtonPls(iterations: 10)"])
    {
        let outcome = method(text).invert(&problem).unwrap();
        for (node, &velocity) in outcome.velocity.iter().enumerate().skip(GRID.nx) {
            let is_salt = velocity > 0.5 * (start[node] + 4500.0);
            let (lowest, highest) = bounds[node];
            let is_kept = (!salt[node] || (is_salt && (velocity - 4500.0).abs() < 0.01))
                && !(sediment[node] && is_salt)
                && (lowest - 0.01..highest + 0.01).contains(&velocity);
            assert!(
                is_kept,
                "{text} has {velocity} m/s at {:?}",
                GRID.point(node)
            );
        }
    }
}

#[test]
fn a_true_pick_does_no_harm() {
    let mut case = Case::wedge().noisy(1);
    let iou = |case: &Case| {
        case.score(&method("NewtonPls()").invert(&case.problem).unwrap())
            .iou
            .unwrap()
    };
    let without = iou(&case);
    let in_well = |is_salt: bool| {
        let nodes = GRID.points().zip(&case.salt);
        Some(Vec::from_iter(
            nodes.map(|((x, _), &it)| x == 1500.0 && it == is_salt),
        ))
    };
    (case.problem.known.salt, case.problem.known.sediment) = (in_well(true), in_well(false));
    let with = iou(&case);
    assert!(
        with > 0.85 && with > without - 0.03,
        "{with} against {without}"
    );
}

#[test]
fn what_contradicts_itself_is_refused_with_its_place() {
    type Change = fn(&mut Problem);
    let sound = Case::wedge().problem;
    let refusal = |change: Change| {
        let mut problem = sound.clone();
        problem.known = contrary();
        change(&mut problem);
        problem.validate().unwrap_err().to_string()
    };
    let faults: [(Change, &str); 5] = [
        (
            |it| it.known.sediment = it.known.salt.clone(),
            "both salt and sediment, first at x = 2600 m, z = 500 m",
        ),
        (|it| it.water_depth = 600.0, "salt in the water"),
        (
            |it| it.salt_velocity = 5200.0,
            "the bounds exclude its 5200 m/s",
        ),
        (
            |it| it.known.bounds.as_mut().unwrap()[3] = (2000.0, 1900.0),
            "above its highest, first at x = 150 m",
        ),
        (
            |it| it.known.salt = Some(vec![true]),
            "`known_salt` has 1 values",
        ),
    ];
    for (change, words) in faults {
        assert!(refusal(change).contains(words), "{}", refusal(change));
    }
}
