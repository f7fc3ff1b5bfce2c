//! A mean that can be pooled with others.

use serde::{Deserialize, Serialize};

/// A sum, and the number of its terms.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Mean {
    sum: f64,
    /// The number of values.
    pub count: usize,
}

impl Mean {
    /// The mean of these `values`.
    pub fn of(values: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        let mut mean = Self::default();
        values.into_iter().for_each(|it| mean.add(it));
        mean
    }

    /// The mean of the values of all `parts`.
    pub fn pooled(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |all, it| Self {
            sum: all.sum + it.sum,
            count: all.count + it.count,
        })
    }

    /// Counts one more `value`.
    pub fn add(&mut self, value: impl Into<f64>) {
        self.sum += value.into();
        self.count += 1;
    }

    /// `None` without any value.
    pub fn value(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}
