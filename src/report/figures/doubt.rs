//! The reliability diagram, and the maps of ensembles.

use super::Exhibit;
use super::gallery::{outline, probability_scale};
use super::maps::Maps;
use super::selection::thinned;
use crate::experiment::{Bin, Results};
use crate::report::Error;
use crate::report::doubt::Series;
use crate::report::ensembles::Ensemble;
use crate::report::groups::{self, Shared};
use crate::report::plot::{Axis, Figure, INK, MAX_SERIES, Mark, Panel, Style, series_colour};

const MAX_ENSEMBLES: usize = 8;

pub(super) fn reliability(all: &[Series<'_>]) -> Option<Exhibit> {
    all.first()?;
    let series = thinned(all.iter().collect(), MAX_SERIES);
    let shared = Shared::among(series.iter().map(|it| &it.name));
    let marks = series.iter().enumerate().flat_map(|(index, series)| {
        let point = |bin: Bin| bin.stated.value().zip(bin.is_salt.value());
        let points = Vec::from_iter(series.bins().filter_map(point));
        let mark = |style| Mark::new(style, series_colour(index), points.clone());
        let label = shared.rest_of(&series.name);
        [mark(Style::Line), mark(Style::Dots).label(label)]
    });
    let axis = |label| Axis::linear(label, (-0.02, 1.02), 5);
    let diagonal = Mark::new(Style::DottedLine, INK, vec![(0.0, 0.0), (1.0, 1.0)]);
    let panel = Panel::new("", axis("Stated probability"), axis("Share that is salt"));
    let caption = "How often nodes are salt, for each tenth of the stated probability. A truthful map follows the diagonal, and one that is too unsure is steeper.";
    Some(Exhibit {
        file: "reliability".into(),
        title: "Reliability".into(),
        caption: caption.to_owned() + &shared.note() + &sample_note(series.len(), all.len()),
        figure: Figure::new(
            vec![panel.marks([diagonal]).marks(marks)],
            1,
            (280.0, 280.0),
        ),
    })
}

pub(super) fn ensembles(results: &Results, all: &[Ensemble]) -> Result<Option<Exhibit>, Error> {
    let Some(first) = all.first() else {
        return Ok(None);
    };
    let panel = |ensemble: &Ensemble| {
        let (run, probability) = (&ensemble.run, &ensemble.probability);
        let (maps, title) = (Maps::new(run.grid()), groups::problem(run));
        let panel = maps.panel(format!("{title}: {}", groups::method(run)), |it| {
            probability[it]
        });
        Ok(panel.marks(outline(&maps, &run.build_model()?)))
    };
    let shown = thinned(all.iter().collect(), MAX_ENSEMBLES).into_iter();
    let panels = shown.map(panel).collect::<Result<Vec<_>, Error>>()?;
    let caption = "The members' mean probability of salt.";
    Ok(Some(Exhibit {
        file: "ensembles".into(),
        title: "Ensembles".into(),
        caption: caption.to_owned() + &sample_note(panels.len(), all.len()),
        figure: (Maps::new(first.run.grid()).figure(vec![panels], 2))
            .scale(probability_scale(results.figures())),
    }))
}

fn sample_note(shown: usize, all: usize) -> String {
    match shown < all {
        true => format!(" It shows an even sample, {shown} of {all}."),
        false => String::new(),
    }
}
