//! Responses that several runs need: those of the true model, and of the start.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use num_complex::Complex64;

use super::{Earth, Physics};
use crate::invalid::Invalid;
use crate::model::Grid;
use crate::survey::Survey;

/// The latest responses, within a budget of memory. They are found by all that they depend on, so a memo
/// changes no result. The default keeps none.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Memo {
    budget: usize,
    /// The one that was used last comes first.
    entries: Mutex<VecDeque<Entry>>,
}

#[derive(Debug)]
struct Entry {
    grid: Grid,
    survey: Survey,
    physics: Physics,
    frequencies: Vec<f64>,
    earth: Earth,
    responses: Vec<Vec<Complex64>>,
}

impl Entry {
    fn bytes(&self) -> usize {
        self.earth.bytes() + (8 + 16 * self.frequencies.len()) * self.survey.traces()
    }
}

impl Memo {
    /// A memo of at most so many `bytes`.
    pub fn within(bytes: usize) -> Self {
        Self {
            budget: bytes,
            ..Self::default()
        }
    }

    /// The response at each frequency, for parts that are valid. Two threads that miss at once both compute, as
    /// waiting would be no faster.
    pub(crate) fn responses(
        &self,
        grid: &Grid,
        survey: &Survey,
        physics: &Physics,
        frequencies: &[f64],
        earth: &Earth,
    ) -> Result<Vec<Vec<Complex64>>, Invalid> {
        let is_same = |it: &Entry| {
            (&it.grid, &it.physics, &it.frequencies[..]) == (grid, physics, frequencies)
                && (&it.earth, &it.survey) == (earth, survey)
        };
        let mut entries = self.lock();
        if let Some(entry) = entries
            .iter()
            .position(is_same)
            .and_then(|it| entries.remove(it))
        {
            entries.push_front(entry);
            return Ok(entries[0].responses.clone());
        }
        drop(entries);

        let responses = earth.responses((grid, survey, physics), frequencies)?;
        if self.budget < 16 * frequencies.len() * survey.traces() {
            return Ok(responses);
        }
        let mut entries = self.lock();
        entries.retain(|it| !is_same(it));
        entries.push_front(Entry {
            grid: *grid,
            survey: survey.clone(),
            physics: *physics,
            frequencies: frequencies.to_vec(),
            earth: earth.clone(),
            responses: responses.clone(),
        });
        while entries.iter().map(Entry::bytes).sum::<usize>() > self.budget {
            entries.pop_back();
        }
        Ok(responses)
    }

    /// No entry is left half-made by a panic.
    fn lock(&self) -> MutexGuard<'_, VecDeque<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
