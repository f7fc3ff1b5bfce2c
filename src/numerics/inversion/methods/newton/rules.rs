//! What differs between the search that grows salt from seeds, and that which starts from a picked top.

use super::tuning::layering;

/// The priors of a stage, and how it makes and judges its rivals.
#[derive(Debug)]
pub(super) struct Rules {
    /// The priors count the unexplained misfit this many times, and as no less than this share of the data's power.
    pub weight_of_excess: f64,
    pub least_excess: f64,
    /// They hold a faster background this many times as firmly as a slower one.
    pub speeding_up: f64,
    /// Their price on a jump of the layering, as a share of the misfit.
    pub layering_jump: f64,
    pub imaging: Imaging,
    /// The price of a picked base's length, as a thickness of full reflection in wavelengths.
    pub base_price: f64,
    /// The most steps in which a rival settles.
    pub rival_steps: usize,
}

/// What an image fits.
#[derive(Debug, Clone, Copy)]
pub(super) enum Imaging {
    /// The slowness at each node. That suits a known sediment too.
    Pixels,
    /// The sediment and the share of salt.
    Relaxed,
}

pub(super) const USUAL: Rules = Rules {
    weight_of_excess: 1.0,
    least_excess: 0.0,
    speeding_up: 1.0,
    layering_jump: 0.0,
    imaging: Imaging::Pixels,
    base_price: 0.01,
    rival_steps: 20,
};

/// Under a picked top, rivals differ by less than the sediment's unmodelled detail, and salt or a fast background would stand
/// in for that. So the priors are stronger. Salt seals the sediment under it, which is therefore more often slow than fast.
pub(super) const STRICT: Rules = Rules {
    weight_of_excess: 4.0,
    least_excess: 0.003,
    speeding_up: 6.0,
    layering_jump: layering::RECIPE.sediment_jump,
    imaging: Imaging::Relaxed,
    base_price: 0.015,
    rival_steps: 14,
};
