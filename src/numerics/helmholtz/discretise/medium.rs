//! How the medium enters A. With the buoyancy b ∝ 1 / ρ, the equation is
//!
//! ```text
//! ω² m b u + ∇·(b ∇u) = b w δ
//! ```
//!
//! Each link of the five-point stencil gets the harmonic mean β of its two nodes' b, and all else the
//! plain mean. The flow both across and along an interface halfway between nodes is then exact. The
//! diagonal makes up for the means, so that a uniform pressure still moves nothing. A stays symmetric.
//!
//! P. Moczo, J. Kristek, V. Vavryčuk, R. J. Archuleta and L. Halada (2002), "3D heterogeneous
//! staggered-grid finite-difference modeling of seismic motion with volume harmonic and arithmetic
//! averaging of elastic moduli and densities", Bull. Seismol. Soc. Am. 92(8), on such means.

/// The density at which b = 1, in kg/m³. Any would do; this keeps A's entries of order 1.
const USUAL_DENSITY: f64 = 2000.0;

/// The squared slowness m and the buoyancy b at each node.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Medium<'a> {
    pub m: &'a [f64],
    /// Empty for a constant density.
    pub buoyancy: &'a [f64],
}

/// What multiplies each of an entry's [`Weights`](super::stencil::Weights).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Factors {
    pub constant: f64,
    pub linear: f64,
    pub quadratic: f64,
    /// β less the plain mean. Both diagonals get its opposite.
    pub link: f64,
    /// The multiples of its constant weight that it adds to its row's and its column's diagonal.
    pub diagonals: [f64; 2],
}

/// An entry's share in df/dm at its two nodes, and in df/d(ln b).
pub(crate) type Slopes = [[f64; 2]; 2];

/// b for a density in kg/m³.
pub(crate) fn buoyancy(density: f64) -> f64 {
    USUAL_DENSITY / density
}

impl Medium<'_> {
    #[inline(always)]
    pub fn has_density(&self) -> bool {
        !self.buoyancy.is_empty()
    }

    #[inline(always)]
    pub fn buoyancy_at(&self, node: usize) -> f64 {
        self.buoyancy.get(node).copied().unwrap_or(1.0)
    }

    /// The length of a gradient: df/dm at each node, and then df/d(ln b) if the density varies.
    pub fn parameters(&self) -> usize {
        self.m.len() + self.buoyancy.len()
    }

    #[inline(always)]
    fn at(&self, [row, column]: [u32; 2]) -> ([f64; 2], [f64; 2], f64) {
        let (row, column) = (row as usize, column as usize);
        let (b1, b2) = (self.buoyancy_at(row), self.buoyancy_at(column));
        let harmonic = 2.0 * b1 * b2 / (b1 + b2);
        ([self.m[row], self.m[column]], [b1, b2], harmonic)
    }

    /// The factors of the entry between two grid `nodes`.
    #[inline(always)]
    pub fn factors(&self, nodes: [u32; 2]) -> Factors {
        let ([m1, m2], [b1, b2], harmonic) = self.at(nodes);
        let mean = 0.5 * (b1 + b2);
        Factors {
            constant: mean,
            linear: b1 * m1 + b2 * m2,
            quadratic: b1 * m1 * m1 + b2 * m2 * m2,
            link: harmonic - mean,
            diagonals: [b1 - mean, b2 - mean],
        }
    }

    /// Their derivative along a `change` of the [`parameters`](Self::parameters).
    pub fn change_of_factors(&self, nodes: [u32; 2], change: &[f64]) -> Factors {
        let (m, b, harmonic) = self.at(nodes);
        let mut sum = Factors::default();
        for (end, node) in nodes.into_iter().enumerate() {
            let (dm, relative) = self.change_at(node as usize, change);
            sum.constant += 0.5 * b[end] * relative;
            sum.link += (harmonic * b[1 - end] / (b[0] + b[1]) - 0.5 * b[end]) * relative;
            sum.linear += b[end] * (dm + m[end] * relative);
            sum.quadratic += b[end] * m[end] * (2.0 * dm + m[end] * relative);
            sum.diagonals[end] = b[end] * relative;
        }
        sum.diagonals = sum.diagonals.map(|it| it - sum.constant);
        sum
    }

    /// A node's dm and d(ln b) in a `change` of the parameters.
    pub fn change_at(&self, node: usize, change: &[f64]) -> (f64, f64) {
        let relative = change.get(self.m.len() + node).copied();
        (change[node], relative.unwrap_or(0.0))
    }

    /// An entry's slopes, from the derivative of f `by` each of its factors.
    #[inline(always)]
    pub fn slopes(&self, nodes: [u32; 2], by: Factors) -> Slopes {
        let (m, b, harmonic) = self.at(nodes);
        let by_mean = 0.5 * (by.constant - by.link - by.diagonals[0] - by.diagonals[1]);
        let by_harmonic = by.link * harmonic / (b[0] + b[1]);
        let mut slopes = Slopes::default();
        for end in 0..2 {
            let by_mass = by.linear + m[end] * by.quadratic;
            slopes[0][end] = b[end] * (by.linear + 2.0 * m[end] * by.quadratic);
            slopes[1][end] = b[end] * (m[end] * by_mass + by.diagonals[end] + by_mean)
                + b[1 - end] * by_harmonic;
        }
        slopes
    }

    /// The same with less arithmetic, where b = 1.
    #[inline(always)]
    pub fn slopes_at_constant_density(&self, [row, column]: [u32; 2], by: Factors) -> Slopes {
        let (m1, m2) = (self.m[row as usize], self.m[column as usize]);
        let of_m = [
            by.linear + 2.0 * m1 * by.quadratic,
            by.linear + 2.0 * m2 * by.quadratic,
        ];
        [of_m, [0.0; 2]]
    }

    /// Adds an entry's slopes to a gradient in the parameters.
    #[inline(always)]
    pub fn add_slopes(&self, nodes: [u32; 2], [of_m, of_buoyancy]: Slopes, gradient: &mut [f64]) {
        for end in 0..2 {
            gradient[nodes[end] as usize] += of_m[end];
            if self.has_density() {
                gradient[self.m.len() + nodes[end] as usize] += of_buoyancy[end];
            }
        }
    }
}
