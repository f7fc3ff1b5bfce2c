//! A rival whose salt is redrawn on a mask, by some of the moves in `edges` and `outlines`.

use super::edges::{add_mother_layer, open_bottom, open_sides};
use super::image::Image;
use super::masks::level_set_of;
use super::outlines::{bridge, lean};
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::settings::{Move, NewtonPls};

/// The model with the salt of its `image`, after those of these `moves` that the settings allow. Moves that draw
/// nothing are passed over.
pub fn redrawn(best: &Scored<'_>, image: &Image, moves: &[Move], settings: &NewtonPls) -> Model {
    let (scales, mut salt) = (&best.scales(), image.salt.clone());
    for wanted in moves.iter().filter(|&&it| settings.allows(it)) {
        match wanted {
            Move::OpenSides => open_sides(&mut salt, scales),
            Move::OpenBottom if settings.opens_bottom() => open_bottom(&mut salt, scales),
            Move::MotherLayer => add_mother_layer(&mut salt, image, scales),
            Move::Bridge => bridge(&mut salt, scales),
            Move::Lean => lean(&mut salt, scales),
            _ => {}
        }
    }
    (best.model()).with_phi(level_set_of(&salt, &best.model().phi, scales))
}
