//! NewtonPls's schedule: continuation in frequency and in the Heaviside's width.

use std::sync::Arc;

use super::curvature::FREQUENCIES;
use super::search::{Scales, Search};
use crate::helmholtz::Plan;
use crate::invalid::Invalid;
use crate::inversion::noise::Levels;
use crate::inversion::{Error, Misfit, Problem, Stop};
use crate::levelset::without_ripples;
use crate::model::Grid;

/// The ratio of the highest frequencies of successive stages.
const FREQUENCY_STEP: f64 = 1.3;
/// Gauss-Newton steps between topology moves.
const ROUND: usize = 4;
/// The Heaviside's ε in wavelengths: in the first stage, in later outlines, and on confirming. A
/// blurred edge reflects little, so a wrong base holds the search less firmly.
const WIDTHS: [f64; 3] = [0.2, 0.15, 0.12];
/// The distance between RBFs in wavelengths, until the last stage puts one on every node.
const SPACING: f64 = 0.2;
/// What a round must gain: a share of the misfit above the noise, and a number of noise variances.
const WORTHWHILE: (f64, f64) = (0.04, 30.0);
/// The most steps of the last stage; more would fit the grid's own errors.
const SHARPENING: usize = 10;
/// The perimeter's weight in the last stage, relative to the earlier ones, which must stay free to
/// grow new parts.
const FINAL_PERIMETER: f64 = 2.5;

/// In each stage that deepens, the share of salt whose lack marks the base. The lower finds weak
/// bases, and the higher leaves stems open.
const THRESHOLDS: [f64; 2] = [0.2, 0.3];
/// How much further apart the RBFs are meanwhile, which keeps deep boundaries smooth.
const DEEPENING_SPACING: f64 = 1.8;

/// What a stage is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Finds the bodies, from a few frequencies.
    Outline,
    /// Seeks the base of thick salt.
    Deepen { threshold: f64 },
    /// Adds the evidence of all frequencies.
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
        frequencies: spanning(&all[..count]),
        width: WIDTHS[0],
    }];
    while count < all.len() {
        count = count_up_to(all[count - 1]).max(count + 1);
        stages.push(Stage {
            purpose: Purpose::Outline,
            frequencies: spanning(&all[..count]),
            width: WIDTHS[1],
        });
    }
    let mut frequencies = spanning(&all[..count]);
    // Each has frequencies of its own, so that the noise that misled one is not in the next.
    for (turn, threshold) in THRESHOLDS.into_iter().enumerate().filter(|_| deepens) {
        let others = all
            .iter()
            .filter(|it| turn == 0 || count < 2 * FREQUENCIES || !frequencies.contains(it));
        stages.push(Stage {
            purpose: Purpose::Deepen { threshold },
            frequencies: spanning(&Vec::from_iter(others.copied())),
            width: WIDTHS[2],
        });
    }
    all.retain(|frequency| !frequencies.contains(frequency));
    frequencies.append(&mut all);
    stages.push(Stage {
        purpose: Purpose::Confirm,
        frequencies: frequencies.clone(),
        width: WIDTHS[2],
    });
    stages.push(Stage {
        purpose: Purpose::Sharpen,
        frequencies,
        width: 0.0,
    });
    stages
}

/// As many of these ascending frequencies as the Gauss-Newton matrix samples, from end to end.
fn spanning(frequencies: &[f64]) -> Vec<f64> {
    let pick = |i| frequencies[i * (frequencies.len() - 1) / (FREQUENCIES - 1)];
    let mut chosen: Vec<f64> = (0..FREQUENCIES).map(pick).collect();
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
        Scales {
            wavelength,
            width: cell.max(self.width * wavelength),
            spacing,
            smoothing: (0.15 * wavelength).max(cell),
            is_final,
        }
    }

    /// The stage's misfit. Further frequencies only average the noise, so confirming does without
    /// them if there is next to none in the model `m`.
    pub fn misfit<'p>(
        &self,
        problem: &'p Problem,
        plan: &Arc<Plan>,
        m: &[f64],
    ) -> Result<Misfit<'p>, Invalid> {
        if self.purpose == Purpose::Confirm && self.frequencies.len() > FREQUENCIES {
            let mut few = Misfit::with_plan(problem, plan, &self.frequencies[..FREQUENCIES])?;
            if Levels::at(&mut few, m).is_nearly_noiseless() {
                return Ok(few);
            }
        }
        Misfit::with_plan(problem, plan, &self.frequencies)
    }

    /// Runs the stage for about `iterations` steps at most.
    pub fn run(&self, search: &mut Search<'_, '_>, iterations: usize) -> Result<Stop, Error> {
        search.unknowns.phi = search.reinitialised(search.unknowns.phi.clone());
        search.reweigh();
        search.record()?;
        match self.purpose {
            Purpose::Sharpen => sharpen(search, iterations),
            Purpose::Deepen { threshold } => {
                search.scales.spacing *= DEEPENING_SPACING;
                search
                    .deepen(threshold, iterations)
                    .map(|()| Stop::Converged)
            }
            purpose => explore(search, iterations, purpose == Purpose::Confirm),
        }
    }
}

/// Alternates topology moves and steps of the boundary, until a whole round gains little.
fn explore(search: &mut Search<'_, '_>, iterations: usize, may_swell: bool) -> Result<Stop, Error> {
    while search.steps < iterations {
        let before = search.data_misfit();
        search.nucleate();
        let stop = search.descend(ROUND.min(iterations - search.steps), 0.01)?;
        search.prune();
        let worthwhile =
            (WORTHWHILE.0 * search.levels.excess_misfit()).max(WORTHWHILE.1 * search.levels.noise);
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
