//! Tight snapshots of the moves that find the base, each from one fixed state. A whole run is too
//! chaotic to guard them.

use std::ops::ControlFlow;

use super::*;
use crate::helmholtz::simulate;
use crate::inversion::methods::newton::algorithm::to_edges;
use crate::inversion::methods::newton::annealing::anneal;
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::log::Log;
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::rules::STRICT;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::space::ModelSpace;
use crate::inversion::methods::newton::{Move, NewtonPls};
use crate::inversion::{Misfit, Problem};
use crate::levelset::distance;
use crate::model::{Background, Grid, Point, with_salt};
use crate::survey::{Survey, Wavelet};

const GRID: Grid = Grid {
    nx: 61,
    nz: 31,
    dx: 100.0,
    dz: 100.0,
};

/// More than the Gauss-Newton matrix samples, so that an image made on that sample alone would show.
const FREQUENCIES: [f64; 6] = [2.0, 2.4, 2.6, 3.0, 2.2, 2.8];

/// About the signed distance to the edge of a canopy with this `base`, which reaches this far `left`.
fn canopy((x, z): Point, left: f64, base: f64) -> f64 {
    let top = 620.0 + 0.04 * x;
    (z - top).min(base - z).min(x - left).min(4630.0 - x)
}

/// A canopy that runs through the left side, over a mother layer, at 20 dB.
fn problem() -> Problem {
    problem_over(4500.0)
}

/// The same, where the layer has this `velocity`.
fn problem_over(velocity: f64) -> Problem {
    let line = |step: f64, count| Vec::from_iter((0..count).map(|i| (step * f64::from(i), 100.0)));
    let survey = Survey::new(line(500.0, 13), line(200.0, 31), Wavelet::Impulse);
    let background = Background::Linear {
        surface: 1600.0,
        slope: 0.5,
    };
    let [salt, layer] = [|it| whole_canopy(it) >= 0.0, |it: Point| it.1 > 2650.0]
        .map(|is_in| Vec::from_iter(GRID.points().map(is_in)));
    let with_layer = with_salt(&background.velocity(&GRID), &layer, velocity);
    let velocity = with_salt(&with_layer, &salt, 4500.0);
    let mut ascending = FREQUENCIES;
    ascending.sort_by(f64::total_cmp);
    let clean = simulate(&GRID, &velocity, &survey, &Default::default(), &ascending).unwrap();
    Problem::new(GRID, survey, clean.with_white_noise(20.0, 1), background)
}

fn settings() -> NewtonPls {
    NewtonPls {
        background_spacing: Some(900.0),
        ..NewtonPls::default()
    }
}

/// The right top, a base that is far too high, and a left side that ends too soon.
fn thin_canopy(point: Point) -> f64 {
    canopy(point, 530.0, 1230.0)
}

/// The true canopy, without the mother layer.
fn whole_canopy((x, z): Point) -> f64 {
    canopy((x, z), -500.0, 1850.0 - 0.06 * x)
}

/// The true base on the left, and a false body on the right.
fn rival_canopy((x, z): Point) -> f64 {
    let base = if x < 2500.0 {
        1850.0 - 0.06 * x
    } else {
        1230.0
    };
    canopy((x, z), -500.0, base).max(330.0 - distance((x, z), (5400.0, 900.0)))
}

/// A small change of the background, of this `size` in m/s.
fn ripple(weights: &mut [f64], size: f64) {
    for (index, weight) in weights.iter_mut().enumerate() {
        *weight = size * (index as f64).sin();
    }
}

/// The salt as text, a row of nodes to a line.
fn picture(phi: &[f64]) -> String {
    let row =
        |row: &[f64]| String::from_iter(row.iter().map(|it| if *it >= 0.0 { '#' } else { '.' }));
    Vec::from_iter(phi.chunks(GRID.nx).map(row)).join("\n")
}

/// Every third row of every tenth column, rounded to whole numbers.
fn samples(value: impl Fn(usize) -> f64) -> String {
    let row = |iz: usize| {
        let columns = (5..GRID.nx).step_by(10);
        String::from_iter(
            columns.map(|ix| format!("{:6}", value(iz * GRID.nx + ix).round() as i64)),
        )
    };
    Vec::from_iter((1..GRID.nz).step_by(3).map(row)).join("\n")
}

/// Numbers that no picture of whole cells shows.
fn sums(phi: &[f64], weights: &[f64]) -> String {
    let [phi, weights] = [phi, weights].map(|it| it.iter().map(|x| x.abs()).sum::<f64>());
    format!("Σ |φ| = {phi:.5e}, Σ |β| = {weights:.5e}")
}

/// The margins of the contested nodes, each with its number of nodes.
fn contested(margins: &[f64]) -> String {
    let mut margins = Vec::from_iter(margins.iter().copied().filter(|it| *it < 1e8));
    margins.sort_by(f64::total_cmp);
    let describe = |equal: &[f64]| format!("{:.4e} at {} nodes", equal[0], equal.len());
    Vec::from_iter(margins.chunk_by(|a, b| a == b).map(describe)).join(", ")
}

fn assert_snapshot(name: &str, parts: &[String]) {
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, parts.join("\n\n"));
    });
}

const SCALES: Scales = Scales {
    grid: GRID,
    wavelength: 940.0,
    width: 113.0,
    spacing: 340.0,
    slack: 0.0,
    is_final: false,
};

fn model(space: &ModelSpace<'_>, phi: fn(Point) -> f64, size: f64) -> Model {
    let phi = SCALES.reinitialised(GRID.points().map(phi).collect());
    let mut model = space.start(&settings()).with_phi(phi);
    ripple(&mut model.background_weights, size);
    model
}

/// Runs a test on the thin canopy.
fn from_fixed_state(test: impl FnOnce(&Scored<'_>, &mut Driver<'_>)) {
    let problem = problem();
    let space = ModelSpace::new(&problem, &settings()).unwrap();
    let misfit = Misfit::new(&problem, &FREQUENCIES).unwrap();
    let model = model(&space, thin_canopy, 5.0);
    let objective = Objective::new(misfit, &space, SCALES, 15.0, &model);
    let mut observer = |_| ControlFlow::Continue(());
    test(
        &Scored::new(objective, model),
        &mut Driver::new(&settings(), Log::new(&mut observer)),
    );
}

#[test]
fn an_image_and_its_mother_layer() {
    from_fixed_state(|best, driver| {
        let image = Image::of_bodies(best, &mut driver.log).unwrap();
        assert_snapshot("image", &[samples(|node| 1.0 / image.found[node])]);
        let phi = redrawn(best, &to_edges(&image.share_of_salt()), &settings()).phi;
        assert_snapshot("mother_layer", &[picture(&phi)]);
    });
}

#[test]
fn a_relaxed_image_shows_the_mother_layer_under_a_canopy() {
    from_fixed_state(|best, driver| {
        let objective = best.objective().clone().under(&STRICT);
        let right = Scored::new(objective, model(best.objective().space, whole_canopy, 0.0));
        let image = Image::of_bodies(&right, &mut driver.log).unwrap();
        let phi = redrawn(
            &right,
            &[Drawing::MotherLayer(&image.share_of_salt())],
            &settings(),
        )
        .phi;
        let is_salt = |z| [1500.0, 3000.0, 5000.0].map(|x| phi[GRID.nearest((x, z))] >= 0.0);
        assert_eq!(
            [2400.0, 2900.0].map(is_salt),
            [[false; 3], [true; 3]],
            "{}",
            picture(&phi)
        );
    });
}

/// The salt after an annealing from this `phi`, where the deepest layer has this `velocity`, and the margins.
fn annealed(phi: fn(Point) -> f64, velocity: f64) -> (Vec<f64>, Margins) {
    let problem = problem_over(velocity);
    let (settings, mut observer) = (settings(), |_| ControlFlow::Continue(()));
    let space = ModelSpace::new(&problem, &settings).unwrap();
    let misfit = Misfit::new(&problem, &FREQUENCIES).unwrap();
    let model = model(&space, phi, 0.0);
    let objective = Objective::new(misfit, &space, SCALES, 15.0, &model);
    objective.misfit().allow_single_precision();
    let driver = &mut Driver::new(&settings, Log::new(&mut observer));
    let mut margins = Margins::uncontested(GRID.nodes());
    let model = anneal(&Scored::new(objective, model), driver, &mut margins).unwrap();
    (model.phi, margins)
}

fn with_layer(point: Point) -> f64 {
    whole_canopy(point).max(point.1 - 2650.0)
}

#[test]
fn annealing_removes_a_false_mother_layer_and_keeps_a_true_one() {
    for (deepest, is_kept) in [(4500.0, true), (3500.0, false)] {
        let (phi, margins) = annealed(with_layer, deepest);
        let [canopy, layer] = [1200.0, 2900.0].map(|z| GRID.nearest((3000.0, z)));
        let is_salt = [canopy, layer].map(|node| phi[node] >= 0.0);
        assert_eq!(is_salt, [true, is_kept], "{}", picture(&phi));
        assert!(margins.0[layer] < 1e8 && margins.0[canopy] > 1e8);
    }
}

#[test]
fn annealing_fills_a_hole_and_removes_a_blob() {
    const HOLE: Point = (1500.0, 1500.0);
    const BLOB: Point = (3500.0, 2100.0);
    fn flawed(point: Point) -> f64 {
        let with_blob = with_layer(point).max(300.0 - distance(point, BLOB));
        with_blob.min(distance(point, HOLE) - 350.0)
    }
    let (phi, _) = annealed(flawed, 4500.0);
    let is_salt = [HOLE, BLOB].map(|it| phi[GRID.nearest(it)] >= 0.0);
    assert_eq!(is_salt, [true, false], "{}", picture(&phi));
}

/// A long fit would amplify rounding, so this takes few steps.
#[test]
fn layering_keeps_out_of_the_shadow_of_salt() {
    from_fixed_state(|best, _| {
        let settings = NewtonPls {
            iterations: 4,
            ..settings()
        };
        let (mut best, mut observer) = (best.clone(), |_| ControlFlow::Continue(()));
        refit_layering(
            &mut best,
            Extent::Lit,
            &mut Driver::new(&settings, Log::new(&mut observer)),
        )
        .unwrap();
        let layering = &best.model().layering;
        assert_snapshot("layering", &[samples(|node| layering[node])]);
        assert!(layering[GRID.nearest((2500.0, 1800.0))].abs() < 1e-6);
    });
}

#[test]
fn salt_under_a_base_is_flooded_from_its_own_top_and_survives_a_flood_from_above() {
    from_fixed_state(|best, driver| {
        let right = best.rival(model(best.objective().space, whole_canopy, 0.0));
        let mut image = Image::of_bodies(&right, &mut driver.log).unwrap();
        let band = (0..GRID.nodes()).filter(|&it| (2650.0..2850.0).contains(&GRID.point(it).1));
        band.for_each(|node| image.found[node] = 1.0 / 4000.0);
        let lower = flood_lower_salt(&right, &image, driver).unwrap().unwrap();
        let is_salt = |model: &Model, z| model.phi[GRID.nearest((3000.0, z))] >= 0.0;
        let column = |model: &Model| [1200.0, 2200.0, 2800.0].map(|z| is_salt(model, z));
        assert_eq!(column(right.model()), [true, false, false]);
        assert_eq!(column(&lower), [true, false, true]);
        let again = flood_and_pick(&right.rival(lower), Sediment::Kept, &[0.2], driver).unwrap();
        assert_eq!(column(&again[0]), [true, false, true]);
    });
}

#[test]
fn a_stem_that_ends_near_the_bottom_is_continued_in_a_known_background() {
    from_fixed_state(|best, _| {
        let known = NewtonPls::default();
        let width_at_bottom = |tip: f64, settings: &NewtonPls| {
            let is_stem = |(x, z): Point| (x - 3000.0).abs() < 450.0_f64.min(2.0 * (tip - z));
            let mark = |it: Point| f64::from(it.1 > 600.0 && is_stem(it)) - 0.5;
            let stem = SCALES.distances(GRID.points().map(mark).collect());
            let no_layer = vec![0.0; GRID.nodes()];
            let phi = drawn(best.objective(), &stem, &to_edges(&no_layer), settings);
            phi[GRID.nodes() - GRID.nx..]
                .iter()
                .filter(|it| **it >= 0.0)
                .count()
        };
        assert_eq!(width_at_bottom(2850.0, &known), 9);
        assert_eq!(width_at_bottom(2200.0, &known), 0);
        let without = vec![Move::OpenBottom];
        assert_eq!(width_at_bottom(2850.0, &NewtonPls { without, ..known }), 0);
    });
}

#[test]
fn a_flood_and_its_pick() {
    from_fixed_state(|best, driver| {
        let rival = flood_and_pick(best, Sediment::StartedAfresh, &[0.2], driver).unwrap();
        let rival = &rival[0];
        assert_snapshot(
            "pick",
            &[
                picture(&rival.phi),
                sums(&rival.phi, &rival.background_weights),
            ],
        );
    });
}

#[test]
fn a_splice_and_its_margins() {
    from_fixed_state(|holder, _| {
        let rival = holder.rival(model(holder.objective().space, rival_canopy, -5.0));
        let mut margins = Margins::uncontested(GRID.nodes());
        let Model {
            phi,
            background_weights,
            ..
        } = &splice(holder, &rival, &settings(), &mut margins).into_model();
        assert_snapshot(
            "splice",
            &[
                picture(phi),
                sums(phi, background_weights),
                contested(&margins.0),
            ],
        );
    });
}
