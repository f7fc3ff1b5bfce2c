//! The methods, end to end on a small problem.

use std::ops::ControlFlow;

use diapir::inversion::{Error, Event, ShapeFit, Stop, Warning};
use diapir::levelset::{Lattice, Rbf};
use diapir::model::{Background, Shape};

use crate::paper;
use crate::small::{Case, GRID, method};

pub const BRIEF_METHODS: &[&str] = &[
    "Fwi(iterations: 3)",
    "Pls(iterations: 3)",
    "JointPls(iterations: 3)",
    "TvFwi(iterations: 3)",
    "OneSidedTvFwi(passes: 2, iterations: 2)",
    "IrWri(passes: 2, iterations: 2)",
    "NewtonPls(iterations: 3)",
    "NewtonPls(iterations: 2, find_slope: true, background_spacing: 700.0)",
];

#[test]
fn pls_finds_the_salt_where_fwi_only_fits_the_data() {
    let case = Case::wedge();
    let [fwi, pls] = ["Fwi(iterations: 40)", "Pls(iterations: 40)"]
        .map(|text| method(text).invert(&case.problem).unwrap());
    assert!(
        fwi.velocity
            .iter()
            .all(|v| (1499.999..=4500.001).contains(v))
    );
    let (fwi, pls) = (case.score(&fwi), case.score(&pls));
    assert!(
        fwi.erf_squared.unwrap() < 0.05 && fwi.rre.unwrap() < 1.0,
        "{fwi:?}"
    );
    assert!(
        pls.iou.unwrap() > 0.9 && pls.rre.unwrap() < 0.3 * fwi.rre.unwrap(),
        "{pls:?}"
    );
}

#[test]
fn a_search_for_the_slope_finds_it_without_reading_it() {
    let shape = Shape::Disc {
        centre: (1400.0, 650.0),
        radius: 300.0,
    };
    let mut problem = Case::new(&shape, Default::default()).problem;
    problem.background = Background::Linear {
        surface: 1500.0,
        slope: 0.1,
    };
    // So short a survey trades slope against salt, and the alternation needs many bands.
    problem.bands = vec![vec![2.5, 2.75, 3.0, 3.25]; 12];
    for text in [
        "JointPls(iterations: 15, start: Disc(centre: (1375.0, 625.0), radius: 360.0))",
        "NewtonPls(find_slope: true)",
    ] {
        let slope = method(text).invert(&problem).unwrap().slope.unwrap();
        assert!((slope - 0.8333).abs() < 0.01, "{text}: {slope}");
    }
}

#[test]
fn total_variation_beats_plain_fwi_in_noise() {
    let case = Case::wedge().noisy(1);
    let [plain, tv] = ["Fwi(iterations: 50)", "TvFwi(iterations: 50)"].map(|text| {
        case.score(&method(text).invert(&case.problem).unwrap())
            .rre
            .unwrap()
    });
    assert!(tv < 0.95 * plain && tv < 1.0, "{tv} against {plain}");
}

#[test]
fn salt_that_vanishes_is_reported() {
    let case = Case::new(&Shape::Polygons(Vec::new()), Default::default());
    let outcome = method("Pls(iterations: 30)").invert(&case.problem).unwrap();
    assert_eq!(outcome.warnings, [Warning::SaltVanished]);
    assert_eq!(outcome.bands[1].stop, Stop::SaltVanished);
    let metrics = case.score(&outcome);
    assert_eq!(
        (metrics.rre, metrics.iou, metrics.erf, metrics.wrong_cells),
        (None, None, None, Some(0))
    );
}

#[test]
fn a_run_resumed_from_any_checkpoint_ends_with_the_same_bits() {
    let problem = Case::wedge().problem;
    for text in BRIEF_METHODS {
        let (method, mut saved) = (method(text), Vec::new());
        let mut save = |event: Event<'_>| {
            if let Event::Band(checkpoint) = event {
                saved.push(serde_json::to_string(checkpoint).unwrap());
            }
            ControlFlow::Continue(())
        };
        let unbroken = method.resume(&problem, None, &mut save).unwrap();
        assert!(saved.len() >= 2);
        for checkpoint in &saved {
            let resumed =
                method.resume(&problem, serde_json::from_str(checkpoint).ok(), &mut |_| {
                    ControlFlow::Continue(())
                });
            assert!(resumed.unwrap() == unbroken, "{text}");
        }
        assert_eq!(
            method.resume(&problem, None, &mut |_| ControlFlow::Break(())),
            Err(Error::Interrupted)
        );
    }
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let problem = paper::problem(paper::GRID, 1, &paper::FIRST_BAND);
    for text in [
        "Fwi(iterations: 2)",
        "Pls(iterations: 4)",
        "NewtonPls(iterations: 1)",
        "IrWri(passes: 1, iterations: 2)",
    ] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| method(text).invert(&problem).unwrap())
        });
        assert!(one == three, "{text}");
    }
}

#[test]
fn every_method_leaves_the_water_alone() {
    let mut problem = Case::wedge().problem;
    problem.water_depth = 280.0;
    let (water, background) = (6 * GRID.nx, problem.background.velocity(&GRID));
    for text in BRIEF_METHODS {
        let outcome = method(text).invert(&problem).unwrap();
        let expected = outcome.slope.map_or(background.clone(), |slope| {
            Background::Linear {
                surface: 1500.0,
                slope,
            }
            .velocity(&GRID)
        });
        assert!(
            crate::relative_error(&outcome.velocity[..water], &expected[..water]) < 1e-14,
            "{text}"
        );
        assert!(
            crate::relative_error(&outcome.velocity[water..], &expected[water..]) > 1e-3,
            "{text}"
        );
    }
}

#[test]
fn the_lattice_and_the_start_are_the_papers() {
    let lattice = Lattice::new(&paper::GRID, 250.0);
    let nodes = lattice.nodes();
    assert_eq!(
        (nodes.len(), nodes[0], nodes[703]),
        (44 * 16, (-375.0, -375.0), (10375.0, 3375.0))
    );
    let positive: Vec<_> = nodes
        .iter()
        .zip(lattice.starting_weights(None))
        .filter(|(_, w)| *w > 0.0)
        .map(|(n, _)| *n)
        .collect();
    assert_eq!((positive.len(), positive[4]), (9, (4375.0, 1125.0)));
}

#[test]
fn every_rbf_can_fit_a_shape() {
    let case = Case::wedge();
    for &rbf in Rbf::ALL {
        let mut settings = ShapeFit::default();
        settings.rbf = rbf;
        let outcome = settings
            .fit(
                &GRID,
                &case.salt,
                &case.problem.background.velocity(&GRID),
                4500.0,
            )
            .unwrap();
        let iou = case.score(&outcome).iou.unwrap();
        assert!(iou > 0.8, "{rbf:?}: {iou}");
    }
}
