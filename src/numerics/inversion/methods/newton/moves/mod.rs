//! Moves that no step of the boundary can make. Each is a function from a model to candidates, and a
//! candidate is kept only if it lowers E.
//!
//! | File | Candidates |
//! | --- | --- |
//! | `nucleation` | New bodies and holes |
//! | `pruning` | The model without one of its bodies or holes |
//! | `swelling` | Salt that is swollen where its boundary is unsure |
//! | `flood` | Salt down to the base that a flood's image shows, and salt under that |
//! | `edges` | Salt out through the sides and the bottom, sides without salt, and a mother layer |
//! | `outlines` | Salt across its gaps, with roots or leaning flanks, or without its thin or narrow parts |
//! | `layering` | Sediment that is fitted node by node |
//! | `splicing` | The model with one part of a rival |
//!
//! `image`, `pick`, `masks` and `redrawing` serve these.

mod edges;
mod flood;
mod image;
mod layering;
mod masks;
mod nucleation;
mod outlines;
mod pick;
#[cfg(test)]
mod pictures;
mod pruning;
mod redrawing;
mod splicing;
mod swelling;
#[cfg(test)]
mod tests;

pub(super) use self::flood::{Sediment, flood_and_pick, flood_lower_salt};
pub(super) use self::image::Image;
pub(super) use self::layering::{Extent, around_differences, refit_layering, without_stand_ins};
pub(super) use self::masks::{deep_rows, shadow, share_that_differs, unshadowed};
pub(super) use self::nucleation::nucleate;
pub(super) use self::outlines::thick_salt;
pub(super) use self::pick::Picker;
pub(super) use self::pruning::prune;
pub(super) use self::redrawing::{Drawing, drawn, redrawn};
pub(super) use self::splicing::{Margins, around_part, parts_that_differ, splice};
pub(super) use self::swelling::swell;
use super::model::Model;
use super::scored::Scored;

/// A local change. It applies to whatever model the candidates before it have left.
trait Candidate: Fn(&Model) -> Model {}

impl<F: Fn(&Model) -> Model> Candidate for F {}

/// Tries the candidates in turn, and keeps each that lowers E. It gives up after `most_failures`, if
/// there is such a limit. Returns the gain of each one tried, which is not positive if it failed.
fn accept(
    best: &mut Scored<'_>,
    candidates: impl IntoIterator<Item = impl Candidate>,
    most_failures: Option<usize>,
) -> Vec<f64> {
    let (mut gains, mut failures) = (Vec::new(), 0);
    for candidate in candidates {
        let gain = best.offer(candidate(best.model()));
        gains.push(gain);
        failures += if gain > 0.0 { 0 } else { 1 };
        if Some(failures) == most_failures {
            break;
        }
    }
    gains
}
