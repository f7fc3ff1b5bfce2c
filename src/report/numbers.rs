//! Statistics of a few values, and numbers as text.

/// The lowest and the highest of the finite values.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold(None, |ends, value| {
        let (low, high) = ends.unwrap_or((value, value));
        Some((low.min(value), high.max(value)))
    })
}

/// The median and the range of some values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Spread {
    pub low: f64,
    pub median: f64,
    pub high: f64,
}

impl Spread {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut sorted: Vec<f64> = values.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let last = sorted.len().checked_sub(1)?;
        Some(Self {
            low: sorted[0],
            median: sorted[last / 2].midpoint(sorted[last.div_ceil(2)]),
            high: sorted[last],
        })
    }
}

/// The shortest text that reads back as the same bits.
pub(super) fn exact(value: f64) -> String {
    match value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        true => format!("{value}"),
        false => format!("{value:e}"),
    }
}

/// Four decimals as in the paper's tables, or three digits where those would hide the value.
pub(super) fn rounded(value: f64) -> String {
    match value.abs() {
        size if size.fract() == 0.0 => exact(value),
        size if size >= 10.0 => format!("{value:.1}"),
        size if size >= 0.01 => format!("{value:.4}"),
        _ => format!("{value:.2e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_count_lies_between_the_middle_two() {
        let spread = |low, median, high| Some(Spread { low, median, high });
        assert_eq!(Spread::of([9.0, 1.0, 2.0]), spread(1.0, 2.0, 9.0));
        assert_eq!(Spread::of([9.0, 1.0, 2.0, 3.0]), spread(1.0, 2.5, 9.0));
        assert_eq!(Spread::of([]), None);
    }

    #[test]
    fn exact_text_reads_back() {
        for value in [0.0, 0.1 + 0.2, -9.0299e-6, 3e300, 2400.0] {
            assert_eq!(exact(value).parse(), Ok(value));
        }
    }
}
