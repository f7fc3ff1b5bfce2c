//! Means, and the tests of paired differences. They give what SciPy's `ttest_rel` and `wilcoxon` give by default.
//!
//! F. Wilcoxon (1945), "Individual comparisons by ranking methods", Biometrics Bulletin 1(6).

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The signed-rank test is exact up to the first number of pairs, and with ties or zeros up to the second.
const MOST_EXACT: (usize, usize) = (50, 13);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Mean {
    pub value: f64,
    /// The sample's standard deviation, if it has two values or more.
    pub deviation: Option<f64>,
}

impl Mean {
    pub fn of(values: &[f64]) -> Option<Self> {
        let count = values.len() as f64;
        let value = values.first().map(|_| values.iter().sum::<f64>() / count)?;
        let squares: f64 = values.iter().map(|it| (it - value).powi(2)).sum();
        let deviation = (count > 1.0).then(|| (squares / (count - 1.0)).sqrt());
        Some(Self { value, deviation })
    }
}

/// The 95% interval of the mean, from Student's t.
pub(super) fn interval(values: &[f64]) -> Option<(f64, f64)> {
    let (mean, count) = (Mean::of(values)?, values.len() as f64);
    let error = mean.deviation? / count.sqrt();
    let half = error
        * StudentsT::new(0.0, 1.0, count - 1.0)
            .ok()?
            .inverse_cdf(0.975);
    Some((mean.value - half, mean.value + half))
}

/// The two-sided p-value of the signed-rank test. Zeros are left out, and ties share their mean rank.
pub(super) fn signed_rank(differences: &[f64]) -> Option<f64> {
    differences.first()?;
    let mut sorted = Vec::from_iter(differences.iter().copied().filter(|&it| it != 0.0));
    sorted.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Twice each rank, which is whole.
    let mut ranks = Vec::new();
    for tied in sorted.chunk_by(|a, b| a.abs() == b.abs()) {
        ranks.resize(ranks.len() + tied.len(), 2 * ranks.len() + tied.len() + 1);
    }
    let total: usize = ranks.iter().sum();
    let positive: usize = ranks
        .iter()
        .zip(&sorted)
        .filter(|it| *it.1 > 0.0)
        .map(|it| it.0)
        .sum();
    let lesser = positive.min(total - positive);

    let is_plain = ranks.len() == differences.len() && ranks.is_sorted_by(|a, b| a < b);
    let most = if is_plain { MOST_EXACT.0 } else { MOST_EXACT.1 };
    let tail = match differences.len() <= most || ranks.is_empty() {
        true => chance_of_at_most(lesser, &ranks),
        false => {
            let variance = ranks.iter().map(|&it| (it as f64).powi(2)).sum::<f64>() / 4.0;
            Normal::standard().cdf((lesser as f64 - total as f64 / 2.0) / variance.sqrt())
        }
    };
    Some((2.0 * tail).min(1.0))
}

/// The chance that the `ranks` which a fair coin picks add up to `sum` or less.
fn chance_of_at_most(sum: usize, ranks: &[usize]) -> f64 {
    let mut chances = vec![0.0; sum + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for total in (0..=sum).rev() {
            chances[total] =
                0.5 * (chances[total] + total.checked_sub(rank).map_or(0.0, |it| chances[it]));
        }
    }
    chances.iter().sum()
}
