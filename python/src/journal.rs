//! What a Python method has asked of its problem: its history, its cost and its progress, which it
//! need not report itself. It may log an objective of its own.

use std::sync::Mutex;

use diapir::inversion::{BandLog, Outcome, Stop};

use crate::threads::lock;

/// The most sets of frequencies with a history. A method that draws them at random has countless.
const MOST_BANDS: usize = 100;

#[derive(Debug, Default)]
pub struct Journal(Mutex<Entries>);

#[derive(Debug, Default)]
struct Entries {
    bands: Vec<(Origin, BandLog)>,
    evaluations: u64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Origin {
    Misfit,
    /// The method's own objective, which takes the place of its misfits.
    Logged,
    BuiltIn,
}

impl Entries {
    fn add(&mut self, origin: Origin, frequencies: &[f64], value: f64) {
        let is_ours =
            |(its, band): &(Origin, BandLog)| *its == origin && band.frequencies == frequencies;
        match self.bands.iter().position(is_ours) {
            Some(index) => self.bands[index].1.misfits.push(value),
            None if self.bands.iter().filter(|it| it.0 == origin).count() < MOST_BANDS => {
                self.bands.push((
                    origin,
                    BandLog::new(frequencies.to_vec(), vec![value], Stop::Unstated),
                ));
            }
            None => {}
        }
    }
}

impl Journal {
    /// Adds single-frequency factorisations.
    pub fn count(&self, evaluations: u64) {
        lock(&self.0).evaluations += evaluations;
    }

    /// Notes the `misfit` of a new model, as a share of that of all-zero data.
    pub fn note(&self, frequencies: &[f64], misfit: f64) {
        let mut entries = lock(&self.0);
        entries.evaluations += frequencies.len() as u64;
        entries.add(Origin::Misfit, frequencies, misfit);
    }

    /// Notes a value of the method's own `objective`.
    pub fn log(&self, frequencies: &[f64], objective: f64) {
        lock(&self.0).add(Origin::Logged, frequencies, objective);
    }

    /// Adds the history and the cost of a built-in method's run.
    pub fn include(&self, outcome: &Outcome) {
        let mut entries = lock(&self.0);
        entries
            .bands
            .extend(outcome.bands.iter().map(|it| (Origin::BuiltIn, it.clone())));
        entries.evaluations += outcome.evaluations;
    }

    /// A guess at the share done, for a method that takes the `bands` in turn with about so many
    /// `gradients` on each.
    pub fn share_done(&self, bands: &[Vec<f64>], gradients: f64) -> f64 {
        let entries = lock(&self.0);
        let expected = gradients * bands.iter().map(Vec::len).sum::<usize>() as f64;
        let by_cost = 1.0 - (-2.0 * entries.evaluations as f64 / expected).exp();
        let begun = |band: &&Vec<f64>| {
            entries
                .bands
                .iter()
                .any(|(_, log)| log.frequencies == **band)
        };
        let by_band = bands.iter().filter(begun).count().saturating_sub(1);
        by_cost.max(by_band as f64 / bands.len() as f64)
    }

    /// Gives an outcome its history and its cost.
    pub fn add_history_to(&self, outcome: &mut Outcome) {
        let entries = lock(&self.0);
        let has_own = entries.bands.iter().any(|it| it.0 == Origin::Logged);
        let bands = entries
            .bands
            .iter()
            .filter(|it| !has_own || it.0 != Origin::Misfit);
        outcome.bands = bands.map(|it| it.1.clone()).collect();
        outcome.evaluations = entries.evaluations;
    }
}
