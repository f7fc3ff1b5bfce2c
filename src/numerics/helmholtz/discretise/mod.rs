//! From the wave equation to the matrix A and the survey's weights W.
//!
//! | File | Job |
//! | --- | --- |
//! | `axis` | Stiffness and mass along one axis, with its absorbing layers |
//! | `stencil` | The entries of A |
//! | `points` | Sources and receivers as weights on nodes |
//! | `system` | All of these together |

mod axis;
mod points;
pub(super) mod stencil;
pub(super) mod system;
