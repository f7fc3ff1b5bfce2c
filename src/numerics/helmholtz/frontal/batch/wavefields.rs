//! What a factorisation yields by way of wavefields: the gradient, and the fields themselves.

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::Factorisation;
use crate::helmholtz::discretise::medium::Medium;
use crate::helmholtz::discretise::stations::Mixture;
use crate::helmholtz::frontal::buffer::Buffer;
use crate::helmholtz::frontal::marks::Marks;
use crate::helmholtz::frontal::plan::Front;
use crate::helmholtz::frontal::substitute::Substituter;
use crate::helmholtz::frontal::sweep;
use crate::helmholtz::kernels::lanes::Lanes;
use crate::helmholtz::narrowed;

/// Sources in one block of a substitution.
pub(super) const BLOCK: usize = 14;
/// The most blocks in flight. It is no function of the threads, as it fixes the order of a sum.
const TASKS: usize = 8;

impl<L: Lanes> Factorisation<L> {
    /// With a source's field u and its adjoint field z = A⁻¹ W C, F′ = −(z uᵀ + u zᵀ).
    pub(super) fn substitute(&mut self, wanted: &Marks, gradient: &mut [f64]) {
        let Self {
            lanes,
            ref plan,
            ref factor,
            ref seed,
            ref stencils,
            ref m,
            ref buoyancy,
            ref mut tasks,
            ..
        } = *self;
        let (sources, medium) = (plan.system.sources, Medium { m, buoyancy });
        let blocks = sources.div_ceil(BLOCK);
        let count = blocks.min(TASKS);
        tasks.resize_with(count, || {
            (Buffer::zeros(plan.slots() * 2 * BLOCK), Vec::new())
        });

        tasks
            .par_iter_mut()
            .enumerate()
            .for_each(|(task, (fields, gradient))| {
                gradient.clear();
                gradient.resize(medium.parameters(), 0.0);
                for block in (task..blocks).step_by(count) {
                    let (first, end) = (block * sources / blocks, (block + 1) * sources / blocks);
                    let (half, width) = (end - first, 2 * (end - first));
                    // The first half of the fields are −u, the second half z.
                    let strength = |point: usize, field: usize| match (
                        point.checked_sub(sources),
                        field.checked_sub(half),
                    ) {
                        (None, None) if point == first + field => L::pack(|_| Complex64::ONE),
                        (Some(receiver), Some(source)) => {
                            let place = plan.blocks.place_of(first + source, receiver);
                            place.map_or(L::zero(), |place| seed[place])
                        }
                        _ => L::zero(),
                    };
                    let mut visit = |front: &Front, fields: &mut [L::Value]| {
                        let at = |variable: usize| {
                            &fields[front.slots()[variable] as usize * width..][..width]
                        };
                        lanes.run(
                            #[inline(always)]
                            || {
                                for entry in plan.entries_of(front) {
                                    let slopes = sweep::slopes(
                                        lanes,
                                        (stencils, medium),
                                        entry,
                                        #[inline(always)]
                                        |row, column| crossed_dot(lanes, at(row), at(column)),
                                    );
                                    medium.add_slopes(entry.nodes, slopes, gradient);
                                }
                            },
                        );
                    };
                    Substituter {
                        lanes,
                        plan,
                        wanted,
                        width,
                    }
                    .run(factor, fields, strength, &mut visit);
                }
            });
        for (_, part) in tasks {
            gradient
                .iter_mut()
                .zip(part)
                .for_each(|(sum, part)| *sum += *part);
        }
    }

    /// See [`Batch::fields`](super::Batch::fields).
    pub(super) fn fields_in_blocks(
        &self,
        points: &[Mixture],
        rows: &[Option<u32>],
        wanted: &Marks,
    ) -> Vec<Vec<Complex32>> {
        let groups: Vec<&[Mixture]> = points.chunks(2 * BLOCK).collect();
        let blocks: Vec<_> = groups
            .par_iter()
            .map(|points| self.block_of_fields(points, rows, wanted))
            .collect();
        let count = rows.iter().flatten().count();
        let joined = |lane: usize| {
            let mut fields = Vec::with_capacity(count * points.len());
            for row in 0..count {
                for (block, group) in blocks.iter().zip(&groups) {
                    fields.extend_from_slice(&block[lane][row * group.len()..][..group.len()]);
                }
            }
            fields
        };
        (0..self.frequencies.len()).map(joined).collect()
    }

    /// Each pivot's unknown and slot.
    pub(super) fn pivots_of<'a>(
        &self,
        front: &'a Front,
    ) -> impl Iterator<Item = (usize, u32)> + use<'a, L> {
        let unknowns = front.area.unknowns(self.plan.system.x.unknowns());
        (0..)
            .zip(unknowns)
            .map(|(pivot, unknown)| (unknown, front.slots()[pivot]))
    }

    /// The fields of a few survey points: for each lane, the shape (node, point).
    fn block_of_fields(
        &self,
        points: &[Mixture],
        rows: &[Option<u32>],
        wanted: &Marks,
    ) -> Vec<Vec<Complex32>> {
        let Self {
            lanes,
            ref plan,
            ref factor,
            ..
        } = *self;
        let (system, width) = (&plan.system, points.len());
        let mut block = vec![
            vec![Complex32::ZERO; rows.iter().flatten().count() * width];
            self.frequencies.len()
        ];
        let mut store = |unknown: usize, value: &dyn Fn(usize, usize) -> Complex64| {
            let Some(row) = system.grid_node(unknown).and_then(|node| rows[node]) else {
                return;
            };
            for (lane, fields) in block.iter_mut().enumerate() {
                for (field, out) in fields[row as usize * width..][..width]
                    .iter_mut()
                    .enumerate()
                {
                    *out = narrowed(value(lane, field));
                }
            }
        };
        let strength = |point: usize, field: usize| {
            let parts = points[field].iter().filter(|part| part.0 == point);
            Complex64::from(parts.fold(0.0, |sum, part| sum + part.1))
        };
        if self.pivoted.is_empty() {
            let mut visit = |front: &Front, fields: &mut [L::Value]| {
                for (unknown, slot) in self.pivots_of(front) {
                    store(unknown, &|lane, field| {
                        L::lane(&fields[slot as usize * width + field], lane)
                    });
                }
            };
            let mut fields = vec![L::zero(); plan.slots() * width];
            let negated = |point, field| L::pack(|_| -strength(point, field));
            Substituter {
                lanes,
                plan,
                wanted,
                width,
            }
            .run(factor, &mut fields, negated, &mut visit);
        } else {
            let fields: Vec<_> = self
                .pivoted
                .iter()
                .map(|lu| lu.fields(system, width, strength))
                .collect();
            (0..system.unknowns())
                .for_each(|unknown| store(unknown, &|lane, field| fields[lane][(unknown, field)]));
        }
        block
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
