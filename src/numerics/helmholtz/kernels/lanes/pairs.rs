//! Registers that hold two values side by side, where the processor's are twice as wide as a value.

use std::arch::x86_64::{__m128, __m128d, __m256, __m256d, __m512};

use bytemuck::{Pod, cast, cast_ref};
use pulp::x86::{V3, V4};

/// An instruction set whose register is a `Pair` of values.
///
/// The methods compile to single instructions only when inlined into a closure given to `run`.
pub(crate) trait Pairs: Copy {
    type Value: Pod;
    type Pair: Pod;
    /// The pairs of rows and the columns of a product's tile, whose sums must fit the registers.
    const TILE: (usize, usize);

    /// Calls `work` with the instruction set enabled.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    fn join(self, first: Self::Value, second: Self::Value) -> Self::Pair;
    /// The real parts, in every quarter.
    fn real(self, a: &Self::Value) -> Self::Pair;
    /// The imaginary parts, in every quarter.
    fn imaginary(self, a: &Self::Value) -> Self::Pair;
    /// a b + c, part by part.
    fn scale_add(self, a: Self::Pair, b: Self::Pair, c: Self::Pair) -> Self::Pair;
    /// a + i b.
    fn add_rotated(self, a: Self::Pair, b: Self::Pair) -> Self::Pair;
}

/// AVX2, for a lone frequency in double precision.
impl Pairs for V3 {
    type Value = __m128d;
    type Pair = __m256d;
    const TILE: (usize, usize) = (2, 3);

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }
    #[inline(always)]
    fn join(self, first: __m128d, second: __m128d) -> __m256d {
        self.avx._mm256_set_m128d(second, first)
    }
    #[inline(always)]
    fn real(self, a: &__m128d) -> __m256d {
        self.avx._mm256_set1_pd(cast_ref::<_, [f64; 2]>(a)[0])
    }
    #[inline(always)]
    fn imaginary(self, a: &__m128d) -> __m256d {
        self.avx._mm256_set1_pd(cast_ref::<_, [f64; 2]>(a)[1])
    }
    #[inline(always)]
    fn scale_add(self, a: __m256d, b: __m256d, c: __m256d) -> __m256d {
        self.fma._mm256_fmadd_pd(a, b, c)
    }
    #[inline(always)]
    fn add_rotated(self, a: __m256d, b: __m256d) -> __m256d {
        let swapped = self.avx._mm256_permute_pd::<0b0101>(b);
        self.avx._mm256_addsub_pd(a, swapped)
    }
}

/// AVX-512, for four frequencies in single precision.
impl Pairs for V4 {
    type Value = __m256;
    type Pair = __m512;
    const TILE: (usize, usize) = (3, 4);

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }
    #[inline(always)]
    fn join(self, first: __m256, second: __m256) -> __m512 {
        let low = self.avx512f._mm512_castps256_ps512(first);
        self.avx512dq._mm512_insertf32x8::<1>(low, second)
    }
    #[inline(always)]
    fn real(self, a: &__m256) -> __m512 {
        self.avx512f
            ._mm512_broadcast_f32x4(cast_ref::<_, [__m128; 2]>(a)[0])
    }
    #[inline(always)]
    fn imaginary(self, a: &__m256) -> __m512 {
        self.avx512f
            ._mm512_broadcast_f32x4(cast_ref::<_, [__m128; 2]>(a)[1])
    }
    #[inline(always)]
    fn scale_add(self, a: __m512, b: __m512, c: __m512) -> __m512 {
        self.avx512f._mm512_fmadd_ps(a, b, c)
    }
    #[inline(always)]
    fn add_rotated(self, a: __m512, b: __m512) -> __m512 {
        let swapped = self.avx512f._mm512_shuffle_f32x4::<0b10_11_00_01>(b, b);
        self.scale_add(swapped, cast([[[-1.0_f32; 4], [1.0; 4]]; 2]), a)
    }
}
