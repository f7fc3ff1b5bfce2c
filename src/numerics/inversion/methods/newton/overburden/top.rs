//! The top of the salt, and the sediment above it.
//!
//! A relaxed model without salt is fitted over growing offsets, and shows the top as a fast band. That is picked
//! and flooded, and the offsets grow again: only with salt under it does a top reflect rightly at wide angles, and so
//! tell the velocity above it. In that better sediment the top is then exposed afresh, in case it was picked a cycle off.

use super::offsets::Offsets;
use crate::inversion::methods::newton::driver::Driver;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::moves::{Picker, shadow, unshadowed};
use crate::inversion::methods::newton::relaxed::{Basin, Recipe, Relaxation, Relaxed};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::settings::Move;
use crate::inversion::methods::newton::tuning::top::*;
use crate::inversion::{Error, Misfit};
use crate::model::{Grid, blurred, mix};

/// The model with its overburden, and with salt from the top down to the bottom. A starting
/// body takes the place of the pick, and keeps its base. The fits take turns between its misfit and the `other`, so that neither's errors are fitted.
pub fn find_top<'a>(
    best: &Scored<'a>,
    other: Option<&mut Misfit<'a>>,
    driver: &mut Driver<'_>,
) -> Result<Model, Error> {
    let (objective, model, scales) = (best.objective(), best.model(), best.scales());
    let (basin, own) = (&objective.basin(model), &mut *objective.misfit());
    let start = basin.relaxed(model, scales.cell());
    let mut search = Search::new(basin, &start, std::iter::once(own).chain(other), driver);
    let is_given = objective.space.problem.starting_salt.is_some() && model.has_salt();
    let found = match is_given {
        true => search.settle(start)?.model,
        false => search.flood_until_agreed(start)?,
    };
    let sediment = search.overburden(&found, &basin.tops(&found));
    let phi = level_set(&found, is_given, basin, &scales);
    Ok((objective.space).with_sediment(&model.with_phi(phi), &sediment))
}

/// The model with the salt of this `phi` alone, in an overburden that is fitted afresh from the trend of its own. The first one
/// was fitted around a flood, and its layering has since held it to whatever that got wrong.
pub fn refit_overburden(
    best: &Scored<'_>,
    phi: Vec<f64>,
    driver: &mut Driver<'_>,
) -> Result<Model, Error> {
    let (objective, scales) = (best.objective(), best.scales());
    let mut model = best.model().with_phi(phi);
    let (basin, misfit) = (&objective.basin(&model), &mut *objective.misfit());
    let mut start = basin.relaxed(&model, scales.cell());
    start.sediment = basin.trend(&start.sediment, &lit_above(&basin.tops(&start), basin));
    let mut search = Search::new(basin, &start, [misfit], driver);
    let found = search.settle(start)?.model;
    let sediment = search.overburden(&found, &basin.tops(&found));
    model.phi = level_set(&found, true, basin, &scales);
    model.background_weights.fill(0.0);
    Ok(objective.space.with_sediment(&model, &sediment))
}

struct Search<'a, 'b, 'c> {
    basin: &'a Basin<'a>,
    trend: Vec<f64>,
    offsets: Offsets,
    misfits: Vec<&'a mut Misfit<'b>>,
    driver: &'a mut Driver<'c>,
}

/// A model, and its misfit on all offsets.
struct Fitted {
    model: Relaxed,
    misfit: f64,
}

impl<'a, 'b, 'c> Search<'a, 'b, 'c> {
    /// A search whose trend is the sediment of the `start`.
    fn new(
        basin: &'a Basin<'a>,
        start: &Relaxed,
        misfits: impl IntoIterator<Item = &'a mut Misfit<'b>>,
        driver: &'a mut Driver<'c>,
    ) -> Self {
        Self {
            basin,
            trend: start.sediment.clone(),
            offsets: Offsets::new(basin),
            misfits: Vec::from_iter(misfits),
            driver,
        }
    }

    /// Exposes, picks and floods, until a pick agrees with the last flood or fits worse.
    fn flood_until_agreed(&mut self, start: Relaxed) -> Result<Relaxed, Error> {
        let (mut best, mut sediment) = (None::<Fitted>, start.sediment);
        for _ in 0..MOST_FLOODS {
            let bare = Relaxed {
                sediment: sediment.clone(),
                salt: start.salt.clone(),
            };
            let open = self.unsettled(|_| true);
            let stride = if best.is_some() { LATER_STRIDE } else { 1 };
            let exposed = self.grow(bare, EXPOSING, &open, stride)?.model;
            let picked = self.pick(&exposed);
            if (best.as_ref()).is_some_and(|it| self.agree(&picked, &self.basin.tops(&it.model))) {
                break;
            }
            let flooded = self.flood(&exposed, &picked, &sediment);
            let rival = self.settle(flooded)?;
            if best.as_ref().is_some_and(|it| it.misfit <= rival.misfit) {
                break;
            }
            sediment = self.overburden(&rival.model, &self.basin.tops(&rival.model));
            best = Some(rival);
        }
        let salt = start.salt;
        Ok(best.map_or(Relaxed { sediment, salt }, |it| it.model))
    }

    /// Fits a model that has its salt, which may change in and next to that.
    fn settle(&mut self, model: Relaxed) -> Result<Fitted, Error> {
        let (grid, salt) = (self.basin.grid(), &model.salt);
        let near = blurred(&grid, salt.clone(), ROOM * self.basin.wavelength);
        let open = self.unsettled(|node| near[node] > LEAST_NEARBY);
        self.grow(model, SETTLING, &open, 1)
    }

    fn unsettled(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<bool> {
        let nodes = 0..self.basin.free.len();
        Vec::from_iter(nodes.map(|node| self.basin.is_open(node) && is_wanted(node)))
    }

    /// Fits a `model` under the limits on the offsets in turn, up to the last, with this `stride`.
    fn grow(
        &mut self,
        mut model: Relaxed,
        recipe: Recipe,
        open: &[bool],
        stride: usize,
    ) -> Result<Fitted, Error> {
        let relaxation = Relaxation {
            basin: self.basin,
            recipe: recipe.at_most(self.driver.settings.iterations),
            trend: &self.trend,
            open,
        };
        let (misfits, log) = (&mut self.misfits, &mut self.driver.log);
        let misfit = (self.offsets).grow(stride, misfits, |near| {
            relaxation.fit(near, &mut model, log)
        })?;
        Ok(Fitted { model, misfit })
    }

    /// The first row of salt in each column.
    fn pick(&self, exposed: &Relaxed) -> Vec<usize> {
        let (basin, grid) = (self.basin, self.basin.grid());
        let departure = exposed.sediment.iter().zip(&self.trend).map(|(a, b)| a - b);
        let smooth = blurred(&grid, departure.collect(), AROUND * basin.wavelength);
        let share = |(node, own): (usize, f64)| {
            let around = self.trend[node] + smooth[node];
            let contrast = basin.salt_velocity.ln() - around;
            let contrast = contrast.abs().max(LEAST_CONTRAST).copysign(contrast);
            f64::from(basin.free[node]) * (own - around) / contrast
        };
        let shares = Vec::from_iter(basin.blended(exposed).into_iter().enumerate().map(share));
        let mut tops = Picker::new(grid, basin.wavelength).top(&basin.floor, &shares);
        for _side in (0..2).filter(|_| self.driver.settings.allows(Move::OpenSides)) {
            self.extend_to_the_left(&mut tops);
            tops.reverse();
        }
        tops
    }

    /// Few traces light a top near a side, so a pick that ends there goes on level. The wall of its flood would reflect.
    fn extend_to_the_left(&self, tops: &mut [usize]) {
        let Grid { nx, nz, dx, .. } = self.basin.grid();
        let columns = |length: f64| ((length * self.basin.wavelength / dx) as usize).min(nx / 4);
        if let Some(end) = tops[..columns(SIDE)].iter().position(|&top| top < nz) {
            let sound = end + columns(FRAYED_END);
            let level = tops[end..=sound].iter().copied().fold(nz, usize::min);
            tops[..end].fill(level);
            (tops[end..=sound].iter_mut().take_while(|top| **top > level))
                .for_each(|top| *top = level);
        }
    }

    /// Whether two tops are the same in nearly all the columns that have one.
    fn agree(&self, one: &[usize], other: &[usize]) -> bool {
        let Grid { nz, dz, .. } = self.basin.grid();
        let pairs = || one.iter().zip(other).filter(|(a, b)| **a.min(b) < nz);
        let apart = |(a, b): &(&usize, &usize)| {
            a.abs_diff(**b) as f64 * dz > SAME_TOP * self.basin.wavelength
        };
        pairs().filter(apart).count() as f64 <= MOST_DISAGREEMENT * pairs().count() as f64
    }

    /// The sediment above these `tops`, with the thin salt that stands in for its fast beds. Under them, and where
    /// few waves turn, it is continued smoothly.
    fn overburden(&self, model: &Relaxed, tops: &[usize]) -> Vec<f64> {
        let (basin, grid) = (self.basin, self.basin.grid());
        let lit = lit_above(tops, basin);
        let reach = TURNING * self.offsets.last_limit() / basin.wavelength;
        let known = |node: usize| lit[node] * (2.0 - basin.burial(node) / reach).clamp(0.0, 1.0);
        let beds = |(node, share): (usize, &f64)| {
            f64::from(!is_under(tops, node)) * share.min(FASTEST_BED)
        };
        let beds = model.salt.iter().enumerate().map(beds).collect();
        let with_beds = basin.blended(&Relaxed {
            sediment: model.sediment.clone(),
            salt: blurred(&grid, beds, BEDS * basin.wavelength),
        });
        basin.continued(
            &with_beds,
            &Vec::from_iter((0..grid.nodes()).map(known)),
            &self.trend,
        )
    }

    /// Salt under the `tops` of an `exposed` model. That model's band reflects wrongly at wide angles, which has misled
    /// its sediment. So this goes part of the way back to the `former` one, and the tops keep their vertical times.
    fn flood(&self, exposed: &Relaxed, tops: &[usize], former: &[f64]) -> Relaxed {
        let Grid { nx, nz, .. } = self.basin.grid();
        let own = self.overburden(exposed, tops);
        let sediment = Vec::from_iter((0..own.len()).map(|it| mix(former[it], own[it], TRUSTED)));
        let mut salt = vec![0.0; own.len()];
        for (ix, &top) in tops.iter().enumerate().filter(|(_, top)| **top < nz) {
            let slowness = |sediment: &[f64], iz: usize| (-sediment[iz * nx + ix]).exp();
            let mut time: f64 = (0..top).map(|iz| slowness(&own, iz)).sum();
            for iz in 0..nz {
                salt[iz * nx + ix] = 1.0 - (time / slowness(&sediment, iz)).clamp(0.0, 1.0);
                time -= slowness(&sediment, iz);
            }
        }
        for (node, share) in salt.iter_mut().enumerate() {
            let settled = self.basin.space.settled[node];
            *share = settled.map_or(*share * f64::from(self.basin.free[node]), f64::from);
        }
        Relaxed { sediment, salt }
    }
}

/// From 0 to 1 at each node: whether it lies clear above these `tops`.
fn lit_above(tops: &[usize], basin: &Basin<'_>) -> Vec<f64> {
    let grid = &basin.grid();
    let shadow = shadow(grid, |node| is_under(tops, node), SHADOW * basin.wavelength);
    unshadowed(shadow, FADING)
}

/// The row on a top counts too, as it holds some salt.
fn is_under(tops: &[usize], node: usize) -> bool {
    node / tops.len() + 1 >= tops[node % tops.len()]
}

/// φ for the `model`'s salt. Unless that `is_given`, it has no base.
fn level_set(model: &Relaxed, is_given: bool, basin: &Basin<'_>, scales: &Scales) -> Vec<f64> {
    let (grid, salt, tops) = (&scales.grid, &model.salt, basin.tops(model));
    let is_flooded = |node: usize| !is_given && node / grid.nx > tops[node % grid.nx];
    let marks = (0..salt.len()).map(|node| salt[node].max(f64::from(is_flooded(node))) - 0.5);
    scales.distances(blurred(grid, marks.collect(), ROUNDING * scales.cell()))
}
