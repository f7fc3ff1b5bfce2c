//! The products u v of sources' and receivers' fields on one tile.

use faer::Mat;
use num_complex::Complex32;

use crate::helmholtz::Row;
use crate::optimize::vectorised;

/// A row's factor a, each source's u, and each receiver's v.
pub(super) type Fields<'a> = (Complex32, &'a [Complex32], &'a [Complex32]);

/// A tile's fields side by side, each of the shape (row, point).
#[derive(Default)]
pub(super) struct Gathered {
    rows: usize,
    /// a u.
    u: Vec<Complex32>,
    v: Vec<Complex32>,
    /// With i v at hand, the products need no shuffles.
    iv: Vec<Complex32>,
}

impl Gathered {
    pub fn fill<'a>(&mut self, rows: impl ExactSizeIterator<Item = Fields<'a>>) {
        let Self { u, v, iv, .. } = self;
        [&mut *u, v, iv].into_iter().for_each(Vec::clear);
        self.rows = rows.len();
        vectorised(
            #[inline(always)]
            || {
                for (factor, sources, receivers) in rows {
                    let start = u.len();
                    u.extend_from_slice(sources);
                    u[start..].iter_mut().for_each(|it| *it = factor * *it);
                    v.extend_from_slice(receivers);
                }
                iv.extend_from_slice(v);
                iv.iter_mut()
                    .for_each(|it| *it = Complex32::new(-it.im, it.re));
            },
        );
    }

    /// Writes the real and imaginary parts of a u v for these `shots`, in a column for each row.
    pub fn multiply(&self, shots: &[Row], out: &mut Mat<f32>) {
        let (sources, receivers) = (self.u.len() / self.rows, self.v.len() / self.rows);
        vectorised(
            #[inline(always)]
            || {
                for row in 0..self.rows {
                    let mut out = out.col_as_slice_mut(row);
                    let (v, iv) = (&self.v[row * receivers..], &self.iv[row * receivers..]);
                    for shot in shots {
                        let u = self.u[row * sources + shot.source];
                        let v: &[f32] = bytemuck::cast_slice(&v[shot.receivers.clone()]);
                        let iv: &[f32] = bytemuck::cast_slice(&iv[shot.receivers.clone()]);
                        let own;
                        (own, out) = out.split_at_mut(v.len());
                        for ((out, v), iv) in own.iter_mut().zip(v).zip(iv) {
                            *out = u.re * v + u.im * iv;
                        }
                    }
                }
            },
        );
    }
}
