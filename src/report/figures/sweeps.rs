//! How figures show a swept value: its axis, its values, and the score that it is judged by.

use crate::experiment::{Figures, MEMBER, Results, Run, Score};
use crate::report::groups::{Variable, distinct};
use crate::report::summary::{ERF_SQUARED, IOU, Quantity, RRE, WRONG_CELLS};

/// A variable with two values or more.
pub(super) struct Swept<'a> {
    pub variable: Variable<'a>,
    pub label: String,
    /// Whether it is the bands, and their lowest frequency tells them apart.
    is_lowest_frequency: bool,
    /// Whether it is a setting of a method.
    is_own: bool,
}

impl<'a> Swept<'a> {
    pub fn all(results: &'a Results) -> Vec<Self> {
        let runs = || results.finished.iter().map(|it| &it.run);
        let swept = |variable: Variable<'a>| {
            let (name, own) = (variable.name(), || {
                runs().filter(move |run| variable.value(run).is_some())
            });
            let values = distinct(own().map(|run| variable.value(run))).len();
            let is_own = variable != Variable::Case
                && own().any(|run| run.swept[..run.own_sweeps].iter().any(|it| it.name == name));
            let is_lowest_frequency = name == "bands"
                && !is_own
                && Figures::bands_differ_in_lowest(results.runs().map(|it| it.0));
            let usual = match name {
                _ if is_lowest_frequency => "Lowest frequency (Hz)",
                "spacing" => "RBF spacing (m)",
                MEMBER => "Member of the ensemble",
                "noise_snr_db" => "Signal-to-noise ratio (dB)",
                _ => name,
            };
            let label = results
                .figures()
                .labels
                .get(name)
                .map_or(usual, |it| it)
                .to_owned();
            (values > 1).then_some(Self {
                variable,
                label,
                is_lowest_frequency,
                is_own,
            })
        };
        Variable::all(runs())
            .into_iter()
            .filter_map(swept)
            .collect()
    }

    pub fn value(&self, run: &Run) -> Option<String> {
        let value = self.variable.value(run)?;
        Some(if self.is_lowest_frequency {
            run.lowest_frequency().to_string()
        } else {
            value.to_owned()
        })
    }

    /// What stands for it in a file's name.
    pub fn file_name(&self) -> String {
        match self.variable {
            Variable::Case => "cases".to_owned(),
            Variable::Swept(name) => {
                name.replace(|it: char| !it.is_alphanumeric() && it != '_', "-")
            }
        }
    }

    /// A change of the survey, the noise or the model shows best in the IoU, and one of a method's settings in the RRE.
    pub fn score(&self, results: &Results) -> Quantity {
        let has_salt = results
            .finished
            .iter()
            .any(|it| it.summary.metrics.iou.is_some());
        match results.figures().score {
            None if has_salt && !self.is_own => IOU,
            _ => main_score(results),
        }
    }
}

/// The score that the file asks for, or else the RRE, or without a true model ERF².
pub(super) fn main_score(results: &Results) -> Quantity {
    let has_truth = results
        .finished
        .iter()
        .any(|it| it.summary.metrics.rre.is_some());
    match results.figures().score {
        Some(Score::Iou) => IOU,
        Some(Score::WrongCells) => WRONG_CELLS,
        Some(Score::Rre) => RRE,
        None if has_truth => RRE,
        Some(Score::ErfSquared) | None => ERF_SQUARED,
    }
}
