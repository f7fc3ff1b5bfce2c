//! How far small pivots may have amplified rounding errors.

use crate::helmholtz::kernels::dense::SMALL;

/// Growth factors of a subtree. One small pivot d gives 1 / |d|.
#[derive(Debug, Clone, Copy)]
pub(super) struct Growth {
    /// That of the subtree's root.
    at_root: f64,
    /// The greatest in any of its fronts.
    pub greatest: f64,
}

impl Growth {
    pub const NONE: Self = Self {
        at_root: 1.0 / SMALL,
        greatest: 1.0 / SMALL,
    };

    /// The growth in a front whose own pivots have this `smallness`, above its two children.
    ///
    /// In a uniform medium, two equal boxes that resonate make a third that does, and so on up the
    /// tree. Such a chain compounds, as chance coincidences do not.
    pub fn of(smallness: f64, [a, b]: [Self; 2]) -> Self {
        let own = 1.0 / (SMALL * smallness);
        let are_twins =
            a.at_root > Self::NONE.at_root && (a.at_root / b.at_root - 1.0).abs() < 1e-3;
        let at_root = if are_twins && smallness < 1.0 {
            0.1 * own * a.at_root
        } else {
            own
        };
        Self {
            at_root,
            greatest: at_root.max(a.greatest).max(b.greatest),
        }
    }
}
