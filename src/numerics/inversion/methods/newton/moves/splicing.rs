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

/// At each node, the least by which E has preferred the salt or the sediment there to a rival's, in
/// effective variances. It is a measure of doubt, and is empty in a run without contests.
#[derive(Debug, Clone)]
pub struct Margins(pub Vec<f64>);

impl Margins {
    /// Margins that leave no doubt, at so many `nodes`.
    pub fn uncontested(nodes: usize) -> Self {
        Self(vec![1e9; nodes])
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
        true => parts_that_differ(best.model(), loser, &objective.scales),
        false => Vec::new(),
    };
    let grafts =
        (parts.iter()).map(|part| |model: &Model| with_part(model, loser, part, objective));
    for (part, gain) in parts.iter().zip(accept(&mut best, grafts, None)) {
        let margin = gain.abs() / objective.noise.effective_variance();
        (part.iter()).for_each(|&node| margins.0[node] = margins.0[node].min(margin));
    }
    best.reinitialise();
    best
}

/// The nodes of each connected area that is salt in just one of the models, the largest first.
fn parts_that_differ(one: &Model, other: &Model, scales: &Scales) -> Vec<Vec<usize>> {
    let Scales {
        grid, wavelength, ..
    } = *scales;
    let differences = differences((&one.phi, &other.phi), LEAST_SHIFT, scales);
    let marks = Vec::from_iter(differences.map(|it| f64::from(it) - 0.5));
    let least = LEAST_AREA * wavelength * wavelength / (grid.dx * grid.dz);
    let mut parts = regions(&grid, &marks);
    parts.retain(|part| marks[part[0]] > 0.0 && part.len() as f64 > least);
    parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
    parts.truncate(MOST_PARTS);
    parts
}

/// The `model` with the salt and the sediment of the `donor` in and around a `part`.
fn with_part(model: &Model, donor: &Model, part: &[usize], objective: &Objective<'_>) -> Model {
    let Scales {
        grid, wavelength, ..
    } = objective.scales;
    let mut marks = vec![0.0; grid.nodes()];
    part.iter().for_each(|&node| marks[node] = 1.0);
    let blur = blurred(&grid, marks, SEAM * wavelength);
    let of_donor = |node: usize| (TAKEOVER * blur[node]).min(1.0);
    let mixed = |node: usize| mix(model.phi[node], donor.phi[node], of_donor(node));
    let mut grafted = model.with_phi((0..grid.nodes()).map(mixed).collect());
    for (node, own) in grafted.layering.iter_mut().enumerate() {
        *own = mix(*own, donor.layering[node], of_donor(node));
    }
    let weights = (grafted.background_weights.iter_mut()).zip(&donor.background_weights);
    for ((own, &other), &centre) in weights.zip(objective.space.background_centres()) {
        *own = mix(*own, other, of_donor(grid.nearest(centre)));
    }
    grafted
}
