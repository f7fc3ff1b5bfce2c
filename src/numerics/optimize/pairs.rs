//! The limited-memory BFGS model of the Hessian, B, built from steps s and gradient changes y.
//!
//! - J. Nocedal (1980), "Updating quasi-Newton matrices with limited storage", Math. Comp. 35.
//! - R. H. Byrd, J. Nocedal and R. B. Schnabel (1994), "Representations of quasi-Newton matrices
//!   and their use in limited memory methods", Math. Program. 63.

use std::collections::VecDeque;

use super::{Iterate, add_scaled, dot, norm, vectorised};

#[derive(Default)]
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    /// s · y.
    curvature: f64,
    /// The dot products of this pair's s with the (s, y) of each pair, from the oldest up to
    /// itself.
    products: VecDeque<(f64, f64)>,
}

pub(super) struct Pairs {
    pairs: VecDeque<Pair>,
    memory: usize,
    spare: Pair,
    /// σ = y · y / s · y of the newest pair: B starts from σ I.
    scale: f64,
}

impl Pairs {
    pub fn new(memory: usize) -> Self {
        Self {
            pairs: VecDeque::new(),
            memory,
            spare: Pair::default(),
            scale: 1.0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    /// Adds the pair of a step, unless its curvature is not positive.
    pub fn push(&mut self, from: &Iterate, to: &Iterate) {
        let difference = |out: &mut Vec<f64>, to: &[f64], from: &[f64]| {
            out.clear();
            out.extend(to.iter().zip(from).map(|(to, from)| to - from));
        };
        let new = &mut self.spare;
        difference(&mut new.s, &to.x, &from.x);
        difference(&mut new.y, &to.gradient, &from.gradient);
        new.curvature = dot(&new.s, &new.y);
        if new.curvature <= 1e-10 * norm(&new.s) * norm(&new.y) {
            return;
        }
        self.scale = dot(&new.y, &new.y) / new.curvature;
        new.products.clear();
        self.pairs.push_back(std::mem::take(new));
        if self.pairs.len() > self.memory {
            self.spare = self.pairs.pop_front().unwrap_or_default();
            for pair in &mut self.pairs {
                pair.products.pop_front();
            }
        }
    }

    /// v ← B⁻¹ v, by the two-loop recursion (Nocedal, 1980).
    pub fn solve(&self, v: &mut [f64]) {
        self.two_loops(v, |v| v.iter_mut().for_each(|value| *value /= self.scale));
    }

    /// The same for a B⁻¹ that starts from a multiple of a preconditioner H, with y · H y = s · y for the newest pair.
    pub fn solve_from(&self, v: &mut [f64], precondition: impl Fn(&mut [f64])) {
        let size = self.pairs.back().map_or(1.0, |newest| {
            let mut step = newest.y.clone();
            precondition(&mut step);
            newest.curvature / dot(&newest.y, &step)
        });
        self.two_loops(v, |v| {
            precondition(v);
            v.iter_mut().for_each(|value| *value *= size);
        });
    }

    fn two_loops(&self, v: &mut [f64], first_inverse: impl Fn(&mut [f64])) {
        let mut shares = Vec::with_capacity(self.pairs.len());
        for pair in self.pairs.iter().rev() {
            let share = dot(&pair.s, v) / pair.curvature;
            add_scaled(v, -share, &pair.y);
            shares.push(share);
        }
        first_inverse(v);
        for (pair, share) in self.pairs.iter().zip(shares.into_iter().rev()) {
            let correction = share - dot(&pair.y, v) / pair.curvature;
            add_scaled(v, correction, &pair.s);
        }
    }

    /// B in the compact form of Byrd, Nocedal and Schnabel (1994), for multiplying.
    pub fn compact(&mut self) -> Compact<'_> {
        use faer::linalg::solvers::DenseSolveCore;

        let count = self.pairs.len();
        for index in 0..count {
            if self.pairs[index].products.is_empty() {
                let s = &self.pairs[index].s;
                let older = self.pairs.range(..=index);
                self.pairs[index].products = older
                    .map(|pair| (dot(s, &pair.s), dot(s, &pair.y)))
                    .collect();
            }
        }
        // [σ SᵀS  L; Lᵀ  −D], where L and D are the strict lower triangle and the diagonal of SᵀY.
        let product = |i: usize, j: usize| self.pairs[i].products[j];
        let middle = faer::Mat::from_fn(2 * count, 2 * count, |row, column| {
            let (low, high) = (row.min(column), row.max(column));
            match (low.checked_sub(count), high.checked_sub(count)) {
                (None, None) => self.scale * product(high, low).0,
                (None, Some(y)) if low > y => product(low, y).1,
                (Some(i), Some(j)) if i == j => -product(i, i).1,
                _ => 0.0,
            }
        });
        Compact {
            inverse: middle.partial_piv_lu().inverse(),
            model: self,
        }
    }
}

/// B = σ I − W M⁻¹ Wᵀ, with W = [σ S, Y].
pub(super) struct Compact<'a> {
    model: &'a Pairs,
    inverse: faer::Mat<f64>,
}

impl Compact<'_> {
    /// σ.
    pub fn scale(&self) -> f64 {
        self.model.scale
    }

    /// out ← B v.
    pub fn multiply(&self, v: &[f64], out: &mut [f64]) {
        let Pairs { pairs, scale, .. } = self.model;
        let columns = || {
            pairs
                .iter()
                .map(|pair| (*scale, &pair.s))
                .chain(pairs.iter().map(|pair| (1.0, &pair.y)))
        };
        vectorised(
            #[inline(always)]
            || {
                let mut projected = Vec::with_capacity(2 * pairs.len());
                for (factor, column) in columns() {
                    projected.push(factor * dot(column, v));
                }
                out.iter_mut().zip(v).for_each(|(out, v)| *out = scale * v);
                for (index, (factor, column)) in columns().enumerate() {
                    let share = dot(self.inverse.col_as_slice(index), &projected);
                    add_scaled(out, -factor * share, column);
                }
            },
        );
    }
}
