//! Tables as HTML.

use super::{MAX_UNWRAPPED, Table, printable};
use crate::report::numbers::rounded;

impl Table {
    /// A heading, the caption and the table.
    pub fn html(&self) -> String {
        let numeric = self.numeric();
        let row = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cells = cells.iter().zip(&numeric);
            let cells: String = cells
                .map(|(text, &numeric)| cell(tag, text, numeric))
                .collect();
            format!("<tr>{cells}</tr>\n")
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

/// A number's range or unit goes on a second line, and only long text wraps.
fn cell(tag: &str, text: &str, numeric: bool) -> String {
    match text.split_once(" (") {
        Some((number, aside)) if numeric => {
            format!("<{tag} class=\"number\">{number} <small>({aside}</small></{tag}>")
        }
        _ if numeric => format!("<{tag} class=\"number\">{text}</{tag}>"),
        _ if text.len() > MAX_UNWRAPPED => format!("<{tag} class=\"long\">{text}</{tag}>"),
        _ => format!("<{tag}>{text}</{tag}>"),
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
