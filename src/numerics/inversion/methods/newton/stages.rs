//! NewtonPls's schedule: continuation in frequency and in the Heaviside's width.

use std::sync::Arc;

use super::search::{Scales, Search};
use super::tuning::stages::*;
use crate::helmholtz::{Medium, Plan};
use crate::invalid::Invalid;
use crate::inversion::curvature::FREQUENCIES;
use crate::inversion::noise::{Levels, mask_outliers, weigh_by_noise};
use crate::inversion::{Error, Misfit, Problem, Stop};
use crate::levelset::without_ripples;
use crate::model::Grid;

/// What a stage is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Finds the bodies, from a few frequencies.
    Outline,
    /// Seeks the base of thick salt, and the sediment's layering.
    Deepen,
    /// Seeks the base again, with the evidence of more frequencies.
    Review,
    /// Adds the evidence of all frequencies, in a search that does not deepen.
    Confirm,
    /// Places the boundary to the cell.
    Sharpen,
}

#[derive(Debug, Clone)]
pub(super) struct Stage {
    pub purpose: Purpose,
    /// Those that span the range come first, as the Gauss-Newton matrix samples them.
    pub frequencies: Vec<f64>,
    /// The Heaviside's ε, in wavelengths.
    width: f64,
    /// The first stage begins in double precision, so that its first misfit repeats tightly.
    is_first: bool,
    /// Whether its waves may travel on fewer rows than the grid has. It pays in the long search for the
    /// base, up to the last stage, which needs every cell.
    may_stretch: bool,
}

/// The stages for the frequencies of all `bands`, with those that seek the base if it `deepens`.
pub(super) fn stages(bands: &[Vec<f64>], deepens: bool) -> Vec<Stage> {
    let mut all = bands.concat();
    all.sort_by(f64::total_cmp);
    all.dedup();
    let count_up_to =
        |highest: f64| all.partition_point(|&frequency| frequency <= FREQUENCY_STEP * highest);
    let mut count = count_up_to(all[0]).min(FREQUENCIES);
    let mut stages = vec![Stage {
        purpose: Purpose::Outline,
        frequencies: spanning(&all[..count], FREQUENCIES),
        width: WIDTHS[0],
        is_first: true,
        may_stretch: false,
    }];
    while count < all.len() {
        count = count_up_to(all[count - 1]).max(count + 1);
        stages.push(Stage {
            purpose: Purpose::Outline,
            frequencies: spanning(&all[..count], FREQUENCIES),
            width: WIDTHS[1],
            is_first: false,
            may_stretch: deepens,
        });
    }
    let few = spanning(&all, FREQUENCIES);
    let after_few = |mut others: Vec<f64>| {
        others.retain(|frequency| !few.contains(frequency));
        [&few[..], &others].concat()
    };
    let frequencies = after_few(all.clone());
    let middle = match deepens {
        true => vec![
            (Purpose::Deepen, few.clone()),
            (Purpose::Review, after_few(spanning(&all, REVIEWED))),
        ],
        false => vec![(Purpose::Confirm, frequencies.clone())],
    };
    stages.extend(middle.into_iter().map(|(purpose, frequencies)| Stage {
        purpose,
        frequencies,
        width: WIDTHS[2],
        is_first: false,
        may_stretch: deepens,
    }));
    stages.push(Stage {
        purpose: Purpose::Sharpen,
        frequencies,
        width: 0.0,
        is_first: false,
        may_stretch: false,
    });
    stages
}

/// At `most` so many of these ascending frequencies, from end to end.
fn spanning(frequencies: &[f64], most: usize) -> Vec<f64> {
    let pick = |i| frequencies[i * (frequencies.len() - 1) / (most - 1)];
    let mut chosen: Vec<f64> = (0..most).map(pick).collect();
    chosen.dedup();
    chosen
}

impl Stage {
    /// The stage's lengths, in sediment of this mean `velocity`.
    pub fn scales(&self, grid: &Grid, velocity: f64) -> Scales {
        let wavelength =
            velocity * self.frequencies.len() as f64 / self.frequencies.iter().sum::<f64>();
        let cell = grid.dx.max(grid.dz);
        let is_final = self.purpose == Purpose::Sharpen;
        let spacing = if is_final {
            0.99 * cell
        } else {
            (1.9 * cell).max(SPACING * wavelength)
        };
        let holds_contests = matches!(self.purpose, Purpose::Deepen | Purpose::Review);
        let spacing = spacing
            * if holds_contests {
                DEEPENING_SPACING
            } else {
                1.0
            };
        Scales {
            wavelength,
            width: cell.max(self.width * wavelength),
            spacing,
            smoothing: (0.15 * wavelength).max(cell),
            is_final,
        }
    }

    /// The stage's misfit, weighted by the noise that shows in this `model`, and the number of
    /// outliers that it masks. Further frequencies only average the noise, so confirming and
    /// reviewing do without them if there is next to none.
    pub fn misfit<'p>(
        &self,
        problem: &'p Problem,
        plan: &Arc<Plan>,
        model: Medium<'_>,
    ) -> Result<(Misfit<'p>, usize), Invalid> {
        let weighted = |frequencies| self.weighted(problem, plan, frequencies, model);
        let adds_evidence = matches!(self.purpose, Purpose::Confirm | Purpose::Review);
        if adds_evidence && self.frequencies.len() > FREQUENCIES {
            let (few, outliers, levels) = weighted(&self.frequencies[..FREQUENCIES])?;
            if levels.is_nearly_noiseless() {
                return Ok((few, outliers));
            }
        }
        let (misfit, outliers, _) = weighted(&self.frequencies)?;
        Ok((misfit, outliers))
    }

    /// The same at these `frequencies`, with its levels. Most data are noisy, so it looks at them in
    /// single precision and on stretched rows, and starts over without either if they prove clean.
    fn weighted<'p>(
        &self,
        problem: &'p Problem,
        plan: &Arc<Plan>,
        frequencies: &[f64],
        model: Medium<'_>,
    ) -> Result<(Misfit<'p>, usize, Levels), Invalid> {
        let mut allows_single = !self.is_first && !problem.fit.double_precision;
        let highest = frequencies.iter().copied().fold(0.0, f64::max);
        let mut stretched = (allows_single && self.may_stretch)
            .then(|| {
                plan.stretched(&problem.survey, model.m, highest)
                    .map(Arc::new)
            })
            .flatten();
        loop {
            let mut misfit =
                Misfit::with_plan(problem, stretched.as_ref().unwrap_or(plan), frequencies)?;
            if allows_single {
                misfit.allow_single_precision();
            }
            let outliers = mask_outliers(&mut misfit, model);
            weigh_by_noise(&mut misfit, model);
            let levels = Levels::at(&mut misfit, model);
            if !(allows_single && is_clean(&levels, &misfit)) {
                return Ok((misfit, outliers, levels));
            }
            (allows_single, stretched) = (false, None);
        }
    }

    /// Runs the stage for about `iterations` steps at most.
    pub fn run(&self, search: &mut Search<'_, '_>, iterations: usize) -> Result<Stop, Error> {
        search.unknowns.phi = search.reinitialised(search.unknowns.phi.clone());
        search.reweigh();
        search.record()?;
        if self.is_first && !is_clean(&search.levels, &search.misfit) {
            search.misfit.allow_single_precision();
        }
        match self.purpose {
            Purpose::Sharpen => sharpen(search, iterations),
            Purpose::Deepen => search.deepen(iterations).map(|()| Stop::Converged),
            Purpose::Review => search.review(iterations).map(|()| Stop::Converged),
            purpose => explore(search, iterations, purpose == Purpose::Confirm),
        }
    }
}

/// Whether the data are too [clean](CLEAN) for single precision.
fn is_clean(levels: &Levels, misfit: &Misfit<'_>) -> bool {
    levels.noise_misfit() < CLEAN * misfit.of_zero_data()
}

/// Alternates topology moves and steps of the boundary, until a whole round gains little.
fn explore(search: &mut Search<'_, '_>, iterations: usize, may_swell: bool) -> Result<Stop, Error> {
    while search.steps < iterations {
        let before = search.data_misfit();
        search.nucleate();
        let stop = search.descend(ROUND.min(iterations - search.steps), 0.01)?;
        search.prune();
        let worthwhile = (WORTHWHILE.0 * search.levels.excess_misfit())
            .max(WORTHWHILE.1 * search.levels.white_equivalent());
        if before - search.data_misfit() <= worthwhile
            && !(may_swell && search.swell()? > worthwhile)
        {
            return Ok(if stop == Stop::Iterations {
                Stop::Converged
            } else {
                stop
            });
        }
    }
    Ok(Stop::Iterations)
}

fn sharpen(search: &mut Search<'_, '_>, iterations: usize) -> Result<Stop, Error> {
    search.perimeter *= FINAL_PERIMETER;
    let stop = search.descend(iterations.min(SHARPENING), 0.003)?;
    search.prune();
    search.reweigh();
    if search.levels.is_nearly_noiseless() && search.match_cells()? {
        return Ok(Stop::Converged);
    }
    search.reweigh();
    // The errors of the modelling ripple the boundary.
    let distances = search.reinitialised(search.unknowns.phi.clone());
    let mut boundary = without_ripples(&search.grid(), &distances);
    // Sampling takes the residual for noise, and misleads where it is mostly not.
    if search.levels.excess() < search.levels.noise && search.average_cells()? {
        search.step_media()?;
        // The two estimates err differently, so their mean beats both.
        let sampled = search.reinitialised(search.unknowns.phi.clone());
        for (phi, sampled) in boundary.iter_mut().zip(sampled) {
            *phi = 0.5 * (*phi + sampled);
        }
    }
    search.unknowns.phi = boundary;
    Ok(stop)
}
