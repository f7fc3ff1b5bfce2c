//! Each method beside the `baseline`, on the same models and the same noise.

use std::collections::HashMap;

use super::groups::{self, Variable, assignments, grouped, listed};
use super::statistics::{Mean, interval, signed_rank};
use super::summary::{ERF, ERF_SQUARED, EVALUATIONS, IOU, Quantity, RRE, WRONG_CELLS};
use super::table::Table;
use crate::experiment::{Results, Run, Setting, Summary};

pub(super) const FILE: &str = "comparisons.csv";

const COMPARED: [Quantity; 6] = [ERF, ERF_SQUARED, RRE, IOU, WRONG_CELLS, EVALUATIONS];

/// The runs of one method at one combination of swept values; never empty. One that is unfinished has no summary.
type Arm<'a> = Vec<(&'a Run, Option<&'a Summary>)>;

/// One score of one method, less the baseline's.
struct Comparison<'a> {
    /// A run of the method, and one of the baseline.
    method: &'a Run,
    baseline: &'a Run,
    score: Quantity,
    differences: Vec<f64>,
    /// The pairs in which either run lacks the score.
    left_out: usize,
}

impl Comparison<'_> {
    fn value(&self, variable: Variable<'_>) -> &str {
        let value = variable
            .value(self.method)
            .or(variable.value(self.baseline));
        value.unwrap_or_default()
    }

    /// The baseline's label, with those of its swept values that the columns cannot show.
    fn baseline_name(&self) -> String {
        listed([
            self.baseline.label.clone(),
            assignments(disagreements(self.baseline, self.method)),
        ])
    }

    fn mean(&self) -> Option<f64> {
        Some(Mean::of(&self.differences)?.value)
    }
}

/// The swept values of `one` run for which the `other` has another.
fn disagreements<'a>(one: &'a Run, other: &'a Run) -> impl Iterator<Item = &'a Setting> {
    let value = |run, setting: &'a Setting| groups::swept_value(run, &setting.name);
    one.swept
        .iter()
        .filter(move |it| value(other, it).is_some_and(|theirs| Some(theirs) != value(one, it)))
}

fn all(results: &Results) -> Vec<Comparison<'_>> {
    let Some(label) = results.baseline() else {
        return Vec::new();
    };
    let arms = grouped(results.runs(), |(run, _)| {
        (&run.label, &run.case, &run.swept)
    });
    let (baselines, others): (Vec<Arm<'_>>, Vec<_>) =
        (arms.into_iter().map(|it| it.1)).partition(|arm| arm[0].0.label == label);
    let mut comparisons = Vec::new();
    for arm in &others {
        for baseline in partners(arm[0].0, &baselines) {
            comparisons.extend(
                COMPARED
                    .into_iter()
                    .filter_map(|score| compare(arm, baseline, score)),
            );
        }
    }
    comparisons
}

/// The baseline's arms under the conditions of a `run`. Where both methods sweep a setting of one name, like
/// meets like, unless the baseline lacks the run's value.
fn partners<'a, 'b>(run: &Run, baselines: &'b [Arm<'a>]) -> Vec<&'b Arm<'a>> {
    let is_own = |setting: &Setting| {
        run.swept[..run.own_sweeps]
            .iter()
            .any(|it| it.name == setting.name)
    };
    let alike = baselines
        .iter()
        .filter(|arm| arm[0].0.case == run.case && disagreements(arm[0].0, run).all(is_own));
    let same = Vec::from_iter(
        alike
            .clone()
            .filter(|arm| disagreements(arm[0].0, run).next().is_none()),
    );
    if same.is_empty() {
        alike.collect()
    } else {
        same
    }
}

/// There is no comparison of arms that share no data, or of a score that no finished run has.
fn compare<'a>(arm: &Arm<'a>, baseline: &Arm<'a>, score: Quantity) -> Option<Comparison<'a>> {
    let data = |run: &'a Run| (&run.model, format!("{:?}", run.noise), run.refinement);
    let by_data: HashMap<_, _> = baseline
        .iter()
        .map(|&(run, summary)| (data(run), summary))
        .collect();
    let pair = |&(run, summary): &(&'a Run, Option<&Summary>)| {
        Some([summary, *by_data.get(&data(run))?].map(|it| it.and_then(score.value)))
    };
    let pairs = Vec::from_iter(arm.iter().filter_map(pair));
    pairs.iter().flatten().flatten().next()?;
    let differences = Vec::from_iter(
        pairs
            .iter()
            .filter_map(|&[own, theirs]| Some(own? - theirs?)),
    );
    Some(Comparison {
        method: arm[0].0,
        baseline: baseline[0].0,
        score,
        left_out: pairs.len() - differences.len(),
        differences,
    })
}

/// `comparisons.csv`.
pub(super) fn exact(results: &Results) -> Table {
    let (rows, mut table) = (&all(results), Table::default());
    table.column("method", rows, |row| &*row.method.label);
    table.column("baseline", rows, Comparison::baseline_name);
    for variable in Variable::all(results.runs().map(|it| it.0)) {
        table.column(&variable.column(), rows, |row| row.value(variable));
    }
    table.column("score", rows, |row| row.score.name);
    table.column("pairs", rows, |row| Some(row.differences.len() as f64));
    table.column("mean_difference", rows, Comparison::mean);
    table.column("low", rows, |row| interval(&row.differences).map(|it| it.0));
    table.column("high", rows, |row| {
        interval(&row.differences).map(|it| it.1)
    });
    table.column("p_value", rows, |row| signed_rank(&row.differences));
    table
}

/// The same for people. ERF ranks runs as its square does, so it is left out.
pub(super) fn for_reading(results: &Results) -> Table {
    let rows = &Vec::from_iter(
        all(results)
            .into_iter()
            .filter(|row| row.score.name != ERF.name),
    );
    let mut table = Table::new(
        format!(
            "Differences from {}",
            results.baseline().unwrap_or_default()
        ),
        "Each method less the baseline, on the same model and noise. The mean has its 95% interval, and p is that of \
         Wilcoxon's two-sided signed-rank test, uncorrected for the number of rows. A pair is left out if either run failed or lacks the score.",
    );
    let swept = |row: &Comparison<'_>| {
        let of_baseline = row
            .baseline
            .swept
            .iter()
            .filter(|it| groups::swept_value(row.method, &it.name).is_none());
        assignments(of_baseline.chain(disagreements(row.baseline, row.method)))
    };
    table.column("Method", rows, |row| groups::variant(row.method));
    table.column("Case", rows, |row| row.value(Variable::Case));
    table.column("Baseline's values", rows, swept);
    table.column("Score", rows, |row| row.score.heading);
    table.column("Pairs", rows, |row| Some(row.differences.len() as f64));
    table.column("Left out", rows, |row| {
        (row.left_out > 0).then_some(row.left_out as f64)
    });
    table.column("Mean", rows, Comparison::mean);
    table.column("Low", rows, |row| interval(&row.differences).map(|it| it.0));
    table.column("High", rows, |row| {
        interval(&row.differences).map(|it| it.1)
    });
    table.column("p", rows, |row| signed_rank(&row.differences));
    table.without_empty_columns()
}
