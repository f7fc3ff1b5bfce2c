//! Tables, and their text as CSV, Markdown, LaTeX, HTML and aligned columns.
//!
//! Cells hold plain text. Each format escapes it on the way out, and nothing else does.

mod csv;
pub(super) mod html;
mod latex;
mod plain;

use std::path::Path;

pub(super) use csv::escape_formula;

use super::Error;
use super::numbers::{Spread, rounded};
use super::statistics::Mean;
use crate::experiment::write_atomically;

/// Longer text than this may wrap, in the formats that can.
const MAX_UNWRAPPED: usize = 60;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) enum Cell {
    #[default]
    Empty,
    Text(String),
    /// A number that readers see rounded, and CSV keeps exact.
    Number(f64),
    /// A median, with the range if the values differ.
    Spread(Spread),
    /// A mean, with the standard deviation if there is one.
    Mean(Mean),
}

impl Cell {
    /// The cell as readers see it, formatted by `text` and `number`.
    fn show(&self, text: impl Fn(&str) -> String, number: impl Fn(f64) -> String) -> String {
        match *self {
            Self::Empty => String::new(),
            Self::Text(ref words) => text(&printable(words)),
            Self::Number(value)
            | Self::Mean(Mean {
                value,
                deviation: None,
            }) => number(value),
            Self::Mean(Mean {
                value,
                deviation: Some(deviation),
            }) => format!("{} {} {}", number(value), text("±"), number(deviation)),
            Self::Spread(Spread { low, median, high }) if rounded(low) == rounded(high) => {
                number(median)
            }
            Self::Spread(Spread { low, median, high }) => {
                format!("{} ({} to {})", number(median), number(low), number(high))
            }
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        if text.is_empty() {
            Self::Empty
        } else {
            Self::Text(text)
        }
    }
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Self {
        value.map_or(Self::Empty, Self::Number)
    }
}

impl From<Option<Spread>> for Cell {
    fn from(spread: Option<Spread>) -> Self {
        spread.map_or(Self::Empty, Self::Spread)
    }
}

/// Columns of one length, each under its heading.
#[derive(Debug, Clone, Default)]
pub(super) struct Table {
    pub title: String,
    /// What a reader needs to know to read it.
    pub caption: String,
    columns: Vec<(String, Vec<Cell>)>,
}

impl Table {
    pub fn new(title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            caption: caption.into(),
            columns: Vec::new(),
        }
    }

    /// Adds a column with a cell for each of `rows`.
    pub fn column<R, C: Into<Cell>>(
        &mut self,
        heading: &str,
        rows: impl IntoIterator<Item = R>,
        cell: impl Fn(R) -> C,
    ) {
        let cells = rows.into_iter().map(|row| cell(row).into());
        self.columns.push((heading.to_owned(), cells.collect()));
    }

    pub fn without_empty_columns(mut self) -> Self {
        self.columns
            .retain(|(_, cells)| cells.iter().any(|cell| *cell != Cell::Empty));
        self
    }

    pub fn row_count(&self) -> usize {
        self.columns.first().map_or(0, |(_, cells)| cells.len())
    }

    /// Keeps the first `most` rows, and says so in the caption.
    pub fn capped(mut self, most: usize) -> Self {
        let count = self.row_count();
        if count > most {
            self.columns
                .iter_mut()
                .for_each(|(_, cells)| cells.truncate(most));
            self.caption += &format!(" These are the first {most} of {count} rows.");
        }
        self
    }

    /// The headings and then each row, as [`Cell::show`] gives them.
    fn lines(
        &self,
        text: impl Fn(&str) -> String,
        number: impl Fn(f64) -> String,
    ) -> Vec<Vec<String>> {
        let headings = self
            .columns
            .iter()
            .map(|(heading, _)| text(&printable(heading)));
        let row = |row: usize| -> Vec<String> {
            self.columns
                .iter()
                .map(|(_, cells)| cells[row].show(&text, &number))
                .collect()
        };
        std::iter::once(headings.collect())
            .chain((0..self.row_count()).map(row))
            .collect()
    }

    /// For each column, whether it holds numbers and so aligns right.
    fn numeric(&self) -> Vec<bool> {
        let is_text = |cell: &Cell| matches!(cell, Cell::Text(_));
        self.columns
            .iter()
            .map(|(_, cells)| !cells.iter().any(is_text))
            .collect()
    }

    pub fn save_csv(&self, path: &Path) -> Result<(), Error> {
        Ok(write_atomically(path, &self.csv())?)
    }
}

/// Writes `tables.md`, and `tables.tex` as a document that compiles by itself.
pub(super) fn save_documents(title: &str, tables: &[Table], folder: &Path) -> Result<(), Error> {
    write_atomically(
        &folder.join("tables.md"),
        plain::markdown(title, tables).as_bytes(),
    )?;
    Ok(write_atomically(
        &folder.join("tables.tex"),
        latex::document(title, tables).as_bytes(),
    )?)
}

/// `text` on one line, without the characters that control a terminal, reverse the writing
/// direction or are illegal in XML.
pub(super) fn printable(text: &str) -> String {
    let is_hidden = |character: char| {
        character.is_control()
            || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_hidden, " ")
}
