//! From a fit's unknowns to the medium, and back for gradients.
//!
//! The unknowns are the sediment at each node, then the share of salt at each, and then the weights of the
//! stretch, which moves both.

use rayon::prelude::*;

use super::stretch::{SplineBasis, Stretch};
use super::{Basin, Relaxation, Relaxed};
use crate::helmholtz::{Medium, Parameters, buoyancy};
use crate::inversion::methods::newton::tuning::stretch::GREATEST;

pub(super) struct Unknowns<'a> {
    basin: &'a Basin<'a>,
    basis: Option<SplineBasis>,
    /// Their values in the model that the fit starts from.
    pub start: Vec<f64>,
    pub bounds: Vec<(f64, f64)>,
}

/// What some values of the unknowns stand for.
pub(super) struct Evaluated<'a> {
    pub model: Relaxed,
    m: Vec<f64>,
    buoyancy: Vec<f64>,
    /// At each node, the derivatives of m and ln b in the sediment, and then in the share of salt.
    derivatives: Vec<[[f64; 2]; 2]>,
    /// The stretch, and the derivatives of the model in its ζ.
    stretch: Option<(Stretch<'a>, Slopes)>,
    /// Whether each node's sediment is within its bounds, and so follows the unknowns.
    follows: Vec<bool>,
}

/// A derivative for each part of a [`Relaxed`] model.
pub(super) struct Slopes {
    pub sediment: Vec<f64>,
    pub salt: Vec<f64>,
}

impl Slopes {
    pub fn zero(nodes: usize) -> Self {
        Self {
            sediment: vec![0.0; nodes],
            salt: vec![0.0; nodes],
        }
    }
}

impl<'a> Unknowns<'a> {
    pub fn new(relaxation: &Relaxation<'a>, model: &Relaxed) -> Self {
        let basin = relaxation.basin;
        let basis = (relaxation.recipe.stretches).then(|| SplineBasis::new(basin, &model.salt));
        let weights = basis.as_ref().map_or(0, |it| it.count);
        let of_salt = |(&share, &is_open): (&f64, &bool)| match is_open {
            true => (0.0, 1.0),
            false => (share, share),
        };
        let mut bounds = basin.bounds.clone();
        bounds.extend(model.salt.iter().zip(relaxation.open).map(of_salt));
        bounds.extend(vec![(-GREATEST, GREATEST); weights]);
        let sediment = basin.bounded(|node| model.sediment[node]);
        Self {
            basin,
            basis,
            start: [&sediment[..], &model.salt, &vec![0.0; weights]].concat(),
            bounds,
        }
    }

    pub fn at(&self, x: &[f64]) -> Evaluated<'a> {
        let (basin, nodes) = (self.basin, self.basin.free.len());
        let (mut sediment, mut salt) = (x[..nodes].to_vec(), x[nodes..2 * nodes].to_vec());
        let stretch = self.basis.as_ref().map(|basis| {
            let change = basis.sum(&x[2 * nodes..]);
            let stretch = Stretch::new(basin, &change);
            let [moved, moved_salt] = [&sediment, &salt].map(|it| stretch.apply(it));
            sediment = Vec::from_iter(moved.values.iter().zip(&change).map(|(a, b)| a + b));
            salt = moved_salt.values;
            let slopes = Slopes {
                sediment: moved.slopes,
                salt: moved_salt.slopes,
            };
            (stretch, slopes)
        });
        let share = |node| {
            if basin.is_open(node) {
                salt[node]
            } else {
                x[nodes + node]
            }
        };
        let model = Relaxed {
            sediment: basin.bounded(|node| sediment[node]),
            salt: Vec::from_iter((0..nodes).map(share)),
        };
        let follows = |node: usize| basin.free[node] && model.sediment[node] == sediment[node];
        let follows = Vec::from_iter((0..nodes).map(follows));

        let (density, of_salt) = (&basin.space.problem.density, basin.salt_velocity.powi(-2));
        let at = |node: usize| {
            let velocity = model.sediment[node].exp();
            // Interpolation overshoots, which must not make m negative.
            let share = model.salt[node].clamp(0.0, 1.0);
            let (of_sediment, moves) = (velocity.powi(-2), f64::from(share == model.salt[node]));
            let local = (!density.is_constant()).then(|| density.at(node, velocity, share));
            let (rho, by_velocity, by_share) = local.map_or((1.0, 0.0, 0.0), |it| {
                (it.value, it.by_velocity, it.by_share)
            });
            let derivatives = [
                [-2.0 * (1.0 - share) * of_sediment, -velocity * by_velocity],
                [moves * (of_salt - of_sediment), -moves * by_share],
            ];
            let m = of_sediment + share * (of_salt - of_sediment);
            ((m, buoyancy(rho)), derivatives)
        };
        let all = (0..nodes).into_par_iter().with_min_len(4096);
        let ((m, mut buoyancy), derivatives): ((_, Vec<_>), _) = all.map(at).unzip();
        buoyancy.retain(|_| !density.is_constant());
        Evaluated {
            model,
            m,
            buoyancy,
            derivatives,
            stretch,
            follows,
        }
    }

    /// The `gradient` in the unknowns, from the `slopes` in the model at a `point`.
    pub fn pull_back(&self, point: &Evaluated<'_>, mut slopes: Slopes, gradient: &mut [f64]) {
        let (basin, nodes) = (self.basin, self.basin.free.len());
        for node in 0..nodes {
            slopes.sediment[node] *= f64::from(point.follows[node]);
            slopes.salt[node] *= f64::from(basin.is_open(node));
        }
        let (by_sediment, rest) = gradient.split_at_mut(nodes);
        let (by_salt, by_weight) = rest.split_at_mut(nodes);
        let Some((basis, (stretch, by_row))) = self.basis.as_ref().zip(point.stretch.as_ref())
        else {
            by_sediment.copy_from_slice(&slopes.sediment);
            return by_salt.copy_from_slice(&slopes.salt);
        };
        rayon::join(
            || stretch.pull_back(&slopes.sediment, by_sediment),
            || stretch.pull_back(&slopes.salt, by_salt),
        );
        let of_row = |node: usize| {
            slopes.sediment[node] * by_row.sediment[node] + slopes.salt[node] * by_row.salt[node]
        };
        let of_rows = (0..nodes).map(of_row).collect();
        stretch.add_slopes(of_rows, &mut slopes.sediment);
        basis.pull_back(&slopes.sediment, by_weight);
    }
}

impl Evaluated<'_> {
    pub fn medium(&self) -> Medium<'_> {
        Medium {
            m: &self.m,
            buoyancy: &self.buoyancy,
        }
    }

    /// Adds a `gradient` in the medium, times a `factor`, to the `slopes` in the model.
    pub fn add_slopes(&self, gradient: &Parameters, factor: f64, slopes: &mut Slopes) {
        for (node, [of_sediment, of_salt]) in self.derivatives.iter().enumerate() {
            let (by_m, by_buoyancy) = gradient.change_at(node);
            slopes.sediment[node] +=
                factor * (by_m * of_sediment[0] + by_buoyancy * of_sediment[1]);
            slopes.salt[node] += factor * (by_m * of_salt[0] + by_buoyancy * of_salt[1]);
        }
    }
}
