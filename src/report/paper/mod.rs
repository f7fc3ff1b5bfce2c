//! The tables and figures of Kadu, van Leeuwen and Mulder (2017), from our own runs.

mod comparison;
mod outcomes;
mod setup;

use std::path::Path;

use rayon::prelude::*;

pub use comparison::Published;

use super::figures::curves;
use super::plot::Figure;
use super::{Error, scores, table};
use crate::experiment::Results;

/// The results of the paper's four experiments.
#[derive(Debug, Clone, Copy)]
pub struct Reproduction<'a> {
    noise_free: &'a Results,
    noisy: &'a Results,
    joint: &'a Results,
    shape_fit: &'a Results,
}

impl<'a> Reproduction<'a> {
    /// The names of the experiments.
    pub const EXPERIMENTS: [&'static str; 4] = ["noise-free", "noisy", "joint", "shape-fit"];

    /// Takes the results in the order of [`Self::EXPERIMENTS`]. Every run must have finished.
    pub fn new(results: &'a [Results]) -> Result<Self, Error> {
        let is_whole = |each: &Results| each.unfinished.is_empty() && !each.finished.is_empty();
        match results {
            [noise_free, noisy, joint, shape_fit] if results.iter().all(is_whole) => Ok(Self {
                noise_free,
                noisy,
                joint,
                shape_fit,
            }),
            _ => Err(Error::Invalid(crate::Invalid::new(
                "results",
                "must hold the paper's four experiments, with every run finished",
            ))),
        }
    }

    /// Writes our numbers beside the published ones into `folder`: a CSV file for each table, and
    /// all of them in `tables.md` and `tables.tex`. Returns them as text for a terminal.
    pub fn write_tables(&self, published: &Published, folder: &Path) -> Result<String, Error> {
        let mut shape_fits = scores::over_models(self.shape_fit);
        shape_fits.title = "Shape fits, as means over the models".into();
        shape_fits.caption = "The paper shows these in a figure, without numbers.".into();
        let tables = [
            published.beside("Noise-free data", &published.noise_free, self.noise_free),
            published.beside("Noisy data", &published.noisy, self.noisy),
            published.beside(
                "Joint inversion for salt and slope",
                &published.joint,
                self.joint,
            ),
            shape_fits,
        ];
        for (table, name) in tables.iter().zip(Self::EXPERIMENTS) {
            table.save_csv(&folder.join(format!("{name}.csv")))?;
        }
        table::save_documents("The paper's tables, reproduced", &tables, folder)?;
        Ok(tables
            .iter()
            .map(|table| format!("{}\n{}\n", table.title, table.text()))
            .collect())
    }

    /// Writes the paper's ten figures and the convergence curves into `folder`, as PNG and SVG.
    pub fn write_figures(&self, folder: &Path) -> Result<(), Error> {
        let [clean, noisy, joint] =
            [self.noise_free, self.noisy, self.joint].map(outcomes::selection);
        let (clean, noisy, joint) = (clean?, noisy?, joint?);
        let (grid, model) = (&clean.cases[0].grid, &clean.cases[0].model);
        let convergence = |selection| curves::convergence(selection).map(|exhibit| exhibit.figure);
        let figures = [
            ("01-sketch", Some(setup::sketch(grid, model))),
            (
                "02-radial-basis-functions",
                Some(setup::radial_basis_functions()),
            ),
            ("03-shape-fits", Some(outcomes::shape_fits(self.shape_fit)?)),
            ("04-models", Some(setup::models(&clean))),
            (
                "05-survey",
                Some(setup::survey(grid, &self.noise_free.survey, model)),
            ),
            (
                "06-starting-level-set",
                Some(setup::starting_level_set(grid)?),
            ),
            ("07-noise-free", Some(outcomes::reconstructions(&clean))),
            ("08-noisy", Some(outcomes::reconstructions(&noisy))),
            (
                "09-level-set-gradient",
                outcomes::level_set_gradient(&noisy),
            ),
            ("10-joint", Some(outcomes::reconstructions(&joint))),
            ("convergence-noise-free", convergence(&clean)),
            ("convergence-noisy", convergence(&noisy)),
            ("convergence-joint", convergence(&joint)),
        ];
        figures
            .par_iter()
            .try_for_each(|(name, figure): &(&str, Option<Figure>)| {
                let lacking = || Error::drawing(format!("no run has what {name} shows"));
                figure
                    .as_ref()
                    .ok_or_else(lacking)?
                    .render()?
                    .save(&folder.join(name))
            })
    }
}
