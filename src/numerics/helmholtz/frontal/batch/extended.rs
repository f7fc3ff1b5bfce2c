//! The fields of extended sources, A⁻¹ (w + e), where e may be anywhere in the grid.
//!
//! ```text
//! up:    b₂ += X b₁,  z₁ = F₁₁⁻¹ b₁        down:  u₁ = Xᵀ [u₂; −c] + z₁
//! ```

use std::ops::Range;

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::Factorisation;
use super::wavefields::BLOCK;
use crate::helmholtz::frontal::marks::Marks;
use crate::helmholtz::frontal::plan::Front;
use crate::helmholtz::frontal::substitute::Substituter;
use crate::helmholtz::kernels::dense;
use crate::helmholtz::kernels::lanes::Lanes;
use crate::helmholtz::kernels::product::{ADD, product};
use crate::helmholtz::kernels::view::{Picks, ViewMut};
use crate::helmholtz::{narrowed, widened};

impl<L: Lanes> Factorisation<L> {
    /// See [`Batch::extend`](super::Batch::extend).
    pub(super) fn extend_in_blocks(&self, extensions: &mut [Vec<Complex32>]) {
        let system = &self.plan.system;
        for blocks in self
            .blocks_of_sources()
            .chunks(rayon::current_num_threads())
        {
            let solve = |sources: &Range<usize>| self.extended_block(extensions, sources.clone());
            let solved: Vec<_> = blocks.par_iter().map(solve).collect();
            for (sources, values) in blocks.iter().zip(solved) {
                for (unknown, row) in values.chunks_exact(sources.len()).enumerate() {
                    let Some(node) = system.grid_node(unknown) else {
                        continue;
                    };
                    for (lane, fields) in extensions.iter_mut().enumerate() {
                        let out = &mut fields[node * system.sources..][sources.clone()];
                        for (out, value) in out.iter_mut().zip(row) {
                            *out = narrowed(L::lane(value, lane));
                        }
                    }
                }
            }
        }
    }

    pub(super) fn blocks_of_sources(&self) -> Vec<Range<usize>> {
        let sources = self.plan.system.sources;
        let starts = (0..sources).step_by(BLOCK);
        Vec::from_iter(starts.map(|first| first..sources.min(first + BLOCK)))
    }

    /// The fields of a few `sources`, of the shape (unknown, source).
    fn extended_block(
        &self,
        extensions: &[Vec<Complex32>],
        sources: Range<usize>,
    ) -> Vec<L::Value> {
        let (system, width) = (&self.plan.system, sources.len());
        let mut values = vec![L::zero(); system.unknowns() * width];
        for (unknown, row) in values.chunks_exact_mut(width).enumerate() {
            let Some(node) = system.grid_node(unknown) else {
                continue;
            };
            for (value, source) in row.iter_mut().zip(sources.clone()) {
                let of = |all: &Vec<Complex32>| widened(all[node * system.sources + source]);
                *value = L::pack(|lane| extensions.get(lane).map_or(Complex64::ZERO, of));
            }
        }
        self.solve(Some(values), Some(sources.start), width)
    }

    /// A⁻¹ (w + e) for `width` fields, of the shape (unknown, field). The `extensions` e have that
    /// shape too, and the w are those of the sources from `first` on. Either may be absent.
    pub(super) fn solve(
        &self,
        extensions: Option<Vec<L::Value>>,
        first: Option<usize>,
        width: usize,
    ) -> Vec<L::Value> {
        let (plan, system, is_extended) = (&*self.plan, &self.plan.system, extensions.is_some());
        let mut values = extensions.unwrap_or_else(|| vec![L::zero(); system.unknowns() * width]);
        let strength = |point: usize, field: usize| {
            Complex64::from(f64::from(first.is_some_and(|first| point == first + field)))
        };
        if !self.pivoted.is_empty() {
            let solve = |lane: usize| {
                let given = |unknown, field| L::lane(&values[unknown * width + field], lane);
                let given = faer::Mat::from_fn(system.unknowns(), width, given);
                self.pivoted[lane].extended_fields(system, given, strength)
            };
            let fields = Vec::from_iter((0..self.pivoted.len()).map(solve));
            let packed = |index: usize| {
                L::pack(|lane| fields[lane.min(fields.len() - 1)][(index / width, index % width)])
            };
            return (0..values.len()).map(packed).collect();
        }

        let mut by_slot = vec![L::zero(); plan.slots() * width];
        if is_extended {
            self.carry_up(&mut values, &mut by_slot, width);
        }
        let mut everywhere = Marks::new(&system.grid);
        everywhere.set(std::iter::repeat(true));
        let mut visit = |front: &Front, by_slot: &mut [L::Value]| {
            for (unknown, slot) in self.pivots_of(front) {
                let field = &mut by_slot[slot as usize * width..][..width];
                for (u, z) in field.iter_mut().zip(&mut values[unknown * width..]) {
                    *u = self.lanes.add(*u, *z);
                    *z = *u;
                }
            }
        };
        let negated = |point, field| L::pack(|_| -strength(point, field));
        let substituter = Substituter {
            lanes: self.lanes,
            plan,
            wanted: &everywhere,
            width,
            is_lossless: self.is_lossless,
        };
        substituter.run(&self.factor, &mut by_slot, negated, &mut visit);
        values
    }

    /// Turns b into z. `by_slot` holds what each front passes to its ancestors.
    fn carry_up(&self, values: &mut [L::Value], by_slot: &mut [L::Value], width: usize) {
        let (lanes, mut factor) = (self.lanes, &self.factor[..]);
        let mut scratch = Vec::new();
        for (front, memory) in self.plan.fronts.iter().zip(&self.memories) {
            let p = front.pivots;
            let x;
            (x, factor) = factor.split_at(front.rest() * p);
            scratch.resize(2 * width * p, L::zero());
            let (mut b, mut z) = MatMut::from_row_major_slice_mut(&mut scratch, 2 * width, p)
                .split_at_row_mut(width);
            for (pivot, (unknown, slot)) in self.pivots_of(front).enumerate() {
                for field in 0..width {
                    let passed = &mut by_slot[slot as usize * width + field];
                    let passed = std::mem::replace(passed, L::zero());
                    b[(field, pivot)] = lanes.add(values[unknown * width + field], passed);
                }
            }
            let all = MatMut::from_row_major_slice_mut(by_slot, self.plan.slots(), width);
            let boundary = ViewMut::pick(all, front.groups()[1], Picks::first(width));
            let x = MatRef::from_row_major_slice(&x[..front.boundary * p], front.boundary, p);
            product(lanes, ADD, boundary, x, b.rb());

            let pivots = MatRef::from_row_major_slice(&memory.pivots, p, p);
            dense::eliminate(lanes, b, z.rb_mut(), pivots);
            dense::back_solve(lanes, z.rb_mut(), pivots);
            for (pivot, (unknown, _)) in self.pivots_of(front).enumerate() {
                for field in 0..width {
                    values[unknown * width + field] =
                        lanes.scale(z[(field, pivot)], lanes.splat(-1.0));
                }
            }
        }
    }
}
