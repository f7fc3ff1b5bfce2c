//! Tables as CSV, with exact numbers.

use super::{Cell, Table};
use crate::report::numbers::exact;

impl Table {
    pub(super) fn csv(&self) -> Vec<u8> {
        let field = |cell: &Cell| match cell {
            Cell::Empty => String::new(),
            Cell::Text(text) => escape_formula(text),
            Cell::Number(value) => exact(*value),
            Cell::Spread(spread) => exact(spread.median),
            Cell::Mean(mean) => exact(mean.value),
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |record: Vec<String>| {
            writer
                .write_record(record)
                .expect("columns have one length, and memory takes any write");
        };
        write(
            self.columns
                .iter()
                .map(|(heading, _)| escape_formula(heading))
                .collect(),
        );
        for row in 0..self.row_count() {
            write(
                self.columns
                    .iter()
                    .map(|(_, cells)| field(&cells[row]))
                    .collect(),
            );
        }
        writer.into_inner().expect("memory takes any write")
    }
}

/// `text`, after an apostrophe if a spreadsheet would run it as a formula.
pub(in crate::report) fn escape_formula(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    format!("{}{text}", if is_formula { "'" } else { "" })
}
