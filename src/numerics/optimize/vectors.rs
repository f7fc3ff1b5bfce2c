//! Sums over long vectors, whose rounding does not depend on the processor.

/// Runs `work`, and what is inlined into it, with AVX-512 or AVX2 if there is any. That changes no
/// rounding.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = pulp::x86::V4::try_new() {
        return avx512.vectorize(work);
    } else if let Some(avx2) = pulp::x86::V3::try_new() {
        return avx2.vectorize(work);
    }
    work()
}

/// a · b, in eight partial sums that the compiler can keep in vector registers.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        add_products(&mut sums, a, b);
    }
    total(sums, a_rest, b_rest)
}

/// The [`dot`] of a with each of the `others`, in one pass.
#[inline(always)]
pub(crate) fn dots<const N: usize>(a: &[f64], others: [&[f64]; N]) -> [f64; N] {
    let (a_blocks, a_rest) = a.as_chunks::<8>();
    // Loops, as `map` would not be inlined.
    let (mut blocks, mut sums, mut totals) = ([a_blocks; N], [[0.0; 8]; N], [0.0; N]);
    for (blocks, other) in blocks.iter_mut().zip(others) {
        *blocks = &other.as_chunks().0[..a_blocks.len()];
    }
    for (index, a) in a_blocks.iter().enumerate() {
        for (sums, blocks) in sums.iter_mut().zip(&blocks) {
            add_products(sums, a, &blocks[index]);
        }
    }
    // Else the compiler fills each register from several vectors, with a shuffle for every load.
    let sums = std::hint::black_box(sums);
    for (index, out) in totals.iter_mut().enumerate() {
        *out = total(sums[index], a_rest, &others[index][8 * a_blocks.len()..]);
    }
    totals
}

#[inline(always)]
fn add_products(sums: &mut [f64; 8], a: &[f64; 8], b: &[f64; 8]) {
    *sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
}

#[inline(always)]
fn total(sums: [f64; 8], a_rest: &[f64], b_rest: &[f64]) -> f64 {
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// y += factor x.
#[inline(always)]
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// [`add_scaled`] with four factors and vectors in turn, in one pass.
#[inline(always)]
pub(crate) fn add_all_scaled(y: &mut [f64], factors: &[f64], [a, b, c, d]: [&[f64]; 4]) {
    let factors = [factors[0], factors[1], factors[2], factors[3]];
    for ((((y, a), b), c), d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *y = *y + factors[0] * a + factors[1] * b + factors[2] * c + factors[3] * d;
    }
}

pub(super) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}
