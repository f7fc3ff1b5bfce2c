//! What a loss of one's own must offer.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use num_complex::Complex64;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::inversion::Problem;
use crate::survey::Data;

/// A data misfit of one's own, which every built-in method can minimise. The type's fields are its
/// settings, which an experiment file can give and sweep; [`Default`] supplies the others.
///
/// It must be least where the predicted data are the observed. Its scale does not matter.
pub trait LossFunction:
    Debug + Default + Serialize + DeserializeOwned + Send + Sync + RefUnwindSafe + 'static
{
    /// Its name in `loss: Custom(name: ..)`.
    const NAME: &'static str;

    /// Any text that changes whenever its values may. It enters each run's key in the store.
    const VERSION: &'static str;

    /// The loss of a band's data, and for each `predicted` value p its ∂/∂Re p + i ∂/∂Im p. For least
    /// squares, that is the residual. An error ends the run, with this reason.
    ///
    /// Both data have the problem's weights as a factor. Where a weight is zero, both hold the same
    /// negligible number, so that their ratio is 1.
    fn evaluate(&self, predicted: &Data, observed: &Data) -> Result<(f64, Vec<Complex64>), String>;
}

/// A loss with its settings, whatever its type. Every [`LossFunction`] is one.
pub trait AnyLoss: Debug + Send + Sync + RefUnwindSafe {
    /// See [`LossFunction::NAME`].
    fn name(&self) -> &str;

    /// See [`LossFunction::evaluate`].
    fn evaluate(&self, predicted: &Data, observed: &Data) -> Result<(f64, Vec<Complex64>), String>;
}

impl<L: LossFunction> AnyLoss for L {
    fn name(&self) -> &str {
        L::NAME
    }

    fn evaluate(&self, predicted: &Data, observed: &Data) -> Result<(f64, Vec<Complex64>), String> {
        LossFunction::evaluate(self, predicted, observed)
    }
}

impl Problem {
    /// The problem with a `loss` of one's own in the place of its fit's.
    #[must_use]
    pub fn with_loss(mut self, loss: impl LossFunction) -> Self {
        self.own_loss = Some(Arc::new(loss));
        self
    }
}
