//! Tables as HTML.

use super::{Table, printable};
use crate::report::numbers::rounded;

impl Table {
    /// A heading, the caption and the table.
    pub fn html(&self) -> String {
        let numeric = self.numeric();
        let row = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cell = |(cell, &numeric): (&String, &bool)| {
                let class = if numeric { " class=\"number\"" } else { "" };
                format!("<{tag}{class}>{cell}</{tag}>")
            };
            format!(
                "<tr>{}</tr>\n",
                cells.iter().zip(&numeric).map(cell).collect::<String>()
            )
        };
        let rows: String = self
            .lines(escape, rounded)
            .iter()
            .enumerate()
            .map(row)
            .collect();
        let heading = section(&self.title, &self.caption);
        format!("{heading}<div class=\"wide\"><table>\n{rows}</table></div>\n")
    }
}

/// A heading with a paragraph under it.
pub(in crate::report) fn section(title: &str, caption: &str) -> String {
    format!("<h2>{}</h2>\n<p>{}</p>\n", escape(title), escape(caption))
}

/// `text` as it may stand in an element or in a quoted attribute.
pub(in crate::report) fn escape(text: &str) -> String {
    let escaped = |character| match character {
        '&' => "&amp;".to_owned(),
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '"' => "&quot;".to_owned(),
        '\'' => "&#39;".to_owned(),
        _ => character.to_string(),
    };
    printable(text).chars().map(escaped).collect()
}
