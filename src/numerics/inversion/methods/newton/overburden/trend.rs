//! The sediment's trend with burial, by a scan.
//!
//! A wrong trend gives each offset its own depth for a reflector, and then no image can explain them all. So a
//! trend is judged by the misfit that is left after a few steps of imaging. That has one wide valley, where the
//! misfit of the smooth trend alone has many or none.
//!
//! G. Chavent and C. A. Jacewitz (1995), "Determination of background velocities by multiple migration
//! fitting", Geophysics 60(2).

use std::collections::BTreeMap;

use super::offsets::Offsets;
use crate::inversion::methods::newton::log::Log;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::relaxed::{Basin, Metric, Relaxation, Relaxed};
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::tuning::trend::*;
use crate::inversion::{Error, Misfit};

/// A change of the trend at the floor and at the knee, in their steps.
type Change = (i32, i32);
const NONE: Change = (0, 0);

/// The model with the trend that lets it image best, if that is clearly better than its own.
pub fn find_trend(best: &Scored<'_>, log: &mut Log<'_>) -> Result<Model, Error> {
    let (objective, model) = (best.objective(), best.model());
    let (basin, misfit) = (&objective.basin(model), &mut *objective.misfit());
    let (offsets, closed) = (Offsets::new(basin), &vec![false; basin.free.len()]);
    let start = &basin.relaxed(model, objective.scales.width);
    let relaxation = &Relaxation {
        basin,
        recipe: IMAGING,
        trend: &start.sediment,
        open: closed,
    };
    let longest = offsets.last_limit();
    let limits = [longest.min(NEAR * basin.wavelength), longest];
    let [mut near, mut all] = limits.map(|limit| TrendScan {
        relaxation,
        start,
        taper: offsets.taper(limit),
        metric: None,
        verdicts: BTreeMap::new(),
    });

    // The start comes first, so that all trends take its preconditioner.
    let own = (near.of(NONE, misfit, log)? * all.of(NONE, misfit, log)?).sqrt();
    // Near offsets have the wider valley, and all offsets the deeper one.
    let mut ranked = Vec::new();
    for floor in AT_FLOOR.step_by(COARSE.0) {
        for knee in AT_KNEE.step_by(COARSE.1) {
            ranked.push((near.of((floor, knee), misfit, log)?, (floor, knee)));
        }
    }
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut score = |change| -> Result<f64, Error> {
        Ok((near.of(change, misfit, log)? * all.of(change, misfit, log)?).sqrt())
    };
    let mut leader = (own, NONE);
    let mut candidates = Vec::from_iter(ranked.iter().take(FINALISTS).map(|it| it.1));
    for _ in 0..=MOST_MOVES {
        for change in candidates {
            let value = score(change)?;
            leader = if value < leader.0 {
                (value, change)
            } else {
                leader
            };
        }
        let (floor, knee) = leader.1;
        candidates = vec![
            (floor - 1, knee),
            (floor + 1, knee),
            (floor, knee - 1),
            (floor, knee + 1),
        ];
    }
    Ok(match leader.0 < CLEARLY_BETTER * own {
        true => (objective.space).with_sediment(model, &changed(basin, start, leader.1).sediment),
        false => model.clone(),
    })
}

/// The `start` with a change of ln v that is linear in the burial, from the floor to the knee and from there to
/// nothing.
fn changed(basin: &Basin<'_>, start: &Relaxed, (floor, knee): Change) -> Relaxed {
    let change = |node: usize| {
        let knees = basin.burial(node) / KNEE;
        let of_knee = knees.min((END - knees) / (END - 1.0)).max(0.0);
        f64::from(floor) * STEPS.0 * (1.0 - knees).max(0.0) + f64::from(knee) * STEPS.1 * of_knee
    };
    Relaxed {
        sediment: basin.bounded(|node| start.sediment[node] + change(node)),
        salt: start.salt.clone(),
    }
}

/// Judges trends on some of the offsets, each once.
struct TrendScan<'a> {
    relaxation: &'a Relaxation<'a>,
    start: &'a Relaxed,
    taper: Vec<f64>,
    /// That of the first trend, so that all take like steps.
    metric: Option<Metric>,
    verdicts: BTreeMap<Change, f64>,
}

impl TrendScan<'_> {
    /// The misfit after imaging. It is one if there are no such offsets.
    fn of(
        &mut self,
        change: Change,
        misfit: &mut Misfit<'_>,
        log: &mut Log<'_>,
    ) -> Result<f64, Error> {
        if let Some(&verdict) = self.verdicts.get(&change) {
            return Ok(verdict);
        }
        let relaxation = self.relaxation;
        let verdict = misfit.tapered(&self.taper, |misfit| {
            let model = &mut changed(relaxation.basin, self.start, change);
            relaxation.fit_in(&mut self.metric, misfit, model, log)
        });
        let verdict = verdict.unwrap_or(Ok(1.0))?;
        self.verdicts.insert(change, verdict);
        Ok(verdict)
    }
}
