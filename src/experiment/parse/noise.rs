//! The `noise` field.

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::fragment::Fragment;
use super::lists::{Seen, check_count, one_or_more, read_seeds};
use super::sweep::{self, RUNS};
use crate::experiment::design::NoiseVariant;
use crate::experiment::{Error, Noise, Setting};
use crate::invalid;
use crate::survey::Colour;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[expect(
    dead_code,
    reason = "seeds are read from the text, where errors have a place"
)]
enum NoiseSpec {
    Clean,
    White {
        snr_db: Option<f64>,
        level: Option<f64>,
        seeds: IgnoredAny,
        #[serde(default)]
        outliers: f64,
        #[serde(default)]
        dead: f64,
    },
    #[serde(alias = "Colored")]
    Coloured {
        snr_db: Option<f64>,
        level: Option<f64>,
        seeds: IgnoredAny,
        #[serde(default)]
        slope: f64,
        #[serde(default)]
        correlation: f64,
        #[serde(default)]
        outliers: f64,
        #[serde(default)]
        dead: f64,
    },
}

/// An item for each seed of each combination of swept values.
pub(super) fn read(list: &Fragment) -> Result<Vec<NoiseVariant>, Error> {
    let (mut all, mut seen) = (Vec::new(), Seen::default());
    for entry in one_or_more(list, "noise")? {
        sweep::refuse_of_entry(&entry)?;
        let choices = sweep::expand(&[("noise", &entry)], RUNS)?;
        sweep::check_distinct(&choices)?;
        for choice in choices {
            let (entry, swept) = (
                &choice.values[0],
                Vec::from_iter(choice.swept.into_iter().map(|it| it.setting)),
            );
            let Some(noise) = read_entry(entry)? else {
                seen.add(None, entry, || "`noise` has `Clean` twice".into())?;
                all.push(NoiseVariant::default());
                continue;
            };
            for seed in read_seeds(entry)? {
                let noise = Noise { seed, ..noise };
                seen.add(Some(format!("{noise:?}")), entry, || {
                    format!("`noise` has seed {seed} at {} twice", noise.strength())
                })?;
                all.push(NoiseVariant {
                    noise: Some(noise),
                    disturbance: None,
                    swept: swept.clone(),
                });
            }
            check_count(all.len(), entry)?;
        }
    }
    add_differences(&mut all);
    Ok(all)
}

/// The noise but for its seed; `None` for clean data.
fn read_entry(entry: &Fragment) -> Result<Option<Noise>, Error> {
    let (snr_db, level, traits) = match entry.parse()? {
        NoiseSpec::Clean => return Ok(None),
        NoiseSpec::White {
            snr_db,
            level,
            outliers,
            dead,
            ..
        } => (snr_db, level, [0.0, 0.0, outliers, dead]),
        NoiseSpec::Coloured {
            snr_db,
            level,
            slope,
            correlation,
            outliers,
            dead,
            ..
        } => (snr_db, level, [slope, correlation, outliers, dead]),
    };
    let mut colour = Colour::default();
    // Adding zero turns −0 into 0.
    [
        colour.slope,
        colour.correlation,
        colour.outliers,
        colour.dead,
    ] = traits.map(|it| it + 0.0);
    let valid = match (snr_db, level) {
        (Some(snr_db), None) => invalid::within("snr_db", snr_db, -100.0, 400.0),
        (None, Some(level)) => invalid::require((1e-100..=1e100).contains(&level), "level", || {
            format!("must lie between 1e-100 and 1e100, but is {level:?}")
        }),
        (None, None) => {
            return Err(entry.error("the field `snr_db` is missing; give it, or else `level`"));
        }
        (Some(_), Some(_)) => {
            return Err(entry
                .narrow("level")
                .error("`level` takes the place of `snr_db`; give one of the two"));
        }
    };
    valid.and(colour.validate()).map_err(|it| entry.blame(it))?;
    let snr_db = snr_db.map_or(f64::NAN, |it| it + 0.0);
    Ok(Some(Noise {
        snr_db,
        level,
        seed: 0,
        colour,
    }))
}

/// Entries that differ in a trait count as a sweep of it.
fn add_differences(all: &mut [NoiseVariant]) {
    let traits = Vec::from_iter(all.iter().filter_map(|it| Some(it.noise?.traits())));
    let varies = |index: usize| traits.iter().any(|it| it[index] != traits[0][index]);
    let varying =
        Vec::from_iter((0..traits.first().map_or(0, |it| it.len())).filter(|&it| varies(it)));
    for NoiseVariant { noise, swept, .. } in all {
        for (name, value) in noise
            .iter()
            .flat_map(|noise| varying.iter().map(|&it| noise.traits()[it]))
        {
            let name = format!("noise_{name}");
            swept.retain(|it| it.name != name);
            swept.push(Setting {
                name,
                value: format!("{value:?}"),
            });
        }
    }
}
