//! Scores of a result.

use serde::{Deserialize, Serialize};

/// The model that made the data, on the inversion's grid.
#[derive(Debug, Clone, Copy)]
pub struct Truth<'a> {
    /// The velocity at each node.
    pub velocity: &'a [f64],
    /// Whether each node is salt.
    pub salt: &'a [bool],
}

/// How well a result fits the data and the truth. A score is `None` where it needs a truth that
/// is not known, or where its denominator is zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Metrics {
    /// ‖F(m) − d‖ / ‖F(m₀) − d‖ over all frequencies, where m₀ is the background.
    pub erf: Option<f64>,
    /// The square of `erf`, which is what the paper's tables hold.
    pub erf_squared: Option<f64>,
    /// `erf_squared` of the true model.
    pub erf_squared_achievable: Option<f64>,
    /// ‖v − v_true‖ / ‖v₀ − v_true‖, in velocity.
    pub rre: Option<f64>,
    /// The intersection of the found and the true salt over their union.
    pub iou: Option<f64>,
    /// The number of nodes that are salt in only one of the two.
    pub wrong_cells: Option<usize>,
}
