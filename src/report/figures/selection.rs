//! The runs that get a picture, with their arrays.

use super::Exhibit;
use crate::experiment::{Details, Figures, Finished, Model, Results};
use crate::model::{Grid, Point};
use crate::report::Error;
use crate::report::groups::{self, Shared, distinct, grouped, listed};
use crate::report::plot::{Figure, MAX_SERIES, Mark, Style, series_colour};
use crate::survey::Survey;

const MAX_RUNS: usize = 24;
const MAX_CASES: usize = 8;
/// The most runs that a file can choose.
const MAX_CHOSEN: usize = 48;
/// The most methods whose worst run is added to a sample: on a screen, and in print.
const MAX_WORST: (usize, usize) = (4, 1);
/// In print, the maps of a sample should fit this height, and each is about this wide, with so much around it. All are in mm.
const PAGE: f64 = 190.0;
const MAP: f64 = 60.0;
const AROUND_MAP: f64 = 12.0;

pub(in crate::report) struct Selection {
    pub cases: Vec<Case>,
    pub figures: Figures,
    /// What it leaves out, for captions.
    note: String,
}

/// One model with one set of data.
pub(in crate::report) struct Case {
    pub name: String,
    pub model_name: String,
    pub grid: Grid,
    pub survey: Survey,
    pub model: Model,
    pub shown: Vec<Shown>,
}

/// One method's result on a case.
pub(in crate::report) struct Shown {
    pub variant: String,
    /// Whether it is shown for being its method's worst.
    is_worst: bool,
    pub details: Details,
}

impl Selection {
    pub fn of(results: &Results) -> Result<Self, Error> {
        let mut selection = Self::choose(results)?;
        if selection.figures.width_mm.is_some() {
            selection.shorten_names();
        }
        Ok(selection)
    }

    /// Moves what all cases have in common from their titles to the captions.
    fn shorten_names(&mut self) {
        let shared = Shared::among(self.cases.iter().map(|case| &case.name));
        for case in &mut self.cases {
            case.name = shared.rest_of(&case.name);
        }
        self.note += &shared.note();
    }

    /// Selects the runs that the file names. Else it takes the first seed of each case and method, or of too many an
    /// evenly spaced sample, in which scores play no part. So that a sample hides no failure, it adds the worst runs.
    fn choose(results: &Results) -> Result<Self, Error> {
        let (figures, total) = (results.figures(), results.finished.len());
        if !figures.runs.is_empty() {
            let is_named = |it: &&Finished| {
                figures
                    .runs
                    .iter()
                    .any(|pattern| Figures::names(pattern, &it.run.name))
            };
            let chosen = thinned(
                results.finished.iter().filter(is_named).collect(),
                MAX_CHOSEN,
            );
            let note = format!(
                " Pictures show {} of the {total} runs, as the experiment file chooses them.",
                chosen.len()
            );
            let note = if chosen.len() < total {
                note
            } else {
                String::new()
            };
            return Ok(Self {
                note,
                ..Self::load(results, by_data(chosen))?
            });
        }
        let mut cases = sample(results);
        let sampled = cases.concat();
        let mut worst = worst_runs(results);
        worst.truncate(figures.width_mm.map_or(MAX_WORST.0, |_| MAX_WORST.1));
        let is_among =
            |runs: &[&Finished], one: &Finished| runs.iter().any(|it| it.run.name == one.run.name);
        cases.extend(by_data(
            worst
                .iter()
                .copied()
                .filter(|it| !is_among(&sampled, it))
                .collect(),
        ));
        let shown = cases.concat();
        let mut selection = Self::load(results, cases)?;
        if sampled.len() < total {
            let all = selection.cases.iter_mut().flat_map(|case| &mut case.shown);
            all.zip(&shown)
                .for_each(|(it, run)| it.is_worst = is_among(&worst, run));
            selection.note = format!(
                " Pictures show {} of the {total} runs: the first noise seed, of many models or methods an even sample, and the worst run of {}.",
                shown.len(),
                listed(
                    worst
                        .iter()
                        .map(|it| format!("{} ({})", it.run.label, it.run.name))
                ),
            );
        }
        Ok(selection)
    }

    /// Reads the arrays of `cases`, each of which has at least one run.
    pub fn load(results: &Results, cases: Vec<Vec<&Finished>>) -> Result<Self, Error> {
        let shown = |each: &&Finished| {
            Ok(Shown {
                variant: groups::method(&each.run),
                is_worst: false,
                details: results.details(each)?,
            })
        };
        let seeds = distinct(
            cases
                .iter()
                .filter_map(|runs| Some(runs[0].run.noise?.seed)),
        );
        let case = |runs: &Vec<&Finished>| {
            let first = &runs[0].run;
            let seed = first
                .noise
                .filter(|_| seeds.len() > 1)
                .map(|it| format!("seed {}", it.seed));
            Ok(Case {
                name: listed([groups::problem(first), seed.unwrap_or_default()]),
                model_name: first.model.clone(),
                grid: *first.grid(),
                survey: first.survey().clone(),
                model: first.build_model()?,
                shown: runs.iter().map(shown).collect::<Result<_, Error>>()?,
            })
        };
        Ok(Self {
            cases: cases.iter().map(case).collect::<Result<_, Error>>()?,
            figures: results.figures().clone(),
            note: String::new(),
        })
    }

    /// Each run with its case.
    pub fn runs(&self) -> impl Iterator<Item = (&Case, &Shown)> {
        self.cases
            .iter()
            .flat_map(|case| case.shown.iter().map(move |shown| (case, shown)))
    }

    /// A method's curve, which has the same colour in every panel.
    pub fn line(&self, shown: &Shown, points: Vec<Point>) -> Mark {
        let variants = distinct(self.runs().map(|(_, it)| &it.variant));
        let index = variants.iter().position(|name| **name == shown.variant);
        Mark::new(Style::Line, series_colour(index.unwrap_or(0)), points).label(&shown.variant)
    }

    /// A figure of this selection, whose caption says what it leaves out.
    pub fn exhibit(&self, title: &str, caption: &str, figure: Figure) -> Exhibit {
        Exhibit {
            file: title.to_lowercase().replace(' ', "-"),
            title: title.to_owned(),
            caption: format!("{caption}{}", self.note),
            figure,
        }
    }
}

/// The runs that share their model and their data, noise and all.
fn by_data(runs: Vec<&Finished>) -> Vec<Vec<&Finished>> {
    let cases = grouped(runs, |it| {
        (
            groups::problem(&it.run),
            it.run.noise.map(|noise| noise.seed),
        )
    });
    cases.into_iter().map(|(_, runs)| runs).collect()
}

fn sample(results: &Results) -> Vec<Vec<&Finished>> {
    let first_seeds = |(_, runs): (String, Vec<_>)| -> Vec<&Finished> {
        let variants = grouped(runs, |each: &&Finished| groups::method(&each.run));
        thinned(
            variants.into_iter().map(|(_, runs)| runs[0]).collect(),
            MAX_SERIES,
        )
    };
    let cases = grouped(&results.finished, |each| groups::problem(&each.run));
    let cases: Vec<_> = cases.into_iter().map(first_seeds).collect();
    let widest = cases.iter().map(Vec::len).max().unwrap_or(1);
    // A case has up to two maps of its model, and the worst run takes another three.
    let on_page = results.figures().width_mm.map_or(usize::MAX, |width| {
        let columns = (width / MAP).floor().max(1.0);
        let height = (width / columns - AROUND_MAP) * results.grid.depth() / results.grid.width()
            + AROUND_MAP;
        ((PAGE / height * columns) as usize).saturating_sub(3) / (widest + 2)
    });
    thinned(
        cases,
        (MAX_RUNS / widest).min(MAX_CASES).min(on_page).max(1),
    )
}

/// The worst run of each method, the very worst first: by the IoU, or else the RRE, or else ERF².
fn worst_runs(results: &Results) -> Vec<&Finished> {
    let badness = |it: &Finished| {
        let metrics = it.summary.metrics;
        metrics
            .iou
            .map(|iou| 1.0 - iou)
            .or(metrics.rre)
            .or(metrics.erf_squared)
            .unwrap_or(0.0)
    };
    let mut runs = Vec::from_iter(&results.finished);
    runs.sort_by(|a, b| badness(b).total_cmp(&badness(a)));
    grouped(runs, |it| &it.run.label)
        .into_iter()
        .map(|(_, runs)| runs[0])
        .collect()
}

impl Case {
    /// The title of a panel that shows one of its runs.
    pub fn title(&self, shown: &Shown) -> String {
        format!(
            "{}: {}{}",
            self.name,
            shown.variant,
            if shown.is_worst { " (worst)" } else { "" }
        )
    }
}

/// At most `most` of the items, evenly spread from the first to the last.
pub(super) fn thinned<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let last = items.len().saturating_sub(1);
    let kept: Vec<usize> = (0..most)
        .map(|place| place * last / (most - 1).max(1))
        .collect();
    let items = items.into_iter().enumerate();
    items
        .filter_map(|(index, item)| kept.contains(&index).then_some(item))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::figures::gallery;

    /// One run on a 41 × 21 grid, with this uncertainty.
    fn selection(uncertainty: Option<Vec<f64>>) -> Selection {
        let grid = Grid {
            nx: 41,
            nz: 21,
            dx: 50.0,
            dz: 50.0,
        };
        let mut details = Details::default();
        details.outcome.uncertainty = uncertainty;
        let case = Case {
            name: "A".into(),
            model_name: "A".into(),
            grid,
            survey: Survey::new(Vec::new(), Vec::new(), crate::survey::Wavelet::Impulse),
            model: Model {
                background: Vec::new(),
                salt_velocity: 4500.0,
                truth: None,
            },
            shown: vec![Shown {
                variant: "method".into(),
                is_worst: false,
                details,
            }],
        };
        Selection {
            cases: vec![case],
            figures: Figures::default(),
            note: String::new(),
        }
    }

    #[test]
    fn uncertainty_is_drawn_only_where_a_method_gives_it_and_on_its_own_scale() {
        assert!(gallery::uncertainty(&selection(None)).is_none());
        let mut deviations = vec![0.0; 41 * 21];
        (0..=30).for_each(|step| deviations[415 + step] = 4.0 * step as f64);
        let exhibit = gallery::uncertainty(&selection(Some(deviations))).unwrap();
        let rendered = exhibit.figure.render().unwrap();
        assert!(rendered.svg.contains("Deviation (m)") && rendered.svg.contains("\n120\n"));
    }

    #[test]
    fn thinning_keeps_both_ends_and_all_of_a_short_list() {
        assert_eq!(thinned((0..=100).collect(), 3), [0, 50, 100]);
        assert_eq!(thinned(vec![0, 1, 2], 8), [0, 1, 2]);
        assert_eq!(thinned(vec![0, 1, 2], 1), [0]);
    }
}
