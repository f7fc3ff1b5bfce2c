//! Rivals that are drawn from the salt's outline alone, where an image shows too little.

use super::masks::{bodies, deep_rows, level_set_of};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::tuning::outlines::*;
use crate::model::Grid;

/// φ without the salt that fast beds could stand for: all that is thin, or near the bottom and not a root.
pub fn thick_salt(best: &Scored<'_>) -> Vec<f64> {
    let (scales, mut salt) = (best.scales(), bodies(best.objective(), best.model()));
    keep_thick(&mut salt, &scales);
    level_set_of(&salt, &best.model().phi, &scales)
}

/// Fills the short gaps that lie under salt. A base that was picked too high over a few columns leaves such a gap.
pub(super) fn bridge(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, dx, .. } = scales.grid;
    let (widest, mut is_covered) = (WIDEST_GAP * scales.wavelength / dx, vec![false; nx]);
    for row in salt.chunks_mut(nx) {
        let own = row.to_vec();
        let ends = Vec::from_iter((0..nx).filter(|&ix| own[ix]));
        for gap in ends.windows(2).map(|it| it[0] + 1..it[1]) {
            if (gap.len() as f64) < widest && is_covered[gap.clone()].iter().all(|&it| it) {
                row[gap].fill(true);
            }
        }
        (is_covered.iter_mut().zip(own)).for_each(|(covered, is_salt)| *covered |= is_salt);
    }
}

/// Leans each upright flank outward. A flood gives a flank that no wave shows as a wall, and steps cannot tilt that.
pub(super) fn lean(salt: &mut [bool], scales: &Scales) {
    for _side in 0..2 {
        lean_to_the_right(salt, scales);
        salt.chunks_mut(scales.grid.nx).for_each(<[bool]>::reverse);
    }
}

/// Fills the cone under each shoulder, in the rows where the flank is not far under an overhang.
fn lean_to_the_right(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, dx, dz, .. } = scales.grid;
    let overhang = (OVERHANG * scales.wavelength / dx).ceil() as usize;
    // For each column, the rows since its first salt.
    let mut rows_under_top = vec![None; nx];
    for row in salt.chunks_mut(nx) {
        for (rows, &is_salt) in rows_under_top.iter_mut().zip(&*row) {
            *rows = rows.map(|it: usize| it + 1).or(is_salt.then_some(0));
        }
        let cone = |ix: usize| Some(ix + (rows_under_top[ix]? as f64 * LEAN * dz / dx) as usize);
        for edge in Vec::from_iter((0..nx - 1).filter(|&ix| row[ix] && !row[ix + 1])) {
            let Some(open) = (edge + 1..nx.min(edge + 2 + overhang)).find(|&ix| cone(ix).is_none())
            else {
                continue;
            };
            let end = (0..open).filter_map(cone).max().unwrap_or(edge);
            row[edge..=end.clamp(edge, nx - 1)].fill(true);
        }
    }
}

/// Keeps what lies near the salt's core, which is an opening in the terms of mathematical morphology.
fn keep_thick(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, nz, .. } = scales.grid;
    for node in (nz - deep_rows(scales)).max(1) * nx..nz * nx {
        salt[node] &= salt[node - nx];
    }
    let radius = 0.5 * THIN * scales.wavelength;
    let distances = |mut level: Vec<f64>| {
        (scales.contour(&level)).reinitialise(&mut level, (AROUND_CORE + 1.0) * radius);
        level
    };
    let in_salt = distances(salt.iter().map(|&it| f64::from(it) - 0.5).collect());
    let in_core = distances(in_salt.iter().map(|it| it - radius).collect());
    (salt.iter_mut().zip(in_core)).for_each(|(is_salt, it)| *is_salt &= it > -AROUND_CORE * radius);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a `change` makes of a picture, with cells of 100 m.
    fn redrawn(picture: &[&str], wavelength: f64, change: fn(&mut [bool], &Scales)) -> Vec<String> {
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

    #[test]
    #[rustfmt::skip]
    fn only_a_short_gap_under_salt_is_bridged() {
        let before = [
            "##..###########",
            "######..##....#",
        ];
        let after = [
            "##..###########",
            "##########....#",
        ];
        assert_eq!(redrawn(&before, 200.0, bridge), after);
    }

    #[test]
    #[rustfmt::skip]
    fn a_wall_leans_outward_and_a_flank_under_an_overhang_does_not() {
        let before = [
            "###.......#####....",
            "###.......##.......",
            "###.......##.......",
            "###.......##.......",
            "###.......##.......",
            "###.......##.......",
            "...................",
        ];
        let after = [
            "###.......#####....",
            "###.......##.......",
            "###.......##.......",
            "####......##.......",
            "####......##.......",
            "#####.....##.......",
            "...................",
        ];
        assert_eq!(redrawn(&before, 200.0, lean_to_the_right), after);
    }

    #[test]
    #[rustfmt::skip]
    fn a_stock_keeps_its_root_and_loses_a_thin_bed_and_the_mother_layer() {
        let before = [
            "..............",
            "..#####.......",
            "..#####..####.",
            "..#####.......",
            "..#####.......",
            "..#####.......",
            "##############",
            "##############",
        ];
        let mut after = ["..#####......."; 8];
        after[0] = "..............";
        assert_eq!(redrawn(&before, 500.0, keep_thick), after);
    }
}
