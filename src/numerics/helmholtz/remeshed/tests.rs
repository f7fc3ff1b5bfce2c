//! A solver on a coarser mesh, beside one on the model's own grid.

use std::sync::Arc;

use num_complex::{Complex32, Complex64};

use crate::helmholtz::frontal::pivoted::Pivoted;
use crate::helmholtz::{
    Medium, Parameters, Physics, Plan, Reading, Reference, Solver, Wanted, buoyancy, widened,
};
use crate::levelset::distance;
use crate::model::{self, Continuum, Grid, SeaFloor, Section};
use crate::survey::{Streamer, Survey, Wavelet};

const GRID: Grid = Grid {
    nx: 61,
    nz: 51,
    dx: 50.0,
    dz: 50.0,
};
const FREQUENCY: f64 = 3.0;

fn survey(depth: f64) -> Survey {
    let line = |count, step: f64, z| (0..count).map(|i| (step * f64::from(i), z)).collect();
    Survey::new(
        line(6, 570.0, 30.0),
        line(20, 150.0, depth),
        Wavelet::Impulse,
    )
}

/// m and b around a round body with a soft edge, which has this `share` of salt.
fn medium(share: f64) -> [Vec<f64>; 2] {
    let node = |point: (f64, f64)| {
        let inside =
            share * (0.5 + 0.5 * ((500.0 - distance(point, (1400.0, 1300.0))) / 80.0).tanh());
        let sediment = (1500.0 + 0.7 * point.1).powi(-2);
        (
            sediment + inside * (4500.0_f64.powi(-2) - sediment),
            1.0 + 0.2 * inside,
        )
    };
    let (m, buoyancy) = GRID.points().map(node).unzip();
    [m, buoyancy]
}

/// On the model's rows, and on stretched ones.
fn solvers(survey: &Survey, physics: &Physics) -> [Solver; 2] {
    let plan = Plan::new(&GRID, survey, physics).unwrap();
    let stretched = plan.coarsened(survey, &medium(1.0)[0], FREQUENCY).unwrap();
    assert!(stretched.system.grid.nz <= 30);
    [plan, stretched].map(|plan| Solver::new(&Arc::new(plan), &[FREQUENCY]))
}

/// Solvers around the sediment under a sloping floor, on the model's grid and on a mesh with fewer columns too, and m
/// and b with the body in that sediment.
fn marine(physics: &Physics) -> ([Solver; 2], [Vec<f64>; 2]) {
    let floor = SeaFloor::Points(vec![(0.0, 413.0), (3000.0, 520.0)]);
    let velocity = Section::new(GRID, (0.0, 0.0), model::velocity(&medium(0.0)[0])).unwrap();
    let continuum = Continuum::new(&velocity, &floor, 0.0).with_gardner(&velocity, 1000.0);
    let water = Vec::from_iter(GRID.points().map(|(x, z)| z < continuum.floor_at(x)));
    let [[m, buoyancy], with_body] = [0.0, 1.0].map(|share| {
        let [m, mut buoyancy] = medium(share);
        (buoyancy.iter_mut().zip(&water)).for_each(|(b, &is_wet)| *b += f64::from(is_wet));
        [m, buoyancy]
    });
    let reference = Arc::new(Reference {
        continuum,
        grid: GRID,
        m,
        buoyancy,
        water,
        frequency: FREQUENCY,
    });
    let plan = Plan::around(
        Some(&reference),
        Reading::Sharp,
        &GRID,
        &survey(70.0),
        physics,
    )
    .unwrap();
    let coarse = plan
        .coarsened(&survey(70.0), &with_body[0], FREQUENCY)
        .unwrap();
    assert!(3 * coarse.system.grid.nodes() < GRID.nodes());
    let solvers = [plan, coarse].map(|plan| Solver::new(&Arc::new(plan), &[FREQUENCY]));
    (solvers, with_body)
}

fn free_surface() -> Physics {
    Physics {
        free_surface: true,
        ..Physics::default()
    }
}

fn response(solver: &mut Solver, medium: Medium<'_>) -> Vec<Complex64> {
    let kept = std::sync::OnceLock::new();
    let keep = |_, response: &mut [Complex64]| kept.get_or_init(|| response.to_vec()).len() as f64;
    solver.evaluate(medium, &keep, None);
    kept.into_inner().unwrap()
}

/// ½ ‖G‖².
fn energy(
    solver: &mut Solver,
    medium: Medium<'_>,
    wanted: Option<Wanted<'_>>,
) -> (f64, Parameters) {
    let compare = |_, response: &mut [Complex64]| {
        response.iter_mut().for_each(|value| *value = value.conj());
        0.5 * response.iter().map(Complex64::norm_sqr).sum::<f64>()
    };
    solver.evaluate(medium, &compare, wanted)
}

fn relative_error(found: &[Complex64], expected: &[Complex64]) -> f64 {
    let differences = found.iter().zip(expected).map(|(a, b)| (a - b).norm_sqr());
    (differences.sum::<f64>() / expected.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt()
}

#[test]
fn a_body_scatters_alike_on_both_grids_whatever_the_physics() {
    let sources = Vec::from_iter((0..6).map(|i| (300.0 + 250.0 * f64::from(i), 30.0)));
    let towed = Streamer::new(70.0, 45.0, 16, 60.0).survey(&GRID, sources, Wavelet::Impulse);
    let plain = Physics::default();
    for (survey, physics, has_density) in [
        (survey(70.0), plain, false),
        (
            survey(70.0),
            Physics {
                free_surface: true,
                quality: Some(80.0),
                ..plain
            },
            true,
        ),
        (
            towed.unwrap(),
            Physics {
                point_sources: true,
                ..plain
            },
            true,
        ),
    ] {
        let [own, stretched] = solvers(&survey, &physics).map(|mut solver| {
            let [with, without] = [1.0, 0.0].map(|share| {
                let [m, buoyancy] = &medium(share);
                let buoyancy = if has_density { &buoyancy[..] } else { &[] };
                response(&mut solver, Medium { m, buoyancy })
            });
            let scattered = Vec::from_iter(with.iter().zip(without).map(|(a, b)| a - b));
            [with, scattered]
        });
        let [whole, scattered] = [0, 1].map(|it| relative_error(&stretched[it], &own[it]));
        assert!(
            whole < 0.005 && scattered < 0.04,
            "{whole} and {scattered} with {physics:?}"
        );
    }
}

#[test]
fn the_gradient_is_exact_in_velocity_and_density_on_the_wanted_nodes() {
    let [_, solver] = solvers(&survey(70.0), &Physics::default());
    assert_exact_gradient(solver, &medium(1.0));
    let ([_, solver], medium) = marine(&free_surface());
    assert_exact_gradient(solver, &medium);
}

fn assert_exact_gradient(mut solver: Solver, [m, buoyancy]: &[Vec<f64>; 2]) {
    let wanted = Vec::from_iter((0..GRID.nodes()).map(|node| node % 397 == 150));
    let (_, gradient) = energy(
        &mut solver,
        Medium { m, buoyancy },
        Some(Wanted::at(&wanted)),
    );
    for values in [&gradient.m, &gradient.log_buoyancy] {
        assert_eq!(Vec::from_iter(values.iter().map(|&it| it != 0.0)), wanted);
    }

    for node in (150..GRID.nodes()).step_by(397) {
        for (part, slope) in [m[node] * gradient.m[node], gradient.log_buoyancy[node]]
            .into_iter()
            .enumerate()
        {
            let [above, below] = [1e-3, -1e-3].map(|step| {
                let mut changed = [m.clone(), buoyancy.clone()];
                changed[part][node] *= 1.0 + step;
                let [m, buoyancy] = &changed;
                energy(&mut solver, Medium { m, buoyancy }, None).0
            });
            let expected = (above - below) / 2e-3;
            assert!(
                (slope / expected - 1.0).abs() < 1e-4,
                "{slope} for {expected} at {node}"
            );
        }
    }
}

#[test]
fn the_fields_come_back_on_the_models_nodes() {
    let nodes = Vec::from_iter((0..GRID.nodes()).rev().step_by(7));
    let [expected, found] = solvers(&survey(70.0), &Physics::default()).map(|mut solver| {
        let (points, mut all) = ([vec![(1, 1.0)], vec![(19, 1.0)]], Vec::new());
        let mut keep = |_, fields: &[_]| all.extend(fields.iter().copied().map(widened));
        solver.fields((&medium(1.0)[0]).into(), 1, &nodes, &points, &mut keep);
        all
    });
    let error = relative_error(&found, &expected);
    assert!(found.len() == 2 * nodes.len() && error < 0.02, "{error}");
}

#[test]
fn rows_stay_where_the_survey_or_short_waves_need_them() {
    let rows = |survey: &Survey, m: &[f64], frequency| {
        let plan = Plan::new(&GRID, survey, &Physics::default()).unwrap();
        let heights = plan
            .coarsened(survey, m, frequency)?
            .mesh
            .heights_in_metres();
        assert!((heights.iter().sum::<f64>() - GRID.depth()).abs() < 1e-9);
        Some(heights.len() + 1)
    };
    let [mut m, _] = medium(1.0);
    assert!(rows(&survey(70.0), &m, 3.0).unwrap() < rows(&survey(900.0), &m, 3.0).unwrap());
    assert_eq!(rows(&survey(GRID.depth()), &m, 3.0), None);
    assert_eq!(rows(&survey(70.0), &m, 9.0), None);
    // One slow node at the bottom holds all rows above it.
    m[GRID.nodes() - 9] = 1000.0_f64.powi(-2);
    assert_eq!(rows(&survey(70.0), &m, 3.0), None);
}

#[test]
fn a_thin_layer_of_any_accepted_density_leaves_the_fields_finite() {
    let [_, mut solver] = solvers(&survey(70.0), &Physics::default());
    let (m, nodes) = (&medium(1.0)[0], Vec::from_iter(0..GRID.nodes()));
    for row in 8..GRID.nz {
        let density = |node| if node / GRID.nx == row { 300.0 } else { 1e4 };
        let buoyancy = &Vec::from_iter(nodes.iter().map(|node| buoyancy(density(node))));
        let mut check = |_, fields: &[Complex32]| {
            assert!(fields.iter().all(|it| it.is_finite()), "at row {row}");
        };
        let (all, points) = (&nodes[..], &[vec![(1, 1.0)]][..]);
        solver.fields(Medium { m, buoyancy }, 1, all, points, &mut check);
    }
}

#[test]
fn with_a_reference_a_third_of_the_nodes_give_the_same_data_and_fields() {
    for physics in [
        free_surface(),
        Physics {
            quality: Some(50.0),
            point_sources: true,
            ..free_surface()
        },
    ] {
        let (solvers, [m, buoyancy]) = marine(&physics);
        let (m, buoyancy) = (&m[..], &buoyancy[..]);
        let nodes = Vec::from_iter((15 * GRID.nx..GRID.nodes()).step_by(7));
        let [own, coarse] = solvers.map(|mut solver| {
            let (medium, mut all) = (Medium { m, buoyancy }, Vec::new());
            let mut keep = |_, fields: &[_]| all.extend(fields.iter().copied().map(widened));
            solver.fields(medium, 1, &nodes, &[vec![(2, 1.0)]], &mut keep);
            [response(&mut solver, medium), all]
        });
        // A receiver beside a source has a field that no mesh resolves.
        let is_apart = |trace: &usize| (570 * (trace / 20)).abs_diff(150 * (trace % 20)) > 250;
        let apart =
            |data: &[Complex64]| Vec::from_iter((0..120).filter(is_apart).map(|it| data[it]));
        let of_data = relative_error(&apart(&coarse[0]), &apart(&own[0]));
        let of_fields = relative_error(&coarse[1], &own[1]);
        // Fields lack the amplitudes 1 − κh²/24 at both ends, which differ by a tenth between the two meshes.
        assert!(
            of_data < 0.04 && of_fields < 0.15,
            "{of_data} and {of_fields}"
        );
    }
}

#[test]
fn the_pivoted_solver_has_the_corrections_too() {
    let ([solver, _], _) = marine(&free_surface());
    let plan = solver.plan();
    let (medium, system) = (plan.strata.as_ref().unwrap().medium(), &plan.system);
    let mut batch = crate::helmholtz::machine::Kernels::in_double(1).batch(plan);
    batch.factorise(&[FREQUENCY], medium);
    let [mut found, mut expected] = [0, 1].map(|_| vec![Complex64::ZERO; plan.blocks.pairs()]);
    batch.response(0, &mut expected);
    Pivoted::new(plan, medium, system.complex_frequency(FREQUENCY)).response(plan, &mut found);
    assert!(relative_error(&found, &expected) < 1e-9);
}
