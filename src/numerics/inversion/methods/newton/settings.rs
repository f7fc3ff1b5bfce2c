//! What users can choose of NewtonPls.

use serde::{Deserialize, Serialize};

use super::tuning::space::MOST_BACKGROUND_RBFS;
use crate::helmholtz::Physics;
use crate::invalid::{self, Invalid};
use crate::inversion::methods::{fwi, joint_pls};
use crate::levelset::Lattice;
use crate::model::{Background, Grid};

/// A level-set method that needs no starting body and no tuning. It takes the frequencies of all
/// bands, and orders them itself.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewtonPls {
    /// The most Gauss-Newton steps in a stage, or in one that finds the base, for each model that
    /// settles. Default 60.
    pub iterations: usize,
    /// The penalty on one wavelength of the salt's perimeter, in units of the noise variance.
    /// Default 15.
    pub perimeter: f64,
    /// Whether the slope b of a linear background is unknown too. Then only the background's
    /// surface velocity is read. Default false.
    pub find_slope: bool,
    /// The interval in which the first guess of b is sought. Default (0, 1).
    pub slope_range: (f64, f64),
    /// Whether the salt's velocity is unknown too; the problem's is then its first guess. Default
    /// false.
    pub find_salt_velocity: bool,
    /// Whether the depth of the sea floor is unknown too, and the jump in density there. The problem's floor is then
    /// a first guess. Default false.
    pub find_floor: bool,
    /// If set, a smooth change of the background is unknown too, on RBFs this far apart.
    pub background_spacing: Option<f64>,
    /// The lowest and the highest velocity of that changed background. Default (1400, 4500).
    pub bounds: (f64, f64),
    /// Whether to flood for the base of thick salt, and to seek a mother layer. By default, where
    /// `background_spacing` is set.
    pub find_base: Option<bool>,
    /// The moves to leave out, to see what each is worth. By default none.
    pub without: Vec<Move>,
}

/// Something that [`NewtonPls`] does beside its steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Move {
    /// Seeds new bodies and holes. Without it, salt grows only from a starting body or a picked top.
    Nucleate,
    /// Removes bodies and holes.
    Prune,
    /// Swells the salt where its boundary is unsure.
    Swell,
    /// Floods the salt to the bottom, and picks a new base in the image.
    Flood,
    /// Starts the sediment under the first flood afresh, where that flood grew from seeds.
    ResetSediment,
    /// Picks a layer of salt along the bottom. In a known background, it also makes such a layer cheaper.
    MotherLayer,
    /// Floods salt near a side out through it.
    OpenSides,
    /// Floods a stem down through the bottom: in a known background one that comes near it, and in an annealing each keel.
    OpenBottom,
    /// Fits the layering of the sediment above and beside the salt, node by node.
    Layering,
    /// Takes single parts from the loser of a contest. Without it, the winner stays as it is.
    Splice,
    /// Repeats a part of the last step while a model settles.
    Momentum,
    /// Decides the cells along the final boundary one by one.
    Cells,
    /// Scans for the sediment's trend with burial.
    Trend,
    /// Fits the overburden over growing offsets, and picks and floods the top of the salt. Without it, salt grows from seeds alone.
    PickTop,
    /// Picks a second base in a flood's image, along fainter reflections.
    FaintBase,
    /// Picks and floods salt that lies under or beside the first body, and turns sediment that is as fast as salt into salt.
    LowerSalt,
    /// Fills short gaps and notches under salt.
    Bridge,
    /// Leans upright flanks outward.
    Lean,
    /// Removes narrow or thin salt, roots, a mother layer and salt at the sides, if sediment explains the data as well.
    Purge,
    /// Fits the overburden afresh around the thick salt, and seeks the base or anneals again, while much is left unexplained.
    Restart,
    /// Fits the salt as shares together with all of the sediment, and holds contests between such models.
    Anneal,
}

impl Default for NewtonPls {
    fn default() -> Self {
        Self {
            iterations: 60,
            perimeter: 15.0,
            find_slope: false,
            slope_range: (0.0, 1.0),
            find_salt_velocity: false,
            find_floor: false,
            background_spacing: None,
            bounds: (1400.0, 4500.0),
            find_base: None,
            without: Vec::new(),
        }
    }
}

impl NewtonPls {
    /// The settings of each search that a run makes. Seeds and a picked top each find salt that the other misses, so where
    /// both can, both do. Under a free surface seeds seldom take at the right depth, and a floor is sought only once.
    pub(super) fn searches(&self, physics: &Physics) -> Vec<Self> {
        let suits_seeds = self.allows(Move::Nucleate) && !physics.free_surface && !self.find_floor;
        let from_seeds = (self.picks_top() && suits_seeds).then(|| Self {
            without: [&self.without[..], &[Move::PickTop]].concat(),
            ..self.clone()
        });
        from_seeds.into_iter().chain([self.clone()]).collect()
    }

    pub(super) fn finds_base(&self) -> bool {
        self.find_base.unwrap_or(self.background_spacing.is_some())
    }

    pub(super) fn allows(&self, wanted: Move) -> bool {
        !self.without.contains(&wanted)
    }

    pub(super) fn fits_layering(&self) -> bool {
        self.background_spacing.is_some() && self.finds_base() && self.allows(Move::Layering)
    }

    pub(super) fn picks_top(&self) -> bool {
        let floods = self.finds_base() && self.allows(Move::Flood);
        self.background_spacing.is_some() && floods && self.allows(Move::PickTop)
    }

    pub(super) fn anneals(&self) -> bool {
        self.picks_top() && self.allows(Move::Anneal)
    }

    pub(super) fn scans_trend(&self) -> bool {
        self.picks_top() && self.allows(Move::Trend)
    }

    pub(super) fn picks_faint_base(&self) -> bool {
        self.picks_top() && self.allows(Move::FaintBase)
    }

    pub(super) fn opens_bottom(&self) -> bool {
        self.background_spacing.is_none() && self.allows(Move::OpenBottom)
    }

    pub(super) fn favours_footing(&self) -> bool {
        self.finds_base() && self.background_spacing.is_none() && self.allows(Move::MotherLayer)
    }

    pub(super) fn extends_to_edges(&self) -> bool {
        self.allows(Move::MotherLayer) || self.allows(Move::OpenSides) || self.opens_bottom()
    }

    pub(super) fn check(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        invalid::within("iterations", self.iterations, 1, 1_000_000)?;
        invalid::within("perimeter", self.perimeter, 0.0, 1e6)?;
        fwi::check_bounds(self.bounds)?;
        if self.find_slope {
            joint_pls::check_slope_range(self.slope_range, grid, background)?;
        }
        let Some(spacing) = self.background_spacing else {
            return Ok(());
        };
        invalid::within(
            "background_spacing",
            spacing,
            grid.dx.min(grid.dz),
            10.0 * grid.width().max(grid.depth()),
        )?;
        let count = Lattice::new(grid, spacing).count();
        invalid::require(count <= MOST_BACKGROUND_RBFS, "background_spacing", || {
            format!("gives {count} RBFs, over the limit of {MOST_BACKGROUND_RBFS}; use a wider one")
        })
    }
}
