//! Minimisation in one variable, by bisection on the sign of the derivative.
//!
//! Kadu, van Leeuwen and Mulder (2017) find the slope of the background by bisection.

/// Intervals of the scan.
const INTERVALS: usize = 20;

/// The minimum of a function on an interval, to within `tolerance`. The function gives its value
/// and its derivative. Bisection alone would take whichever local minimum its first midpoints
/// point to, so a scan first finds the deepest valley.
pub(crate) fn scan_and_bisect(
    mut function: impl FnMut(f64) -> (f64, f64),
    (start, end): (f64, f64),
    tolerance: f64,
) -> f64 {
    let width = (end - start) / INTERVALS as f64;
    let samples = (0..=INTERVALS)
        .map(|index| start + index as f64 * width)
        .map(|x| (x, function(x)));
    let (best, (_, slope)) = samples
        .min_by(|a, b| a.1.0.total_cmp(&b.1.0))
        .unwrap_or_default();
    let (mut low, mut high) = if slope > 0.0 {
        ((best - width).max(start), best)
    } else {
        (best, (best + width).min(end))
    };
    // A count, unlike a test of the width, ends even where the interval has no more bits to lose.
    for _ in 0..(width / tolerance).log2().ceil() as usize {
        let middle = 0.5 * (low + high);
        if function(middle).1 > 0.0 {
            high = middle
        } else {
            low = middle
        }
    }
    0.5 * (low + high)
}
