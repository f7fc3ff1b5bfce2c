//! New bodies and holes, where the gradient at the nodes promises most.
//!
//! M. Burger, B. Hackl and W. Ring (2004), "Incorporating topological derivatives into level set
//! methods", J. Comput. Phys. 194(1).

use super::masks::Disc;
use super::{Candidate, accept};
use crate::helmholtz::Wanted;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::settings::{Move, NewtonPls};
use crate::inversion::methods::newton::tuning::nucleation::*;
use crate::levelset::distance;
use crate::model::Point;

/// Keeps each of the [`seeds`] that lowers E.
///
/// A node on the edge stands for all that lies beyond it. So it can outbid any true body, above all if the
/// loss lifts the weak waves that graze it. If no salt has taken, the places are ranked again without such nodes.
pub fn nucleate(best: &mut Scored<'_>, settings: &NewtonPls) {
    if !settings.allows(Move::Nucleate) {
        return;
    }
    let scales = best.scales();
    let radius = (SEED_RADIUS * scales.wavelength).max(LEAST_RADIUS * scales.cell());
    let [first, mut inland] = promising_places(best, radius);
    accept(best, seeds(best, &first, radius), Some(MOST_FAILURES));
    if best.model().phi.iter().all(|&it| it < 0.0) {
        inland.retain(|it| !first.iter().take(MOST_FAILURES).any(|tried| tried == it));
        accept(best, seeds(best, &inland, radius), Some(MOST_FAILURES));
    }
}

/// Discs of salt in the sediment, or of sediment in the salt, at the first of these `centres`.
fn seeds(best: &Scored<'_>, centres: &[Point], radius: f64) -> Vec<impl Candidate + use<>> {
    let scales = best.scales();
    let seed = |centre: Point| {
        move |model: &Model| {
            let mut phi = model.phi.clone();
            let sign = -phi[scales.grid.nearest(centre)].signum();
            Disc { centre, radius }.paint(&scales.grid, &mut phi, sign, scales.reach());
            model.with_phi(phi)
        }
    };
    centres.iter().copied().take(MOST_SEEDS).map(seed).collect()
}

/// Centres for new discs, well apart from each other and from the boundary. They are ranked by
/// slope² / illumination, which is the gain that a weak scatterer there would bring: once with the slopes
/// on the grid's edge, and once without.
fn promising_places(best: &Scored<'_>, radius: f64) -> [Vec<Point>; 2] {
    let (objective, model, grid) = (best.objective(), best.model(), best.scales().grid);
    let (blend, materials, phi) = (
        objective.blend(model),
        objective.materials(model),
        &model.phi,
    );
    let (_, gradient) = (objective.misfit()).gradient_in(blend.medium(), Wanted::EVERYWHERE);
    let on_lattice = grid.lattice_test((LATTICE * radius, LATTICE * radius)).0;
    let has_room =
        |node: usize| materials.settled[node].is_none() && phi[node].abs() > CLEARANCE * radius;
    let nodes = Vec::from_iter((0..grid.nodes()).filter(|&it| on_lattice(it) && has_room(it)));
    let illumination = objective.misfit().illumination_at(blend.medium(), &nodes);

    [true, false].map(|with_edge| {
        let counts = |&node: &usize| with_edge || grid.neighbours(node).count() == 4;
        let promise = |(&node, &illumination): (&usize, &f64)| {
            // Salt that is faster than its sediment lowers m, and a hole in it raises m.
            let contrast = materials.salt_velocity - materials.sediment[node];
            let core = grid.disc(grid.point(node), CORE * radius).filter(counts);
            let slope =
                phi[node].signum() * contrast.signum() * core.map(|it| gradient.m[it]).sum::<f64>();
            (slope < 0.0 && illumination > 0.0)
                .then(|| (grid.point(node), slope * slope / illumination))
        };
        best_apart(
            nodes
                .iter()
                .zip(&illumination)
                .filter_map(promise)
                .collect(),
            SEPARATION * radius,
        )
    })
}

/// The places whose promise is near the greatest, best first, and each `apart` from the better ones.
fn best_apart(mut ranked: Vec<(Point, f64)>, apart: f64) -> Vec<Point> {
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut places: Vec<Point> = Vec::new();
    for &(point, _) in (ranked.iter()).take_while(|it| it.1 > LEAST_PROMISE * ranked[0].1) {
        if (places.iter()).all(|&other| distance(point, other) > apart) {
            places.push(point);
        }
    }
    places
}
