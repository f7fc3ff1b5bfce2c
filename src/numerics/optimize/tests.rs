//! The optimisers on problems with known solutions.

use std::ops::ControlFlow::{Break, Continue};

use super::pairs::Pairs;
use super::*;

const BUDGET: Budget = Budget {
    iterations: 500,
    memory: 8,
};

/// Rosenbrock's valley, with its minimum 0 at (1, ..., 1).
fn rosenbrock(x: &[f64], gradient: &mut [f64]) -> f64 {
    gradient.fill(0.0);
    let mut value = 0.0;
    for i in 0..x.len() - 1 {
        let (across, along) = (x[i + 1] - x[i] * x[i], 1.0 - x[i]);
        value += 100.0 * across * across + along * along;
        gradient[i] -= 400.0 * across * x[i] + 2.0 * along;
        gradient[i + 1] += 200.0 * across;
    }
    value
}

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{found:?} is not {expected:?}");
}

#[test]
fn lbfgs_descends_rosenbrocks_valley() {
    let mut x = [0.0, -1.0, 0.5, 0.0, 2.0, 1.5];
    let descent = lbfgs(&mut rosenbrock, &mut x, BUDGET, &mut |_| Continue(()));
    assert_near(&x, &[1.0; 6], 1e-7);
    assert!(descent.values.is_sorted_by(|a, b| a > b));
    assert!(
        descent.values.len() < 120,
        "took {} iterations",
        descent.values.len()
    );
}

#[test]
fn no_step_uses_the_gradient_of_a_trial_above_the_threshold() {
    let (mut x, mut same, mut spared) = ([-1.2, 1.0], [-1.2, 1.0], 0);
    let mut thrifty = |x: &[f64], threshold: f64, gradient: &mut [f64]| {
        let value = rosenbrock(x, gradient);
        if value > threshold {
            gradient.fill(f64::NAN);
            spared += 1;
        }
        value
    };
    let spare = thrifty_lbfgs(&mut thrifty, &mut same, BUDGET, &mut |_| Continue(()));
    let whole = lbfgs(&mut rosenbrock, &mut x, BUDGET, &mut |_| Continue(()));
    assert!(spared > 0);
    assert_eq!((spare.values, same), (whole.values, x));
}

#[test]
fn each_ending_is_named() {
    let run = |objective: Objective<'_>, iterations, observer: Observer<'_>| {
        let descent = lbfgs(
            objective,
            &mut [-1.2, 1.0],
            Budget {
                iterations,
                ..BUDGET
            },
            observer,
        );
        (descent.halt, descent.values.len() - 1)
    };
    let mut uphill = |x: &[f64], gradient: &mut [f64]| {
        gradient.fill(-1.0);
        x.iter().sum()
    };
    assert_eq!(
        run(&mut rosenbrock, 3, &mut |_| Continue(())),
        (Halt::Iterations, 3)
    );
    assert_eq!(
        run(&mut rosenbrock, 3, &mut |_| Break(())),
        (Halt::Interrupted, 1)
    );
    assert_eq!(
        run(&mut |_, _| 1.0, 3, &mut |_| Continue(())),
        (Halt::Converged, 0)
    );
    assert_eq!(
        run(&mut uphill, 3, &mut |_| Continue(())),
        (Halt::LineSearch, 0)
    );
}

#[test]
fn lbfgs_backs_away_from_points_without_a_value() {
    // x − 0.1 ln x has its minimum at 0.1, and the first step lands below 0.
    let mut objective = |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = 1.0 - 0.1 / x[0];
        x[0] - 0.1 * x[0].ln()
    };
    let mut x = [0.5];
    lbfgs(&mut objective, &mut x, BUDGET, &mut |_| Continue(()));
    assert_near(&x, &[0.1], 1e-7);
}

#[test]
fn pqn_finds_a_coupled_minimum_with_both_bounds_active() {
    // ½ xᵀ H x − bᵀ x, where b makes `solution` meet the optimality conditions on [0, 1].
    let solution = [0.0, 0.3, 1.0, 0.8, 0.0, 0.5, 1.0, 1.0];
    let multipliers = [2.0, 0.0, -1.0, 0.0, 0.5, 0.0, -3.0, -0.1];
    let hessian = |x: &[f64], i: usize| {
        (2.1 + i as f64) * x[i]
            - x.get(i + 1).unwrap_or(&0.0)
            - x.get(i.wrapping_sub(1)).unwrap_or(&0.0)
    };
    let mut objective = |x: &[f64], gradient: &mut [f64]| {
        assert!(
            x.iter().all(|x| (-1e-15..=1.0 + 1e-15).contains(x)),
            "{x:?} is not feasible"
        );
        let terms = (0..8).map(|i| {
            let b = hessian(&solution, i) - multipliers[i];
            gradient[i] = hessian(x, i) - b;
            x[i] * (0.5 * hessian(x, i) - b)
        });
        terms.sum()
    };
    let mut x = [2.0, -1.0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5];
    projected_quasi_newton(
        &mut objective,
        &mut x,
        &[(0.0, 1.0); 8],
        BUDGET,
        &mut |_| Continue(()),
    );
    assert_near(&x, &solution, 1e-6);
}

#[test]
fn pqn_stops_rosenbrock_at_the_bound() {
    let mut x = [-1.2, 0.4];
    projected_quasi_newton(
        &mut rosenbrock,
        &mut x,
        &[(-2.0, 0.5); 2],
        BUDGET,
        &mut |_| Continue(()),
    );
    assert_near(&x, &[0.5, 0.25], 1e-6);
}

#[test]
fn a_preconditioner_solves_a_badly_scaled_box_in_few_steps() {
    let curvatures = Vec::from_iter((0..40).map(|i| 1.5_f64.powi(i)));
    let centres = Vec::from_iter((0..40).map(|i| 1.4 * f64::from(i).sin()));
    let minimum = |precondition: &dyn Fn(&mut [f64])| {
        let mut objective = |x: &[f64], _, gradient: &mut [f64]| {
            (0..40).for_each(|i| gradient[i] = curvatures[i] * (x[i] - centres[i]));
            (0..40)
                .map(|i| 0.5 * gradient[i] * (x[i] - centres[i]))
                .sum()
        };
        let search = Preconditioned {
            bounds: &[(-1.0, 1.0); 40],
            precondition,
            first_step: 0.1,
            longest_step: 10.0,
        };
        let (mut x, budget) = (vec![0.0; 40], Budget::new(6, 8).unwrap());
        search.minimise(&mut objective, &mut x, budget, &mut |_| Continue(()));
        x
    };
    let expected = Vec::from_iter(centres.iter().map(|it| it.clamp(-1.0, 1.0)));
    let exact = |slopes: &mut [f64]| {
        slopes
            .iter_mut()
            .zip(&curvatures)
            .for_each(|(a, b)| *a /= b)
    };
    assert_near(&minimum(&exact), &expected, 1e-6);
    assert!((minimum(&|_| ())[1] - expected[1]).abs() > 0.9);
}

#[test]
fn the_compact_model_inverts_the_two_loop_recursion() {
    let sample = |step: usize| {
        let x: Vec<f64> = (0..7)
            .map(|i| 1.0 + 0.1 * ((step * step + 3 * i * step + i) as f64).sin())
            .collect();
        Iterate::at(&x, &mut |x, _, gradient| rosenbrock(x, gradient))
    };
    let mut pairs = Pairs::new(3);
    for step in 0..6 {
        pairs.push(&sample(step), &sample(step + 1));
        let v = [1.0, -2.0, 0.5, 3.0, 0.0, -1.0, 2.0];
        let mut round_trip = [0.0; 7];
        pairs.compact().multiply(&v, &mut round_trip);
        pairs.solve(&mut round_trip);
        assert_near(&round_trip, &v, 1e-9);
    }
}

#[test]
fn bisection_finds_the_deepest_of_several_valleys() {
    for centre in (0..=20).map(|step| 0.02 + 0.048 * f64::from(step)) {
        let function = |x: f64, threshold: f64| {
            let t = x - centre;
            let value = t * t - 0.1 * (25.0 * t).cos();
            let derivative = 2.0 * t + 2.5 * (25.0 * t).sin();
            (
                value,
                if value > threshold {
                    -derivative
                } else {
                    derivative
                },
            )
        };
        let found = scan_and_bisect(function, (0.0, 1.0), 1e-6);
        assert_near(&[found], &[centre], 1e-6);
    }
    assert_near(
        &[scan_and_bisect(|x, _| (x, 1.0), (0.2, 1.0), 1e-6)],
        &[0.2],
        1e-6,
    );
}

#[test]
fn the_interior_point_method_finds_a_minimum_on_the_box() {
    let (solution, multipliers) = ([0.0, 0.25, 1.0, 0.6, 1.0], [3.0, 0.0, -0.01, 0.0, -40.0]);
    let hessian = faer::Mat::from_fn(5, 5, |i, j| 50.0 * 0.8f64.powi(i.abs_diff(j) as i32));
    let linear: Vec<f64> = (0..5)
        .map(|i| multipliers[i] - dot(hessian.col_as_slice(i), &solution))
        .collect();
    assert_near(&box_quadratic(&hessian, &linear, 1e-10), &solution, 1e-6);
}

#[test]
fn sampled_means_match_the_sum_over_all_states() {
    let coupling = faer::Mat::from_fn(5, 5, |i, j| 2.0 * ((i * j + i + j) as f64).cos());
    let bias = vec![-1.0, 0.5, -2.0, 1.5, 0.0];
    let (mut sums, mut total) = ([0.0; 5], 0.0);
    for state in 0..32 {
        let x: Vec<f64> = (0..5).map(|i| f64::from(state >> i & 1)).collect();
        let energy: f64 = (0..5)
            .map(|i| x[i] * (0.5 * dot(coupling.col_as_slice(i), &x) + bias[i]))
            .sum();
        add_scaled(&mut sums, (-energy).exp(), &x);
        total += (-energy).exp();
    }
    let partners = (0..5).map(|i| vec![(i + 1) % 5, (i + 4) % 5]).collect();
    assert_near(
        &Ising::new(&coupling, bias, partners).means(&[false; 5]),
        &sums.map(|sum| sum / total),
        0.04,
    );
}
