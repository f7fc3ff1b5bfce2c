//! The share of a run that is done. Stages end when they gain little, so it is a guess from how long they usually take.

use super::stages::{Purpose, Stage};

/// What a stage usually takes.
struct Usual {
    /// Its time, beside that of the others.
    time: f64,
    /// How often it reports to the observer, which fits and images do at each iteration.
    reports: f64,
}

impl Usual {
    fn of(stage: &Stage) -> Self {
        let (time, reports) = match stage.row.purpose {
            Purpose::Floor | Purpose::Trend => (1.0, 300.0),
            Purpose::Top => (2.0, 650.0),
            Purpose::Base => (5.0, 900.0),
            Purpose::Anneal => (4.0, 850.0),
            Purpose::Harden => (1.0, 80.0),
            Purpose::Deepen | Purpose::Review => (1.0, 50.0),
            Purpose::Outline | Purpose::Confirm | Purpose::FloorAgain | Purpose::Sharpen => {
                (1.0, 12.0)
            }
        };
        Self { time, reports }
    }
}

/// The share that is done after so many `reports` of the stage with this `index`.
pub(super) fn share_done(stages: &[Stage], index: usize, reports: usize) -> f64 {
    let time = |stages: &[Stage]| stages.iter().map(|it| Usual::of(it).time).sum::<f64>();
    let own = Usual::of(&stages[index]);
    // It rises evenly at first, and slows down so that no stage passes its end.
    let of_stage = (reports as f64 / own.reports).tanh();
    (time(&stages[..index]) + own.time * of_stage) / time(stages)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inversion::methods::newton::NewtonPls;
    use crate::inversion::methods::newton::stages::stages;

    #[test]
    fn a_long_search_for_the_base_still_advances_and_never_passes_its_end() {
        let settings = NewtonPls {
            background_spacing: Some(900.0),
            ..NewtonPls::default()
        };
        let stages = &stages(&[vec![3.0, 4.0]], &[settings]);
        let is_base = |it: &Stage| it.row.purpose == Purpose::Base;
        let base = stages.iter().position(is_base).unwrap();
        let done = |reports| share_done(stages, base, reports);
        assert!(done(1500) - done(1000) > 0.03);
        assert_eq!(done(1_000_000), share_done(stages, base + 1, 0));
        assert_eq!(share_done(stages, stages.len() - 1, 1_000_000), 1.0);
    }
}
