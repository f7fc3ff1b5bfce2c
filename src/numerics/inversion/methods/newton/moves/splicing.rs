//! The best of two models: each part in which they differ is decided on its own.

use super::accept;
use super::masks::differences;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::settings::{Move, NewtonPls};
use crate::inversion::methods::newton::tuning::splicing::*;
use crate::levelset::regions;
use crate::model::{blurred, mix};

/// At each node, the least by which a contest has preferred the salt or the sediment there to a rival's, in
/// effective variances. It is a measure of doubt, and is empty in a run without contests.
#[derive(Debug, Clone)]
pub struct Margins(pub Vec<f64>);

impl Margins {
    /// Margins that leave no doubt, at so many `nodes`.
    pub fn uncontested(nodes: usize) -> Self {
        Self(vec![1e9; nodes])
    }

    /// Notes a decision on these `nodes` by this `margin`.
    pub fn narrow(&mut self, nodes: &[usize], margin: f64) {
        (nodes.iter()).for_each(|&node| self.0[node] = self.0[node].min(margin));
    }
}

/// The better of two models, with each part of the other that lowers E. Both are judged under the
/// noise levels of the one that fits better. Each decision narrows the `margins` of its part.
pub fn splice<'a>(
    holder: &Scored<'a>,
    rival: &Scored<'a>,
    settings: &NewtonPls,
    margins: &mut Margins,
) -> Scored<'a> {
    let judge = match holder.noise().residual < rival.noise().residual {
        true => holder,
        false => rival,
    };
    let mut best = judge.rival(rival.model().clone());
    let loser = match best.offer(holder.model().clone()) > 0.0 {
        true => rival.model(),
        false => holder.model(),
    };
    let objective = judge.objective();
    let parts = match settings.allows(Move::Splice) {
        true => parts_that_differ(&best.model().phi, &loser.phi, &objective.scales),
        false => Vec::new(),
    };
    let grafts =
        (parts.iter()).map(|part| |model: &Model| with_part(model, loser, part, objective));
    for (part, gain) in parts.iter().zip(accept(&mut best, grafts, None)) {
        margins.narrow(part, gain.abs() / objective.noise.effective_variance());
    }
    best.reinitialise();
    best
}

/// The nodes of each connected area that is salt in just one of two level sets, the largest first.
pub fn parts_that_differ(one: &[f64], other: &[f64], scales: &Scales) -> Vec<Vec<usize>> {
    let Scales {
        grid, wavelength, ..
    } = *scales;
    let differences = differences((one, other), LEAST_SHIFT, scales);
    let marks = Vec::from_iter(differences.map(|it| f64::from(it) - 0.5));
    let least = LEAST_AREA * wavelength * wavelength / (grid.dx * grid.dz);
    let mut parts = regions(&grid, &marks);
    parts.retain(|part| marks[part[0]] > 0.0 && part.len() as f64 > least);
    parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
    parts.truncate(MOST_PARTS);
    parts
}

/// From 0 to 1 at each node: whether it lies in or next to a `part`.
pub fn around_part(part: &[usize], scales: &Scales) -> Vec<f64> {
    let mut marks = vec![0.0; scales.grid.nodes()];
    part.iter().for_each(|&node| marks[node] = 1.0);
    let blur = blurred(&scales.grid, marks, SEAM * scales.wavelength);
    Vec::from_iter(blur.into_iter().map(|it| (TAKEOVER * it).min(1.0)))
}

/// The `model` with the salt and the sediment of the `donor` in and around a `part`.
fn with_part(model: &Model, donor: &Model, part: &[usize], objective: &Objective<'_>) -> Model {
    let (grid, of_donor) = (objective.scales.grid, around_part(part, &objective.scales));
    let mixed = |node: usize| mix(model.phi[node], donor.phi[node], of_donor[node]);
    let mut grafted = model.with_phi((0..grid.nodes()).map(mixed).collect());
    for (node, own) in grafted.layering.iter_mut().enumerate() {
        *own = mix(*own, donor.layering[node], of_donor[node]);
    }
    let weights = (grafted.background_weights.iter_mut()).zip(&donor.background_weights);
    for ((own, &other), &centre) in weights.zip(objective.space.background_centres()) {
        *own = mix(*own, other, of_donor[grid.nearest(centre)]);
    }
    grafted
}
