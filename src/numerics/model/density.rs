//! The density of water, sediment and salt.
//!
//! A cell that holds two of them gets their geometric mean. Its errors in stiffness and in mass
//! then cancel for a wave that meets the interface head on.
//!
//! G. H. F. Gardner, L. W. Gardner and A. R. Gregory (1974), "Formation velocity and density: the
//! diagnostic basics for stratigraphic traps", Geophysics 39(6).

use super::{Grid, mix};
use crate::invalid::{self, Invalid};

/// Gardner's rule: ρ = 310 v^¼, in kg/m³ and m/s.
const GARDNER: (f64, f64) = (310.0, 0.25);

/// The density of sediment of this `velocity`.
pub(super) fn gardner(velocity: f64) -> f64 {
    GARDNER.0 * velocity.powf(GARDNER.1)
}

/// How the density follows from a model. Densities are in kg/m³.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Density {
    /// The same everywhere.
    #[default]
    Constant,
    /// 310 v^¼ in the sediment.
    Gardner {
        /// The density of salt.
        salt: f64,
        /// The density of water.
        water: f64,
        /// The share of each node's cell that is water, from 0 to 1.
        wet: Vec<f64>,
    },
    /// Given node by node.
    Gridded {
        /// The density wherever there is no salt.
        sediment: Vec<f64>,
        /// The density of salt, unless that leaves the density as it is.
        salt: Option<f64>,
    },
}

impl Density {
    /// Checks that the densities are plausible, and that maps cover the grid.
    pub fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        match self {
            Self::Constant => Ok(()),
            Self::Gardner { salt, water, wet } => {
                invalid::density("salt", *salt)?;
                invalid::density("water", *water)?;
                grid.check_covers("wet", wet)?;
                (wet.iter()).try_for_each(|&share| invalid::within("wet", share, 0.0, 1.0))
            }
            Self::Gridded { sediment, salt } => {
                grid.check_density("density", sediment)?;
                salt.map_or(Ok(()), |salt| invalid::density("salt", salt))
            }
        }
    }

    /// The density at each node, unless it is constant. `sediment` is the velocity without salt, and
    /// `salt` the share of each cell that is salt. It panics if they are longer than its maps.
    pub fn of(&self, sediment: &[f64], salt: &[f64]) -> Option<Vec<f64>> {
        let nodes = std::iter::zip(sediment, salt).enumerate();
        let density = |(node, (&velocity, &share))| self.at(node, velocity, share).value;
        (!self.is_constant()).then(|| nodes.map(density).collect())
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self, Self::Constant)
    }

    /// At a node whose sediment has this `velocity`, and whose cell has this `share` of salt.
    pub(crate) fn at(&self, node: usize, velocity: f64, share: f64) -> Local {
        let (sediment, power, salt) = match *self {
            Self::Constant => (1.0, 0.0, None),
            Self::Gardner {
                salt,
                water,
                ref wet,
            } => {
                let (factor, power) = GARDNER;
                let logarithm = mix(factor.ln() + power * velocity.ln(), water.ln(), wet[node]);
                (logarithm.exp(), power * (1.0 - wet[node]), Some(salt))
            }
            Self::Gridded { ref sediment, salt } => (sediment[node], 0.0, salt),
        };
        let by_share = salt.map_or(0.0, |salt| (salt / sediment).ln());
        Local {
            value: sediment * (share * by_share).exp(),
            by_velocity: (1.0 - share) * power / velocity,
            by_share,
        }
    }
}

/// A [`Density`] as a user states it, before the water is known.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum DensityRule {
    /// 310 v^¼ in the sediment, under the problem's own sea floor.
    Gardner {
        /// The density of salt.
        salt: f64,
        /// The density of water.
        water: f64,
    },
    /// A density that lacks nothing.
    Complete(Density),
}

impl From<Density> for DensityRule {
    fn from(density: Density) -> Self {
        Self::Complete(density)
    }
}

impl DensityRule {
    /// The checked density on `grid`. `wet` gives the share of each node's cell that is water.
    #[doc(hidden)]
    pub fn with_water<E: From<Invalid>>(
        self,
        grid: &Grid,
        wet: impl FnOnce() -> Result<Vec<f64>, E>,
    ) -> Result<Density, E> {
        let density = match self {
            Self::Gardner { salt, water } => {
                let wet = wet()?;
                Density::Gardner { salt, water, wet }
            }
            Self::Complete(density) => density,
        };
        density.validate(grid)?;
        Ok(density)
    }
}

/// A node's ρ, and the derivatives of ln ρ in the sediment's velocity and in the share of salt.
pub(crate) struct Local {
    pub value: f64,
    pub by_velocity: f64,
    pub by_share: f64,
}
