//! The RON parser's errors in our users' words.

use std::ops::Range;

use ron::Error;
use ron::error::{Position, SpannedError};

use crate::experiment::error::unknown;

/// The bytes of `text` at fault, and what is wrong with them.
pub(super) fn explain(error: &SpannedError, text: &str) -> (Range<usize>, String) {
    let end = offset(text, error.span.end);
    let span = match &error.code {
        Error::NoSuchStructField { found, .. } | Error::NoSuchEnumVariant { found, .. } => {
            let start = text[..end].rfind(found.as_str());
            start.map_or(end..end, |start| start..start + found.len())
        }
        _ => end..end,
    };
    let mut message = reword(&error.code);
    if let Some(hint) = hint(&error.code, &text[..end], &text[end..]) {
        message = format!("{message}; {hint}");
    }
    (span, message)
}

/// RON counts lines and characters from 1.
fn offset(text: &str, position: Position) -> usize {
    let lines = text.split_inclusive('\n').take(position.line - 1);
    let line_start: usize = lines.map(str::len).sum();
    let letters = text[line_start..].chars().take(position.col - 1);
    line_start + letters.map(char::len_utf8).sum::<usize>()
}

fn reword(code: &Error) -> String {
    match code {
        Error::NoSuchStructField {
            expected, found, ..
        } => unknown("field", found, expected),
        Error::NoSuchEnumVariant {
            expected, found, ..
        } => unknown("choice", found, expected),
        Error::MissingStructField { field, .. } => format!("the field `{field}` is missing"),
        Error::DuplicateStructField { field, .. } => format!("the field `{field}` is given twice"),
        Error::SuggestRawIdentifier(found) if found.starts_with(|it: char| it.is_numeric()) => {
            "expected a field's name before this number".into()
        }
        Error::SuggestRawIdentifier(found) => format!("`{found}` is no valid name"),
        Error::ExpectedFloat => "expected a number".into(),
        Error::ExpectedInteger | Error::IntegerOutOfBounds | Error::InvalidIntegerDigit { .. } => {
            "expected a whole number, not negative and of sensible size".into()
        }
        Error::ExpectedIdentifier => "expected a name".into(),
        Error::ExpectedMapColon => "expected a colon after the field's name".into(),
        Error::ExpectedString => "expected text in double quotes".into(),
        Error::ExpectedArray => "expected a list in square brackets".into(),
        Error::ExpectedComma => "expected a comma or a closing bracket".into(),
        Error::TrailingCharacters => "expected the value to end here".into(),
        Error::Eof => "the file ends too early: a bracket or a quote is not closed".into(),
        Error::ExceededRecursionLimit => "brackets are nested deeper than the limit of 30".into(),
        other => {
            let text = other.to_string();
            let mut letters = text.chars();
            let first = letters.next().into_iter().flat_map(char::to_lowercase);
            first.chain(letters).collect()
        }
    }
}

/// The likely slip, from the text on either side of the error.
fn hint(code: &Error, before: &str, after: &str) -> Option<&'static str> {
    let after_digit = before.ends_with(|letter: char| letter.is_ascii_digit());
    let before_number = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let after_comma = before_number.ends_with(',');
    Some(match (code, after.chars().next()) {
        (Error::SuggestRawIdentifier(_), _) if after_comma => "decimals follow a point",
        (Error::ExpectedIdentifier, Some('"')) => "fields and choices have no quotes",
        (Error::InvalidEscape(_), _) => "write a path with / or with \\\\",
        (_, Some('.')) if after_digit => "this number must be whole",
        (_, Some('“' | '”' | '„' | '‘' | '’' | '\'')) => "quote text with the plain \"",
        (_, Some('−' | '–')) => "write a minus sign as the plain -",
        (_, Some('\u{a0}')) => "this is a no-break space; type a plain one",
        (_, Some('#' | '%')) => "a comment starts with //",
        _ => return None,
    })
}
