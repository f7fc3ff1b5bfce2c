//! Dense kernels that work on several frequencies at once, one in each vector lane.
//!
//! | File | Job |
//! | --- | --- |
//! | `lanes` | Complex arithmetic for each kind of vector unit |
//! | `view` | Submatrices picked by lists of rows and columns |
//! | `product` | The matrix product |
//! | `dense` | The inverse of a block of pivots |

pub(super) mod dense;
pub(super) mod lanes;
pub(super) mod product;
pub(super) mod view;
