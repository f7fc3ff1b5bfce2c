//! The direct wave beside a source, which no mesh resolves.
//!
//! Under a free surface that wave dies away fast, so a shot's first traces are its strongest. Interpolation between nodes
//! reaches across the singularity there, and errs by a tenth or more. That error hardly depends on the model. So it is
//! measured on a small mesh of uniform water, against the closed form, and taken off each near trace.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex64;

use super::discretise::mesh::Mesh;
use super::discretise::points::{Reach, Taps, interpolation, mirrored};
use super::discretise::strata::Strata;
use super::{Physics, Plan, Solver};
use crate::model::{Continuum, Grid, Point, SeaFloor, Section};
use crate::survey::{Survey, Wavelet, is_on_source};

/// A trace is near if the weights of its two ends can meet.
const NEAR: isize = 2 * Reach::WIDE.0;
/// Only ends that are at most this many cells deep count. Deeper ones have no ghost to weaken the other traces.
const SHALLOW: f64 = 2.0;
/// The small mesh's cells on either side of its sources, and under them.
const ROOM: usize = 32;
/// The greatest |k r| for which the Hankel function's series keeps six digits. Waves then have two points a wavelength.
const GREATEST_PHASE: f64 = 25.0;
const EULER: f64 = 0.577_215_664_901_532_9;

#[derive(Debug)]
pub(crate) struct NearField {
    traces: Vec<NearTrace>,
    /// For the small mesh. It has a source on each of the top `rows` of one column, and receivers on the nodes beside them.
    plan: Arc<Plan>,
    rows: usize,
    /// The water's squared slowness.
    m: f64,
}

#[derive(Debug)]
struct NearTrace {
    index: usize,
    ends: (Point, Point),
    /// The weights on the number of columns between two nodes, and on the rows of the source and of the receiver.
    apart: Taps,
    rows: [Taps; 2],
}

/// What some traces lack at one frequency.
#[derive(Debug, Clone, Default)]
pub(super) struct NearCorrection(Vec<(usize, Complex64)>);

impl NearCorrection {
    /// One for each of the `frequencies`.
    pub fn all(plan: &Plan, frequencies: &[f64]) -> Vec<Self> {
        match &plan.near_field {
            Some(near_field) => near_field.corrections(frequencies),
            None => vec![Self::default(); frequencies.len()],
        }
    }

    pub fn add_to(&self, traces: &mut [Complex64]) {
        (self.0.iter()).for_each(|&(trace, lack)| traces[trace] += lack);
    }
}

impl NearField {
    /// That of a `survey` on a `plan`, if it has strata and any trace is near.
    pub fn new(plan: &Plan, survey: &Survey) -> Option<Self> {
        let (grid, physics) = (plan.system.grid, &plan.system.physics);
        let strata = plan.strata.as_ref().filter(|_| physics.free_surface)?;
        let near = |index| NearTrace::new(index, survey.ends_of(index)?, plan);
        let traces = Vec::from_iter((0..survey.traces()).filter_map(near));
        let rows = traces.iter().flat_map(|it| &it.rows).flat_map(Taps::keys);
        let rows = *rows.max()? as usize;
        let m = strata.medium().m[..grid.nx].iter().sum::<f64>() / grid.nx as f64;
        let mut small = uniform_plan(&grid, rows, m, physics)?;
        small.take_wavenumbers_of(plan);
        Some(Self {
            traces,
            plan: Arc::new(small),
            rows,
            m,
        })
    }

    /// For each frequency, what the near traces lack.
    fn corrections(&self, frequencies: &[f64]) -> Vec<NearCorrection> {
        let (system, strata) = (&self.plan.system, self.plan.strata.as_ref());
        let medium = strata.expect("the small plan has strata").medium();
        let responses = Solver::responses(&self.plan, frequencies, medium);
        let at = |(&frequency, response): (&f64, Vec<Complex64>)| {
            let k = (system.complex_frequency(frequency).omega_squared * self.m).sqrt();
            // The root that decays.
            let k = if k.im > 0.0 { -k } else { k };
            let correction = |trace: &NearTrace| {
                let exact = trace.exact(k, &system.physics)?;
                Some((trace.index, exact - trace.on_mesh(&response, self.rows)))
            };
            NearCorrection(self.traces.iter().filter_map(correction).collect())
        };
        frequencies.iter().zip(responses).map(at).collect()
    }
}

/// The plan of a small mesh with the cells of a `grid`, in water of the squared slowness `m`.
fn uniform_plan(grid: &Grid, rows: usize, m: f64, physics: &Physics) -> Option<Plan> {
    let small = Grid {
        nx: 2 * ROOM + 1,
        nz: rows + (ROOM as f64 * (grid.dx / grid.dz).min(4.0)) as usize,
        ..*grid
    };
    let column = |ix: usize| (1..=rows).map(move |iz| small.point(iz * small.nx + ROOM + ix));
    let receivers = (0..=2 * NEAR as usize).flat_map(column).collect();
    let survey = Survey::new(column(0).collect(), receivers, Wavelet::Impulse);
    let water = Section::new(small, (0.0, 0.0), vec![m.powf(-0.5); small.nodes()]).ok()?;
    let mesh = Mesh::of(&small);
    let strata = Strata::new(&Continuum::new(&water, &SeaFloor::Flat, 0.0), &mesh);
    Plan::without_near_field(mesh, &survey, physics, Some(Arc::new(strata))).ok()
}

impl NearTrace {
    fn new(index: usize, ends @ (source, receiver): (Point, Point), plan: &Plan) -> Option<Self> {
        let Grid { dx, dz, .. } = plan.system.grid;
        let (offset, cell) = (receiver.0 - source.0, dx.max(dz));
        let is_near = offset.abs() < NEAR as f64 * dx
            && source.1.max(receiver.1) <= (SHALLOW * cell).min(NEAR as f64 * dz);
        if !is_near || is_on_source(plan.grid(), ends) {
            return None;
        }
        let taps = |index: f64| Taps::from_iter(interpolation(index, Reach::WIDE));
        let (mut apart, of_receiver) = (Taps::new(), taps(receiver.0 / dx));
        for (one, first) in taps(source.0 / dx) {
            for (other, second) in &of_receiver {
                *apart.entry((other - one).abs()).or_default() += first * second;
            }
        }
        Some(Self {
            index,
            ends,
            apart,
            rows: [source.1, receiver.1].map(|z| mirrored(&taps(z / dz))),
        })
    }

    /// The trace from the small mesh's `response`, which has the shape (source's row, column, receiver's row).
    fn on_mesh(&self, response: &[Complex64], rows: usize) -> Complex64 {
        let columns = response.len() / (rows * rows);
        let between = |one: isize, other: isize| -> Complex64 {
            let at = |apart: isize| {
                ((one as usize - 1) * columns + apart as usize) * rows + other as usize - 1
            };
            (self.apart.iter().map(|(&it, w)| w * response[at(it)])).sum()
        };
        let mut sum = Complex64::ZERO;
        for (&one, first) in &self.rows[0] {
            for (&other, second) in &self.rows[1] {
                // The small mesh's edges would else spoil reciprocity.
                sum += 0.5 * first * second * (between(one, other) + between(other, one));
            }
        }
        sum
    }

    /// The wave of wavenumber `k` from the source, less that from its mirror image.
    fn exact(&self, k: Complex64, physics: &Physics) -> Option<Complex64> {
        let (source, receiver) = self.ends;
        let [direct, ghost] =
            [source.1, -source.1].map(|z| (receiver.0 - source.0).hypot(receiver.1 - z));
        let wave = |r: f64| match physics.point_sources {
            true => -(-Complex64::I * k * r).exp() / (4.0 * PI * r),
            false => 0.25 * Complex64::I * hankel(k * r),
        };
        (k.norm() * ghost < GREATEST_PHASE).then(|| wave(direct) - wave(ghost))
    }
}

/// H₀⁽²⁾ = J₀ − i Y₀, from their ascending series (Abramowitz and Stegun, 9.1.12 and 9.1.13).
fn hankel(z: Complex64) -> Complex64 {
    let (mut term, mut harmonic) = (Complex64::ONE, 0.0);
    let (mut bessel, mut rest) = (term, Complex64::ZERO);
    for order in (1..2 * GREATEST_PHASE as u32).map(f64::from) {
        term *= -0.25 * z * z / (order * order);
        harmonic += order.recip();
        bessel += term;
        rest -= harmonic * term;
    }
    bessel - Complex64::I * (2.0 / PI) * (((0.5 * z).ln() + EULER) * bessel + rest)
}
