//! The fields that change no run: `baseline` and `figures`.

use super::document::Document;
use super::lists::read_name;
use crate::experiment::design::{Block, Figures};
use crate::experiment::error::unknown;
use crate::experiment::{Error, Run};
use crate::invalid::{self, Invalid};

/// The label that the other methods are compared with.
pub(super) fn baseline(document: &Document, blocks: &[Block]) -> Result<Option<String>, Error> {
    let Some(place) = document.get("baseline") else {
        return Ok(None);
    };
    let mut labels = Vec::from_iter(
        blocks
            .iter()
            .flat_map(|it| &it.variants)
            .map(|it| &it.label),
    );
    labels.sort();
    labels.dedup();
    match read_name(place)? {
        label if labels.is_empty() || labels.contains(&&label) => Ok(Some(label)),
        label => Err(place.error(format!(
            "`baseline` is an {}",
            unknown("label", &label, &labels)
        ))),
    }
}

pub(super) fn figures(
    document: &Document,
    blocks: &[Block],
    runs: &[Run],
) -> Result<Figures, Error> {
    let Some(place) = document.get("figures") else {
        return Ok(Figures::default());
    };
    let figures: Figures = place.parse()?;
    check_numbers(&figures, blocks).map_err(|it| place.blame(it))?;
    let names = Vec::from_iter(runs.iter().map(|run| &run.name));
    if let Some(pattern) = figures
        .runs
        .iter()
        .find(|it| !names.iter().any(|name| Figures::names(it, name)))
    {
        return Err(place.narrow("runs").error(unknown("run", pattern, &names)));
    }
    let labels = Vec::from_iter(figures.labels.values());
    if let Some(twice) = labels
        .iter()
        .enumerate()
        .find(|(index, it)| labels[..*index].contains(it))
    {
        return Err(place
            .narrow("labels")
            .error(format!("two swept values have the label `{}`", twice.1)));
    }
    let mut variables = Vec::from_iter(runs.iter().flat_map(|run| &run.swept).map(|it| &*it.name));
    variables.extend(runs.iter().any(|run| run.case.is_some()).then_some("case"));
    variables.sort_unstable();
    variables.dedup();
    match figures
        .labels
        .keys()
        .find(|it| !variables.contains(&it.as_str()))
    {
        Some(stranger) => {
            Err(place
                .narrow("labels")
                .error(unknown("swept value", stranger, &variables)))
        }
        None => Ok(figures),
    }
}

fn check_numbers(figures: &Figures, blocks: &[Block]) -> Result<(), Invalid> {
    // The width of a narrow column, up to that of a poster.
    figures
        .width_mm
        .map_or(Ok(()), |it| invalid::within("width_mm", it, 50.0, 500.0))?;
    invalid::within("text_pt", figures.text_pt, 7.0, 24.0)?;
    if let Some(width) = figures.width_mm {
        invalid::require(width >= 7.0 * figures.text_pt - 5.0, "width_mm", || {
            format!(
                "leaves no room for a panel beside text of {} pt",
                figures.text_pt
            )
        })?;
    }
    if let Some((lowest, highest)) = figures.limits {
        invalid::velocity("limits", lowest).and(invalid::velocity("limits", highest))?;
        invalid::require(lowest < highest, "limits", || {
            "must be (lowest, highest) in m/s".into()
        })?;
    }
    let width = blocks
        .iter()
        .map(|it| it.setup.grid.width())
        .fold(f64::INFINITY, f64::min);
    invalid::require(figures.wells.len() <= Figures::MOST_WELLS, "wells", || {
        format!("holds over {} places", Figures::MOST_WELLS)
    })?;
    figures
        .wells
        .iter()
        .try_for_each(|&x| invalid::within("wells", x, 0.0, width))
}
