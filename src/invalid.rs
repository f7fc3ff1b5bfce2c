//! The error for a value that the numerics cannot work with, and the checks that raise it.

/// A setting or input that the numerics refuse.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("`{field}` {reason}")]
#[non_exhaustive]
pub struct Invalid {
    /// The field, as an experiment file spells it.
    pub field: &'static str,
    /// What is wrong, worded to follow the field's name.
    pub reason: String,
}

/// Fails with `reason` unless `condition` holds.
pub(crate) fn require(
    condition: bool,
    field: &'static str,
    reason: impl FnOnce() -> String,
) -> Result<(), Invalid> {
    if condition {
        return Ok(());
    }
    Err(Invalid {
        field,
        reason: reason(),
    })
}

pub(crate) fn finite(field: &'static str, value: f64) -> Result<(), Invalid> {
    require(value.is_finite(), field, || {
        format!("must be a finite number, but is {value}")
    })
}

pub(crate) fn positive(field: &'static str, value: f64) -> Result<(), Invalid> {
    require(value.is_finite() && value > 0.0, field, || {
        format!("must be positive and finite, but is {value}")
    })
}

pub(crate) fn within<T: PartialOrd + std::fmt::Display>(
    field: &'static str,
    value: T,
    least: T,
    most: T,
) -> Result<(), Invalid> {
    require(least <= value && value <= most, field, || {
        format!("must lie between {least} and {most}, but is {value}")
    })
}

/// Accepts what rock, water or air could have, in m/s.
pub(crate) fn velocity(field: &'static str, value: f64) -> Result<(), Invalid> {
    positive(field, value)?;
    require(value >= 20.0, field, || {
        format!("is {value}, which looks like km/s; velocities are in m/s")
    })?;
    within(field, value, 20.0, 30_000.0)
}
