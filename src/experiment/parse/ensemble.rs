//! The `ensemble` field.

use serde::Deserialize;

use super::fragment::Fragment;
use super::lists::check_count;
use crate::experiment::design::{MEMBER, NoiseVariant};
use crate::experiment::{Error, Setting};
use crate::invalid::{self, Invalid};
use crate::inversion::Disturbance;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Ensemble {
    members: usize,
    #[serde(default = "as_in_the_data")]
    noise: f64,
    #[serde(default)]
    start: f64,
}

fn as_in_the_data() -> f64 {
    1.0
}

impl Ensemble {
    fn validate(&self) -> Result<(), Invalid> {
        invalid::within("members", self.members, 2, 1000)?;
        invalid::within("noise", self.noise, 0.0, 100.0)?;
        invalid::require((0.0..=0.3).contains(&self.start), "start", || {
            let found = self.start;
            format!("must lie between 0 and 0.3, as 0.05 is a change of 5%, but is {found}")
        })?;
        invalid::require(self.noise > 0.0 || self.start > 0.0, "noise", || {
            "is 0 and so is `start`, so all members would be the same".into()
        })
    }
}

/// Each draw of noise, once for each member. The first member is left undisturbed.
pub(super) fn with_members(
    place: &Fragment,
    draws: &[NoiseVariant],
) -> Result<Vec<NoiseVariant>, Error> {
    let ensemble: Ensemble = place.parse()?;
    ensemble.validate().map_err(|it| place.blame(it))?;
    check_count(draws.len() * ensemble.members, place)?;
    let member = |draw: &NoiseVariant, index: usize| {
        let setting = Setting {
            name: MEMBER.into(),
            value: index.to_string(),
        };
        NoiseVariant {
            noise: draw.noise,
            // Adding zero turns −0 into 0.
            disturbance: (index > 0).then_some(Disturbance {
                seed: index as u64,
                noise: ensemble.noise + 0.0,
                start: ensemble.start + 0.0,
            }),
            swept: [&draw.swept[..], &[setting]].concat(),
        }
    };
    let members = |draw| (0..ensemble.members).map(move |index| member(draw, index));
    Ok(draws.iter().flat_map(members).collect())
}
