//! The list of methods.

use serde::{Deserialize, Serialize};

use super::{Fwi, JointPls, Pls};

/// An inversion method with its settings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Method {
    /// Conventional FWI within bounds.
    Fwi(Fwi),
    /// The paper's level-set method.
    Pls(Pls),
    /// The paper's level-set method, with the background's slope unknown too.
    JointPls(JointPls),
}

impl Method {
    /// The method's name in tables.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Fwi(_) => "fwi",
            Self::Pls(_) => "pls",
            Self::JointPls(_) => "joint-pls",
        }
    }
}
