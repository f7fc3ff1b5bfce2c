//! The best of two models: each part in which they differ is decided on its own.

use super::search::Search;
use super::unknowns::Unknowns;
use crate::levelset::regions;
use crate::model::{blurred, mix};

/// The most parts tried, the largest first.
const MOST_PARTS: usize = 14;
/// The widest part, in wavelengths. A wider difference is tried whole, and then stretch by stretch.
const STRETCH: f64 = 2.0;
/// Boundaries under this many cells apart agree, and parts under this many squared wavelengths are
/// left to the steps.
const LEAST_SHIFT: f64 = 1.5;
const LEAST_AREA: f64 = 0.02;
/// The lengths over which a part's salt and its sediment are blended in, in wavelengths.
const SEAMS: (f64, f64) = (0.12, 0.8);

impl Search<'_, '_> {
    /// Goes on from the better of the current model and `rival`, and takes from the other each part
    /// that lowers E. The margin of each such decision is kept, as a measure of doubt.
    pub fn splice(&mut self, rival: Unknowns) {
        let own = self.unknowns.clone();
        self.value = self.objective(&own);
        let other = if self.propose(rival.clone()).is_some() {
            own
        } else {
            rival
        };
        for part in self.parts_that_differ(&other).into_iter().take(MOST_PARTS) {
            let trial = self.with_part(&other, &part);
            let value = self.objective(&trial);
            let margin = (value - self.value).abs() / self.effective_variance();
            if value < self.value {
                (self.unknowns, self.value) = (trial, value);
            }
            part.iter().for_each(|&node| {
                self.unknowns.margins[node] = self.unknowns.margins[node].min(margin)
            });
        }
        self.unknowns.phi = self.reinitialised(self.unknowns.phi.clone());
    }

    fn parts_that_differ(&self, other: &Unknowns) -> Vec<Vec<usize>> {
        let (grid, wavelength) = (self.grid(), self.scales.wavelength);
        let cell = grid.dx.max(grid.dz);
        let differs = |(a, b): (&f64, &f64)| {
            f64::from(a * b < 0.0 && (a - b).abs() > LEAST_SHIFT * cell) - 0.5
        };
        let marks = Vec::from_iter(self.unknowns.phi.iter().zip(&other.phi).map(differs));
        let mut parts = Vec::new();
        for region in regions(&grid, &marks)
            .into_iter()
            .filter(|it| marks[it[0]] > 0.0)
        {
            let along = |&node: &usize| grid.point(node).0 / (STRETCH * wavelength);
            let left = region.iter().map(along).fold(f64::INFINITY, f64::min);
            let width = region.iter().map(along).fold(left, f64::max) - left;
            if width > 1.0 {
                let mut stretches = vec![Vec::new(); width.ceil() as usize];
                let last = stretches.len() - 1;
                for node in &region {
                    let index = ((along(node) - left) / width * width.ceil()) as usize;
                    stretches[index.min(last)].push(*node);
                }
                parts.append(&mut stretches);
            }
            parts.push(region);
        }
        parts.retain(|part| {
            part.len() as f64 * grid.dx * grid.dz > LEAST_AREA * wavelength * wavelength
        });
        parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
        parts
    }

    /// The current model with the salt of `other` in and around a part, and its sediment nearby.
    fn with_part(&self, other: &Unknowns, part: &[usize]) -> Unknowns {
        let (grid, wavelength) = (self.grid(), self.scales.wavelength);
        let mut marks = vec![0.0; grid.nodes()];
        part.iter().for_each(|&node| marks[node] = 1.0);
        let around = |length: f64| {
            let blur = blurred(&grid, marks.clone(), length * wavelength);
            move |node: usize| (8.0 * blur[node]).min(1.0)
        };
        let (near, wide) = (around(SEAMS.0), around(SEAMS.1));
        let mut trial = self.unknowns.clone();
        for (node, phi) in trial.phi.iter_mut().enumerate() {
            *phi = mix(*phi, other.phi[node], near(node));
        }
        for (index, &centre) in (self.media.scalars()..).zip(self.media.bump_centres()) {
            trial.media[index] = mix(
                trial.media[index],
                other.media[index],
                wide(grid.nearest(centre)),
            );
        }
        trial
    }
}
