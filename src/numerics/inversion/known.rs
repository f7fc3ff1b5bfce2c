//! What a well, a pick or the geology has settled before any inversion.

use super::{Outcome, Problem, Warning};
use crate::invalid::{self, Invalid};
use crate::model::Grid;

/// Known sediment stays within this share of the way from the start's velocity to the salt's. From a
/// half on, it would be scored as salt.
const TOWARDS_SALT: f64 = 0.49;
/// By how much a result may pass a bound by rounding, in m/s.
const SLACK: f64 = 0.5;

/// What every built-in method keeps to. Each part has a value for each node; by default there is none.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Known {
    /// Whether the node is salt, with the salt's velocity.
    pub salt: Option<Vec<bool>>,
    /// Whether it is no salt. Its velocity stays unknown.
    pub sediment: Option<Vec<bool>>,
    /// Its lowest and its highest velocity. They come before a method's own bounds, and do not apply to water.
    pub bounds: Option<Vec<(f64, f64)>>,
}

impl Known {
    pub(super) fn is_salt(&self, node: usize) -> bool {
        self.salt.as_ref().is_some_and(|it| it[node])
    }

    fn is_sediment(&self, node: usize) -> bool {
        self.sediment.as_ref().is_some_and(|it| it[node])
    }

    pub(super) fn bounds_at(&self, node: usize) -> (f64, f64) {
        self.bounds
            .as_ref()
            .map_or((0.0, f64::INFINITY), |it| it[node])
    }

    /// Whether the node must be salt or must not, for salt of this `velocity`.
    pub(super) fn settles(&self, node: usize, velocity: f64) -> Option<bool> {
        let (lowest, highest) = self.bounds_at(node);
        let excludes_salt = self.is_sediment(node) || !(lowest..=highest).contains(&velocity);
        (self.is_salt(node) || excludes_salt).then(|| self.is_salt(node))
    }

    /// Checks that the parts cover the grid, and agree with each other, the water and the salt's `velocity`.
    #[doc(hidden)]
    pub fn validate(
        &self,
        grid: &Grid,
        velocity: f64,
        water: impl FnOnce() -> Vec<bool>,
    ) -> Result<(), Invalid> {
        for (field, mask) in [
            ("known_salt", &self.salt),
            ("known_sediment", &self.sediment),
        ] {
            mask.iter()
                .try_for_each(|it| grid.check_covers(field, it))?;
        }
        let nowhere = |field, is_wrong: &dyn Fn(usize) -> bool, fault: &str| {
            let first = (0..grid.nodes())
                .find(|&node| is_wrong(node))
                .map(|node| grid.point(node));
            first.map_or(Ok(()), |(x, z)| {
                Err(Invalid::new(
                    field,
                    format!("{fault}, first at x = {x} m, z = {z} m"),
                ))
            })
        };
        if let Some(bounds) = &self.bounds {
            grid.check_covers("bounds", bounds)?;
            (bounds.iter().flat_map(|it| [it.0, it.1]))
                .try_for_each(|it| invalid::velocity("bounds", it))?;
            nowhere(
                "bounds",
                &|node| bounds[node].0 > bounds[node].1,
                "has its lowest velocity above its highest",
            )?;
        }
        let Some(salt) = &self.salt else {
            return Ok(());
        };
        let water = water();
        nowhere(
            "known",
            &|node| salt[node] && self.is_sediment(node),
            "has nodes that are both salt and sediment",
        )?;
        nowhere(
            "known",
            &|node| salt[node] && water[node],
            "has salt in the water",
        )?;
        let excludes =
            |node| !(self.bounds_at(node).0..=self.bounds_at(node).1).contains(&velocity);
        nowhere(
            "known",
            &|node| salt[node] && excludes(node),
            &format!("has salt where the bounds exclude its {velocity} m/s"),
        )
    }
}

impl Problem {
    /// The lowest and the highest velocity at each node, for a method that has these bounds of its own. They
    /// hold the water and known salt fixed, and keep known sediment nearer to the start than to salt.
    pub fn bounds_within(&self, (lowest, highest): (f64, f64)) -> Vec<(f64, f64)> {
        let (water, salt) = (self.water(), self.salt_velocity);
        let at = |(node, start): (usize, f64)| {
            if water[node] {
                return (start, start);
            }
            if self.known.is_salt(node) {
                return (salt, salt);
            }
            let (mut least, mut most) = self.known.bounds_at(node);
            if self.known.is_sediment(node) {
                let limit = (start + TOWARDS_SALT * (salt - start)).clamp(least, most);
                *(if start <= salt { &mut most } else { &mut least }) = limit;
            }
            (lowest.clamp(least, most), highest.clamp(least, most))
        };
        self.background
            .velocity(&self.grid)
            .into_iter()
            .enumerate()
            .map(at)
            .collect()
    }

    /// For each node, whether it must be salt or must not. Water must not.
    pub(super) fn settled(&self) -> Vec<Option<bool>> {
        let at = |(node, is_water): (usize, bool)| match is_water {
            true => Some(false),
            false => self.known.settles(node, self.salt_velocity),
        };
        self.water().into_iter().enumerate().map(at).collect()
    }

    /// A level set's `sediment` within the known bounds.
    pub(super) fn bounded(&self, mut sediment: Vec<f64>) -> Vec<f64> {
        if let Some(bounds) = &self.known.bounds {
            let nodes = sediment.iter_mut().zip(bounds).zip(self.water());
            for ((velocity, &(lowest, highest)), _) in nodes.filter(|(_, is_water)| !is_water) {
                *velocity = velocity.clamp(lowest, highest);
            }
        }
        sediment
    }

    /// A warning if an `outcome` goes against what is known, as that of one's own method may.
    #[doc(hidden)]
    pub fn contradiction(&self, outcome: &Outcome) -> Option<Warning> {
        if self.known == Known::default() {
            return None;
        }
        let (start, water) = (self.background.velocity(&self.grid), self.water());
        let salt = outcome.found_salt(&start, self.salt_velocity);
        let is_wrong = |&node: &usize| {
            let (velocity, (lowest, highest)) =
                (outcome.velocity[node], self.known.bounds_at(node));
            // Without a level set, the bounds may hold sediment at a velocity that looks like salt.
            let is_held = outcome.level_set.is_none() && velocity <= lowest + SLACK;
            // A level set may have found another velocity of the salt.
            let is_found = salt[node] && outcome.salt_velocity.is_some();
            let is_salt = salt[node]
                || (outcome.level_set.is_none() && (velocity - self.salt_velocity).abs() < SLACK);
            (self.known.is_salt(node) && !is_salt)
                || (self.known.is_sediment(node) && salt[node] && !is_held)
                || !(is_found || (lowest - SLACK..=highest + SLACK).contains(&velocity))
        };
        let nodes = (0..self.grid.nodes())
            .filter(|&node| !water[node])
            .filter(is_wrong)
            .count();
        (nodes > 0).then_some(Warning::AgainstKnown { nodes })
    }
}
