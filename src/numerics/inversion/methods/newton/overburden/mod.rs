//! The overburden and the top of the salt, which come before all else where the sediment is unknown.
//!
//! | File | Job |
//! | --- | --- |
//! | `offsets` | The limits on the offset that a fit grows through |
//! | `trend` | The scan for the sediment's trend with burial |
//! | `top` | The top of the salt, and the sediment above it |

mod offsets;
mod top;
mod trend;

pub(super) use self::offsets::Offsets;
pub(super) use self::top::{find_top, refit_overburden};
pub(super) use self::trend::find_trend;
