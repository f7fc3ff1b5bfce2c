//! The textbook misfit and gradient, through faer's sparse LU: one factorisation, a solve for the
//! sources' fields and one for the adjoint fields. It shares only the matrix with our solver.

use std::time::{Duration, Instant};

use diapir::Complex64;
use diapir::helmholtz::LinearSystem;
use diapir::inversion::Problem;
use faer::Mat;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};

/// A least-squares problem with a known wavelet, analysed once.
pub struct SparseLu<'a> {
    problem: &'a Problem,
    system: LinearSystem,
    pattern: SymbolicSparseColMat<usize>,
    analysis: SymbolicLu<usize>,
    /// For each frequency, the coefficients of each entry.
    coefficients: Vec<Vec<[Complex64; 3]>>,
    /// The grid nodes of each entry.
    nodes: Vec<[usize; 2]>,
}

#[derive(Default)]
pub struct Evaluation {
    pub data: Vec<Complex64>,
    pub misfit: f64,
    pub gradient: Vec<f64>,
    /// The part of the time spent in the factorisations and the solves.
    pub solver_time: Duration,
}

impl<'a> SparseLu<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let system = LinearSystem::new(&problem.grid, &problem.survey, &problem.physics)
            .expect("a valid problem");
        let (rows, columns): (Vec<usize>, Vec<usize>) = system.pattern().unzip();
        let order = system.unknowns();
        let starts = (0..=order)
            .map(|column| columns.partition_point(|&other| other < column))
            .collect();
        let pattern = SymbolicSparseColMat::new_checked(order, order, starts, None, rows);
        let at = |&frequency| {
            system
                .pattern()
                .map(|(row, column)| system.coefficients(row, column, frequency))
                .collect()
        };
        Self {
            analysis: SymbolicLu::try_new(pattern.as_ref()).expect("enough memory"),
            coefficients: problem.observed.frequencies().iter().map(at).collect(),
            nodes: system
                .pattern()
                .map(|(row, column)| [system.node(row), system.node(column)])
                .collect(),
            problem,
            system,
            pattern,
        }
    }

    /// At every observed frequency.
    pub fn evaluate(&self, m: &[f64]) -> Evaluation {
        let mut total = Evaluation {
            gradient: vec![0.0; m.len()],
            ..Evaluation::default()
        };
        for index in 0..self.coefficients.len() {
            self.add_frequency(index, m, &mut total);
        }
        total
    }

    /// The entries of A at the frequency with this index, in the order of the system's pattern.
    pub fn matrix(&self, index: usize, m: &[f64]) -> Vec<Complex64> {
        let entry = |([c0, c1, c2], &[i, j]): (&[Complex64; 3], &[usize; 2])| {
            c0 + c1 * (m[i] + m[j]) + c2 * (m[i] * m[i] + m[j] * m[j])
        };
        self.coefficients[index]
            .iter()
            .zip(&self.nodes)
            .map(entry)
            .collect()
    }

    fn add_frequency(&self, index: usize, m: &[f64], total: &mut Evaluation) {
        let Problem {
            grid,
            survey,
            observed,
            ..
        } = self.problem;
        let frequency = observed.frequencies()[index];
        let (sources, receivers) = self.system.weights().split_at(survey.sources.len());
        let amplitudes: Vec<Complex64> = self.system.amplitudes(m, frequency).collect();
        let slope = self.system.amplitude_slope(frequency);
        let values = self.matrix(index, m);
        let mut fields = Mat::zeros(self.system.unknowns(), sources.len());
        let mut adjoints = fields.clone();
        for (s, source) in sources.iter().enumerate() {
            source
                .iter()
                .for_each(|&(unknown, weight)| fields[(unknown, s)] = Complex64::from(weight));
        }

        let clock = Instant::now();
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &values);
        let lu =
            Lu::try_new_with_symbolic(self.analysis.clone(), matrix).expect("a regular matrix");
        lu.solve_in_place(&mut fields);
        total.solver_time += clock.elapsed();

        for (trace, datum) in observed.at(index).iter().enumerate() {
            let (s, r) = (trace / receivers.len(), trace % receivers.len());
            let ends = [
                (amplitudes[s], survey.sources[s]),
                (amplitudes[sources.len() + r], survey.receivers[r]),
            ];
            let scale = survey.wavelet.weight(frequency) * ends[0].0 * ends[1].0;
            let predicted = scale
                * receivers[r]
                    .iter()
                    .map(|&(unknown, weight)| weight * fields[(unknown, s)])
                    .sum::<Complex64>();
            let residual = (predicted - datum).conj();
            total.data.push(predicted);
            total.misfit += 0.5 * residual.norm_sqr();
            for &(unknown, weight) in &receivers[r] {
                adjoints[(unknown, s)] += residual * scale * weight;
            }
            for (amplitude, point) in ends {
                total.gradient[grid.nearest(point)] +=
                    (residual * predicted * slope / amplitude).re;
            }
        }
        let clock = Instant::now();
        lu.solve_in_place(&mut adjoints);
        total.solver_time += clock.elapsed();

        // df = −Re Σ zᵀ dA u. Transposing puts the sum over sources in contiguous memory.
        let (u, z) = (
            fields.transpose().to_owned(),
            adjoints.transpose().to_owned(),
        );
        for (((row, column), [_, c1, c2]), nodes) in self
            .system
            .pattern()
            .zip(&self.coefficients[index])
            .zip(&self.nodes)
        {
            let product: Complex64 = z.col(row).transpose() * u.col(column);
            for &node in nodes {
                total.gradient[node] -= (product * (c1 + 2.0 * c2 * m[node])).re;
            }
        }
    }
}
