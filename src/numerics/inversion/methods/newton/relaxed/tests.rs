//! The relaxed model's gradient, its stretch and its preconditioner.

use super::stretch::Stretch;
use super::*;
use crate::inversion::Problem;
use crate::inversion::methods::newton::NewtonPls;
use crate::inversion::methods::newton::space::ModelSpace;
use crate::inversion::methods::newton::tuning::annealing;
use crate::inversion::methods::newton::tuning::top::EXPOSING;
use crate::inversion::methods::tests::{GRID, assert_second_order, problem, problem_with_density};
use crate::optimize::dot;

const FREQUENCIES: [f64; 2] = [2.5, 3.0];

/// Runs a test on a model with a haze of salt, which no bound is near.
fn on_hazy_model(
    mut problem: Problem,
    test: impl FnOnce(&Relaxation<'_>, &Relaxed, &mut Misfit<'_>),
) {
    problem.water_depth = 100.0;
    let settings = NewtonPls {
        background_spacing: Some(600.0),
        ..NewtonPls::default()
    };
    let space = ModelSpace::new(&problem, &settings).unwrap();
    let start = space.start(&settings);
    let basin = &Basin::new(&space, &start, &FREQUENCIES);
    let mut model = basin.relaxed(&start, 50.0);
    for (node, (x, z)) in GRID.points().enumerate().filter(|it| basin.free[it.0]) {
        model.salt[node] = 0.4 + 0.2 * (x / 300.0).sin() * (z / 170.0).cos();
    }
    let relaxation = Relaxation {
        basin,
        recipe: Recipe {
            salt_thickness: EXPOSING.salt_thickness,
            ..annealing::RECIPE
        },
        trend: &basin.start,
        open: &basin.free,
    };
    test(
        &relaxation,
        &model,
        &mut Misfit::new(&problem, &FREQUENCIES).unwrap(),
    );
}

#[test]
fn the_gradient_in_each_kind_of_unknown_is_exact() {
    for problem in [problem(), problem_with_density()] {
        on_hazy_model(problem, |relaxation, model, misfit| {
            let (unknowns, unit) = (Unknowns::new(relaxation, model), misfit.of_zero_data());
            let (nodes, mut start) = (GRID.nodes(), unknowns.start.clone());
            // Away from no stretch, at which each node takes its own value alone.
            start[2 * nodes..].fill(0.013);
            let mut whole = relaxation.objective(&unknowns, misfit, unit);
            let is_free = |index: &usize| unknowns.bounds[*index].0 < unknowns.bounds[*index].1;
            for kind in [0..nodes, nodes..2 * nodes, 2 * nodes..start.len()] {
                let places = Vec::from_iter(kind.filter(is_free));
                let mut objective = |changes: &[f64], slopes: &mut [f64]| {
                    let (mut x, mut gradient) = (start.clone(), vec![0.0; start.len()]);
                    (places.iter().zip(changes)).for_each(|(&it, change)| x[it] += change);
                    let value = whole(&x, f64::INFINITY, &mut gradient);
                    (places.iter().zip(slopes)).for_each(|(&it, slope)| *slope = gradient[it]);
                    value
                };
                assert_second_order(&mut objective, &vec![0.0; places.len()], 0.05);
            }
        });
    }
}

#[test]
fn a_mother_layer_earns_the_rebate_on_its_footing_and_a_root_does_not() {
    on_hazy_model(problem(), |relaxation, model, _| {
        // The price of salt that fills the lowest rows, and its slope as all shares grow in proportion.
        let price = |footing: Footing, rows_of_salt: usize| {
            let mut model = model.clone();
            for (node, share) in model.salt.iter_mut().enumerate() {
                *share = 0.5 * f64::from(node / GRID.nx + rows_of_salt >= GRID.nz);
            }
            let mut recipe = relaxation.recipe;
            recipe.footing = footing;
            let relaxation = Relaxation {
                recipe,
                ..*relaxation
            };
            let unknowns = Unknowns::new(&relaxation, &model);
            let (value, slopes) = relaxation.penalty(&unknowns.at(&unknowns.start));
            let pairs = slopes.salt.iter().zip(&model.salt);
            [value, pairs.map(|(slope, share)| slope * share).sum()]
        };
        let rebate = |footing: Footing, rows_of_salt: usize| {
            let [with, without] = [footing, Footing::None].map(|it| price(it, rows_of_salt));
            let [value, along_shares] = [0, 1].map(|it| without[it] - with[it]);
            // The rebate is linear in the shares.
            assert!((value - along_shares).abs() < 1e-12);
            value
        };
        let (layer, whole) = (Footing::Layer { rows: 4 }, rebate(Footing::All, 3));
        assert!(whole > 0.01);
        assert!((rebate(layer, 3) - whole).abs() < 1e-12);
        assert!((rebate(Footing::All, 8) - whole).abs() < 1e-12);
        assert_eq!(rebate(layer, 8), 0.0);
    });
}

#[test]
fn a_faster_overburden_carries_a_reflector_down_by_as_much() {
    on_hazy_model(problem(), |Relaxation { basin, .. }, _, _| {
        let change = Vec::from_iter(basin.free.iter().map(|&it| f64::from(it) * 1.25_f64.ln()));
        let depths = Vec::from_iter(GRID.points().map(|(_, z)| z));
        let former = Stretch::new(basin, &change).apply(&depths).values;
        let floor = (basin.floor[0] as f64 - 0.5) * GRID.dz;
        let node = GRID.nearest((500.0, 700.0));
        let expected = floor + (depths[node] - floor) / 1.25;
        assert!((former[node] - expected).abs() < 1e-9, "{}", former[node]);
    });
}

#[test]
fn the_preconditioner_is_symmetric_and_positive() {
    on_hazy_model(problem_with_density(), |relaxation, model, misfit| {
        let metric = Metric::new(relaxation, &Unknowns::new(relaxation, model), misfit);
        let count = Unknowns::new(relaxation, model).start.len();
        let [a, b] =
            [0.7, 1.9].map(|rate| Vec::from_iter((0..count).map(|it| (rate * it as f64).sin())));
        let [of_a, of_b] = [&a, &b].map(|it| {
            let mut product = it.clone();
            metric.apply(&mut product);
            product
        });
        assert!(dot(&a, &of_a) > 0.0 && dot(&b, &of_b) > 0.0);
        assert!((dot(&b, &of_a) - dot(&a, &of_b)).abs() < 1e-10 * dot(&a, &of_a));
    });
}
