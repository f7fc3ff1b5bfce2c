//! Sources and receivers as weights on the nodes around them.
//!
//! The stencil's mass makes a point source too strong by (kx² dx² + kz² dz²) / 12. The source and
//! the receiver each take out half. The part that is the same in all directions, with h the finer
//! spacing, is the factor 1 − κ h² / 24 that `LinearSystem` applies; the rest is a filter along
//! the coarser axis.

use std::collections::BTreeMap;

/// Nodes on each side of a point between nodes. Six-point Lagrange interpolation errs by 0.1% at
/// 8 points a wavelength.
const REACH: isize = 3;

/// Weights on the grid indices of one axis; these may lie a few cells outside the grid.
pub(super) type Taps = BTreeMap<isize, f64>;

/// The weights of the coordinate `at` on an axis of this `spacing`.
pub(super) fn taps(at: f64, spacing: f64, finer_spacing: f64) -> Taps {
    let side = (1.0 - (finer_spacing / spacing).powi(2)) / 24.0;
    let mut taps = Taps::new();
    for (node, weight) in interpolation(at / spacing) {
        for (offset, filter) in [(-1, side), (0, 1.0 - 2.0 * side), (1, side)] {
            if filter != 0.0 {
                *taps.entry(node + offset).or_default() += weight * filter;
            }
        }
    }
    taps
}

/// Folds the weights above a free surface onto their mirror images, where the pressure is opposite.
pub(super) fn mirrored(taps: &Taps) -> Taps {
    let mut folded = Taps::new();
    for (&node, &weight) in taps.iter().filter(|(node, _)| **node != 0) {
        *folded.entry(node.abs()).or_default() += weight * node.signum() as f64;
    }
    folded
}

/// The weights of the nodes around a grid index, which need not be whole.
pub(super) fn interpolation(index: f64) -> Vec<(isize, f64)> {
    if (index - index.round()).abs() < 1e-9 {
        return vec![(index.round() as isize, 1.0)];
    }
    let below = index.floor() as isize;
    let nodes = below + 1 - REACH..=below + REACH;
    let lagrange = |node: isize| {
        let others = nodes.clone().filter(|&other| other != node);
        others
            .map(|other| (index - other as f64) / (node - other) as f64)
            .product()
    };
    nodes.clone().map(|node| (node, lagrange(node))).collect()
}
