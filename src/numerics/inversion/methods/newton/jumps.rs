//! The prices on jumps of the sediment and of the share of salt: total variation, for fields without a unit.

use super::tuning::jumps::*;
use crate::inversion::methods::penalties::add_variation;
use crate::model::Grid;

/// The price of a `change` of the sediment in ln v, if a jump by one all along the section costs `price`. It sets the
/// `slopes`, which must be zero or empty. Beds lie flat, so a jump along x costs `bedding` times as much.
pub(super) fn of_sediment(
    grid: &Grid,
    (change, bedding): (&[f64], f64),
    price: f64,
    slopes: &mut [f64],
) -> f64 {
    let bedded = grid.squeezed(bedding);
    of_field(&bedded, (change, SIZE_OF_SEDIMENT), price, slopes)
}

/// The same for the `share` of salt, whose jumps count alike in all directions.
pub(super) fn of_salt(grid: &Grid, share: &[f64], price: f64, slopes: &mut [f64]) -> f64 {
    of_field(grid, (share, SIZE_OF_SALT), price, slopes)
}

/// `size` is the velocity that one stands for, where the variation's corner is rounded.
fn of_field(grid: &Grid, (field, size): (&[f64], f64), price: f64, slopes: &mut [f64]) -> f64 {
    if price == 0.0 {
        return 0.0;
    }
    let scaled = Vec::from_iter(field.iter().map(|it| size * it));
    let value = add_variation(grid, &scaled, price / grid.width() / size, slopes);
    slopes.iter_mut().for_each(|slope| *slope *= size);
    value
}
