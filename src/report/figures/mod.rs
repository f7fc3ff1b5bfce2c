//! The figures of an experiment's report.

mod cost;
pub(super) mod curves;
mod data;
mod doubt;
pub(super) mod gallery;
mod heat;
mod inputs;
pub(super) mod maps;
mod profiles;
pub(super) mod selection;
mod sweeps;
mod trends;

pub use inputs::draw_picture;

use super::Error;
use super::doubt::Series;
use super::ensembles::Ensemble;
use super::plot::{Figure, Print};
use crate::experiment::{Figures, Results};
use selection::Selection;

/// A figure with its file name, title and caption.
pub(super) struct Exhibit {
    /// The file's name, without an extension.
    pub file: String,
    pub title: String,
    pub caption: String,
    pub figure: Figure,
}

/// Every figure that the results have something for.
pub(super) fn all(
    results: &Results,
    ensembles: &[Ensemble],
    probabilities: &[Series<'_>],
) -> Result<Vec<Exhibit>, Error> {
    let selection = Selection::of(results)?;
    let pictures = [
        gallery::reconstructions(&selection),
        profiles::down_wells(&selection),
        gallery::differences(&selection),
        gallery::uncertainty(&selection),
        gallery::salt_probability(&selection),
        doubt::ensembles(results, ensembles)?,
        doubt::reliability(probabilities),
        gallery::image(&selection),
        curves::convergence(&selection),
        curves::data_fit(&selection),
        data::data_panels(&selection),
        data::shot_gathers(&selection),
    ];
    let mut exhibits = trends::all(results);
    exhibits.extend(heat::maps(results));
    exhibits.extend(cost::scores_against_cost(results));
    exhibits.extend(pictures.into_iter().flatten());
    Ok(exhibits)
}

/// The figures' size on paper, if they are for print.
pub(super) fn print(
    &Figures {
        width_mm, text_pt, ..
    }: &Figures,
) -> Option<Print> {
    width_mm.map(|width_mm| Print { width_mm, text_pt })
}
