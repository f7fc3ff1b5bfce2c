//! Linear, logarithmic and categorical axes, with their ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::report::numbers::extent;

/// The room beyond the outer values, as a share of their range.
const MARGIN: f64 = 0.05;

/// An axis that runs from `from`, at the left or the bottom, to `to`.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::report) struct Axis {
    pub(super) label: String,
    pub(super) ticks: Vec<(f64, String)>,
    from: f64,
    to: f64,
    logarithmic: bool,
}

impl Axis {
    /// A linear axis with at most `steps` intervals between round ticks.
    pub fn linear(label: impl Into<String>, (from, to): (f64, f64), steps: usize) -> Self {
        let size = from.abs().max(to.abs());
        let (from, to) = match to - from {
            span if !span.is_finite() || size < 1e-200 => (0.0, 1.0),
            span if span.abs() <= 1e-9 * size => (from - 0.1 * size, to + 0.1 * size),
            _ => (from, to),
        };
        Self {
            label: label.into(),
            ticks: round_ticks(from.min(to), from.max(to), steps),
            from,
            to,
            logarithmic: false,
        }
    }

    /// A linear axis that holds `values`, with a margin.
    pub fn around(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values).unwrap_or((0.0, 1.0));
        let margin = MARGIN * (high - low);
        Self::linear(label, (low - margin, high + margin), 7)
    }

    /// An axis that holds `values`: logarithmic if all are positive and they span a factor of 30.
    pub fn fitting(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        match extent(values) {
            Some((low, high)) if low > 0.0 && high >= 30.0 * low => {
                Self::logarithmic(label.into(), low, high)
            }
            ends => Self::around(label, ends.into_iter().flat_map(<[f64; 2]>::from)),
        }
    }

    fn logarithmic(label: String, low: f64, high: f64) -> Self {
        let (low, high) = (low.log10().max(-300.0), high.log10().min(300.0));
        let (first, last) = (low.floor() as i32, high.ceil() as i32);
        let stride = ((last - first) as usize).div_ceil(6).max(1);
        let tick = |power| (10f64.powi(power), power_of_ten(power));
        // A value at a power of ten would lie on the frame.
        let margin = MARGIN * (high - low);
        Self {
            label,
            ticks: (first..=last).rev().step_by(stride).map(tick).collect(),
            from: 10f64.powf((low - margin).min(first.into()).max(-307.0)),
            to: 10f64.powf((high + margin).max(last.into()).min(307.0)),
            logarithmic: true,
        }
    }

    /// An axis whose cells at 0, 1, 2 … have these `names`.
    pub fn cells(label: impl Into<String>, names: &[String]) -> Self {
        Self {
            label: label.into(),
            from: -0.5,
            to: names.len() as f64 - 0.5,
            ..Self::categories(names, 120.0)
        }
    }

    /// A vertical axis with `names` at 0, 1, 2 … from the top, each in `room` CSS pixels at most.
    pub fn categories(names: &[String], room: f64) -> Self {
        let tick = |(index, name): (usize, &String)| (index as f64, super::font::fit(name, room));
        Self {
            label: String::new(),
            ticks: names.iter().enumerate().map(tick).collect(),
            from: names.len() as f64 - 0.4,
            to: -0.6,
            logarithmic: false,
        }
    }

    /// The axis with each tick's text in at most `room` CSS pixels.
    pub(super) fn with_text_within(mut self, room: f64) -> Self {
        (self.ticks.iter_mut()).for_each(|tick| tick.1 = super::font::fit(&tick.1, room));
        self
    }

    /// The axis with every second tick, or every third and so on, if that keeps their texts apart along this
    /// `length`. `size` gives a text's extent along the axis.
    pub(super) fn uncrowded(mut self, length: f64, size: impl Fn(&str) -> f64) -> Self {
        let anchor = self
            .ticks
            .iter()
            .position(|tick| tick.0 == 0.0)
            .unwrap_or(0);
        let every = |stride: usize| {
            Vec::from_iter(
                self.ticks
                    .iter()
                    .skip(anchor % stride)
                    .step_by(stride)
                    .cloned(),
            )
        };
        let are_apart = |pair: &[(f64, String)]| {
            let distance = length * (self.share(pair[1].0) - self.share(pair[0].0)).abs();
            distance >= 0.5 * (size(&pair[0].1) + size(&pair[1].1))
        };
        let mut thinned = (1..=self.ticks.len()).map(every);
        self.ticks = thinned
            .find(|it| it.windows(2).all(are_apart))
            .unwrap_or_default();
        self
    }

    /// Where a value lies: 0 at `from` and 1 at `to`. Values beyond the ends lie on them.
    pub(super) fn share(&self, value: f64) -> f64 {
        let warp = |value: f64| match self.logarithmic {
            true => value.max(f64::MIN_POSITIVE).ln(),
            false => value,
        };
        ((warp(value) - warp(self.from)) / (warp(self.to) - warp(self.from))).clamp(0.0, 1.0)
    }
}

/// The multiples of a round step between `low` and `high`.
fn round_ticks(low: f64, high: f64, steps: usize) -> Vec<(f64, String)> {
    // The 5% of slack keeps a grid's half-cell margins from halving the number of ticks.
    let least = 0.95 * (high - low) / steps as f64;
    let decade = 10f64.powf(least.log10().floor());
    let mut candidates = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
    let step = candidates
        .find(|&step| step >= least)
        .unwrap_or(10.0 * decade);
    let decimals = -(step.log10() + 1e-9).floor();
    let size = low.abs().max(high.abs());
    let text = |value: f64| match value {
        0.0 => "0".to_owned(),
        _ if (1e-3..1e6).contains(&size) => format!("{value:.*}", decimals as usize),
        _ => format!("{value:.*e}", (size.log10().floor() + decimals) as usize),
    };
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    multiples
        .map(|multiple| multiple as f64 * step)
        .map(|value| (value, text(value).replace('-', "−")))
        .collect()
}

fn power_of_ten(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |symbol: char| {
        symbol
            .to_digit(10)
            .map_or('⁻', |digit| DIGITS[digit as usize])
    };
    format!(
        "10{}",
        power.to_string().chars().map(raise).collect::<String>()
    )
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.from..self.to
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == *value);
        tick.map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|tick| tick.1.as_str()).collect()
    }

    #[test]
    fn ticks_are_round_and_have_only_the_digits_they_need() {
        assert_eq!(
            labels(&Axis::linear("", (3.025, -0.025), 3)),
            ["0", "1", "2", "3"]
        );
        assert_eq!(
            labels(&Axis::linear("", (-0.1, 0.2), 3)),
            ["−0.1", "0", "0.1", "0.2"]
        );
        assert_eq!(
            labels(&Axis::fitting("", [0.02, 0.9])),
            ["10⁰", "10⁻¹", "10⁻²"]
        );
    }

    #[test]
    fn crowded_ticks_are_thinned_and_zero_stays() {
        let axis = Axis::linear("", (-1.0, 5.0), 6);
        assert_eq!(labels(&axis.clone().uncrowded(120.0, |_| 19.0)).len(), 7);
        assert_eq!(labels(&axis.uncrowded(120.0, |_| 30.0)), ["0", "2", "4"]);
    }

    #[test]
    fn no_value_lies_on_the_frame() {
        for values in [[1.0, 100.0], [0.0, 1.0]] {
            let shares = values.map(|it| Axis::fitting("", values).share(it));
            assert!(shares[0] > 0.03 && shares[1] < 0.97, "{shares:?}");
        }
    }

    #[test]
    fn an_axis_around_one_value_or_none_still_has_a_length() {
        for values in [
            vec![],
            vec![0.0],
            vec![4500.0; 2],
            vec![f64::NAN],
            vec![-1e308, 1e308],
        ] {
            let axis = Axis::fitting("", values);
            assert!(
                axis.ticks.len() >= 2 && axis.share(0.5).is_finite(),
                "{axis:?}"
            );
        }
    }
}
