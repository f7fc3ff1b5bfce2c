//! Separating a gridded model into salt and sediment.
//!
//! Every function here takes one value for each node of the grid, and panics otherwise.

use super::{Grid, rows_above};

/// The nodes faster than `threshold`.
pub fn salt_above(velocity: &[f64], threshold: f64) -> Vec<bool> {
    velocity.iter().map(|&value| value > threshold).collect()
}

/// The model with its salt replaced by the sediment around it; `None` if there is no sediment.
///
/// A rim of one node around the salt is replaced too, since gridding mixes salt and sediment there.
/// Sediment varies far more with depth than sideways, so each gap is interpolated along its row,
/// linearly in slowness. A row that is all salt is interpolated from above and below.
///
/// [`with_salt`](super::with_salt) on the result gives the model with a sharp edge to its salt.
pub fn without_salt(grid: &Grid, velocity: &[f64], salt: &[bool]) -> Option<Vec<f64>> {
    let known = std::iter::zip(velocity, with_rim(grid, salt));
    let mut slowness: Vec<_> = known.map(|(v, gap)| (!gap).then(|| v.recip())).collect();
    along_rows(grid, &mut slowness, interpolate_gaps);
    along_columns(grid, &mut slowness, interpolate_gaps);
    let filled = std::iter::zip(slowness, velocity);
    // Nodes that were kept get their exact velocity back.
    let restore = |s: f64, v: f64| if s == v.recip() { v } else { s.recip() };
    filled.map(|(s, &v)| Some(restore(s?, v))).collect()
}

/// The model smoothed in slowness by a Gaussian whose standard deviation is `length`.
///
/// Nodes above `water_depth` neither change nor leak into the rest. Near an edge the result is a
/// Gaussian-weighted linear fit and not a mean, so that a trend continues to the edge.
pub fn smooth(grid: &Grid, velocity: &[f64], length: f64, water_depth: f64) -> Vec<f64> {
    let water_rows = rows_above(water_depth, grid).min(grid.nz);
    let (water, rock) = velocity.split_at(water_rows * grid.nx);
    let below = Grid {
        nz: grid.nz - water_rows,
        ..*grid
    };
    let slowness = blurred(&below, rock.iter().map(|v| v.recip()).collect(), length);
    let rock = slowness.iter().map(|s| s.recip());
    water.iter().copied().chain(rock).collect()
}

/// Any field, smoothed by the Gaussian of [`smooth`].
pub(crate) fn blurred(grid: &Grid, mut values: Vec<f64>, length: f64) -> Vec<f64> {
    along_rows(grid, &mut values, |row| blur(row, length / grid.dx));
    along_columns(grid, &mut values, |column| blur(column, length / grid.dz));
    values
}

/// The model that has, at each depth, the mean slowness of that depth.
pub fn lateral_average(grid: &Grid, velocity: &[f64]) -> Vec<f64> {
    let mut average = velocity.to_vec();
    along_rows(grid, &mut average, |row| {
        // A uniform row, such as water, is left free of rounding.
        if row.iter().any(|&v| v != row[0]) {
            row.fill(row.len() as f64 / row.iter().map(|v| v.recip()).sum::<f64>());
        }
    });
    average
}

fn along_rows<T>(grid: &Grid, values: &mut [T], change: impl Fn(&mut [T])) {
    assert_eq!(values.len(), grid.nodes(), "one value for each node");
    values.chunks_mut(grid.nx).for_each(change);
}

fn along_columns<T: Copy>(grid: &Grid, values: &mut [T], change: impl Fn(&mut [T])) {
    for ix in 0..grid.nx {
        let mut column: Vec<T> = (0..grid.nz).map(|iz| values[iz * grid.nx + ix]).collect();
        change(&mut column);
        for (iz, value) in column.into_iter().enumerate() {
            values[iz * grid.nx + ix] = value;
        }
    }
}

/// The salt and the eight neighbours of each of its nodes.
fn with_rim(grid: &Grid, salt: &[bool]) -> Vec<bool> {
    let widen = |line: &mut [bool]| {
        let before = line.to_vec();
        for (index, node) in line.iter_mut().enumerate() {
            *node = before[index.saturating_sub(1)..before.len().min(index + 2)].contains(&true);
        }
    };
    let mut wide = salt.to_vec();
    along_rows(grid, &mut wide, widen);
    along_columns(grid, &mut wide, widen);
    wide
}

/// Fills each gap linearly between its two ends, or with its one end.
fn interpolate_gaps(line: &mut [Option<f64>]) {
    let mut start = 0;
    while let Some(known) = line[start..].iter().position(Option::is_none) {
        start += known;
        let width = line[start..]
            .iter()
            .take_while(|node| node.is_none())
            .count();
        let before = start.checked_sub(1).and_then(|index| line[index]);
        let after = line.get(start + width).copied().flatten();
        let Some((from, to)) = before.or(after).zip(after.or(before)) else {
            return;
        };
        for (step, node) in line[start..][..width].iter_mut().enumerate() {
            *node = Some(super::resample::mix(
                from,
                to,
                (step + 1) as f64 / (width + 1) as f64,
            ));
        }
    }
}

/// Local linear regression with Gaussian weights of `sigma` nodes, clamped to the range of the
/// values. Away from the ends, this is a Gaussian blur.
fn blur(line: &mut [f64], sigma: f64) {
    let reach = ((4.0 * sigma) as usize).min(line.len());
    if reach == 0 || line.len() < 2 {
        return;
    }
    let bell: Vec<f64> = (0..=reach)
        .map(|lag| (-0.5 * (lag as f64 / sigma).powi(2)).exp())
        .collect();
    let before = line.to_vec();
    let least = before.iter().copied().fold(f64::INFINITY, f64::min);
    let most = before.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for (centre, value) in line.iter_mut().enumerate() {
        // Weighted sums of 1, t, t², y and t y, where t is the lag.
        let [mut w, mut t, mut tt, mut y, mut ty] = [0.0; 5];
        for index in centre.saturating_sub(reach)..before.len().min(centre + reach + 1) {
            let (weight, lag) = (bell[index.abs_diff(centre)], index as f64 - centre as f64);
            w += weight;
            t += weight * lag;
            tt += weight * lag * lag;
            y += weight * before[index];
            ty += weight * lag * before[index];
        }
        *value = ((tt * y - t * ty) / (w * tt - t * t)).max(least).min(most);
    }
}
