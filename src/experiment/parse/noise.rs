//! The `noise` field.

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::fragment::Fragment;
use super::lists::{Seen, check_count, filled, read_seeds};
use crate::experiment::{Error, Noise};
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
        snr_db: f64,
        seeds: IgnoredAny,
        #[serde(default)]
        outliers: f64,
        #[serde(default)]
        dead: f64,
    },
    #[serde(alias = "Colored")]
    Coloured {
        snr_db: f64,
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

impl NoiseSpec {
    /// The signal-to-noise ratio, and then the values of [`Noise::traits`].
    fn numbers(&self) -> Option<[f64; 5]> {
        let numbers = match *self {
            Self::Clean => return None,
            Self::White {
                snr_db,
                outliers,
                dead,
                ..
            } => [snr_db, 0.0, 0.0, outliers, dead],
            Self::Coloured {
                snr_db,
                slope,
                correlation,
                outliers,
                dead,
                ..
            } => [snr_db, slope, correlation, outliers, dead],
        };
        // Adding zero turns −0 into 0.
        Some(numbers.map(|number| number + 0.0))
    }
}

/// An item for each seed.
pub(super) fn read(list: &Fragment) -> Result<Vec<Option<Noise>>, Error> {
    let (mut all, mut seen) = (Vec::new(), Seen::default());
    for entry in filled(list, "noise")? {
        let Some(numbers) = entry.parse::<NoiseSpec>()?.numbers() else {
            seen.add(None, &entry, || "`noise` has `Clean` twice".into())?;
            all.push(None);
            continue;
        };
        let (snr_db, mut colour) = (numbers[0], Colour::default());
        [
            _,
            colour.slope,
            colour.correlation,
            colour.outliers,
            colour.dead,
        ] = numbers;
        let valid = invalid::within("snr_db", snr_db, -100.0, 400.0).and(colour.validate());
        valid.map_err(|it| entry.blame(it))?;
        for seed in read_seeds(&entry)? {
            seen.add(Some((numbers.map(f64::to_bits), seed)), &entry, || {
                format!("`noise` has seed {seed} at {snr_db} dB twice")
            })?;
            all.push(Some(Noise {
                snr_db,
                seed,
                colour,
            }));
        }
        check_count(all.len(), &entry)?;
    }
    Ok(all)
}

/// For each of [`Noise::traits`], whether it is not the same in all of these.
pub(super) fn varying_traits(noise: &[Option<Noise>]) -> [bool; 4] {
    let all = Vec::from_iter(noise.iter().flatten().map(Noise::traits));
    std::array::from_fn(|index| all.iter().any(|it| it[index] != all[0][index]))
}
