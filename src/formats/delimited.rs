//! Tables of numbers in text, as programs and spreadsheets write them.

use super::{Array, Error, count_values, ensure, text};

/// Reads a table of shape (rows, columns).
///
/// Cells are parted by tabs, semicolons, bars, commas or spaces, and may be quoted. A comma that
/// does not part cells is a decimal comma. Titles above the table, comments after `#` or `%`,
/// blank lines, and empty columns on either side are passed over.
pub fn read(bytes: &[u8]) -> Result<Array<f64>, Error> {
    let text = text::decode(bytes);
    ensure!(!text.contains('\0'), "is binary, not a table in text");
    let lines = || {
        let numbered = text.split('\n').zip(1usize..);
        let bare = numbered.map(|(line, number)| (number, without_comment(line)));
        bare.filter(|(_, line)| !line.chars().all(is_filler))
    };
    let last = lines()
        .filter(|(_, line)| line.contains(|c: char| c.is_ascii_digit()))
        .last();
    let mut table = Table::new(last.and_then(|(_, line)| delimiter_of(line)));
    for (number, line) in lines() {
        table.push(number, line)?;
    }
    let Some(first) = table.first else {
        return Err(Error::Content("holds no rows of numbers".into()));
    };
    let shape = vec![table.values.len() / first.width, first.width];
    Ok(Array {
        shape,
        values: table.values,
    })
}

fn without_comment(line: &str) -> &str {
    if line.trim_start().starts_with('%') {
        return "";
    }
    line.split_once('#').map_or(line, |(before, comment)| {
        // A spreadsheet's #N/A or #DIV/0! is a broken cell, which must not hide the rest of its row.
        let word = comment.split(is_filler).next().unwrap_or_default();
        let broken = ["N/A", "NV"].contains(&word)
            || (word.starts_with(char::is_uppercase) && word.ends_with(['!', '?']));
        if broken { line } else { before }
    })
}

fn is_filler(character: char) -> bool {
    character.is_whitespace() || ",;|\"\u{feff}".contains(character)
}

/// What parts the cells of a row; `None` for runs of spaces.
fn delimiter_of(line: &str) -> Option<char> {
    let unquoted: String = line.trim().split('"').step_by(2).collect();
    let spaced = |cell: &str| cell.trim().contains(' ');
    let mark = [';', '|', '\t']
        .into_iter()
        .find(|&mark| unquoted.contains(mark));
    // In `1,5 2,5` the spaces part the cells, and in `1, 5, 2` the commas do.
    mark.or((unquoted.contains(',') && !unquoted.split(',').any(spaced)).then_some(','))
}

struct Table {
    delimiter: Option<char>,
    first: Option<FirstRow>,
    values: Vec<f64>,
}

/// The row that all others must match.
#[derive(Clone, Copy)]
struct FirstRow {
    line: usize,
    margin: usize,
    width: usize,
}

impl Table {
    fn new(delimiter: Option<char>) -> Self {
        Self {
            delimiter,
            first: None,
            values: Vec::new(),
        }
    }

    fn push(&mut self, line: usize, text: &str) -> Result<(), Error> {
        let cells = self.cells(text);
        let margin = cells.iter().take_while(|cell| cell.is_empty()).count();
        if self.first.is_none() && is_title(&cells[margin..]) {
            return Ok(());
        }
        let width = cells.len() - margin;
        let first = *self.first.get_or_insert(FirstRow {
            line,
            margin,
            width,
        });
        let skipped = margin.min(first.margin);
        for (cell, column) in cells.iter().zip(1usize..).skip(skipped) {
            ensure!(!cell.is_empty(), "line {line}, column {column} is empty");
            let value = number(cell).filter(|value| value.is_finite());
            ensure!(
                value.is_some(),
                "line {line}, column {column} holds {}, which is not a finite number",
                text::excerpt(cell)
            );
            self.values.extend(value);
        }
        ensure!(
            (margin, width) == (first.margin, first.width),
            "line {line} has {width} numbers from column {}, but line {} has {} from column {}",
            margin + 1,
            first.line,
            first.width,
            first.margin + 1
        );
        count_values(&[self.values.len() / width, width]).map(drop)
    }

    /// The cells of a line without their quotes, up to the last that is not empty.
    fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let mut quoted = false;
        let parts = line.split(|character: char| {
            quoted ^= character == '"';
            !quoted
                && self
                    .delimiter
                    .map_or(character.is_ascii_whitespace(), |mark| mark == character)
        });
        let mut cells: Vec<&str> = parts
            .filter(|cell| self.delimiter.is_some() || !cell.is_empty())
            .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == '"'))
            .collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }
}

/// A row that is mostly numbers is data with a mistake in it, and must not pass as a title.
fn is_title(cells: &[&str]) -> bool {
    let is_data = |cell: &&&str| {
        number(cell).is_some()
            || cell
                .split([' ', '\t', ',', ';', '|'])
                .filter_map(number)
                .nth(2)
                .is_some()
    };
    2 * cells.iter().filter(is_data).count() <= cells.len()
}

/// Reads `1500.5`, `1500,5`, `1.500,5`, `1,500.5`, `1'500.5` and Fortran's `1.5005D3` alike.
fn number(cell: &str) -> Option<f64> {
    if let Ok(plain) = cell.parse() {
        return Some(plain);
    }
    let grouping = match (cell.rfind(','), cell.rfind('.')) {
        (Some(comma), Some(point)) if comma < point => Some(','),
        (Some(_), Some(_)) => Some('.'),
        _ => None,
    };
    let is_grouping = |c: char| Some(c) == grouping || "' \u{a0}\u{202f}\u{2019}".contains(c);
    let digits = |group: &str| group.chars().take_while(char::is_ascii_digit).count();
    let mut groups = cell.split(is_grouping);
    let leading = groups.next()?;
    let in_thousands = groups.all(|group| digits(group) == 3 && digits(leading) <= 3);
    let plain = cell.chars().filter(|&c| !is_grouping(c)).map(|c| match c {
        ',' => '.',
        'D' | 'd' => 'e',
        '\u{2212}' => '-',
        other => other,
    });
    plain
        .collect::<String>()
        .parse()
        .ok()
        .filter(|_| in_thousands)
}
