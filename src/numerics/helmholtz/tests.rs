//! The paths that a given processor and problem would not all take must agree.

use std::sync::Arc;

use num_complex::{Complex32, Complex64};

use super::frontal::batch::{Batch, Factorisation};
use super::frontal::marks::Marks;
use super::frontal::pivoted::Pivoted;
use super::frontal::route::Route;
use super::kernels::lanes::{InSingle, Lanes, Scalar};
use super::{Cost, Medium, Parameters, Physics, Plan, Solver, Wanted, widened};
use crate::model::Grid;
use crate::survey::{Streamer, Survey, Wavelet};

const GRID: Grid = Grid {
    nx: 57,
    nz: 33,
    dx: 50.0,
    dz: 50.0,
};

fn zeros(medium: Medium<'_>) -> Parameters {
    let mut zeros = Parameters::default();
    zeros.reset(medium);
    zeros
}

fn survey(sources: u32) -> Survey {
    let line = |count, step: f64, z| (0..count).map(|i| (step * f64::from(i), z)).collect();
    Survey::new(
        line(sources, 50.0, 0.0),
        line(20, 130.0, 70.0),
        Wavelet::Impulse,
    )
}

fn plan(grid: &Grid, survey: &Survey) -> Arc<Plan> {
    Arc::new(Plan::new(grid, survey, &Physics::default()).unwrap())
}

fn model() -> Vec<f64> {
    (0..GRID.nodes())
        .map(|node| (2500.0 + 900.0 * ((node * node) as f64).sin()).powi(-2))
        .collect()
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert_within(1e-10, found, expected);
}

fn assert_within(tolerance: f64, found: &[f64], expected: &[f64]) {
    let largest = expected
        .iter()
        .fold(0.0, |most, value| value.abs().max(most));
    let error = found
        .iter()
        .zip(expected)
        .fold(0.0, |most, (a, b)| (a - b).abs().max(most));
    assert!(
        found.iter().all(|it| it.is_finite()) && largest > 0.0 && error < tolerance * largest,
        "{error} in {largest}"
    );
}

/// As (sources in a block, entries of the largest subtree that is swept): fields alone, in one block
/// and in several; fields that hand over to the sweep, likewise; and the sweep alone.
const ROUTES: [(usize, usize); 5] = [(99, 0), (4, 0), (99, 900), (4, 900), (99, usize::MAX)];

/// The gradient of ½ `size` ‖G‖² at 3 Hz.
fn gradient<L: Lanes>(lanes: L, (block, entries): (usize, usize), size: f64) -> Vec<f64> {
    let plan = plan(&GRID, &survey(11));
    let real = plan.fronts.iter().filter(|it| it.is_real).count();
    assert!(real > 0 && real < plan.fronts.len());
    let mut batch =
        Factorisation::new(lanes, &plan, None).along(Route::fixed(&plan, block, entries));
    let (mut response, mut gradient) = (vec![Complex64::ZERO; 11 * 20], zeros((&model()).into()));
    let mut everywhere = Marks::new(&GRID);
    everywhere.set(std::iter::repeat(true));
    batch.factorise(&[3.0], (&model()).into());
    batch.response(0, &mut response);
    batch.seed(
        0,
        &Vec::from_iter(response.iter().map(|it| size * it.conj())),
    );
    batch.add_gradient(&everywhere, &mut gradient);
    gradient.m.iter().map(|it| it / size).collect()
}

#[test]
fn every_instruction_set_and_every_way_down_agree() {
    let expected = gradient(Scalar::default(), ROUTES[0], 1.0);
    for route in ROUTES {
        let mut found = vec![
            gradient(Scalar::default(), route, 1.0),
            gradient(Scalar::detect(), route, 1.0),
        ];
        #[cfg(target_arch = "aarch64")]
        found.push(gradient(
            pulp::aarch64::Neon::try_new().unwrap(),
            route,
            1.0,
        ));
        #[cfg(target_arch = "x86_64")]
        {
            found.extend(pulp::x86::V3::try_new().map(|lanes| gradient(lanes, route, 1.0)));
            found.extend(pulp::x86::V4::try_new().map(|lanes| gradient(lanes, route, 1.0)));
        }
        found
            .iter()
            .for_each(|found| assert_close(found, &expected));
    }
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn single_precision_agrees_for_a_residual_of_any_size() {
    let expected = gradient(Scalar::default(), ROUTES[0], 1.0);
    for lanes in InSingle::detect().into_iter() {
        for (route, size) in ROUTES[..4].iter().zip([1.0, 1e-60, 1e60, 1.0]) {
            assert_within(1e-4, &gradient(lanes, *route, size), &expected);
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn single_precision_rounds_alike_with_and_without_avx512() {
    for wide in InSingle::detect().into_iter() {
        let narrow = InSingle {
            avx512: None,
            ..wide
        };
        for route in ROUTES {
            assert_eq!(gradient(wide, route, 1.0), gradient(narrow, route, 1.0));
        }
    }
}

#[test]
fn single_precision_outlasts_a_pivot_that_is_small_by_its_order_alone() {
    // In this water at 3.1 Hz, a box of 5 × 5 nodes resonates if a part of its separator is left out.
    let grid = Grid {
        nx: 90,
        nz: 40,
        dx: 60.0,
        dz: 60.0,
    };
    let (plan, m) = (plan(&grid, &survey(11)), 1490f64.powi(-2));
    let (frequencies, water) = ([2.0, 2.3, 2.7, 3.1], vec![m; grid.nodes()]);
    let sum = |solver: &mut Solver| {
        let compare = |_, response: &mut [Complex64]| response.iter().map(|it| it.re).sum::<f64>();
        solver.evaluate((&water).into(), &compare, None).0
    };
    let expected = sum(&mut Solver::new(&plan, &frequencies));
    if let Some(mut single) = Solver::in_single(&plan, &frequencies) {
        assert_within(1e-4, &[sum(&mut single)], &[expected]);
        assert!(!single.has_lost_digits());
        // The fields of extended sources need the plain factors, with that pivot.
        let mut extensions = vec![vec![Complex32::ZERO; grid.nodes() * 11]; 4];
        single.extend((&water).into(), &mut extensions);
        sum(&mut single);
        assert!(single.has_lost_digits());
    }
}

#[test]
fn with_density_and_a_streamer_every_way_down_agrees_with_a_pivoted_solver() {
    let sources = (0..40)
        .map(|i| (300.0 + 61.7 * f64::from(i), 30.0))
        .collect();
    let towed = Streamer::new(70.0, 45.0, 16, 60.0).survey(&GRID, sources, Wavelet::Impulse);
    let plan = plan(&GRID, &towed.unwrap());
    assert!(plan.blocks.all().len() > 3 && 2 * plan.blocks.pairs() < 40 * plan.system.receivers());
    let (m, rough) = (
        &model(),
        (0..GRID.nodes()).map(|node| 1.3 + 0.5 * (node as f64).cos()),
    );
    let medium = Medium {
        m,
        buoyancy: &Vec::from_iter(rough),
    };
    let mut everywhere = Marks::new(&GRID);
    everywhere.set(std::iter::repeat(true));

    let lu = Pivoted::new(&plan, medium, plan.system.complex_frequency(3.0));
    let (mut response, mut expected) = (vec![Complex64::ZERO; plan.blocks.pairs()], zeros(medium));
    lu.response(&plan, &mut response);
    let seed = |source, receiver| {
        plan.blocks
            .place_of(source, receiver)
            .map_or(Complex64::ZERO, |it| response[it].conj())
    };
    lu.add_gradient(&plan.system, medium, seed, &mut expected);
    for (block, entries) in ROUTES {
        let route = Route::fixed(&plan, block, entries);
        let mut batch = Factorisation::new(Scalar::detect(), &plan, None).along(route);
        let (mut own, mut gradient) = (response.clone(), zeros(medium));
        // A change of the density alone must be noticed.
        let mut other = medium.buoyancy.to_vec();
        other[900] *= 1.5;
        batch.factorise(
            &[3.0],
            Medium {
                m,
                buoyancy: &other,
            },
        );
        batch.factorise(&[3.0], medium);
        batch.response(0, &mut own);
        batch.seed(0, &Vec::from_iter(own.iter().map(Complex64::conj)));
        batch.add_gradient(&everywhere, &mut gradient);
        assert_close(&gradient.m, &expected.m);
        assert_close(&gradient.log_buoyancy, &expected.log_buoyancy);
    }
}

fn energy(solver: &mut Solver, wanted: Option<&[bool]>) -> Vec<f64> {
    let compare = |index: usize, response: &mut [Complex64]| {
        response
            .iter_mut()
            .for_each(|value| *value = value.conj() * index as f64);
        0.0
    };
    let wanted = wanted.map_or(Wanted::EVERYWHERE, Wanted::at);
    solver
        .evaluate((&model()).into(), &compare, Some(wanted))
        .1
        .m
}

#[test]
fn a_tight_memory_budget_changes_nothing() {
    let (plan, frequencies) = (
        plan(&GRID, &survey(40)),
        [2.0, 2.2, 2.4, 2.6, 2.8, 3.0, 3.2, 3.4, 3.6],
    );
    let expected = energy(&mut Solver::new(&plan, &frequencies), None);
    for factorisations in [0, 2, 5] {
        let mut solver = Solver::within(factorisations * plan.bytes(), &plan, &frequencies);
        assert_close(&energy(&mut solver, None), &expected);
        assert_close(&energy(&mut solver, None), &expected);
    }
}

#[test]
fn a_pruned_gradient_is_the_full_one_on_the_wanted_nodes() {
    let wanted: Vec<bool> = (0..GRID.nodes()).map(|node| node % 331 == 0).collect();
    for sources in [2, 50] {
        let solver = || Solver::new(&plan(&GRID, &survey(sources)), &[2.5, 3.0]);
        let mut expected = energy(&mut solver(), None);
        expected
            .iter_mut()
            .zip(&wanted)
            .for_each(|(value, &keep)| *value *= f64::from(keep));
        assert_close(&energy(&mut solver(), Some(&wanted)), &expected);
    }
}

#[test]
fn the_fields_of_extended_sources_are_those_of_a_pivoted_solver() {
    let (sources, frequencies) = (17, [2.0, 2.5, 3.0, 3.5, 4.0]);
    let plan = plan(&GRID, &survey(sources as u32));
    let extension = |i: usize| Complex32::from_polar(0.01, (i * i % 997) as f32);
    let mut solver = Solver::new(&plan, &frequencies);
    let mut changed = model();
    changed[700] *= 1.5;
    // The second model leaves most fronts, and their pivots, as they are.
    for m in [model(), changed] {
        let mut found = vec![Vec::from_iter((0..GRID.nodes() * sources).map(extension)); 5];
        solver.extend((&m).into(), &mut found);
        for (found, &frequency) in found.iter().zip(&frequencies) {
            let system = &plan.system;
            let given = faer::Mat::from_fn(system.unknowns(), sources, |unknown, source| {
                let at = |node| widened(extension(node * sources + source));
                system.grid_node(unknown).map_or(Complex64::ZERO, at)
            });
            let own = |point, field| f64::from(point == field).into();
            let expected = Pivoted::new(&plan, (&m).into(), system.complex_frequency(frequency))
                .extended_fields(system, given, own);
            for unknown in 0..system.unknowns() {
                for (node, source) in system
                    .grid_node(unknown)
                    .into_iter()
                    .cycle()
                    .zip(0..sources)
                {
                    let error =
                        widened(found[node * sources + source]) - expected[(unknown, source)];
                    assert!(error.norm() < 1e-6 * expected[(unknown, source)].norm() + 1e-9);
                }
            }
        }
    }
}

#[test]
fn the_more_sources_there_are_the_more_fronts_are_swept() {
    let swept = |sources| {
        let plan = plan(&GRID, &survey(sources));
        let route = Route::new(&plan, false);
        let count = plan.fronts.iter().filter(|it| route.sweeps(it)).count();
        count as f64 / plan.fronts.len() as f64
    };
    assert!(
        swept(1) < 0.1 && swept(50) > 0.8,
        "{} {}",
        swept(1),
        swept(50)
    );
}

#[test]
fn the_memory_estimate_is_near_the_plans() {
    for grid in [GRID, GRID.refined(5)] {
        let ratio = Cost::estimate(&grid, &survey(50)).bytes as f64
            / plan(&grid, &survey(50)).bytes() as f64;
        assert!((0.7..1.7).contains(&ratio), "{ratio}");
    }
}
