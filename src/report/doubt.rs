//! How well the stated probabilities of salt agree with the truth: columns, a table, and `reliability.csv`.

use super::ensembles::Ensemble;
use super::groups::{self, Variable, grouped, listed};
use super::table::Table;
use crate::experiment::{Bin, Calibration, MEMBER, Results};
use crate::inversion::Mean;

pub(super) const FILE: &str = "reliability.csv";

/// One number of a [`Calibration`].
#[derive(Clone, Copy)]
pub(super) struct Measure {
    /// Its column in CSV files.
    pub name: &'static str,
    heading: &'static str,
    of_map: fn(&Calibration) -> Mean,
}

#[rustfmt::skip]
pub(super) const MEASURES: [Measure; 5] = [
    Measure { name: "brier",          heading: "Brier score",          of_map: |it| it.brier },
    Measure { name: "sure_is_salt",   heading: "Over 0.9, is salt",    of_map: |it| it.sure_is_salt },
    Measure { name: "salt_ruled_out", heading: "Salt under 0.1",       of_map: |it| it.salt_ruled_out },
    Measure { name: "base_coverage",  heading: "Base in its interval", of_map: |it| it.base_coverage },
    Measure { name: "base_interval",  heading: "Interval (m)",         of_map: |it| it.base_interval },
];

impl Measure {
    /// Its mean over the nodes or the bases of all these maps.
    pub fn over<'a>(&self, maps: impl IntoIterator<Item = &'a Calibration>) -> Option<f64> {
        Mean::pooled(maps.into_iter().map(self.of_map)).value()
    }
}

/// The maps of one method on one kind of data, over all models and seeds.
pub(super) struct Series<'a> {
    pub name: String,
    maps: Vec<&'a Calibration>,
}

impl<'a> Series<'a> {
    /// Those of single runs, and then those of ensembles. Of an ensemble's members, only the undisturbed one is a single run.
    pub fn all(results: &'a Results, ensembles: &'a [Ensemble]) -> Vec<Self> {
        let single = results.finished.iter().filter(|it| !it.run.is_disturbed());
        let single = single.filter_map(|it| {
            let name = groups::treatment_apart_from(&it.run, &[Variable::Swept(MEMBER)]);
            Some((name, it.summary.calibration.as_ref()?))
        });
        let pooled = ensembles.iter().filter_map(|it| {
            let name = listed([groups::treatment(&it.run), "ensemble".into()]);
            Some((name, it.calibration.as_ref()?))
        });
        let series = |(name, maps): (String, Vec<(_, _)>)| Self {
            name,
            maps: maps.into_iter().map(|it| it.1).collect(),
        };
        let groups = grouped(single.chain(pooled), |it| it.0.clone());
        groups.into_iter().map(series).collect()
    }

    /// The ranges of the probability that have any nodes.
    pub fn bins(&self) -> impl Iterator<Item = Bin> {
        let pooled = |index: usize| Bin {
            stated: Mean::pooled(self.maps.iter().map(|it| it.bins[index].stated)),
            is_salt: Mean::pooled(self.maps.iter().map(|it| it.bins[index].is_salt)),
        };
        let bins = (0..self.maps[0].bins.len()).map(pooled);
        bins.filter(|it| it.stated.count > 0)
    }
}

/// `reliability.csv`.
pub(super) fn reliability(series: &[Series<'_>]) -> Table {
    let rows = series
        .iter()
        .flat_map(|it| it.bins().map(|bin| (&*it.name, bin)));
    let (rows, mut table) = (&Vec::from_iter(rows), Table::default());
    table.column("series", rows, |row| row.0);
    table.column("probability", rows, |row| row.1.stated.value());
    table.column("share_of_salt", rows, |row| row.1.is_salt.value());
    table.column("nodes", rows, |row| row.1.stated.count.to_string());
    table
}

pub(super) fn for_reading(rows: &[Series<'_>]) -> Table {
    let mut table = Table::new(
        "Doubt",
        "The probability of salt against the truth, pooled over models and seeds. The Brier score is its mean squared error \
         within five cells of the true or the found boundary; a half everywhere scores 0.25. A base's interval runs from 0.95 to 0.05.",
    );
    table.column("Method and data", rows, |row| &*row.name);
    table.column("Maps", rows, |row| Some(row.maps.len() as f64));
    for measure in MEASURES {
        table.column(measure.heading, rows, |row| {
            measure.over(row.maps.iter().copied())
        });
    }
    table.without_empty_columns()
}
