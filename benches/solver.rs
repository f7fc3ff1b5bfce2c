//! The solver's kernels at the paper's size, on one thread. Throughput counts frequencies.
//!
//! `cargo xtask bench` runs these, then the side-by-side comparison with other solvers.

#![allow(
    missing_docs,
    reason = "criterion's macros make an undocumented function"
)]

#[path = "../tests/support/paper.rs"]
mod paper;
#[path = "../tests/support/sparse_lu.rs"]
#[allow(dead_code, reason = "only its time counts here")]
mod sparse_lu;

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use diapir::inversion::{Method, Misfit, NewtonPls, ShapeFit};
use diapir::model::{Shape, squared_slowness};

use paper::{BACKGROUND, FIRST_BAND, GRID};
use sparse_lu::SparseLu;

/// Changes the model at some nodes, so that the solver cannot keep its work there.
fn nudge<'a>(m: &'a mut [f64], nodes: &[bool]) -> &'a [f64] {
    m.iter_mut()
        .zip(nodes)
        .filter(|(_, chosen)| **chosen)
        .for_each(|(m, _)| *m *= 1.0 + 1e-9);
    m
}

fn solver(criterion: &mut Criterion) {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build_global()
        .expect("no pool exists yet");
    let problem = paper::problem(GRID, 1, &FIRST_BAND);
    let mut m = squared_slowness(&BACKGROUND.velocity(&GRID));
    let (mut gradient, everywhere) = (m.clone(), vec![true; m.len()]);
    let disc = Shape::Disc {
        centre: (4375.0, 1125.0),
        radius: 400.0,
    }
    .mask(&GRID);
    let misfit =
        |count: usize| Misfit::new(&problem, &FIRST_BAND[..count]).expect("the problem is valid");

    let mut group = criterion.benchmark_group("misfit and gradient");
    for count in [4, 2, 1] {
        let mut misfit = misfit(count);
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(format!("diapir, band of {count}"), |bencher| {
            bencher.iter(|| misfit.value_and_gradient(nudge(&mut m, &everywhere), &mut gradient));
        });
    }
    let reference = SparseLu::new(&problem);
    group.throughput(Throughput::Elements(4));
    group.bench_function("faer sparse LU, band of 4", |bencher| {
        bencher.iter(|| reference.evaluate(&m))
    });
    group.finish();

    let mut group = criterion.benchmark_group("misfit alone");
    group.throughput(Throughput::Elements(4));
    for (name, nodes) in [
        ("all nodes changed", &everywhere),
        ("one disc changed", &disc),
    ] {
        let mut misfit = misfit(4);
        group.bench_function(name, |bencher| {
            bencher.iter(|| misfit.value(nudge(&mut m, nodes)))
        });
    }
    group.finish();

    let (mut fit, mut newton) = (ShapeFit::default(), NewtonPls::default());
    (fit.iterations, newton.iterations) = (20, 1);
    let (background, newton) = (BACKGROUND.velocity(&GRID), Method::NewtonPls(newton));
    criterion.bench_function("RBF products, 20 iterations", |bencher| {
        bencher.iter(|| fit.fit(&GRID, &disc, &background, 4500.0))
    });
    criterion.bench_function("NewtonPls, one step a stage", |bencher| {
        bencher.iter(|| newton.invert(&problem))
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(3));
    targets = solver
}
criterion_main!(benches);
