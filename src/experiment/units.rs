//! Durations and sizes as people read and type them.

use std::fmt;
use std::str::FromStr;

/// A duration, shown in the unit that suits it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Seconds(pub f64);

impl fmt::Display for Seconds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&match self.0 {
            seconds @ ..10.0 => format!("{seconds:.1} s"),
            seconds @ ..120.0 => format!("{seconds:.0} s"),
            seconds @ ..7200.0 => format!("{:.0} min", seconds / 60.0),
            seconds @ ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
            seconds => format!("{:.1} days", seconds / 86_400.0),
        })
    }
}

/// An amount of memory, shown and parsed in binary units: `512M`, `1.5 GiB`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bytes(pub u64);

const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

impl fmt::Display for Bytes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fitting = UNITS.into_iter().find(|&(_, bits)| self.0 >> bits > 0);
        let (letter, bits) = fitting.unwrap_or(('K', 10));
        let amount = self.0 as f64 / (1u64 << bits) as f64;
        let decimals = usize::from(amount < 10.0);
        formatter.pad(&format!("{amount:.decimals$} {letter}iB"))
    }
}

impl FromStr for Bytes {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let upper = text.trim().to_uppercase();
        let with_letter = upper.trim_end_matches('B').trim_end_matches('I');
        let parse = |(letter, bits): (char, u32)| {
            let amount: f64 = with_letter.strip_suffix(letter)?.trim().parse().ok()?;
            let usable = amount.is_finite() && amount > 0.0;
            usable.then_some(Self((amount * (1u64 << bits) as f64) as u64))
        };
        let bytes = UNITS.into_iter().find_map(parse);
        bytes.ok_or_else(|| "expected an amount with its unit, such as 512M or 8G".to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_parse_with_any_spelling_of_the_unit_but_not_without() {
        for text in ["1.5G", "1.5 GiB", "1536mb"] {
            assert_eq!(text.parse(), Ok(Bytes(3 << 29)));
        }
        for text in ["8", "-1G", "infG", ""] {
            assert!(text.parse::<Bytes>().is_err(), "{text}");
        }
        assert_eq!(Bytes(3 << 29).to_string(), "1.5 GiB");
    }
}
