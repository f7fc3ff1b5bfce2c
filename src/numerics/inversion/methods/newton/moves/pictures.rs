//! Masks of salt as lines of `#` and `.`, for the tests of the moves that draw on them.

use crate::inversion::methods::newton::scales::Scales;
use crate::model::Grid;

/// What a `change` makes of a picture, with cells of 100 m.
pub fn picture_after(
    picture: &[&str],
    wavelength: f64,
    change: fn(&mut [bool], &Scales),
) -> Vec<String> {
    let grid = Grid {
        nx: picture[0].len(),
        nz: picture.len(),
        dx: 100.0,
        dz: 100.0,
    };
    let scales = Scales {
        grid,
        wavelength,
        width: 100.0,
        spacing: 200.0,
        slack: 0.0,
        is_final: false,
    };
    let mut salt = Vec::from_iter(picture.concat().chars().map(|it| it == '#'));
    change(&mut salt, &scales);
    let row = |row: &[bool]| row.iter().map(|&it| if it { '#' } else { '.' }).collect();
    salt.chunks(grid.nx).map(row).collect()
}
