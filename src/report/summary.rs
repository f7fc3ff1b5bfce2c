//! `summary.csv`: a row for each run, and the quantities in its columns.

use super::doubt::MEASURES;
use super::groups::{Variable, listed};
use super::numbers::Spread;
use super::table::Table;
use crate::experiment::{Finished, Results, Run, Summary};

pub(super) const FILE: &str = "summary.csv";

/// A number that a run reports.
#[derive(Clone, Copy)]
pub(super) struct Quantity {
    /// Its column in CSV files.
    pub name: &'static str,
    /// Its name in tables and on axes.
    pub heading: &'static str,
    pub value: fn(&Summary) -> Option<f64>,
}

impl Quantity {
    const fn new(
        name: &'static str,
        heading: &'static str,
        value: fn(&Summary) -> Option<f64>,
    ) -> Self {
        Self {
            name,
            heading,
            value,
        }
    }

    /// The spread over those of the runs that have the quantity.
    pub fn spread(&self, runs: &[&Finished]) -> Option<Spread> {
        Spread::of(self.values(runs))
    }

    /// Its values in those of the runs that have it.
    pub fn values(&self, runs: &[&Finished]) -> Vec<f64> {
        runs.iter()
            .filter_map(|run| (self.value)(&run.summary))
            .collect()
    }

    /// Every quantity, in the order of the columns.
    pub fn all() -> impl Iterator<Item = Self> {
        [ERF].into_iter().chain(SCORES).chain(FIRST_STEPS)
    }
}

pub(super) const ERF: Quantity = Quantity::new("erf", "ERF", |run| run.metrics.erf);
pub(super) const ERF_SQUARED: Quantity =
    Quantity::new("erf_squared", "ERF²", |run| run.metrics.erf_squared);
pub(super) const RRE: Quantity = Quantity::new("rre", "RRE", |run| run.metrics.rre);
pub(super) const IOU: Quantity = Quantity::new("iou", "IoU", |run| run.metrics.iou);
pub(super) const WRONG_CELLS: Quantity = Quantity::new("wrong_cells", "Wrong cells", |run| {
    run.metrics.wrong_cells.map(|count| count as f64)
});

pub(super) const EVALUATIONS: Quantity = Quantity::new("evaluations", "Evaluations", |run| {
    Some(run.evaluations as f64)
});

/// What tables show.
pub(super) const SCORES: [Quantity; 8] = [
    ERF_SQUARED,
    Quantity::new("erf_squared_achievable", "Achievable ERF²", |run| {
        run.metrics.erf_squared_achievable
    }),
    RRE,
    IOU,
    WRONG_CELLS,
    Quantity::new("slope", "Slope (1/s)", |run| run.slope),
    Quantity::new("salt_velocity", "Salt velocity (m/s)", |run| {
        run.salt_velocity
    }),
    EVALUATIONS,
];

/// Numbers from a run's first iterations, before rounding is amplified. The drift check holds these
/// to tight tolerances.
const FIRST_STEPS: [Quantity; 5] = [
    Quantity::new("gradient_norm", "Gradient norm", |run| run.gradient_norm),
    Quantity::new("misfit_0", "Misfit 0", |run| {
        run.first_misfits.first().copied()
    }),
    Quantity::new("misfit_1", "Misfit 1", |run| {
        run.first_misfits.get(1).copied()
    }),
    Quantity::new("misfit_2", "Misfit 2", |run| {
        run.first_misfits.get(2).copied()
    }),
    Quantity::new("misfit_3", "Misfit 3", |run| {
        run.first_misfits.get(3).copied()
    }),
];

struct Row<'a> {
    run: &'a Run,
    summary: Option<&'a Summary>,
    status: String,
    code: &'static str,
}

/// The finished runs, then the others.
pub(super) fn table(results: &Results) -> Table {
    let finished = results.finished.iter().map(|finished| Row {
        run: &finished.run,
        summary: Some(&finished.summary),
        status: "finished".into(),
        code: match finished.is_by_earlier_code() {
            true => "earlier",
            false => "current",
        },
    });
    let unfinished = results.unfinished.iter().map(|unfinished| Row {
        run: &unfinished.run,
        summary: None,
        status: unfinished.state.to_string(),
        code: "",
    });
    let rows: &Vec<Row> = &finished.chain(unfinished).collect();

    let mut table = Table::default();
    table.column("run", rows, |row| &*row.run.name);
    table.column("model", rows, |row| &*row.run.model);
    table.column("method", rows, |row| &*row.run.label);
    table.column("snr_db", rows, |row| {
        row.run.noise.and_then(|noise| noise.decibels())
    });
    if rows
        .iter()
        .any(|row| row.run.noise.is_some_and(|it| it.level.is_some()))
    {
        table.column("noise_level", rows, |row| {
            row.run.noise.and_then(|it| it.level)
        });
    }
    table.column("seed", rows, |row| {
        listed(row.run.noise.map(|noise| noise.seed))
    });
    table.column("refinement", rows, |row| row.run.refinement.to_string());
    for variable in Variable::all(rows.iter().map(|row| row.run)) {
        table.column(&variable.column(), rows, |row| {
            variable.value(row.run).unwrap_or_default()
        });
    }
    for quantity in Quantity::all() {
        table.column(quantity.name, rows, |row| {
            row.summary.and_then(quantity.value)
        });
    }
    table.column("iterations", rows, |row| {
        listed(row.summary.map(|summary| summary.iterations))
    });
    table.column("stop", rows, |row| {
        listed(row.summary.iter().flat_map(|summary| &summary.stops))
    });
    table.column("warnings", rows, |row| warnings_of(row.run, row.summary));
    table.column("status", rows, |row| &*row.status);
    table.column("code", rows, |row| row.code);
    let calibrations = rows.iter().map(|row| row.summary?.calibration.as_ref());
    if calibrations.clone().any(|it| it.is_some()) {
        for measure in MEASURES {
            table.column(measure.name, calibrations.clone(), |it| measure.over(it));
        }
    }
    table
}

/// Those of the set-up, and then those of the result.
pub(super) fn warnings_of(run: &Run, summary: Option<&Summary>) -> String {
    let of_result = summary.into_iter().flat_map(|it| &it.warnings);
    listed((run.warnings.iter().cloned()).chain(of_result.map(ToString::to_string)))
}
