//! The members of each ensemble, pooled: its folder under `ensembles/`, and its row in the tables.

use std::path::Path;

use super::Error;
use super::doubt::MEASURES;
use super::groups::{Variable, grouped};
use super::table::Table;
use crate::experiment::{
    Base, Calibration, Finished, Folders, Model, Results, Run, write_atomically, write_map,
};
use crate::inversion::{Mean, overlap};
use crate::model::Grid;

pub(super) const FILE: &str = "ensembles.csv";

/// Members disagree if their mean IoU with the pooled salt is under this.
const LEAST_AGREEMENT: f64 = 0.9;

/// The finished members of one ensemble, pooled.
pub(super) struct Ensemble {
    /// What they have in common, under the name of their folder.
    pub run: Run,
    members: usize,
    /// The mean of their probabilities.
    pub probability: Vec<f64>,
    /// Their mean IoU with the pooled salt, which is where that mean is a half or more.
    agreement: Option<f64>,
    /// The pooled salt against the true one.
    iou: Option<f64>,
    pub calibration: Option<Calibration>,
}

/// The means over the members, and the standard deviation of their velocity.
struct Pooled {
    probability: Vec<f64>,
    velocity: Vec<f64>,
    deviation: Vec<f64>,
    /// The salt of each.
    salts: Vec<Vec<bool>>,
}

/// Pools every ensemble that has a finished member, and writes its arrays into the output `folder`.
pub(super) fn write(results: &Results, folder: &Path) -> Result<Vec<Ensemble>, Error> {
    let (mut ensembles, mut names) = (Vec::new(), Folders::default());
    let finished = results.finished.iter();
    let finished = finished.filter_map(|it| Some((it.run.without_member()?, it)));
    for (_, members) in grouped(finished, |(run, _)| identity(run)) {
        let mut run = members[0].0.clone();
        run.name = names.for_run(&run);
        let members = Vec::from_iter(members.into_iter().map(|it| it.1));
        let model = run.build_model()?;
        let pooled = Pooled::of(&members, &model, results)?;
        pooled.save(run.grid(), &folder.join("ensembles").join(&run.name))?;
        let scores_salt = (members.iter()).any(|it| it.summary.metrics.wrong_cells.is_some());
        let truth = model.truth.filter(|_| scores_salt).map(|it| it.salt);
        ensembles.push(Ensemble::new(run, pooled, truth.as_deref()));
    }
    Ok(ensembles)
}

fn identity(run: &Run) -> impl std::hash::Hash + Eq + Clone + use<> {
    let data = (format!("{:?}", run.noise), run.refinement);
    let names = (run.model.clone(), run.label.clone(), run.case.clone());
    (names, run.swept.clone(), data)
}

impl Pooled {
    /// Reads the members' arrays. One without a probability counts as sure of its salt.
    fn of(members: &[&Finished], model: &Model, results: &Results) -> Result<Self, Error> {
        let nodes = model.background.len();
        let [mut probability, mut mean, mut squares] = [(); 3].map(|()| vec![0.0; nodes]);
        let mut salts = Vec::new();
        for member in members {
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
        Ok(Self {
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

    fn save(&self, grid: &Grid, folder: &Path) -> Result<(), Error> {
        for (name, values) in [
            ("salt-probability.npy", &self.probability),
            ("velocity.npy", &self.velocity),
            ("velocity-deviation.npy", &self.deviation),
        ] {
            write_map(&folder.join(name), grid, values)?;
        }
        let bases = Base::csv(grid, &self.probability);
        Ok(write_atomically(
            &folder.join("base.csv"),
            bases.as_bytes(),
        )?)
    }
}

impl Ensemble {
    fn new(run: Run, pooled: Pooled, truth: Option<&[bool]>) -> Self {
        let Pooled {
            probability, salts, ..
        } = pooled;
        let salt = Vec::from_iter(probability.iter().map(|&it| it >= 0.5));
        let overlaps = Mean::of(salts.iter().map(|it| overlap(it, &salt).unwrap_or(1.0)));
        Self {
            members: salts.len(),
            agreement: overlaps.value().filter(|_| salts.len() > 1),
            iou: truth.and_then(|it| overlap(&salt, it)),
            calibration: truth.map(|it| Calibration::of(run.grid(), &probability, it)),
            probability,
            run,
        }
    }

    fn warning(&self) -> &'static str {
        match self.agreement.is_some_and(|it| it < LEAST_AGREEMENT) {
            true => "the members disagree, so trust no single one",
            false => "",
        }
    }
}

/// `ensembles.csv`.
pub(super) fn exact(rows: &[Ensemble]) -> Table {
    let mut table = Table::default();
    table.column("ensemble", rows, |row| &*row.run.name);
    table.column("model", rows, |row| &*row.run.model);
    table.column("method", rows, |row| &*row.run.label);
    for variable in Variable::all(rows.iter().map(|row| &row.run)) {
        table.column(&variable.column(), rows, |row| {
            variable.value(&row.run).unwrap_or_default()
        });
    }
    table.column("members", rows, |row| row.members.to_string());
    table.column("agreement", rows, |row| row.agreement);
    table.column("iou", rows, |row| row.iou);
    for measure in MEASURES {
        table.column(measure.name, rows, |row| measure.over(&row.calibration));
    }
    table.column("warnings", rows, Ensemble::warning);
    table
}

/// The same for people.
pub(super) fn for_reading(rows: &[Ensemble]) -> Table {
    let mut table = Table::new(
        "Ensembles",
        "The pooled salt is where the finished members' mean probability is a half or more. Agreement is their mean IoU with it.",
    );
    table.column("Ensemble", rows, |row| &*row.run.name);
    table.column("Members", rows, |row| Some(row.members as f64));
    table.column("Agreement", rows, |row| row.agreement);
    table.column("IoU", rows, |row| row.iou);
    table.column("Warning", rows, Ensemble::warning);
    table.without_empty_columns()
}
