//! The bases of the salt that a map of its probability states, each with an interval.

use crate::model::Grid;

/// An interval runs from where salt is this likely to where sediment is.
const SURE: f64 = 0.95;

/// Where the probability falls through a half, going down one column. Depths are in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Base {
    pub column: usize,
    pub depth: f64,
    pub shallowest: f64,
    pub deepest: f64,
}

impl Base {
    /// Column by column, from the top down. Salt that reaches the bottom, but not surely, has a base there.
    pub fn all(grid: &Grid, probability: &[f64]) -> Vec<Self> {
        let of_column = |column: usize| {
            let values = Vec::from_iter(probability[column..].iter().step_by(grid.nx).copied());
            let ends_salt = |&row: &usize| match values.get(row + 1) {
                Some(&under) => values[row] >= 0.5 && under < 0.5,
                None => (0.5..SURE).contains(&values[row]),
            };
            let base = |row: usize| {
                let [shallowest, depth, deepest] =
                    rows_of_base(&values, row).map(|it| it * grid.dz);
                Self {
                    column,
                    depth,
                    shallowest,
                    deepest,
                }
            };
            Vec::from_iter((0..grid.nz).filter(ends_salt).map(base))
        };
        (0..grid.nx).flat_map(of_column).collect()
    }

    /// The text of `base.csv`.
    pub fn csv(grid: &Grid, probability: &[f64]) -> String {
        let line = |it: &Self| {
            let x = it.column as f64 * grid.dx;
            format!("{x},{},{},{}\n", it.depth, it.shallowest, it.deepest)
        };
        let lines = String::from_iter(Self::all(grid, probability).iter().map(line));
        format!("x,depth,shallowest,deepest\n{lines}")
    }
}

/// The interval's top, the base and the interval's bottom, in rows, for salt that ends in the row `last`. An interval that
/// meets no sure node ends with that body, or at the next.
fn rows_of_base(values: &[f64], last: usize) -> [f64; 3] {
    // Where the values pass a level between a row and the next.
    let passing = |row: usize, level: f64| match values.get(row + 1) {
        Some(under) => row as f64 + (values[row] - level) / (values[row] - under),
        None => row as f64,
    };
    let above = (0..=last).rfind(|&row| !(0.5..SURE).contains(&values[row]));
    let shallowest = above.map_or(0.0, |row| passing(row, values[row].clamp(0.5, SURE)));
    let is_settled = |&row: &usize| values[row] <= 1.0 - SURE || values[row] >= 0.5;
    let deepest = match (last + 1..values.len()).find(is_settled) {
        Some(row) => passing(row - 1, values[row].clamp(1.0 - SURE, 0.5)),
        None => (values.len() - 1) as f64,
    };
    [shallowest, passing(last, 0.5), deepest]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bases(column: &[f64]) -> Vec<[f64; 3]> {
        let grid = Grid {
            nx: 1,
            nz: column.len(),
            dx: 100.0,
            dz: 100.0,
        };
        let depths = |it: Base| [it.shallowest, it.depth, it.deepest].map(f64::round);
        Base::all(&grid, column).into_iter().map(depths).collect()
    }

    #[test]
    fn an_interval_runs_from_sure_salt_to_sure_sediment() {
        assert_eq!(bases(&[0.0, 1.0, 0.0]), [[105.0, 150.0, 195.0]]);
        let blurred = [0.0, 1.0, 0.9, 0.7, 0.3, 0.1, 0.0];
        assert_eq!(bases(&blurred), [[150.0, 350.0, 550.0]]);
    }

    #[test]
    fn an_interval_without_a_sure_end_stops_at_the_next_boundary() {
        let stacked = [0.3, 0.7, 0.3, 0.7, 1.0, 0.4];
        assert_eq!(
            bases(&stacked),
            [[50.0, 150.0, 250.0], [408.0, 483.0, 500.0]]
        );
    }

    #[test]
    fn a_root_has_a_base_only_if_it_is_in_doubt() {
        assert!(bases(&[0.0, 1.0, 1.0]).is_empty());
        assert_eq!(bases(&[0.0, 1.0, 0.75]), [[120.0, 200.0, 200.0]]);
    }
}
