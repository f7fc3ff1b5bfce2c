//! Tables as a LaTeX document for pdfLaTeX.

use super::{MAX_UNWRAPPED, Table, printable};
use crate::report::numbers::rounded;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[a4paper, landscape, margin=15mm]{geometry}
\usepackage{lmodern, booktabs, longtable}
\setlength{\LTcapwidth}{0.8\textwidth}
\setlength{\tabcolsep}{4pt}
\begin{document}
";

pub(super) fn document(title: &str, tables: &[Table]) -> String {
    let tables: String = tables.iter().map(Table::latex).collect();
    format!(
        "{PREAMBLE}\\section*{{{}}}\n\\footnotesize\n{tables}\n\\end{{document}}\n",
        escape(title)
    )
}

impl Table {
    fn latex(&self) -> String {
        let plain = self.lines(str::to_owned, rounded);
        let align = |(column, numeric): (usize, bool)| match numeric {
            true => "r",
            false
                if plain
                    .iter()
                    .any(|cells| cells[column].len() > MAX_UNWRAPPED) =>
            {
                "p{0.4\\textwidth}"
            }
            false => "l",
        };
        let columns: String = self.numeric().into_iter().enumerate().map(align).collect();
        let mut lines = self
            .lines(escape, number)
            .into_iter()
            .map(|cells| cells.join(" & ") + " \\\\\n");
        let heading = format!("\\toprule\n{}\\midrule\n", lines.next().unwrap_or_default());
        let rows: String = lines.collect();
        let (title, caption) = (escape(&self.title), escape(&self.caption));
        format!(
            "\n\\begin{{longtable}}{{{columns}}}\n\\caption{{{title}. {caption}}} \\\\\n\
             {heading}\\endfirsthead\n{heading}\\endhead\n{rows}\\bottomrule\n\\end{{longtable}}\n"
        )
    }
}

fn number(value: f64) -> String {
    let text = rounded(value);
    match text.split_once('e') {
        Some((digits, power)) => format!("${digits} \\times 10^{{{power}}}$"),
        None => format!("${text}$"),
    }
}

/// A character that pdfLaTeX's fonts lack is spelt as its code point.
fn escape(text: &str) -> String {
    let escaped = |character: char| match character {
        '\\' => r"\textbackslash{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '`' => r"\textasciigrave{}".to_owned(),
        '²' => r"\textsuperscript{2}".to_owned(),
        '±' => r"$\pm$".to_owned(),
        '×' => r"$\times$".to_owned(),
        '–' => r"\textendash{}".to_owned(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        // Bare, these could form a ligature, or be read as an argument of the line break before.
        '[' | ']' | '*' | '<' | '>' => format!("{{{character}}}"),
        ' '..='~' => character.to_string(),
        'À'..='ž' if !"ĦħĸĿŀŉŦŧ".contains(character) => character.to_string(),
        _ => format!("{{[}}U+{:04X}{{]}}", u32::from(character)),
    };
    let text: String = printable(text).chars().map(escaped).collect();
    text.replace("--", "-{}-")
}
