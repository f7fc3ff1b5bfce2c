//! Scores against a swept value, against the noise level, and model by model.

use super::Exhibit;
use super::selection::thinned;
use super::sweeps::{Swept, main_score};
use crate::experiment::{Finished, Results, Run};
use crate::report::groups::{self, Shared, distinct, grouped, listed};
use crate::report::numbers::Spread;
use crate::report::plot::{Axis, Figure, MAX_SERIES, Mark, Panel, Style, series_colour};
use crate::report::summary::{IOU, Quantity};

const MAX_PANELS: usize = 12;
const MAX_CATEGORIES: usize = 50;
/// The most CSS pixels for the rows of a dot plot, which leaves each of the most rows a line of text.
const TALLEST: f64 = 700.0;
/// The CSS pixels between the bars of two series at one value.
const DODGE: f64 = 3.0;

/// A run with its place in a plot.
struct Observation<'a> {
    finished: &'a Finished,
    panel: String,
    series: String,
    /// Its value of the plot's variable.
    at: String,
    quantity: Quantity,
}

pub(super) fn all(results: &Results) -> Vec<Exhibit> {
    let score = main_score(results);
    let sweeps = Swept::all(results)
        .into_iter()
        .map(|it| sweep(results, &it));
    sweeps
        .chain([noise(results, score), models(results, score)])
        .flatten()
        .collect()
}

/// The runs to plot, in a panel for each model or family. `place` gives a run's series and its
/// value of the plot's variable, or `None` to leave it out.
fn samples(
    results: &Results,
    quantity: Quantity,
    place: impl Fn(&Run) -> Option<(String, String)>,
) -> Vec<Observation<'_>> {
    let samples = results.finished.iter().filter_map(|finished| {
        (quantity.value)(&finished.summary)?;
        let (series, at) = place(&finished.run)?;
        let panel = groups::subject(&finished.run).to_owned();
        Some(Observation {
            finished,
            panel,
            series,
            at,
            quantity,
        })
    });
    samples.collect()
}

fn sweep(results: &Results, swept: &Swept<'_>) -> Option<Exhibit> {
    let score = swept.score(results);
    let samples = samples(results, score, |run| {
        Some((
            groups::treatment_apart_from(run, &[swept.variable]),
            swept.value(run)?,
        ))
    });
    let title = format!("{} against {}", score.heading, swept.variable.name());
    Plot::new(samples, Some(&swept.label)).exhibit(format!("sweep-{}", swept.file_name()), title)
}

/// For noise that is listed, and not swept.
fn noise(results: &Results, score: Quantity) -> Option<Exhibit> {
    let in_decibels = results
        .finished
        .iter()
        .all(|it| it.run.noise.is_none_or(|it| it.level.is_none()));
    let samples = samples(results, score, |run| {
        let series = listed([
            groups::variant(run),
            run.case.clone().unwrap_or_default(),
            groups::refinement(run),
        ]);
        let strength = if in_decibels {
            run.noise?.snr_db
        } else {
            run.noise?.level?
        };
        let is_swept = ["noise_snr_db", "noise_level"]
            .iter()
            .any(|it| groups::swept_value(run, it).is_some());
        (!is_swept).then(|| (series, strength.to_string()))
    });
    let title = format!("{} against the noise level", score.heading);
    let label = if in_decibels {
        "Signal-to-noise ratio (dB)"
    } else {
        "Noise level"
    };
    Plot::new(samples, Some(label)).exhibit("noise".into(), title)
}

fn models(results: &Results, score: Quantity) -> Option<Exhibit> {
    let place = |run: &Run| Some((groups::treatment(run), run.model.clone()));
    let samples = [score, IOU]
        .into_iter()
        .take(if score.name == IOU.name { 1 } else { 2 })
        .flat_map(|quantity| samples(results, quantity, place));
    let plot = Plot::new(
        samples
            .map(|sample| Observation {
                panel: String::new(),
                ..sample
            })
            .collect(),
        None,
    );
    // With a sweep or many noise levels, their own plots say it better.
    (!plot.omits_series).then(|| plot.exhibit("models".into(), "Scores by model".into()))?
}

/// A plot of medians with their ranges: lines for a numeric variable, and rows of dots for names.
struct Plot<'a> {
    samples: Vec<Observation<'a>>,
    series: Vec<String>,
    /// What the series have in common, which is in the panels' titles and not in the legend.
    shared: Shared,
    values: Vec<String>,
    /// The axis of the variable, if all its values are numbers.
    numeric: Option<Axis>,
    omits_series: bool,
    omits_values: bool,
}

impl<'a> Plot<'a> {
    /// Without a `label`, the values are names even if they look like numbers.
    fn new(samples: Vec<Observation<'a>>, label: Option<&str>) -> Self {
        let series = distinct(samples.iter().map(|sample| sample.series.clone()));
        let values = distinct(samples.iter().map(|sample| sample.at.clone()));
        let number = |value: &String| value.parse().ok().filter(|it: &f64| it.is_finite());
        let numbers: Option<Vec<f64>> = values.iter().map(number).collect();
        let numeric = label
            .zip(numbers)
            .map(|(label, numbers)| Axis::fitting(label, numbers));
        let omits_values = numeric.is_none() && values.len() > MAX_CATEGORIES;
        Self {
            samples,
            shared: Shared::among(&series),
            omits_series: series.len() > MAX_SERIES,
            series: thinned(series, MAX_SERIES),
            values: if omits_values {
                thinned(values, MAX_CATEGORIES)
            } else {
                values
            },
            numeric,
            omits_values,
        }
    }

    fn exhibit(&self, file: String, title: String) -> Option<Exhibit> {
        self.values.get(1)?;
        let panels = grouped(&self.samples, |sample| {
            (&sample.panel, sample.quantity.name)
        });
        let mut caption = "Dots are medians over noise seeds and random shapes; bars span the lowest to the highest.".to_owned();
        if self.omits_series || self.omits_values || panels.len() > MAX_PANELS {
            caption += " This is an even sample of what there is; summary.csv has it all.";
        }
        let panels = thinned(panels, MAX_PANELS)
            .into_iter()
            .map(|(_, samples)| self.panel(&samples));
        let row = 12.0 + 6.0 * self.series.len() as f64;
        let height = match self.numeric {
            Some(_) => 200.0,
            None => (row * self.values.len() as f64).clamp(100.0, TALLEST),
        };
        let figure = Figure::new(panels.collect(), 2, (340.0, height));
        Some(Exhibit {
            file,
            title,
            caption,
            figure,
        })
    }

    fn panel(&self, samples: &[&Observation]) -> Panel {
        let Observation {
            panel, quantity, ..
        } = samples[0];
        let alike = self
            .samples
            .iter()
            .filter(|sample| sample.quantity.name == quantity.name);
        let scores = Axis::fitting(
            quantity.heading,
            alike.filter_map(|sample| (quantity.value)(&sample.finished.summary)),
        );
        let marks = (0..self.series.len()).flat_map(|series| self.marks(samples, series));
        let title = listed([panel, &self.shared.text()]);
        match &self.numeric {
            Some(variable) => Panel::new(title, variable.clone(), scores),
            None => Panel::new(title, scores, Axis::categories(&self.values, 170.0)),
        }
        .marks(marks)
    }

    fn marks(&self, samples: &[&Observation], series: usize) -> Vec<Mark> {
        let name = &self.series[series];
        let own = samples.iter().filter(|sample| sample.series == *name);
        let spread = |(value, samples): (&String, Vec<&&Observation>)| {
            let runs: Vec<_> = samples.iter().map(|sample| sample.finished).collect();
            Some((
                self.position(value, series)?,
                samples[0].quantity.spread(&runs)?,
            ))
        };
        let mut spreads: Vec<(f64, Spread)> = grouped(own, |sample| &sample.at)
            .into_iter()
            .filter_map(spread)
            .collect();
        spreads.sort_by(|a, b| a.0.total_cmp(&b.0));

        let point = |at, score| {
            if self.numeric.is_some() {
                (at, score)
            } else {
                (score, at)
            }
        };
        let place = series as f64 - 0.5 * (self.series.len() - 1) as f64;
        let has_bars = self.samples.len() > self.series.len() * self.values.len();
        let shift = if self.numeric.is_some() && has_bars {
            place * DODGE.min(12.0 / self.series.len() as f64)
        } else {
            0.0
        };
        let mark = |style, points| Mark::new(style, series_colour(series), points).shifted(shift);
        let bar = |&(at, Spread { low, high, .. })| {
            mark(Style::Line, vec![point(at, low), point(at, high)])
        };
        let medians: Vec<_> = spreads
            .iter()
            .map(|&(at, spread)| point(at, spread.median))
            .collect();
        let line = self
            .numeric
            .is_some()
            .then(|| mark(Style::Line, medians.clone()));
        let label = self.shared.rest_of(name);
        let dots = (!medians.is_empty()).then(|| mark(Style::Dots, medians).label(&label));
        let bars = spreads
            .iter()
            .filter(|(_, spread)| spread.low < spread.high)
            .map(bar);
        bars.chain(line).chain(dots).collect()
    }

    /// Where a value lies on its axis. Within a row of dots, each series has its own vertical
    /// offset.
    fn position(&self, value: &str, series: usize) -> Option<f64> {
        if self.numeric.is_some() {
            return value.parse().ok();
        }
        let row = self.values.iter().position(|name| name == value)?;
        Some(row as f64 + 0.55 * ((series as f64 + 0.5) / self.series.len() as f64 - 0.5))
    }
}
