//! The wavefields of survey points.

use faer::MatMut;
use faer::reborrow::ReborrowMut;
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
        let count = rows.iter().flatten().count();
        let zeros = |_| vec![Complex32::ZERO; count * points.len()];
        let mut lanes: Vec<_> = self.frequencies.par_iter().map(zeros).collect();
        let mut blocks = Vec::from_iter(points.chunks(size).map(|points| (points, Vec::new())));
        for lane in &mut lanes {
            let mut rest = MatMut::from_row_major_slice_mut(lane, count, points.len());
            for (points, block) in &mut blocks {
                let own;
                (own, rest) = rest.split_at_col_mut(points.len());
                block.push(own);
            }
        }
        (blocks.into_par_iter())
            .for_each(|(points, block)| self.block_of_fields(points, rows, wanted, block));
        lanes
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

    /// Writes the fields of a few survey points: for each lane, the shape (node, point).
    fn block_of_fields(
        &self,
        points: &[Mixture],
        rows: &[Option<u32>],
        wanted: &Marks,
        mut block: Vec<MatMut<'_, Complex32>>,
    ) {
        let Self {
            lanes,
            ref plan,
            ref factor,
            ..
        } = *self;
        let (system, width) = (&plan.system, points.len());
        let row_of = |unknown: usize| Some(rows[system.grid_node(unknown)?]? as usize);
        let strength = |point: usize, field: usize| {
            let parts = points[field].iter().filter(|part| part.0 == point);
            Complex64::from(parts.fold(0.0, |sum, part| sum + part.1))
        };
        if self.pivoted.is_empty() {
            let mut visit = |front: &Front, fields: &mut [L::Value]| {
                for (unknown, slot) in self.pivots_of(front) {
                    let Some(row) = row_of(unknown) else {
                        continue;
                    };
                    let values = &fields[slot as usize * width..][..width];
                    for (lane, out) in (0..L::COUNT).zip(&mut block) {
                        let out = out.rb_mut().row_mut(row).try_as_row_major_mut();
                        let out = out.expect("the lanes are row-major").as_slice_mut();
                        for (out, value) in out.iter_mut().zip(values) {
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
                for (unknown, row) in
                    (0..system.unknowns()).filter_map(|it| Some((it, row_of(it)?)))
                {
                    (0..width).for_each(|it| out[(row, it)] = narrowed(fields[(unknown, it)]));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::{Batch, Pivoted};
    use super::*;
    use crate::helmholtz::kernels::lanes::Scalar;
    use crate::helmholtz::{Physics, Plan};
    use crate::model::Grid;
    use crate::survey::{Survey, Wavelet};

    #[test]
    fn the_fronts_and_the_pivoted_solver_give_the_same_fields() {
        let (nx, nz, dx, dz) = (31, 17, 50.0, 50.0);
        let grid = Grid { nx, nz, dx, dz };
        let line = |z| Vec::from_iter((0..9).map(|i| (170.0 * f64::from(i), z)));
        let survey = Survey::new(line(0.0), line(70.0), Wavelet::Impulse);
        let plan = Arc::new(Plan::new(&grid, &survey, &Physics::default()).unwrap());
        let m = Vec::from_iter((0..nx * nz).map(|node| (2000.0 + node as f64).powi(-2)));
        // Two blocks of points, on every other node from the last to the first.
        let points = Vec::from_iter((0..17).map(|it| vec![(it, 1.0), (it + 1, -0.3)]));
        let row = |node: usize| node.is_multiple_of(2).then(|| (nx * nz - node) as u32 / 2);
        let (rows, mut wanted) = (Vec::from_iter((0..nx * nz).map(row)), Marks::new(&grid));
        wanted.set(rows.iter().map(Option::is_some));

        let mut batch = Factorisation::new(Scalar::detect(), &plan, None);
        batch.factorise(&[3.0], (&m).into());
        let by_fronts = batch.fields(&points, &rows, &wanted).concat();
        batch.pivoted = vec![Pivoted::new(
            &plan,
            (&m).into(),
            batch.complex_frequency(3.0),
        )];
        let pivoted = batch.fields(&points, &rows, &wanted).concat();
        assert_eq!(pivoted.len(), 264 * 17);
        for (a, b) in by_fronts.iter().zip(pivoted) {
            assert!((a - b).norm() < 1e-5 * b.norm(), "{a} {b}");
        }
    }
}
