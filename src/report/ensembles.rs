//! The members of each ensemble, pooled: its folder under `ensembles/`, and its row in the tables.

use std::path::Path;

use super::Error;
use super::doubt::MEASURES;
use super::groups::{Variable, grouped};
use super::table::Table;
use crate::experiment::{
    Base, Calibration, Finished, Folders, Results, Run, write_atomically, write_map,
};
use crate::inversion::overlap;

pub(super) const FILE: &str = "ensembles.csv";

/// Members disagree if their mean IoU with the pooled salt is under this.
const LEAST_AGREEMENT: f64 = 0.9;

/// The finished members of one ensemble.
pub(super) struct Ensemble<'a> {
    /// What they have in common, under the name of their folder.
    pub run: Run,
    members: Vec<&'a Finished>,
    /// Their mean IoU with the pooled salt, which is where the mean probability is a half or more.
    agreement: Option<f64>,
    /// The pooled salt against the true one.
    iou: Option<f64>,
    pub calibration: Option<Calibration>,
}

/// The means over the members, and the standard deviation of their velocity.
pub(super) struct Pooled {
    pub probability: Vec<f64>,
    velocity: Vec<f64>,
    deviation: Vec<f64>,
    /// The salt of each.
    salts: Vec<Vec<bool>>,
}

/// Pools every ensemble that has a finished member, and writes its arrays into the output `folder`.
pub(super) fn write<'a>(results: &'a Results, folder: &Path) -> Result<Vec<Ensemble<'a>>, Error> {
    let (mut ensembles, mut names) = (Vec::new(), Folders::default());
    let finished = results.finished.iter();
    let finished = finished.filter_map(|it| Some((it.run.without_member()?, it)));
    for (_, members) in grouped(finished, |(run, _)| identity(run)) {
        let mut run = members[0].0.clone();
        run.name = names.for_run(&run);
        let mut ensemble = Ensemble {
            run,
            members: members.into_iter().map(|it| it.1).collect(),
            agreement: None,
            iou: None,
            calibration: None,
        };
        let pooled = ensemble.pool(results)?;
        ensemble.score(&pooled)?;
        ensemble.save(&pooled, &folder.join("ensembles"))?;
        ensembles.push(ensemble);
    }
    Ok(ensembles)
}

fn identity(run: &Run) -> impl std::hash::Hash + Eq + Clone + use<> {
    let data = (format!("{:?}", run.noise), run.refinement);
    let names = (run.model.clone(), run.label.clone(), run.case.clone());
    (names, run.swept.clone(), data)
}

impl Ensemble<'_> {
    /// Reads the members' arrays. One without a probability counts as sure of its salt.
    pub fn pool(&self, results: &Results) -> Result<Pooled, Error> {
        let (model, nodes) = (self.run.build_model()?, self.run.grid().nodes());
        let [mut probability, mut mean, mut squares] = [(); 3].map(|()| vec![0.0; nodes]);
        let mut salts = Vec::new();
        for member in &self.members {
            let outcome = results.details(member)?.outcome;
            let salt = outcome.found_salt(&model.background, model.salt_velocity);
            let count = salts.len() as f64 + 1.0;
            for (node, velocity) in outcome.velocity.iter().enumerate() {
                let stated = outcome.salt_probability.as_ref();
                probability[node] += stated.map_or(f64::from(salt[node]), |it| it[node]);
                // Welford's update, which leaves no rounding where all members agree.
                let change = velocity - mean[node];
                mean[node] += change / count;
                squares[node] += change * (velocity - mean[node]);
            }
            salts.push(salt);
        }
        let count = salts.len() as f64;
        Ok(Pooled {
            probability: probability.into_iter().map(|sum| sum / count).collect(),
            velocity: mean,
            deviation: Vec::from_iter(
                squares
                    .iter()
                    .map(|it| (it / (count - 1.0).max(1.0)).sqrt()),
            ),
            salts,
        })
    }

    fn score(&mut self, pooled: &Pooled) -> Result<(), Error> {
        let salt = Vec::from_iter(pooled.probability.iter().map(|&it| it >= 0.5));
        let overlaps = pooled
            .salts
            .iter()
            .map(|it| overlap(it, &salt).unwrap_or(1.0));
        let count = pooled.salts.len();
        self.agreement = (count > 1).then(|| overlaps.sum::<f64>() / count as f64);
        let scores_salt = self
            .members
            .iter()
            .any(|it| it.summary.metrics.wrong_cells.is_some());
        if let Some(truth) = self.run.build_model()?.truth.filter(|_| scores_salt) {
            self.iou = overlap(&salt, &truth.salt);
            let grid = self.run.grid();
            self.calibration = Some(Calibration::of(grid, &pooled.probability, &truth.salt));
        }
        Ok(())
    }

    fn save(&self, pooled: &Pooled, folder: &Path) -> Result<(), Error> {
        let (grid, folder) = (self.run.grid(), folder.join(&self.run.name));
        for (name, values) in [
            ("salt-probability.npy", &pooled.probability),
            ("velocity.npy", &pooled.velocity),
            ("velocity-deviation.npy", &pooled.deviation),
        ] {
            write_map(&folder.join(name), grid, values)?;
        }
        let bases = Base::csv(grid, &pooled.probability);
        Ok(write_atomically(
            &folder.join("base.csv"),
            bases.as_bytes(),
        )?)
    }

    fn warning(&self) -> &'static str {
        match self.agreement.is_some_and(|it| it < LEAST_AGREEMENT) {
            true => "the members disagree, so trust no single one",
            false => "",
        }
    }
}

/// `ensembles.csv`.
pub(super) fn exact(rows: &[Ensemble<'_>]) -> Table {
    let mut table = Table::default();
    table.column("ensemble", rows, |row| &*row.run.name);
    table.column("model", rows, |row| &*row.run.model);
    table.column("method", rows, |row| &*row.run.label);
    for variable in Variable::all(rows.iter().map(|row| &row.run)) {
        table.column(&variable.column(), rows, |row| {
            variable.value(&row.run).unwrap_or_default()
        });
    }
    table.column("members", rows, |row| row.members.len().to_string());
    table.column("agreement", rows, |row| row.agreement);
    table.column("iou", rows, |row| row.iou);
    for measure in MEASURES {
        table.column(measure.name, rows, |row| measure.over(&row.calibration));
    }
    table.column("warnings", rows, Ensemble::warning);
    table
}

/// The same for people.
pub(super) fn for_reading(rows: &[Ensemble<'_>]) -> Table {
    let mut table = Table::new(
        "Ensembles",
        "The pooled salt is where the finished members' mean probability is a half or more. Agreement is their mean IoU with it.",
    );
    table.column("Ensemble", rows, |row| &*row.run.name);
    table.column("Members", rows, |row| Some(row.members.len() as f64));
    table.column("Agreement", rows, |row| row.agreement);
    table.column("IoU", rows, |row| row.iou);
    table.column("Warning", rows, Ensemble::warning);
    table.without_empty_columns()
}
