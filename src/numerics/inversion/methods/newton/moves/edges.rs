//! Salt where little of the waves' energy arrives: at the sides and the bottom of the grid.

use super::masks::deep_rows;
use super::pick::Picker;
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::tuning::edges::*;
use crate::model::Grid;

/// Floods the salt out through each side that it comes within so many `wavelengths` of.
pub(super) fn open_sides(salt: &mut [bool], wavelengths: f64, scales: &Scales) {
    continue_to_sides(salt, true, wavelengths, scales);
}

/// Removes the salt at each side that does not reach so many `wavelengths` inward. Few waves meet it there, and a side closes it
/// at no price, so it readily stands in for a fast bed.
pub(super) fn clear_sides(salt: &mut [bool], wavelengths: f64, scales: &Scales) {
    continue_to_sides(salt, false, wavelengths, scales);
}

/// Continues one material along the rows, from so many `wavelengths` before each side.
fn continue_to_sides(salt: &mut [bool], is_salt: bool, wavelengths: f64, scales: &Scales) {
    let Grid { nx, dx, .. } = scales.grid;
    let reach = ((wavelengths * scales.wavelength / dx) as usize).min(nx / WIDEST_PART);
    for row in salt.chunks_mut(nx) {
        for (inner, outer) in [(reach, 0..reach), (nx - 1 - reach, nx - reach..nx)] {
            if row[inner] == is_salt {
                row[outer].fill(is_salt);
            }
        }
    }
}

/// Salt is hardly faster than the deepest sediment, so a stem tends to close in a rounded tip that no
/// step can push through the bottom. This continues it straight down from just above that tip.
pub(super) fn open_bottom(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, nz, dz, .. } = scales.grid;
    let rows = |wavelengths: f64| (wavelengths * scales.wavelength / dz) as usize;
    let deepest = salt.iter().rposition(|&is_salt| is_salt).unwrap_or(0) / nx;
    let near_bottom = nz - rows(BOTTOM).min(nz / DEEPEST_PART);
    for node in near_bottom.max(deepest.saturating_sub(rows(TIP))) * nx..nz * nx {
        salt[node] |= salt[node - nx];
    }
}

/// Adds the layer on the bottom that an image's `share` of salt shows.
pub(super) fn add_mother_layer(salt: &mut [bool], share: &[f64], scales: &Scales) {
    let Grid { nx, nz, .. } = scales.grid;
    let picker = Picker::new(scales.grid, scales.wavelength);
    let tops = picker.layer_top(nz - deep_rows(scales), share);
    for (node, is_salt) in salt.iter_mut().enumerate() {
        *is_salt |= node / nx >= tops[node % nx];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inversion::methods::newton::moves::pictures::picture_after;

    #[test]
    #[rustfmt::skip]
    fn a_side_takes_the_salt_or_the_sediment_from_further_in() {
        let before = [
            "..###.......##..",
            "######.........#",
            "##......########",
        ];
        let opened = [
            "#####.......####",
            "######.........#",
            "##......########",
        ];
        let cleared = [
            "..###.......##..",
            "######..........",
            "........########",
        ];
        assert_eq!(picture_after(&before, 100.0, |salt, scales| open_sides(salt, 3.0, scales)), opened);
        assert_eq!(picture_after(&before, 100.0, |salt, scales| clear_sides(salt, 3.0, scales)), cleared);
    }
}
