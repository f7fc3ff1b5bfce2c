//! A solver on a mesh of its own, for callers who know only the model's grid.

#[cfg(test)]
mod tests;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex32;
use rayon::prelude::*;

use super::discretise::medium::Medium;
use super::discretise::parameters::Parameters;
use super::discretise::stations::Mixture;
use super::discretise::transfer::Transfer;
use super::solver::{Compare, Solver, Wanted};
use crate::optimize::vectorised;

impl Solver {
    /// See [`Self::evaluate`].
    pub(super) fn evaluate_through(
        &mut self,
        transfer: &Transfer,
        medium: Medium<'_>,
        compare: Compare<'_>,
        wanted: Option<Wanted<'_>>,
    ) -> (f64, Parameters) {
        let [m, buoyancy] = &transfer.medium(medium);
        let covered = wanted.and_then(|it| it.nodes).map(|it| transfer.cover(it));
        let (on_mesh, nodes) = (Medium { m, buoyancy }, covered.as_deref());
        let wanted = wanted.map(|it| Wanted { nodes, ..it });
        let (misfit, gradient) = self.evaluate_on_mesh(on_mesh, compare, wanted);
        (misfit, transfer.gradient(medium, on_mesh, gradient))
    }

    /// See [`Self::fields`].
    pub(super) fn fields_through(
        &mut self,
        transfer: &Transfer,
        medium: Medium<'_>,
        count: usize,
        nodes: &[usize],
        points: &[Mixture],
        visit: &mut dyn FnMut(usize, &[Complex32]),
    ) {
        let [m, buoyancy] = &transfer.medium(medium);
        let mut steps = vec![Interpolation::to(nodes, |it| transfer.rows_around(it))];
        if !transfer.keeps_columns() {
            let along_x = Interpolation::to(&steps[0].from, |it| transfer.columns_around(it));
            steps.insert(0, along_x);
        }
        let own_nodes = std::mem::take(&mut steps[0].from);
        let mut interpolate = |index: usize, own: &[Complex32]| {
            let steps = steps.iter_mut();
            visit(index, steps.fold(own, |it, step| step.of(it, points.len())));
        };
        let on_mesh = Medium { m, buoyancy };
        self.fields_on_mesh(on_mesh, count, &own_nodes, points, &mut interpolate);
    }

    /// See [`Self::extend`]. The extensions go to the mesh by Pᵀ, and the fields come back by P.
    pub(super) fn extend_through(
        &mut self,
        transfer: &Transfer,
        medium: Medium<'_>,
        extensions: &mut [Vec<Complex32>],
    ) {
        let [m, buoyancy] = &transfer.medium(medium);
        let sources = self.plan().system.sources;
        let around = |own: usize| {
            transfer.rows_around(own).flat_map(|(between, first)| {
                let around = transfer.columns_around(between);
                around.map(move |(node, second)| (node, (first * second) as f32))
            })
        };
        let spread = |own: &Vec<Complex32>| {
            let mut sums = vec![Complex32::ZERO; m.len() * sources];
            for (own, terms) in own.chunks(sources).enumerate() {
                for (node, weight) in around(own) {
                    let pairs = sums[node * sources..].iter_mut().zip(terms);
                    pairs.for_each(|(sum, term)| *sum += weight * term);
                }
            }
            sums
        };
        let mut on_mesh: Vec<_> = extensions.par_iter().map(spread).collect();
        self.extend_on_mesh(Medium { m, buoyancy }, &mut on_mesh);
        for (extension, fields) in extensions.iter_mut().zip(&on_mesh) {
            let rows = extension.par_chunks_mut(sources).enumerate();
            (rows.with_min_len(256)).for_each(|(own, sums)| mix_rows(sums, fields, around(own)));
        }
    }
}

/// Fields on some nodes, from those on the nodes around them.
struct Interpolation {
    from: Vec<usize>,
    /// For each node, the places in `from` of those around it, with their weights.
    taps: Vec<Vec<(usize, f32)>>,
    fields: Vec<Complex32>,
}

impl Interpolation {
    fn to<I: Iterator<Item = (usize, f64)>>(nodes: &[usize], around: impl Fn(usize) -> I) -> Self {
        let (mut places, mut from) = (Vec::new(), Vec::new());
        let mut tap = |(node, weight): (usize, f64)| {
            places.resize(places.len().max(node + 1), None);
            let place = places[node].get_or_insert_with(|| {
                from.push(node);
                from.len() - 1
            });
            (*place, weight as f32)
        };
        let taps = Vec::from_iter(nodes.iter().map(|&it| around(it).map(&mut tap).collect()));
        Self {
            from,
            taps,
            fields: Vec::new(),
        }
    }

    /// Both have the shape (node, point), with so many `points`.
    fn of(&mut self, fields: &[Complex32], points: usize) -> &[Complex32] {
        (self.fields).resize(self.taps.len() * points, Complex32::ZERO);
        let parts = self.fields.par_chunks_mut(points).zip(&self.taps);
        (parts.with_min_len(256)).for_each(|(sums, it)| mix_rows(sums, fields, it.iter().copied()));
        &self.fields
    }
}

/// Sets `sums` to the sum of some rows of the `fields`, each with a weight.
fn mix_rows(
    sums: &mut [Complex32],
    fields: &[Complex32],
    taps: impl Iterator<Item = (usize, f32)>,
) {
    let (sums, fields): (&mut [f32], &[f32]) = (cast_slice_mut(sums), cast_slice(fields));
    sums.fill(0.0);
    vectorised(
        #[inline(always)]
        || {
            for (row, weight) in taps {
                let terms = &fields[row * sums.len()..];
                (sums.iter_mut().zip(terms)).for_each(|(sum, term)| *sum += weight * term);
            }
        },
    );
}
