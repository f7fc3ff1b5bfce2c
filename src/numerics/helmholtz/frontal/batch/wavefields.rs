//! The wavefields of survey points.

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::Factorisation;
use crate::helmholtz::discretise::stations::Mixture;
use crate::helmholtz::frontal::marks::Marks;
use crate::helmholtz::frontal::plan::Front;
use crate::helmholtz::frontal::substitute::Substituter;
use crate::helmholtz::kernels::lanes::Lanes;
use crate::helmholtz::narrowed;

/// Sources in one block of a substitution.
pub(super) const BLOCK: usize = 14;

impl<L: Lanes> Factorisation<L> {
    /// See [`Batch::fields`](super::Batch::fields).
    pub(super) fn fields_in_blocks(
        &self,
        points: &[Mixture],
        rows: &[Option<u32>],
        wanted: &Marks,
    ) -> Vec<Vec<Complex32>> {
        // Even a few points give work to two threads.
        let size = points.len().div_ceil(2).clamp(BLOCK, 2 * BLOCK);
        let groups: Vec<&[Mixture]> = points.chunks(size).collect();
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
        let lanes = (0..self.frequencies.len()).into_par_iter();
        lanes.map(joined).collect()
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
        let place = |unknown: usize| {
            let row = system.grid_node(unknown).and_then(|node| rows[node])? as usize;
            Some(row * width..(row + 1) * width)
        };
        let strength = |point: usize, field: usize| {
            let parts = points[field].iter().filter(|part| part.0 == point);
            Complex64::from(parts.fold(0.0, |sum, part| sum + part.1))
        };
        if self.pivoted.is_empty() {
            let mut visit = |front: &Front, fields: &mut [L::Value]| {
                for (unknown, slot) in self.pivots_of(front) {
                    let Some(place) = place(unknown) else {
                        continue;
                    };
                    let values = &fields[slot as usize * width..][..width];
                    for (lane, out) in block.iter_mut().enumerate().take(L::COUNT) {
                        for (out, value) in out[place.clone()].iter_mut().zip(values) {
                            *out = narrowed(L::lane(value, lane));
                        }
                    }
                }
            };
            let mut fields = vec![L::zero(); plan.slots() * width];
            let negated = |point, field| L::pack(|_| -strength(point, field));
            Substituter {
                lanes,
                plan,
                wanted,
                width,
                is_lossless: self.is_lossless,
            }
            .run(factor, &mut fields, negated, &mut visit);
        } else {
            for (lu, out) in self.pivoted.iter().zip(&mut block) {
                let fields = lu.fields(system, width, strength);
                for unknown in 0..system.unknowns() {
                    for (field, place) in place(unknown).into_iter().flatten().enumerate() {
                        out[place] = narrowed(fields[(unknown, field)]);
                    }
                }
            }
        }
        block
    }
}
