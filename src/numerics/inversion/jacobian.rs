//! The derivative J of the predicted data with respect to the squared slowness, and its adjoint.

use num_complex::Complex64;

use super::Problem;
use super::comparison::Comparison;
use super::density::Following;
use super::misfit::{each_response, plan};
use crate::helmholtz::{self, Medium, Solver, Wanted};
use crate::invalid::{self, Invalid};
use crate::model::squared_slowness;

/// [`Problem::predict`], linearised in the squared slowness m around one model. An estimated source
/// keeps its strength there, and the problem's weights play no part. A density follows m.
///
/// J takes a real change of the model to a complex change of the data, of the shape (frequency,
/// source, receiver). It keeps its factorisations, so that a product costs only substitutions.
pub struct Jacobian {
    solver: Solver,
    m: Vec<f64>,
    density: Following,
    /// Each shot's strength at each frequency.
    strengths: Vec<Vec<Complex64>>,
    predicted: Vec<Complex64>,
    channels: usize,
    traces: usize,
}

impl Jacobian {
    /// J at this `velocity` and at `frequencies`, each of which the observed data must have.
    pub fn new(problem: &Problem, velocity: &[f64], frequencies: &[f64]) -> Result<Self, Invalid> {
        let (plan, survey) = (plan(problem)?, &problem.survey);
        problem.grid.check_velocity("velocity", velocity)?;
        helmholtz::check_frequencies(frequencies)?;
        let indices = frequencies.iter().map(|&it| problem.frequency_index(it));
        let indices: Vec<usize> = indices.collect::<Result<_, _>>()?;

        let (mut solver, m) = (Solver::new(&plan, frequencies), squared_slowness(velocity));
        let density = problem.following(&m);
        let medium = Medium {
            m: &m,
            buoyancy: &density.buoyancy,
        };
        let read = |index: usize, response: &[Complex64]| {
            let strengths = Comparison::new(problem, indices[index]).sources(response);
            let shots = response.chunks(survey.channels()).zip(&strengths);
            let data = Vec::from_iter(
                shots.flat_map(|(shot, it)| shot.iter().map(move |value| value * it)),
            );
            (strengths, data)
        };
        let (strengths, predicted): (_, Vec<_>) =
            each_response(&mut solver, medium, read).into_iter().unzip();
        Ok(Self {
            solver,
            m,
            density,
            strengths,
            predicted: predicted.concat(),
            channels: survey.channels(),
            traces: survey.traces(),
        })
    }

    /// The data that it is linearised around, which cost nothing more.
    pub fn predicted(&self) -> &[Complex64] {
        &self.predicted
    }

    /// J dm: the data that a `change` of m scatters once.
    pub fn apply(&mut self, change: &[f64]) -> Result<Vec<Complex64>, Invalid> {
        check(
            "change",
            change.iter().map(|it| it.is_finite()),
            self.m.len(),
        )?;
        let change = self.density.change(change);
        let (m, buoyancy) = (&self.m, &self.density.buoyancy);
        let mut data = self
            .solver
            .scatter(Medium { m, buoyancy }, &change)
            .concat();
        for (shot, strength) in data.chunks_mut(self.channels).zip(self.strengths.concat()) {
            shot.iter_mut().for_each(|value| *value *= strength);
        }
        Ok(data)
    }

    /// Re(Jᴴ d). For the residual as `data`, that is the gradient of the least-squares misfit.
    pub fn apply_adjoint(&mut self, data: &[Complex64]) -> Result<Vec<f64>, Invalid> {
        let (strengths, channels, traces) = (&self.strengths, self.channels, self.traces);
        check(
            "data",
            data.iter().map(|it| it.is_finite()),
            strengths.len() * traces,
        )?;
        let seed = |index: usize, response: &mut [Complex64]| {
            for (trace, value) in response.iter_mut().enumerate() {
                *value = data[index * traces + trace].conj() * strengths[index][trace / channels];
            }
            0.0
        };
        let (m, buoyancy) = (&self.m, &self.density.buoyancy);
        let (_, gradient) =
            (self.solver).evaluate(Medium { m, buoyancy }, &seed, Some(Wanted::EVERYWHERE));
        Ok(self.density.through_m(gradient).m)
    }
}

fn check(
    field: &'static str,
    mut are_finite: impl ExactSizeIterator<Item = bool>,
    expected: usize,
) -> Result<(), Invalid> {
    let found = are_finite.len();
    invalid::require(found == expected, field, || {
        format!("has {found} values, but needs {expected}")
    })?;
    invalid::require(are_finite.all(|it| it), field, || {
        "holds a value that is not finite".into()
    })
}
