//! One complex number for each of several frequencies, in one vector register.
//!
//! All frequencies share the tree of fronts, so the solver runs the scalar algorithm on these
//! values: even the smallest front fills the vector unit, and no index is computed twice.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use bytemuck::Pod;
use faer::MatRef;
use num_complex::Complex64;

/// An instruction set. A value holds `COUNT` real parts, then `COUNT` imaginary parts.
///
/// The methods compile to single instructions only when inlined into a closure given to `run`.
pub(crate) trait Lanes: Copy + Send + Sync + 'static {
    type Value: Pod + Send + Sync;
    const COUNT: usize;
    /// The rows and columns of a product's tile, whose sums must fit the registers.
    const TILE: (usize, usize) = (3, 2);

    /// Calls `work` with the instruction set enabled.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    /// `x` in every real and imaginary part.
    fn splat(self, x: f64) -> Self::Value;
    /// a + b.
    fn add(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// a b, part by part.
    fn scale(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// a b + c, part by part.
    fn scale_add(self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value;
    /// a / b, part by part.
    fn divide(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// The real parts, in both halves.
    fn real(self, a: &Self::Value) -> Self::Value;
    /// The imaginary parts, in both halves.
    fn imaginary(self, a: &Self::Value) -> Self::Value;
    /// The halves exchanged.
    fn swap(self, a: Self::Value) -> Self::Value;
    /// The sum of the real parts less the sum of the imaginary parts.
    fn signed_sum(self, a: Self::Value) -> f64;

    /// Asks for an address to be brought into the second-level cache. Any address will do.
    #[inline(always)]
    fn prefetch(self, _address: usize) {}

    /// AVX2, if the processor has it and a value fills only half of its register.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn spare_avx2(self) -> Option<pulp::x86::V3> {
        None
    }

    /// The matrix as faer's kernels take it, if values are plain complex numbers.
    fn as_complex(_: MatRef<'_, Self::Value>) -> Option<MatRef<'_, Complex64>> {
        None
    }

    #[inline(always)]
    fn zero() -> Self::Value {
        bytemuck::Zeroable::zeroed()
    }

    #[inline(always)]
    fn pack(mut lane: impl FnMut(usize) -> Complex64) -> Self::Value {
        let mut value = [Self::zero()];
        let parts: &mut [f64] = bytemuck::cast_slice_mut(&mut value);
        for index in 0..Self::COUNT {
            let Complex64 { re, im } = lane(index);
            (parts[index], parts[Self::COUNT + index]) = (re, im);
        }
        value[0]
    }

    #[inline(always)]
    fn lane(value: &Self::Value, index: usize) -> Complex64 {
        let parts: &[f64] = bytemuck::cast_slice(std::slice::from_ref(value));
        Complex64::new(parts[index], parts[Self::COUNT + index])
    }

    /// a + i b.
    #[inline(always)]
    fn add_rotated(self, a: Self::Value, b: Self::Value) -> Self::Value {
        self.scale_add(self.swap(b), Self::pack(|_| Complex64::new(-1.0, 1.0)), a)
    }

    /// The complex a b + c.
    #[inline(always)]
    fn multiply_add(self, a: Self::Value, b: &Self::Value, c: Self::Value) -> Self::Value {
        self.add_rotated(
            self.scale_add(a, self.real(b), c),
            self.scale(a, self.imaginary(b)),
        )
    }

    /// Re(a b), summed over the lanes.
    #[inline(always)]
    fn real_dot(self, a: Self::Value, b: Self::Value) -> f64 {
        self.signed_sum(self.scale(a, b))
    }
}

/// One frequency at a time, on any processor. Large products go to faer.
///
/// The default is the path of a processor without AVX2.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Single {
    #[cfg(target_arch = "x86_64")]
    avx2: Option<pulp::x86::V3>,
}

impl Single {
    /// With what this processor offers.
    pub fn detect() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            avx2: pulp::x86::V3::try_new(),
        }
    }
}

impl Lanes for Single {
    type Value = Complex64;
    const COUNT: usize = 1;

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        // Old SSE code runs slowly after faer's wide kernels, so even this uses AVX if it can.
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return avx2.vectorize(work);
        }
        work()
    }
    #[inline(always)]
    fn splat(self, x: f64) -> Complex64 {
        Complex64::new(x, x)
    }
    #[inline(always)]
    fn add(self, a: Complex64, b: Complex64) -> Complex64 {
        a + b
    }
    #[inline(always)]
    fn scale(self, a: Complex64, b: Complex64) -> Complex64 {
        Complex64::new(a.re * b.re, a.im * b.im)
    }
    #[inline(always)]
    fn scale_add(self, a: Complex64, b: Complex64, c: Complex64) -> Complex64 {
        self.scale(a, b) + c
    }
    #[inline(always)]
    fn divide(self, a: Complex64, b: Complex64) -> Complex64 {
        Complex64::new(a.re / b.re, a.im / b.im)
    }
    #[inline(always)]
    fn real(self, a: &Complex64) -> Complex64 {
        self.splat(a.re)
    }
    #[inline(always)]
    fn imaginary(self, a: &Complex64) -> Complex64 {
        self.splat(a.im)
    }
    #[inline(always)]
    fn swap(self, a: Complex64) -> Complex64 {
        Complex64::new(a.im, a.re)
    }
    #[inline(always)]
    fn signed_sum(self, a: Complex64) -> f64 {
        a.re - a.im
    }
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn spare_avx2(self) -> Option<pulp::x86::V3> {
        self.avx2
    }
    fn as_complex(matrix: MatRef<'_, Complex64>) -> Option<MatRef<'_, Complex64>> {
        Some(matrix)
    }
}
