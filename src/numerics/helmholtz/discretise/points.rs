//! Sources and receivers as weights on the nodes around them.
//!
//! The stencil's mass makes a point source too strong by (kx² dx² + kz² dz²) / 12. The source and
//! the receiver each take out half. The part that is the same in all directions, with h the finer
//! spacing, is the factor 1 − κ h² / 24 that `LinearSystem` applies; the rest is a filter along
//! the coarser axis.

use std::collections::BTreeMap;

/// The nodes on each side of a point between nodes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach(pub isize);

impl Reach {
    /// Six-point Lagrange interpolation errs by 0.1% at 8 points a wavelength.
    pub const USUAL: Self = Self(3);
    /// Eight points err by 0.5% at 5 points a wavelength.
    pub const WIDE: Self = Self(4);
}

/// A depth under which the pressure's slope is `ratio` times that above, as the density is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Kink {
    pub at: f64,
    pub ratio: f64,
}

impl Kink {
    /// A coordinate in which the slope is continuous, in the kink's mirror image too.
    fn straightened(self, z: f64) -> f64 {
        z + z.signum() * (self.ratio - 1.0) * (z.abs() - self.at).max(0.0)
    }
}

/// Weights on the grid indices of one axis; these may lie a few cells outside the grid.
pub(crate) type Taps = BTreeMap<isize, f64>;

/// The weights of the coordinate `at` on an axis of this `spacing`.
pub(super) fn taps(
    at: f64,
    spacing: f64,
    finer_spacing: f64,
    reach: Reach,
    kink: Option<Kink>,
) -> Taps {
    let straight = |index: f64| kink.map_or(index, |it| it.straightened(index * spacing));
    let side = (1.0 - (finer_spacing / spacing).powi(2)) / 24.0;
    let mut taps = Taps::new();
    for (node, weight) in interpolation_along(straight, at / spacing, reach) {
        for (offset, filter) in [(-1, side), (0, 1.0 - 2.0 * side), (1, side)] {
            if filter != 0.0 {
                *taps.entry(node + offset).or_default() += weight * filter;
            }
        }
    }
    taps
}

/// Folds the weights above a free surface onto their mirror images, where the pressure is opposite.
pub(crate) fn mirrored(taps: &Taps) -> Taps {
    let mut folded = Taps::new();
    for (&node, &weight) in taps.iter().filter(|(node, _)| **node != 0) {
        *folded.entry(node.abs()).or_default() += weight * node.signum() as f64;
    }
    folded
}

/// The weights of the nodes around a grid index, which need not be whole.
pub(crate) fn interpolation(index: f64, reach: Reach) -> Vec<(isize, f64)> {
    interpolation_along(|index| index, index, reach)
}

/// The same for a field that is smooth in another `coordinate` than the index.
fn interpolation_along(
    coordinate: impl Fn(f64) -> f64,
    index: f64,
    Reach(reach): Reach,
) -> Vec<(isize, f64)> {
    if (index - index.round()).abs() < 1e-9 {
        return vec![(index.round() as isize, 1.0)];
    }
    let below = index.floor() as isize;
    let nodes = below + 1 - reach..=below + reach;
    let lagrange = |node: isize| {
        let others = nodes.clone().filter(|&other| other != node);
        others
            .map(|other| coordinate(other as f64))
            .map(|other| (coordinate(index) - other) / (coordinate(node as f64) - other))
            .product()
    };
    nodes.clone().map(|node| (node, lagrange(node))).collect()
}
