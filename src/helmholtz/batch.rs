//! The factorisation of one batch of frequencies, one in each lane, and what it yields.

use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::condense::{Condenser, Memory, Room, Share};
use super::lanes::Lanes;
use super::marks::Marks;
use super::plan::{Front, Plan};
use super::stencil::Weights;
use super::substitute::{self, Substituter};
use super::sweep::{self, EntrySlopes, Sweeper};

/// The sweep loses digits as the square of a small pivot, substitution only in proportion. Below
/// this size, the gradient goes by substitution.
const SWEEP_PIVOT: f64 = 2e-5;
/// Sources in one block of a substitution.
const BLOCK: usize = 8;
/// The most blocks in flight. It is no function of the threads, as it fixes the order of a sum.
const TASKS: usize = 8;

/// A factorisation, whatever its instruction set. Responses and their derivatives have the shape
/// (source, receiver), and a response is Wᵀ A⁻¹ W.
pub(super) trait Batch: Send {
    /// Factorises at up to one frequency a lane, redoing only what differs from the last time.
    fn factorise(&mut self, frequencies: &[f64], m: &[f64]);
    fn response(&self, lane: usize, out: &mut [Complex64]);
    /// Sets C in df = Re Σ C dG, for the response G of a lane. Lanes not set count as zero.
    fn seed(&mut self, lane: usize, derivative: &[Complex64]);
    /// Adds df/dm to `gradient`; it is complete on the `wanted` nodes only.
    fn add_gradient(&mut self, wanted: &Marks, gradient: &mut [f64]);
    /// For each lane, the fields A⁻¹ w of some survey `points`, with the shape (node, point).
    /// `rows` gives each grid node's row in the result, if it has one.
    fn fields(&self, points: &[usize], rows: &[Option<u32>], wanted: &Marks)
    -> Vec<Vec<Complex32>>;
}

pub(super) struct Factorisation<L: Lanes> {
    lanes: L,
    plan: Arc<Plan>,
    room: Room,
    by_substitution: bool,
    frequencies: Vec<f64>,
    stencils: Vec<Weights<L::Value>>,
    m: Vec<f64>,
    changed: Marks,
    factor: Vec<L::Value>,
    memories: Vec<Memory<L::Value>>,
    scratch: Vec<L::Value>,
    /// The root's U, which is −G.
    root: Vec<L::Value>,
    /// The root's U′, which is −C.
    seed: Vec<L::Value>,
    slopes: Vec<EntrySlopes>,
    /// The scratch space and the gradient of each task of a substitution.
    tasks: Vec<(Vec<L::Value>, Vec<f64>)>,
}

impl<L: Lanes> Factorisation<L> {
    pub fn new(lanes: L, plan: &Arc<Plan>) -> Self {
        let room = Room::new(plan, rayon::current_num_threads());
        let root = &plan.fronts[plan.root()];
        let zeros = |count| vec![L::zero(); count];
        Self {
            lanes,
            by_substitution: plan.prefers_substitution(),
            frequencies: Vec::new(),
            stencils: Vec::new(),
            m: vec![f64::NAN; plan.system.grid.nodes()],
            changed: Marks::new(&plan.system.grid),
            factor: zeros(root.subtree.factor),
            memories: vec![Memory::default(); plan.fronts.len()],
            scratch: zeros(room.needs[plan.root()]),
            root: zeros(root.sizes.update()),
            seed: zeros(root.sizes.update()),
            slopes: Vec::new(),
            tasks: Vec::new(),
            room,
            plan: Arc::clone(plan),
        }
    }

    #[cfg(test)]
    pub fn by_substitution(self, by_substitution: bool) -> Self {
        Self {
            by_substitution,
            ..self
        }
    }

    /// The size of the smallest pivot in any lane.
    pub fn smallest_pivot(&self) -> f64 {
        self.memories[self.plan.root()].smallest_pivot.sqrt()
    }

    fn tune(&mut self, frequencies: &[f64]) {
        frequencies.clone_into(&mut self.frequencies);
        // Spare lanes repeat the last frequency.
        let system = &self.plan.system;
        let omega_squared =
            |lane: usize| system.omega_squared(frequencies[lane.min(frequencies.len() - 1)]);
        self.stencils.clear();
        self.stencils
            .extend(self.plan.stencils.iter().map(|weights| Weights {
                constant: L::pack(|_| weights.constant),
                linear: L::pack(|lane| weights.at(omega_squared(lane)).linear),
                quadratic: L::pack(|lane| weights.at(omega_squared(lane)).quadratic),
            }));
        self.seed.fill(L::zero());
        self.m.fill(f64::NAN);
    }

    fn sweep(&mut self, wanted: &Marks, gradient: &mut [f64]) {
        let plan = &*self.plan;
        self.slopes.resize(plan.entries.len(), [0.0; 2]);
        let sweeper = Sweeper {
            lanes: self.lanes,
            plan,
            room: &self.room,
            stencils: &self.stencils,
            wanted,
        };
        sweeper.subtree(
            plan.root(),
            &self.factor,
            &self.seed,
            &mut self.scratch,
            &mut self.slopes,
        );
        for front in plan
            .fronts
            .iter()
            .filter(|front| wanted.any_in(&front.nodes))
        {
            for (entry, &slopes) in plan
                .entries_of(front)
                .iter()
                .zip(&self.slopes[front.entries.clone()])
            {
                sweep::add_to_gradient(entry, slopes, &self.m, gradient);
            }
        }
    }

    /// With a source's field u and its adjoint field z = A⁻¹ W C, F′ = −(z uᵀ + u zᵀ).
    fn substitute(&mut self, wanted: &Marks, gradient: &mut [f64]) {
        let Self {
            lanes,
            ref plan,
            ref factor,
            ref seed,
            ref stencils,
            ref m,
            ref mut tasks,
            ..
        } = *self;
        let (sources, receivers) = (plan.system.sources, plan.system.receivers());
        let blocks = sources.div_ceil(BLOCK);
        let count = blocks.min(TASKS);
        tasks.resize_with(count, || {
            (
                vec![L::zero(); substitute::scratch_rows(plan) * 2 * BLOCK],
                vec![0.0; m.len()],
            )
        });

        tasks
            .par_iter_mut()
            .enumerate()
            .for_each(|(task, (scratch, gradient))| {
                gradient.fill(0.0);
                for block in (task..blocks).step_by(count) {
                    let (first, end) = (block * sources / blocks, (block + 1) * sources / blocks);
                    let half = end - first;
                    // The first half of the fields are −u, the second half z.
                    let strength = |point: usize, field: usize| match (
                        point.checked_sub(sources),
                        field.checked_sub(half),
                    ) {
                        (None, None) if point == first + field => L::pack(|_| Complex64::ONE),
                        (Some(receiver), Some(source)) => {
                            seed[(first + source) * receivers + receiver]
                        }
                        _ => L::zero(),
                    };
                    let mut visit = |front: &Front, fields: &[L::Value]| {
                        lanes.run(
                            #[inline(always)]
                            || {
                                for entry in plan.entries_of(front) {
                                    let row = &fields[entry.row as usize * 2 * half..][..2 * half];
                                    let column =
                                        &fields[entry.column as usize * 2 * half..][..2 * half];
                                    let slopes = sweep::slopes(
                                        lanes,
                                        stencils,
                                        entry,
                                        crossed_dot(lanes, row, column),
                                    );
                                    sweep::add_to_gradient(entry, slopes, m, gradient);
                                }
                            },
                        );
                    };
                    Substituter {
                        lanes,
                        plan,
                        wanted,
                        width: 2 * half,
                    }
                    .run(factor, scratch, strength, &mut visit);
                }
            });
        for (_, part) in tasks {
            gradient
                .iter_mut()
                .zip(part)
                .for_each(|(sum, part)| *sum += *part);
        }
    }
}

/// a₁ · b₂ + a₂ · b₁, where 1 and 2 are the halves of each row.
#[inline(always)]
fn crossed_dot<L: Lanes>(lanes: L, a: &[L::Value], b: &[L::Value]) -> L::Value {
    let ((a1, a2), (b1, b2)) = (a.split_at(a.len() / 2), b.split_at(b.len() / 2));
    let mut sums = [L::zero(); 4];
    for ((&a1, b2), (&a2, b1)) in a1.iter().zip(b2).zip(a2.iter().zip(b1)) {
        sums[0] = lanes.scale_add(a1, lanes.real(b2), sums[0]);
        sums[1] = lanes.scale_add(a2, lanes.real(b1), sums[1]);
        sums[2] = lanes.scale_add(a1, lanes.imaginary(b2), sums[2]);
        sums[3] = lanes.scale_add(a2, lanes.imaginary(b1), sums[3]);
    }
    lanes.add_rotated(lanes.add(sums[0], sums[1]), lanes.add(sums[2], sums[3]))
}

impl<L: Lanes> Batch for Factorisation<L> {
    fn factorise(&mut self, frequencies: &[f64], m: &[f64]) {
        if self.frequencies != frequencies {
            self.tune(frequencies);
        }
        if self.m == m {
            return;
        }
        self.changed
            .set(self.m.iter().zip(m).map(|(old, new)| old != new));
        self.m.copy_from_slice(m);
        let Self {
            lanes,
            ref plan,
            ref room,
            ref stencils,
            ref changed,
            ..
        } = *self;
        let share = Share {
            factor: &mut self.factor,
            memories: &mut self.memories,
            scratch: &mut self.scratch,
        };
        Condenser {
            lanes,
            plan,
            room,
            stencils,
            m,
            changed,
        }
        .subtree(plan.root(), share, &mut self.root);
    }

    fn response(&self, lane: usize, out: &mut [Complex64]) {
        for (out, value) in out.iter_mut().zip(&self.root) {
            *out = -L::lane(value, lane);
        }
    }

    fn seed(&mut self, lane: usize, derivative: &[Complex64]) {
        let parts: &mut [f64] = bytemuck::cast_slice_mut(&mut self.seed);
        for (value, derivative) in parts.chunks_exact_mut(2 * L::COUNT).zip(derivative) {
            (value[lane], value[L::COUNT + lane]) = (-derivative.re, -derivative.im);
        }
    }

    fn add_gradient(&mut self, wanted: &Marks, gradient: &mut [f64]) {
        if self.by_substitution || self.smallest_pivot() < SWEEP_PIVOT {
            self.substitute(wanted, gradient);
        } else {
            self.sweep(wanted, gradient);
        }
    }

    fn fields(
        &self,
        points: &[usize],
        rows: &[Option<u32>],
        wanted: &Marks,
    ) -> Vec<Vec<Complex32>> {
        let Self {
            lanes,
            ref plan,
            ref factor,
            ..
        } = *self;
        let (system, count) = (&plan.system, rows.iter().flatten().count());
        let block_of = |points: &[usize]| {
            let width = points.len();
            let mut block = vec![L::zero(); count * width];
            let strength = |point, field| {
                L::pack(|_| {
                    if point == points[field] {
                        -Complex64::ONE
                    } else {
                        Complex64::ZERO
                    }
                })
            };
            let mut visit = |front: &Front, fields: &[L::Value]| {
                for (unknown, values) in front
                    .pivots
                    .unknowns(system.x.unknowns())
                    .zip(fields.chunks_exact(width))
                {
                    if let Some(row) = system.grid_node(unknown).and_then(|node| rows[node]) {
                        block[row as usize * width..][..width].copy_from_slice(values);
                    }
                }
            };
            let mut scratch = vec![L::zero(); substitute::scratch_rows(plan) * width];
            Substituter {
                lanes,
                plan,
                wanted,
                width,
            }
            .run(factor, &mut scratch, strength, &mut visit);
            let single = |value: Complex64| Complex32::new(value.re as f32, value.im as f32);
            let lane_of = |lane| {
                block
                    .iter()
                    .map(|value| single(L::lane(value, lane)))
                    .collect()
            };
            (width, (0..self.frequencies.len()).map(lane_of).collect())
        };
        let blocks: Vec<(usize, Vec<Vec<Complex32>>)> =
            points.par_chunks(3 * BLOCK).map(block_of).collect();
        let joined = |lane: usize| {
            let mut fields = Vec::with_capacity(count * points.len());
            for row in 0..count {
                for (width, block) in &blocks {
                    fields.extend_from_slice(&block[lane][row * width..][..*width]);
                }
            }
            fields
        };
        (0..self.frequencies.len()).map(joined).collect()
    }
}
