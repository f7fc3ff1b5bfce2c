//! Tables in aligned columns, for a terminal and as Markdown.

use super::{Table, printable};
use crate::report::numbers::rounded;

/// Longer cells stick out of their column, so that one long name does not widen every row.
const MAX_PADDED: usize = 48;

impl Table {
    /// The table for a terminal.
    pub fn text(&self) -> String {
        let lines = self.padded(str::to_owned).into_iter();
        lines
            .map(|cells| cells.join("  ").trim_end().to_owned() + "\n")
            .collect()
    }

    fn markdown(&self) -> String {
        let mut lines = self.padded(escape);
        let rule = |(heading, numeric): (&String, bool)| {
            "-".repeat(heading.chars().count() - 1) + if numeric { ":" } else { "-" }
        };
        lines.insert(1, lines[0].iter().zip(self.numeric()).map(rule).collect());
        let rows: String = lines
            .iter()
            .map(|cells| format!("| {} |\n", cells.join(" | ")))
            .collect();
        format!(
            "\n## {}\n\n{}\n\n{rows}",
            escape(&self.title),
            escape(&self.caption)
        )
    }

    fn padded(&self, escape: impl Fn(&str) -> String) -> Vec<Vec<String>> {
        let mut lines = self.lines(escape, rounded);
        for (column, numeric) in self.numeric().into_iter().enumerate() {
            let longest = lines
                .iter()
                .map(|cells| cells[column].chars().count())
                .max();
            let width = longest.unwrap_or(0).clamp(3, MAX_PADDED);
            for cell in lines.iter_mut().map(|cells| &mut cells[column]) {
                *cell = if numeric {
                    format!("{cell:>width$}")
                } else {
                    format!("{cell:width$}")
                };
            }
        }
        lines
    }
}

pub(super) fn markdown(title: &str, tables: &[Table]) -> String {
    let tables: String = tables.iter().map(Table::markdown).collect();
    format!("# {}\n{tables}", escape(title))
}

fn escape(text: &str) -> String {
    let escaped = |character| match character {
        '<' => "&lt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => format!("\\{character}"),
        _ => character.to_string(),
    };
    printable(text).chars().map(escaped).collect()
}
