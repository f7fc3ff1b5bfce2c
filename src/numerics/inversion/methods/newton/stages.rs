//! The table of stages: continuation in frequency and in the Heaviside's width.

use super::rules::{Rules, STRICT, USUAL};
use super::scales::Scales;
use super::settings::NewtonPls;
use super::tuning::stages::*;
use crate::inversion::curvature::FREQUENCIES;
use crate::model::Grid;

/// The stages in their order. A blurred edge reflects little, so the wide ones of the first stages let
/// a wrong base hold the search less firmly. Contests of seeds have their RBFs further apart, which keeps deep
/// boundaries smooth. Under a picked top they do not, as a rugged top that is left unfitted clouds the images. That base is
/// sought on the low frequencies, as rivals cannot settle on the high ones, and on only a few of those, as it takes
/// most of a run's time. The perimeter costs more at the end, when no new part needs to grow.
#[rustfmt::skip]
const TABLE: [Row; 13] = {
    use {Band::*, Purpose::*, Rbfs::*, When::*};
    [
        Row { purpose: Floor,      when: FindingFloor, band: Few,      width: 0.0,  rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Trend,      when: Scanning,     band: Lowest,   width: 0.0,  rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Top,        when: PickingTop,   band: InTurns,  width: 0.0,  rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Base,       when: PickingTop,   band: Low,      width: 0.12, rbfs: Apart(1.0), perimeter: 1.0, rules: &STRICT },
        Row { purpose: Anneal,     when: Annealing,    band: Low,      width: 0.12, rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Harden,     when: Annealing,    band: Many,     width: 0.12, rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Outline,    when: Seeding,      band: Lowest,   width: 0.20, rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Outline,    when: Seeding,      band: Widening, width: 0.15, rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Confirm,    when: NoContests,   band: All,      width: 0.12, rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Deepen,     when: Deepening,    band: Few,      width: 0.12, rbfs: Apart(1.8), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Review,     when: Deepening,    band: Many,     width: 0.12, rbfs: Apart(1.8), perimeter: 1.0, rules: &USUAL },
        Row { purpose: FloorAgain, when: FindingFloor, band: Few,      width: 0.12, rbfs: Apart(1.0), perimeter: 1.0, rules: &USUAL },
        Row { purpose: Sharpen,    when: Always,       band: All,      width: 0.0,  rbfs: EveryCell,  perimeter: 2.5, rules: &USUAL },
    ]
};

#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub purpose: Purpose,
    when: When,
    band: Band,
    /// The Heaviside's ε, in wavelengths. It is never under a cell.
    width: f64,
    rbfs: Rbfs,
    /// The factor on the setting `perimeter`.
    pub perimeter: f64,
    pub rules: &'static Rules,
}

/// Which function of [`algorithm`](super::algorithm) a stage runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Floor,
    Trend,
    Top,
    Base,
    Anneal,
    Harden,
    Outline,
    Confirm,
    Deepen,
    Review,
    FloorAgain,
    Sharpen,
}

#[derive(Debug, Clone, Copy)]
enum When {
    Always,
    FindingFloor,
    Scanning,
    PickingTop,
    Annealing,
    Seeding,
    Deepening,
    NoContests,
}

/// A stage's frequencies. "A few" are as many as the Gauss-Newton matrix samples.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Band {
    /// The lowest few.
    Lowest,
    /// A few that span the low ones.
    Low,
    /// Two sets of a few low ones, which interleave and take turns.
    InTurns,
    /// A few that span a range from the lowest up. The stage repeats while that range widens.
    Widening,
    /// A few that span all.
    Few,
    /// Those, and then more between them.
    Many,
    /// Those few, and then all others.
    All,
}

/// The distance between the RBFs on the boundary.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Rbfs {
    /// This multiple of the usual distance.
    Apart(f64),
    EveryCell,
}

/// A row of the table, for one problem.
#[derive(Debug, Clone)]
pub(super) struct Stage {
    pub row: Row,
    /// Which of the run's [searches](NewtonPls::searches) it belongs to.
    pub search: usize,
    /// Those that span the range come first, as the Gauss-Newton matrix samples the first few.
    pub frequencies: Vec<f64>,
    /// Those that take turns with them, if any do.
    pub others: Vec<f64>,
    /// Whether its waves may travel on a coarser mesh than the grid. That pays in the long search for
    /// the base, but the last stage needs every cell.
    pub may_coarsen: bool,
    pub is_first: bool,
    /// In cells: see [`Scales::slack`].
    slack: f64,
}

/// The stages for the frequencies of all `bands`, search after search. The last stage of each waits until the end, as a
/// checkpoint does not hold all that it leaves.
pub(super) fn stages(bands: &[Vec<f64>], searches: &[NewtonPls]) -> Vec<Stage> {
    let own = |(search, settings)| stages_of_search(bands, settings, search);
    let mut stages = Vec::from_iter(searches.iter().enumerate().flat_map(own));
    stages.sort_by_key(Stage::is_last);
    stages
}

fn stages_of_search(bands: &[Vec<f64>], settings: &NewtonPls, search: usize) -> Vec<Stage> {
    let mut all = bands.concat();
    all.sort_by(f64::total_cmp);
    all.dedup();
    let applies = |row: &Row| match row.when {
        When::Always => true,
        When::FindingFloor => settings.find_floor,
        When::Scanning => settings.scans_trend(),
        When::PickingTop => settings.picks_top(),
        When::Annealing => settings.anneals(),
        When::Seeding => !settings.picks_top(),
        When::Deepening => settings.finds_base() && !settings.picks_top(),
        When::NoContests => !settings.finds_base(),
    };
    let repeats = |row: Row| {
        let is_exact = (row.purpose, row.band) == (Purpose::Outline, Band::Lowest)
            || row.rbfs == Rbfs::EveryCell;
        let stage = move |mut frequencies: Vec<f64>| Stage {
            row,
            search,
            others: match row.band {
                Band::InTurns => frequencies.split_off(frequencies.len().min(FREQUENCIES)),
                _ => Vec::new(),
            },
            frequencies,
            may_coarsen: settings.finds_base() && !is_exact,
            is_first: false,
            slack: settings.background_spacing.map_or(0.0, |_| SLACK),
        };
        row.band.choose(&all).into_iter().map(stage)
    };
    let mut stages = Vec::from_iter(TABLE.into_iter().filter(applies).flat_map(repeats));
    stages[0].is_first = true;
    stages
}

impl Band {
    /// The frequencies of each repeat of a stage, out of `all` in ascending order.
    fn choose(self, all: &[f64]) -> Vec<Vec<f64>> {
        let within_step_of = |top: f64| all.partition_point(|&it| it <= FREQUENCY_STEP * top);
        let widened = |&count: &usize| {
            (count < all.len()).then(|| within_step_of(all[count - 1]).max(count + 1))
        };
        let counts = std::iter::successors(Some(within_step_of(all[0]).min(FREQUENCIES)), widened);
        let ranges = counts.map(|count| spanning(&all[..count], FREQUENCIES));
        let few = spanning(all, FREQUENCIES);
        let low = &all[..all.partition_point(|&it| it <= LOW_RANGE * all[0])];
        let after_few = |others: &[f64]| {
            let others = others.iter().filter(|it| !few.contains(it));
            vec![few.iter().chain(others).copied().collect()]
        };
        match self {
            Self::Lowest => ranges.take(1).collect(),
            Self::Low => vec![spanning(low, FREQUENCIES)],
            Self::InTurns => vec![in_turns(low)],
            Self::Widening => ranges.skip(1).collect(),
            Self::Few => after_few(&[]),
            Self::Many => after_few(&spanning(all, MANY_FREQUENCIES)),
            Self::All => after_few(all),
        }
    }
}

/// A few of these ascending frequencies, and then a few others. With under twice that many, some are in both.
fn in_turns(frequencies: &[f64]) -> Vec<f64> {
    match spanning(frequencies, 2 * FREQUENCIES) {
        few if few.len() <= FREQUENCIES => few,
        all if all.len() < 2 * FREQUENCIES => {
            let parts = [&all[..all.len() - 1], &all[1..]];
            parts.map(|it| spanning(it, FREQUENCIES)).concat()
        }
        all => Vec::from_iter(
            all.iter()
                .step_by(2)
                .chain(all[1..].iter().step_by(2))
                .copied(),
        ),
    }
}

/// At `most` so many of these ascending frequencies, from end to end.
fn spanning(frequencies: &[f64], most: usize) -> Vec<f64> {
    let pick = |i| frequencies[i * (frequencies.len() - 1) / (most - 1)];
    let mut chosen: Vec<f64> = (0..most).map(pick).collect();
    chosen.dedup();
    chosen
}

impl Stage {
    /// Whether it ends its search.
    pub fn is_last(&self) -> bool {
        self.row.purpose == Purpose::Sharpen
    }

    /// Whether it hands on a mere start, for which even clean data need no exact waves.
    pub fn is_rough(&self) -> bool {
        matches!(
            self.row.purpose,
            Purpose::Floor | Purpose::Trend | Purpose::Top
        )
    }

    /// The stage's lengths, in sediment of this mean `velocity`.
    pub fn scales(&self, grid: Grid, velocity: f64) -> Scales {
        let wavelength =
            velocity * self.frequencies.len() as f64 / self.frequencies.iter().sum::<f64>();
        let cell = grid.dx.max(grid.dz);
        Scales {
            grid,
            wavelength,
            width: cell.max(self.row.width * wavelength),
            spacing: match self.row.rbfs {
                Rbfs::Apart(factor) => factor * (LEAST_SPACING * cell).max(SPACING * wavelength),
                Rbfs::EveryCell => FINAL_SPACING * cell,
            },
            slack: self.slack * cell,
            is_final: self.row.rbfs == Rbfs::EveryCell,
        }
    }
}
