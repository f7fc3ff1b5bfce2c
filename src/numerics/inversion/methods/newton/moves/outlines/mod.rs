//! Rivals that are drawn from the salt's outline alone, where an image shows too little.

#[cfg(test)]
mod tests;

use std::ops::Range;

use super::masks::{bodies, deep_rows, level_set_of};
use crate::inversion::methods::newton::scales::Scales;
use crate::inversion::methods::newton::scored::Scored;
use crate::inversion::methods::newton::tuning::outlines::*;
use crate::levelset::regions;
use crate::model::Grid;

/// φ without the salt that fast beds could stand for: all that is thin, or near the bottom and not a root.
pub fn thick_salt(best: &Scored<'_>) -> Vec<f64> {
    let (scales, mut salt) = (best.scales(), bodies(best.objective(), &best.model().phi));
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

/// Fills the notches and the holes of each body where they lie under salt, which is a closing in the terms of mathematical morphology.
pub(super) fn close(salt: &mut [bool], scales: &Scales) {
    let (grid, radius) = (scales.grid, NOTCH * scales.wavelength);
    let tops = grid.first_rows(|node| salt[node]);
    for body in each_body(salt, &grid) {
        let in_body = scales.distances_up_to(2.0 * radius, marks(&body));
        let swollen = Vec::from_iter(in_body.iter().map(|it| it + radius));
        let in_swollen = scales.distances_up_to(2.0 * radius, swollen);
        for (node, is_salt) in salt.iter_mut().enumerate() {
            *is_salt |= in_swollen[node] > radius && node / grid.nx > tops[node % grid.nx];
        }
    }
}

/// Removes what is narrow along a row, unless it lies just under a top, which reflects too strongly to be false.
pub(super) fn trim(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, nz, dx, dz } = scales.grid;
    let tops = scales.grid.first_rows(|node| salt[node]);
    let (spared, deep) = (
        (UNDER_TOP * scales.wavelength / dz) as usize,
        nz - deep_rows(scales),
    );
    for (iz, row) in salt.chunks_mut(nx).enumerate() {
        for run in runs(row) {
            if (run.len() as f64) * dx < NARROW * scales.wavelength {
                run.for_each(|ix| row[ix] = iz < deep.min(tops[ix] + spared));
            }
        }
    }
}

/// Continues each narrow keel straight down to the bottom. A root reflects little, so a search tends to close it in a rounded tip.
pub(super) fn root(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, nz, dx, dz } = scales.grid;
    let height = (KEEL * scales.wavelength / dz).ceil() as usize;
    let deepest = |ix: usize| (0..nz).rev().find(|iz| salt[iz * nx + ix]).unwrap_or(0);
    let bases = Vec::from_iter((0..nx).map(deepest));
    for ix in (0..nx).filter(|&ix| (height..nz - 1).contains(&bases[ix])) {
        let tip = bases[ix];
        let is_in_keel = |base: &&usize| **base > tip - height;
        let left = bases[..ix].iter().rev().take_while(is_in_keel).count();
        let keel = ix - left..ix + bases[ix..].iter().take_while(is_in_keel).count();
        let is_tip = bases[keel.clone()].iter().all(|&base| base <= tip);
        if is_tip && (keel.len() as f64) * dx < WIDEST_KEEL * scales.wavelength {
            for column in keel {
                (bases[column]..nz).for_each(|iz| salt[iz * nx + column] = true);
            }
        }
    }
}

/// Cuts off each root at the median depth of the base beside it. A base that a flood's image did not show leaves such a root.
pub(super) fn uproot(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, nz, dx, .. } = scales.grid;
    let (tops, deep) = (
        scales.grid.first_rows(|node| salt[node]),
        nz - deep_rows(scales),
    );
    let base = |ix: usize| (tops[ix]..nz).find(|iz| !salt[iz * nx + ix]).unwrap_or(nz);
    let bases = Vec::from_iter((0..nx).map(|ix| (tops[ix] < deep).then(|| base(ix))));
    let reach = (BESIDE_ROOT * scales.wavelength / dx).ceil() as usize;
    for root in runs(&Vec::from_iter(bases.iter().map(|&it| it == Some(nz)))) {
        let around = &bases[root.start.saturating_sub(reach)..nx.min(root.end + reach)];
        let mut beside = Vec::from_iter(around.iter().flatten().filter(|&&base| base < nz));
        beside.sort_unstable();
        let Some(&&level) = beside.get(beside.len() / 2) else {
            continue;
        };
        for row in salt.chunks_mut(nx).skip(level) {
            let is_of_root = |run: &Range<usize>| run.start < root.end && root.start < run.end;
            (runs(row).into_iter().filter(is_of_root)).for_each(|run| row[run].fill(false));
        }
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

/// As [`keep_thick`], but each column keeps its first body, unless that lies near the bottom.
pub(super) fn keep_first_and_thick(salt: &mut [bool], scales: &Scales) {
    let (Grid { nx, nz, .. }, own) = (scales.grid, salt.to_vec());
    keep_thick(salt, scales);
    let tops = scales.grid.first_rows(|node| own[node]);
    for (ix, top) in tops.into_iter().enumerate() {
        let first = (top..nz - deep_rows(scales)).take_while(|iz| own[iz * nx + ix]);
        first.for_each(|iz| salt[iz * nx + ix] = true);
    }
}

/// Keeps what lies near the salt's core, which is an opening in the terms of mathematical morphology.
fn keep_thick(salt: &mut [bool], scales: &Scales) {
    let Grid { nx, nz, .. } = scales.grid;
    for node in (nz - deep_rows(scales)).max(1) * nx..nz * nx {
        salt[node] &= salt[node - nx];
    }
    let radius = 0.5 * THIN * scales.wavelength;
    let reach = (AROUND_CORE + 1.0) * radius;
    let in_salt = scales.distances_up_to(reach, marks(salt));
    let in_core = scales.distances_up_to(reach, in_salt.iter().map(|it| it - radius).collect());
    (salt.iter_mut().zip(in_core)).for_each(|(is_salt, it)| *is_salt &= it > -AROUND_CORE * radius);
}

/// A mask for each connected body.
fn each_body(salt: &[bool], grid: &Grid) -> Vec<Vec<bool>> {
    let mask = |nodes: Vec<usize>| {
        let mut mask = vec![false; salt.len()];
        nodes.into_iter().for_each(|node| mask[node] = true);
        mask
    };
    let regions = regions(grid, &marks(salt)).into_iter();
    Vec::from_iter(regions.filter(|nodes| salt[nodes[0]]).map(mask))
}

/// The stretches of salt in a `row`.
fn runs(row: &[bool]) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for stretch in row.chunk_by(|a, b| a == b) {
        runs.extend(stretch[0].then_some(start..start + stretch.len()));
        start += stretch.len();
    }
    runs
}

fn marks(salt: &[bool]) -> Vec<f64> {
    Vec::from_iter(salt.iter().map(|&it| f64::from(it) - 0.5))
}
