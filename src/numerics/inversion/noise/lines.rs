//! Lines of neighbouring live traces, along which waves are smooth.

use std::collections::BTreeMap;

use num_complex::Complex64;

use crate::levelset::distance;
use crate::model::Point;
use crate::survey::{Survey, along_the_line};

/// The order of the differences that part noise from waves.
pub(super) const ORDER: usize = 6;
/// A gap of this many usual spacings ends a line: the first that leaves differences for this share of
/// the traces.
const GAPS: ([f64; 3], f64) = ([1.5, 3.5, f64::INFINITY], 0.25);

pub(super) struct Lines {
    /// Traces, each with the distance from the one before.
    runs: Vec<Vec<(usize, f64)>>,
    /// The usual distance between neighbours.
    pub spacing: f64,
}

type Line = Vec<(usize, Point)>;

impl Lines {
    /// Along each shot's receivers.
    pub fn along_receivers(survey: &Survey, live: &[bool]) -> Self {
        let lines = shots_in_order(survey)
            .into_iter()
            .map(|shot| survey.line_of(shot));
        Self::new(lines, live)
    }

    /// From shot to shot: at one receiver, or at one offset if the spread moves.
    pub fn across_shots(survey: &Survey, live: &[bool], receiver_spacing: f64) -> Self {
        let mut gathers: BTreeMap<i64, Line> = BTreeMap::new();
        for shot in shots_in_order(survey) {
            let source = survey.sources[shot];
            for (rank, (trace, place)) in survey.line_of(shot).into_iter().enumerate() {
                // The quarter keeps offsets that are whole or half spacings clear of the bins' edges.
                let offset = ((place.0 - source.0) / receiver_spacing + 0.25).floor() as i64;
                let gather = if survey.is_moving() {
                    offset
                } else {
                    rank as i64
                };
                gathers.entry(gather).or_default().push((trace, source));
            }
        }
        Self::new(gathers.into_values(), live)
    }

    fn new(lines: impl Iterator<Item = Line>, live: &[bool]) -> Self {
        let with_steps = |mut line: Line| {
            line.retain(|&(trace, _)| live[trace]);
            let step = |index: usize| distance(line[index.max(1) - 1].1, line[index].1);
            Vec::from_iter((0..line.len()).map(|index| (line[index].0, step(index))))
        };
        let lines = Vec::from_iter(lines.map(with_steps));
        let steps = lines.iter().flat_map(|line| line.iter().skip(1));
        let spacing = median(&mut Vec::from_iter(steps.map(|it| it.1))).unwrap_or(0.0);
        let wanted = GAPS.1 * lines.iter().map(Vec::len).sum::<usize>() as f64;
        let mut runs = Vec::new();
        for gap in GAPS.0 {
            let is_close = |_: &_, next: &(usize, f64)| next.1 / gap <= spacing;
            runs = Vec::from_iter(
                lines
                    .iter()
                    .flat_map(|it| it.chunk_by(is_close))
                    .map(<[_]>::to_vec),
            );
            if runs
                .iter()
                .map(|run| run.len().saturating_sub(ORDER))
                .sum::<usize>() as f64
                >= wanted
            {
                break;
            }
        }
        Self { runs, spacing }
    }

    fn windows(&self, length: usize) -> impl Iterator<Item = &[(usize, f64)]> {
        self.runs.iter().flat_map(move |run| run.windows(length))
    }

    /// The squared differences of `values`, of this `order`, scaled to keep white noise's variance.
    pub fn differences(&self, values: &[Complex64], order: usize) -> impl Iterator<Item = f64> {
        let regular = binomials(order);
        self.windows(order + 1).map(move |window| {
            let steps = || window[1..].iter().map(|it| it.1);
            let is_regular = steps().all(|step| (step - window[1].1).abs() <= 1e-3 * step);
            match is_regular || steps().any(|step| step == 0.0) {
                true => filtered(values, window, &regular),
                false => filtered(values, window, &divided(window)),
            }
        })
    }

    /// The squared sums of so many neighbouring `values`, scaled likewise.
    pub fn sums(&self, values: &[Complex64], count: usize) -> impl Iterator<Item = f64> {
        let ones = vec![1.0; count];
        self.windows(count)
            .map(move |window| filtered(values, window, &ones))
    }
}

fn filtered(values: &[Complex64], window: &[(usize, f64)], taps: &[f64]) -> f64 {
    let terms = window.iter().zip(taps).map(|(it, tap)| values[it.0] * tap);
    terms.sum::<Complex64>().norm_sqr() / taps.iter().map(|tap| tap * tap).sum::<f64>()
}

/// The taps of a difference between evenly spaced traces.
fn binomials(order: usize) -> Vec<f64> {
    let mut taps = vec![1.0];
    for index in 0..order {
        taps.push(-taps[index] * (order - index) as f64 / (index + 1) as f64);
    }
    taps
}

/// Those of a divided difference, 1 / Π (xᵢ − xⱼ), which removes the same polynomials at any spacing.
fn divided(window: &[(usize, f64)]) -> Vec<f64> {
    let mut places = vec![0.0];
    for (index, (_, step)) in window[1..].iter().enumerate() {
        places.push(places[index] + step / window[1].1);
    }
    let tap = |x: &f64| {
        places
            .iter()
            .filter(|it| *it != x)
            .map(|other| (x - other).recip())
            .product()
    };
    places.iter().map(tap).collect()
}

fn shots_in_order(survey: &Survey) -> Vec<usize> {
    let mut order = Vec::from_iter(0..survey.sources.len());
    order.sort_by(|&a, &b| along_the_line(&survey.sources[a], &survey.sources[b]));
    order
}

pub(super) fn median(values: &mut [f64]) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
