//! The table of stages: continuation in frequency and in the Heaviside's width.

use super::scales::Scales;
use super::tuning::stages::*;
use crate::inversion::curvature::FREQUENCIES;
use crate::model::Grid;

/// The stages in their order. A blurred edge reflects little, so the wide ones of the first stages let
/// a wrong base hold the search less firmly. Contests have their RBFs further apart, which keeps deep
/// boundaries smooth. The perimeter costs more at the end, when no new part needs to grow.
#[rustfmt::skip]
const TABLE: [Row; 6] = {
    use {Band::*, Purpose::*, Rbfs::*, When::*};
    [
        Row { purpose: Outline, when: Always,      band: Lowest,   width: 0.20, rbfs: Apart(1.0), perimeter: 1.0 },
        Row { purpose: Outline, when: Always,      band: Widening, width: 0.15, rbfs: Apart(1.0), perimeter: 1.0 },
        Row { purpose: Confirm, when: NoContests,  band: All,      width: 0.12, rbfs: Apart(1.0), perimeter: 1.0 },
        Row { purpose: Deepen,  when: FindingBase, band: Few,      width: 0.12, rbfs: Apart(1.8), perimeter: 1.0 },
        Row { purpose: Review,  when: FindingBase, band: Many,     width: 0.12, rbfs: Apart(1.8), perimeter: 1.0 },
        Row { purpose: Sharpen, when: Always,      band: All,      width: 0.0,  rbfs: EveryCell,  perimeter: 2.5 },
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
}

/// Which function of [`algorithm`](super::algorithm) a stage runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Outline,
    Confirm,
    Deepen,
    Review,
    Sharpen,
}

#[derive(Debug, Clone, Copy)]
enum When {
    Always,
    FindingBase,
    NoContests,
}

/// A stage's frequencies. "A few" are as many as the Gauss-Newton matrix samples.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Band {
    /// The lowest few.
    Lowest,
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
    /// Those that span the range come first, as the Gauss-Newton matrix samples the first few.
    pub frequencies: Vec<f64>,
    /// Whether its waves may travel on a coarser mesh than the grid. That pays in the long search for
    /// the base, but the last stage needs every cell.
    pub may_coarsen: bool,
}

/// The stages for the frequencies of all `bands`.
pub(super) fn stages(bands: &[Vec<f64>], finds_base: bool) -> Vec<Stage> {
    let mut all = bands.concat();
    all.sort_by(f64::total_cmp);
    all.dedup();
    let applies = |row: &Row| match row.when {
        When::Always => true,
        When::FindingBase => finds_base,
        When::NoContests => !finds_base,
    };
    let repeats = |row: Row| {
        let may_coarsen = finds_base && row.band != Band::Lowest && row.rbfs != Rbfs::EveryCell;
        (row.band.choose(&all).into_iter()).map(move |frequencies| Stage {
            row,
            frequencies,
            may_coarsen,
        })
    };
    TABLE
        .into_iter()
        .filter(applies)
        .flat_map(repeats)
        .collect()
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
        let after_few = |others: &[f64]| {
            let others = others.iter().filter(|it| !few.contains(it));
            vec![few.iter().chain(others).copied().collect()]
        };
        match self {
            Self::Lowest => ranges.take(1).collect(),
            Self::Widening => ranges.skip(1).collect(),
            Self::Few => after_few(&[]),
            Self::Many => after_few(&spanning(all, MANY_FREQUENCIES)),
            Self::All => after_few(all),
        }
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
    pub fn is_first(&self) -> bool {
        self.row.band == Band::Lowest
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
            is_final: self.row.rbfs == Rbfs::EveryCell,
        }
    }
}
