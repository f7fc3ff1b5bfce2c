//! Rivals whose salt is redrawn on a mask, by the functions in `edges` and `outlines`.

use super::edges::{add_mother_layer, clear_sides, open_bottom, open_sides};
use super::masks::{bodies, level_set_of};
use super::outlines::{bridge, close, keep_first_and_thick, lean, root, trim, uproot};
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::objective::Objective;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::settings::{Move, NewtonPls};
use crate::inversion::methods::newton::tuning::edges::{FAR_SIDE, SIDE};

/// A change of the salt's mask.
#[derive(Clone, Copy)]
pub enum Drawing<'a> {
    Sides,
    FarSides,
    ClearSides,
    Bottom,
    /// Along the rise in this share of salt at each node.
    MotherLayer(&'a [f64]),
    /// With these nodes too.
    Joined(&'a [bool]),
    Bridged,
    Closed,
    Leaning,
    Rooted,
    Uprooted,
    Trimmed,
    Thick,
}

impl Drawing<'_> {
    /// Changes the `salt`, if the settings allow it.
    fn apply(self, salt: &mut [bool], scales: &Scales, settings: &NewtonPls) {
        let allows = |wanted| settings.allows(wanted);
        match self {
            Self::Sides if allows(Move::OpenSides) => open_sides(salt, SIDE, scales),
            Self::FarSides if allows(Move::OpenSides) => open_sides(salt, FAR_SIDE, scales),
            Self::ClearSides if allows(Move::Purge) => clear_sides(salt, FAR_SIDE, scales),
            Self::Bottom if settings.opens_bottom() => open_bottom(salt, scales),
            Self::MotherLayer(share) if allows(Move::MotherLayer) => {
                add_mother_layer(salt, share, scales);
            }
            Self::Joined(nodes) if allows(Move::LowerSalt) => {
                (salt.iter_mut().zip(nodes)).for_each(|(is_salt, joins)| *is_salt |= joins);
            }
            Self::Bridged if allows(Move::Bridge) => bridge(salt, scales),
            Self::Closed if allows(Move::Bridge) => close(salt, scales),
            Self::Leaning if allows(Move::Lean) => lean(salt, scales),
            Self::Rooted if allows(Move::OpenBottom) => root(salt, scales),
            Self::Uprooted if allows(Move::Purge) => uproot(salt, scales),
            Self::Trimmed if allows(Move::Purge) => trim(salt, scales),
            Self::Thick if allows(Move::Purge) => keep_first_and_thick(salt, scales),
            _ => {}
        }
    }
}

/// The bodies of this `phi`, after these `drawings`.
pub fn drawn(
    objective: &Objective<'_>,
    phi: &[f64],
    drawings: &[Drawing<'_>],
    settings: &NewtonPls,
) -> Vec<f64> {
    let (scales, mut salt) = (&objective.scales, bodies(objective, phi));
    (drawings.iter()).for_each(|it| it.apply(&mut salt, scales, settings));
    level_set_of(&salt, phi, scales)
}

/// The model after these `drawings`.
pub fn redrawn(best: &Scored<'_>, drawings: &[Drawing<'_>], settings: &NewtonPls) -> Model {
    let model = best.model();
    model.with_phi(drawn(best.objective(), &model.phi, drawings, settings))
}
