//! E over the effective variance, to second order in the shares of salt θ of the cells along the boundary.
//!
//! S. Geman and D. Geman (1984), "Stochastic relaxation, Gibbs distributions, and the Bayesian
//! restoration of images", IEEE Trans. Pattern Anal. Mach. Intell. 6(6), on sampling it.

use std::f64::consts::TAU;

use faer::Mat;

use crate::helmholtz::Wanted;
use crate::inversion::Warning;
use crate::inversion::curvature::Changes;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::tuning::cells::*;
use crate::levelset::{Heaviside, distance};
use crate::optimize::{Ising, add_scaled, box_quadratic};

pub(super) struct Cells {
    /// The cells that are open to decision, ascending.
    pub nodes: Vec<usize>,
    /// Their shares in the current model.
    shares: Vec<f64>,
    data: Form,
    prior: Form,
    scales: Scales,
}

/// ½ θᵀ C θ + b · θ.
#[derive(Clone)]
struct Form {
    coupling: Mat<f64>,
    linear: Vec<f64>,
}

impl Cells {
    /// `None` if there is nothing to decide, or too much. The latter sets `skipped`.
    pub fn around(scored: &Scored<'_>, skipped: &mut Option<Warning>) -> Option<Self> {
        let (scales, phi) = (scored.scales(), &scored.model().phi);
        let (distances, settled) = (
            scales.reinitialised(phi.clone()),
            &scored.objective().space.settled,
        );
        let share = |node: usize| Heaviside::Compact.step(phi[node], scales.width).0;
        let is_open = |node: usize| {
            distances[node].abs() < BAND * scales.cell() || (share(node) - 0.5).abs() < MIXED
        };
        let nodes =
            Vec::from_iter((0..phi.len()).filter(|&node| settled[node].is_none() && is_open(node)));
        if nodes.len() > MOST_CELLS {
            let (cells, limit) = (nodes.len(), MOST_CELLS);
            *skipped = Some(Warning::TooManyCells { cells, limit });
            return None;
        }
        if nodes.is_empty() || !scored.noise().effective_variance().is_normal() {
            return None;
        }
        let shares = Vec::from_iter(nodes.iter().map(|&node| share(node)));
        Some(Self {
            data: Form::of_data(scored, &nodes, &shares),
            prior: Form::of_prior(scored, &nodes),
            nodes,
            shares,
            scales,
        })
    }

    /// The shares in [0, 1] that minimise E, rounded if none is in doubt.
    pub fn relaxed(&self, damping: f64) -> Vec<f64> {
        let Form {
            mut coupling,
            mut linear,
        } = self.data.clone();
        // The prior is concave, so it enters by its tangent.
        add_scaled(&mut linear, 1.0, &self.prior.linear);
        for (index, &share) in self.shares.iter().enumerate() {
            add_scaled(&mut linear, share, self.prior.coupling.col_as_slice(index));
            linear[index] -= damping * coupling[(index, index)] * share;
            coupling[(index, index)] *= 1.0 + damping;
        }
        let mut shares = box_quadratic(&coupling, &linear, RELAXATION_TOLERANCE);
        if shares.iter().all(|share| (share - 0.5).abs() > DECIDED) {
            shares.iter_mut().for_each(|share| *share = share.round());
        }
        shares
    }

    /// The nodes, and for each the share of the posterior's samples in which it is all salt.
    pub fn posterior_means(self) -> (Vec<usize>, Vec<f64>) {
        let Self {
            nodes,
            shares,
            mut data,
            prior,
            scales,
        } = self;
        let neighbours = |&node: &usize| {
            let around = (scales.grid).disc(scales.grid.point(node), NEIGHBOURS * scales.cell());
            let others = around.filter(|&other| other != node);
            Vec::from_iter(others.filter_map(|other| nodes.binary_search(&other).ok()))
        };
        let neighbours = nodes.iter().map(neighbours).collect();
        add_scaled(&mut data.linear, 1.0, &prior.linear);
        let start = Vec::from_iter(shares.iter().map(|share| *share >= 0.5));
        let coupling = data.coupling + prior.coupling;
        let means = Ising::new(&coupling, data.linear, neighbours).means(&start);
        (nodes, means)
    }
}

impl Form {
    fn of_data(scored: &Scored<'_>, nodes: &[usize], shares: &[f64]) -> Self {
        let (objective, variance) = (scored.objective(), scored.noise().effective_variance());
        let (blend, materials) = (
            objective.blend(scored.model()),
            objective.materials(scored.model()),
        );
        let contrast = |node: usize| materials.contrast(node);
        let mut wanted = vec![false; blend.m.len()];
        nodes.iter().for_each(|&node| wanted[node] = true);

        let misfit = &mut *objective.misfit();
        let (_, gradient) = misfit.gradient_in(blend.medium(), Wanted::at(&wanted));
        let changes = Vec::from_iter(nodes.iter().map(|&node| vec![(node, contrast(node))]));
        let coupling =
            misfit.gauss_newton(blend.medium(), Changes::narrow(&changes), SUBSURVEY) / variance;
        let of_density = |node: usize| {
            let by_share = || {
                materials
                    .density
                    .at(node, materials.sediment[node], 0.0)
                    .by_share
            };
            (gradient.log_buoyancy.get(node)).map_or(0.0, |slope| -slope * by_share())
        };
        let slope =
            |&node: &usize| (gradient.m[node] * contrast(node) + of_density(node)) / variance;
        let mut linear = Vec::from_iter(nodes.iter().map(slope));
        for (index, share) in shares.iter().enumerate() {
            add_scaled(&mut linear, -share, coupling.col_as_slice(index));
        }
        Self { coupling, linear }
    }

    /// Σ w |θᵢ − θⱼ| over pairs of cells. With a Gaussian w of any width, scaled suitably, that is
    /// the perimeter of a smooth shape, but a wide one overlooks ragged edges. So a narrow one less
    /// a wide one penalises raggedness without shrinking the salt.
    fn of_prior(scored: &Scored<'_>, nodes: &[usize]) -> Self {
        let (scales, phi) = (scored.scales(), &scored.model().phi);
        let (grid, cell) = (scales.grid, scales.cell());
        let perimeter = scored.objective().perimeter * cell / scales.wavelength;
        let gaussian =
            |r: f64, width: f64| (-0.5 * (r / width).powi(2)).exp() / (width.powi(3) * TAU.sqrt());
        let problem = scored.objective().space.problem;
        let is_salt = |node| {
            problem
                .known
                .settles(node, problem.salt_velocity)
                .unwrap_or(phi[node] >= 0.0)
        };
        let pairs_per_area = (grid.dx * grid.dz / (cell * cell)).powi(2);
        let mut coupling = Mat::zeros(nodes.len(), nodes.len());
        let mut linear = vec![0.0; nodes.len()];
        for (index, &node) in nodes.iter().enumerate() {
            let around = grid.disc(grid.point(node), CUT_OFF * WIDE * cell);
            for other in around.filter(|&other| other != node) {
                let r = distance(grid.point(node), grid.point(other)) / cell;
                let weight = pairs_per_area
                    * ((perimeter + RAGGED) * gaussian(r, NARROW) - RAGGED * gaussian(r, WIDE));
                linear[index] += weight;
                match nodes.binary_search(&other) {
                    Ok(row) => coupling[(row, index)] -= 2.0 * weight,
                    Err(_) => linear[index] -= 2.0 * weight * f64::from(is_salt(other)),
                }
            }
        }
        Self { coupling, linear }
    }
}
