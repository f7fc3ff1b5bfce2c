//! What an experiment file asks of its figures.

use std::collections::{BTreeMap, HashSet};

use serde::Deserialize;

use super::{MEMBER, Run, Setting};

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Figures {
    /// With a width, figures are for print: they are PDF too, and their panels have letters.
    pub width_mm: Option<f64>,
    /// The size of their text then.
    pub text_pt: f64,
    /// The runs that get pictures. A `*` stands for any text. Without any, they are a sample.
    pub runs: Vec<String>,
    #[serde(alias = "color_map", alias = "colormap")]
    pub colour_map: ColourMap,
    /// The ends of the velocity's scale.
    pub limits: Option<(f64, f64)>,
    /// The x of each profile.
    pub wells: Vec<f64>,
    /// What sweeps are judged by.
    pub score: Option<Score>,
    /// What axes, titles and tables call a swept value, by that value's name.
    pub labels: BTreeMap<String, String>,
}

/// The colours of a scale that has no middle.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
pub(crate) enum ColourMap {
    #[default]
    Viridis,
    Cividis,
    Inferno,
    Magma,
    Plasma,
    Turbo,
    #[serde(alias = "Gray")]
    Grey,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub(crate) enum Score {
    Iou,
    Rre,
    ErfSquared,
    WrongCells,
}

impl Default for Figures {
    fn default() -> Self {
        Self {
            width_mm: None,
            text_pt: 7.5,
            runs: Vec::new(),
            colour_map: ColourMap::default(),
            limits: None,
            wells: Vec::new(),
            score: None,
            labels: BTreeMap::new(),
        }
    }
}

impl Figures {
    pub const MOST_WELLS: usize = 6;

    /// Words the swept values of all `runs`.
    pub fn word(&self, runs: &mut [Run]) {
        let by_lowest = Self::bands_differ_in_lowest(runs.iter());
        for run in runs {
            let worded = |(index, Setting { name, value }): (usize, &Setting)| {
                let value = value.strip_suffix(".0").unwrap_or(value);
                let is_lowest = by_lowest && name == "bands" && index >= run.own_sweeps;
                let value = if is_lowest {
                    run.lowest_frequency().to_string()
                } else {
                    value.to_owned()
                };
                let Some(label) = self.labels.get(name) else {
                    return match &**name {
                        _ if is_lowest => format!("from {value} Hz"),
                        "noise_snr_db" => format!("{value} dB"),
                        MEMBER => format!("member {value}"),
                        _ => format!("{name} = {value}"),
                    };
                };
                match label.strip_suffix(')').and_then(|it| it.rsplit_once(" (")) {
                    Some((quantity, unit)) => format!("{quantity} = {value} {unit}"),
                    None => format!("{label} = {value}"),
                }
            };
            run.worded = run.swept.iter().enumerate().map(worded).collect();
        }
    }

    /// Whether the lowest frequency can stand for each value of a sweep of `bands`.
    pub fn bands_differ_in_lowest<'a>(runs: impl Iterator<Item = &'a Run>) -> bool {
        let pair = |run: &'a Run| {
            let bands = run.swept[run.own_sweeps..]
                .iter()
                .find(|it| it.name == "bands")?;
            Some((&bands.value, run.lowest_frequency().to_bits()))
        };
        let pairs = HashSet::<_>::from_iter(runs.filter_map(pair));
        HashSet::<_>::from_iter(pairs.iter().map(|it| it.1)).len() == pairs.len()
    }

    /// Whether an item of `runs` stands for the run of this `name`.
    pub fn names(pattern: &str, name: &str) -> bool {
        glob::Pattern::new(pattern).is_ok_and(|it| it.matches(name))
    }
}
