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

impl Invalid {
    /// A refusal of `field`, for a `reason` that is worded to follow its name.
    pub fn new(field: &'static str, reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self { field, reason }
    }

    /// Refuses a `value` outside the `range`, or one that is not a number.
    pub fn unless_within<T: PartialOrd + std::fmt::Display>(
        field: &'static str,
        value: T,
        range: std::ops::RangeInclusive<T>,
    ) -> Result<(), Self> {
        let (least, most) = range.into_inner();
        within(field, value, least, most)
    }
}

/// Fails with `reason` unless `condition` holds.
pub fn require(
    condition: bool,
    field: &'static str,
    reason: impl FnOnce() -> String,
) -> Result<(), Invalid> {
    if condition {
        return Ok(());
    }
    Err(Invalid::new(field, reason()))
}

pub fn finite(field: &'static str, value: f64) -> Result<(), Invalid> {
    require(value.is_finite(), field, || {
        format!("must be a finite number, but is {value}")
    })
}

pub fn positive(field: &'static str, value: f64) -> Result<(), Invalid> {
    require(value.is_finite() && value > 0.0, field, || {
        format!("must be positive and finite, but is {value}")
    })
}

pub fn within<T: PartialOrd + std::fmt::Display>(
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
pub fn velocity(field: &'static str, value: f64) -> Result<(), Invalid> {
    positive(field, value)?;
    require(value >= 20.0, field, || {
        format!("is {value}, which looks like km/s; velocities are in m/s")
    })?;
    within(field, value, 20.0, 30_000.0)
}

/// Accepts what rock or water could have, with room to spare, in kg/m³.
pub fn density(field: &'static str, value: f64) -> Result<(), Invalid> {
    positive(field, value)?;
    require(value >= 30.0, field, || {
        format!("is {value}, which looks like g/cm³; densities are in kg/m³")
    })?;
    within(field, value, 300.0, 10_000.0)
}
