//! From the wave equation to the matrix A and the survey's weights W.
//!
//! | File | Job |
//! | --- | --- |
//! | `axis` | Stiffness and mass along one axis, with its absorbing layers |
//! | `stencil` | The entries of A |
//! | `medium` | How velocity and density enter them |
//! | `parameters` | Gradients and changes of the medium |
//! | `points` | Sources and receivers as weights on nodes |
//! | `stations` | A moving spread as a fixed one |
//! | `mesh`, `transfer` | Columns and rows that fit the waves; the way between those and the model's |
//! | `system` | All of these together |
//! | `strata`, `exact` | A medium between the nodes, and its A |

mod axis;
pub(super) mod exact;
pub(super) mod medium;
pub(super) mod mesh;
pub(super) mod parameters;
pub(super) mod points;
pub(super) mod stations;
pub(super) mod stencil;
pub(super) mod strata;
pub(super) mod system;
pub(super) mod transfer;
