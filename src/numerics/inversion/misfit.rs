//! The data misfit f(m) = Σ ρ(|w (s G(m) − d)|), summed over frequencies, sources and receivers.
//!
//! G is the response to a unit source, s the source's strength, w the data weight and ρ the loss.

use std::sync::{Arc, OnceLock};

use num_complex::{Complex32, Complex64};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Problem;
use super::comparison::{Comparison, Match};
use super::density::Following;
use super::loss::BandLoss;
use super::precision::{Guarded, Permit};
use crate::helmholtz::{Medium, Mixture, Parameters, Plan, Reading, Reference, Solver, Wanted};
use crate::invalid::{self, Invalid};
use crate::model::FoundFloor;

/// The misfit of a [`Problem`] at some of its frequencies, as a function of the squared slowness
/// m = 1 / v² at each node. Use it to drive an optimiser of your own. A density that varies follows
/// m, and the gradient includes that.
///
/// It keeps its factorisations between calls and redoes only the parts that m changed, with the
/// same result as a fresh one. It works in double precision, unless you
/// [allow single](Self::allow_single_precision).
pub struct Misfit<'a> {
    problem: &'a Problem,
    comparisons: Vec<Comparison<'a>>,
    /// The problem's own loss, if it has one. The comparisons are then those of least squares.
    own_loss: Option<BandLoss>,
    guarded: Guarded,
    of_zero_data: f64,
    evaluations: u64,
    last_m: Vec<f64>,
}

/// A model whose density, if the problem's varies, follows m.
impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Medium<'a> {
    fn from(m: &'a T) -> Self {
        Self {
            m: m.as_ref(),
            buoyancy: &[],
        }
    }
}

impl<'a> Misfit<'a> {
    /// The misfit at `frequencies`, each of which the observed data must have.
    pub fn new(problem: &'a Problem, frequencies: &[f64]) -> Result<Self, Invalid> {
        Self::with_plan(problem, &plan(problem)?, frequencies)
    }

    pub(super) fn with_plan(
        problem: &'a Problem,
        plan: &Arc<Plan>,
        frequencies: &[f64],
    ) -> Result<Self, Invalid> {
        let compare = |&frequency| {
            Ok(Comparison::new(
                problem,
                problem.frequency_index(frequency)?,
            ))
        };
        let comparisons = frequencies
            .iter()
            .map(compare)
            .collect::<Result<Vec<_>, Invalid>>()?;
        let energy: f64 = comparisons.iter().map(Comparison::of_zero_data).sum();
        invalid::require(energy.is_normal(), "bands", || {
            format!(
                "holds the band {frequencies:?} Hz, in which the weighted data are zero or overflow"
            )
        })?;
        let mut misfit = Self {
            problem,
            comparisons,
            own_loss: problem.own_loss.as_ref().map(BandLoss::new),
            guarded: Guarded::new(plan, frequencies),
            of_zero_data: energy,
            evaluations: 0,
            last_m: Vec::new(),
        };
        if let Some(loss) = &misfit.own_loss {
            let mut distinct = frequencies.iter().enumerate();
            invalid::require(
                distinct.all(|(index, it)| !frequencies[..index].contains(it)),
                "bands",
                || {
                    format!(
                        "holds the band {frequencies:?} Hz, but a loss of one's own takes each frequency once"
                    )
                },
            )?;
            misfit.of_zero_data = loss.unit(&misfit.comparisons);
            loss.check()?;
            invalid::require(misfit.of_zero_data.is_normal(), "loss", || {
                "has an adjoint that stays zero when the predicted data leave the observed".into()
            })?;
        }
        Ok(misfit)
    }

    /// The same misfit, with its weights, under another sea floor.
    pub(super) fn with_floor(&self, found: FoundFloor) -> Self {
        let plan = moved(Arc::clone(self.plan()), self.problem, Some(found));
        Self {
            problem: self.problem,
            comparisons: self.comparisons.clone(),
            own_loss: self.problem.own_loss.as_ref().map(BandLoss::new),
            guarded: Guarded::new(&plan, &self.frequencies()),
            of_zero_data: self.of_zero_data,
            evaluations: 0,
            last_m: Vec::new(),
        }
    }

    /// Counts the evaluations of a misfit that was made from it, and fails if that one's loss did.
    pub(super) fn count_work_of(&mut self, other: &Self) -> Result<(), Invalid> {
        self.evaluations += other.evaluations;
        other.check_loss()
    }

    /// Lets it work in single precision, in about half the time, while the residual is far above the
    /// rounding. f is then good to about one part in a million, which is too coarse for finite
    /// differences. It does nothing if the problem's fit asks for double precision.
    pub fn allow_single_precision(&mut self) {
        self.permit().grant();
    }

    pub(super) fn permit(&self) -> Permit {
        match self.problem.fit.double_precision {
            true => Permit::default(),
            false => self.guarded.permit.clone(),
        }
    }

    /// f(m).
    pub fn value(&mut self, m: &[f64]) -> Result<f64, Invalid> {
        self.check(m)?;
        let value = self.value_in(m);
        self.check_loss().map(|()| value)
    }

    /// f(m), with df/dm written to `gradient`.
    pub fn value_and_gradient(&mut self, m: &[f64], gradient: &mut [f64]) -> Result<f64, Invalid> {
        self.check(m)?;
        self.problem.grid.check_covers("gradient", gradient)?;
        let (value, by_node) = self.gradient_in(m, Wanted::EVERYWHERE);
        gradient.copy_from_slice(&by_node.m);
        self.check_loss().map(|()| value)
    }

    /// The single-frequency factorisations spent so far.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// Why no value since some call is to be used, if the problem's own loss has failed.
    pub(super) fn check_loss(&self) -> Result<(), Invalid> {
        self.own_loss.as_ref().map_or(Ok(()), BandLoss::check)
    }

    fn check(&self, m: &[f64]) -> Result<(), Invalid> {
        self.problem.grid.check_covers("m", m)?;
        m.iter()
            .try_for_each(|&m| invalid::within("m", m, f64::MIN_POSITIVE, 1.0))
    }

    /// f in a model that is known to be valid.
    pub(super) fn value_in<'m>(&mut self, model: impl Into<Medium<'m>>) -> f64 {
        self.evaluate(model.into(), None).0
    }

    /// f, and its gradient in each parameter that the model has. If the model leaves the density to
    /// follow m, then df/dm includes that.
    pub(super) fn gradient_in<'m>(
        &mut self,
        model: impl Into<Medium<'m>>,
        wanted: Wanted<'_>,
    ) -> (f64, Parameters) {
        self.evaluate(model.into(), Some(wanted))
    }

    fn evaluate(&mut self, model: Medium<'_>, wanted: Option<Wanted<'_>>) -> (f64, Parameters) {
        let following = self.following(model);
        let medium = completed(model, &following);
        self.start(medium);
        let compare = |index: usize, response: &mut [Complex64]| {
            self.comparisons[index].differentiate(response)
        };
        loop {
            let solver = &mut self.guarded.solver;
            let (value, gradient) = match &self.own_loss {
                None => solver.evaluate(medium, &compare, wanted),
                Some(loss) => in_two_passes(solver, loss, &self.comparisons, medium, wanted),
            };
            if self.guarded.accepts(Some(value / self.of_zero_data)) {
                return (value, following.through_m(gradient));
            }
        }
    }

    fn following(&self, model: Medium<'_>) -> Following {
        match model.has_density() {
            true => Following::default(),
            false => self.problem.following(model.m),
        }
    }

    /// Multiplies each frequency's weights by its factor, and masks the traces that are `left_out`.
    pub(super) fn reweigh(&mut self, factors: &[f64], left_out: &[usize]) {
        for (comparison, &factor) in self.comparisons.iter_mut().zip(factors) {
            comparison.reweigh(factor, left_out);
        }
        self.measure_data();
    }

    /// Does a `job` with each trace's weight multiplied by its factor, unless that leaves no data.
    pub(super) fn tapered<T>(
        &mut self,
        factors: &[f64],
        job: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        let whole = (self.comparisons.clone(), self.of_zero_data);
        self.comparisons.iter_mut().for_each(|it| it.taper(factors));
        self.measure_data();
        let result = self.of_zero_data.is_normal().then(|| job(self));
        (self.comparisons, self.of_zero_data) = whole;
        result
    }

    /// So many gradients at these `nodes`, for random residuals of unit variance. Their outer products average to the
    /// Gauss-Newton matrix of a known source. They are the same in every run.
    pub(super) fn probes(
        &mut self,
        medium: Medium<'_>,
        nodes: &[bool],
        count: u64,
    ) -> Vec<Parameters> {
        let fits = self.fits(medium);
        let probe = |seed: u64| {
            let draw = |index: usize, response: &mut [Complex64]| {
                let mut generator =
                    ChaCha8Rng::seed_from_u64(seed * fits.len() as u64 + index as u64);
                for (value, &weight) in response.iter_mut().zip(&fits[index].weights) {
                    let bits = generator.next_u32();
                    let sign = |bit: u32| if bits & bit == 0 { weight } else { -weight };
                    *value = Complex64::new(sign(1), sign(2));
                }
                0.0
            };
            (self.guarded.solver)
                .evaluate(medium, &draw, Some(Wanted::at(nodes)))
                .1
        };
        (0..count).map(probe).collect()
    }

    fn measure_data(&mut self) {
        self.of_zero_data = match &self.own_loss {
            None => self.comparisons.iter().map(Comparison::of_zero_data).sum(),
            Some(loss) => loss.unit(&self.comparisons),
        };
    }

    /// Weights each frequency so that its data have the same size.
    pub(super) fn level_frequencies(&mut self) {
        let sizes = self.comparisons.iter().map(|it| it.of_zero_data().sqrt());
        let factors = sizes.map(|size| if size.is_normal() { size.recip() } else { 0.0 });
        self.reweigh(&Vec::from_iter(factors), &[]);
    }

    pub(super) fn plan(&self) -> &Arc<Plan> {
        self.guarded.solver.plan()
    }

    pub(super) fn problem(&self) -> &'a Problem {
        self.problem
    }

    /// The frequencies that it sums over.
    pub fn frequencies(&self) -> Vec<f64> {
        self.comparisons
            .iter()
            .map(|comparison| comparison.frequency)
            .collect()
    }

    /// How each frequency's data are matched in a model.
    pub(super) fn fits<'m>(&mut self, model: impl Into<Medium<'m>>) -> Vec<Match> {
        let model = model.into();
        let following = self.following(model);
        let medium = completed(model, &following);
        self.start(medium);
        loop {
            let fits = fits(&mut self.guarded.solver, &self.comparisons, medium);
            if self.guarded.accepts(None) {
                let responses = || fits.iter().map(|it| it.response.clone()).collect();
                let own = self
                    .own_loss
                    .as_ref()
                    .and_then(|it| it.matched(&self.comparisons, &responses()));
                // After a failure, least squares keeps the method's numbers finite until it asks.
                return own.unwrap_or(fits);
            }
        }
    }

    /// See [`Solver::fields`].
    pub(super) fn fields(
        &mut self,
        model: Medium<'_>,
        count: usize,
        nodes: &[usize],
        points: &[Mixture],
        visit: &mut dyn FnMut(usize, &[Complex32]),
    ) {
        let following = self.following(model);
        self.guarded
            .solver
            .fields(completed(model, &following), count, nodes, points, visit);
    }

    /// See [`Solver::extend`].
    pub(super) fn extend(&mut self, m: &[f64], extensions: &mut [Vec<Complex32>]) {
        let following = self.problem.following(m);
        self.guarded
            .solver
            .extend(completed(m.into(), &following), extensions);
    }

    /// Counts a model if it is new, and settles its precision.
    fn start(&mut self, medium: Medium<'_>) {
        if self.last_m == medium.m {
            return;
        }
        medium.m.clone_into(&mut self.last_m);
        self.evaluations += (self.comparisons.len() * self.problem.physics.effort()) as u64;
        self.guarded.start_model();
        if self.guarded.awaits_trial() {
            let fits = |solver: &mut Solver| fits(solver, &self.comparisons, medium);
            let unit = self.comparisons.iter().map(Comparison::of_zero_data).sum();
            self.guarded.try_single(fits, unit);
        }
    }

    /// The misfit that all-zero data would have. Methods divide by it, to be free of units. For a loss
    /// that is no function of the residual's size, it is that of the loss's parabola around the observed data.
    pub fn of_zero_data(&self) -> f64 {
        self.of_zero_data
    }
}

fn fits(solver: &mut Solver, comparisons: &[Comparison<'_>], medium: Medium<'_>) -> Vec<Match> {
    each_response(solver, medium, |index, response| {
        comparisons[index].matched(response)
    })
}

/// What `read` makes of each frequency's response. Some are missing if the solver has lost digits.
pub(super) fn each_response<T: Send + Sync>(
    solver: &mut Solver,
    medium: Medium<'_>,
    read: impl Fn(usize, &[Complex64]) -> T + Sync,
) -> Vec<T> {
    let cells: Vec<OnceLock<T>> = solver
        .frequencies()
        .iter()
        .map(|_| OnceLock::new())
        .collect();
    let keep = |index: usize, response: &mut [Complex64]| {
        cells[index].get_or_init(|| read(index, response));
        0.0
    };
    solver.evaluate(medium, &keep, None);
    cells.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// A loss of one's own needs all responses before it gives any derivative. The second pass finds the
/// factorisations of the first.
fn in_two_passes(
    solver: &mut Solver,
    loss: &BandLoss,
    comparisons: &[Comparison<'_>],
    medium: Medium<'_>,
    wanted: Option<Wanted<'_>>,
) -> (f64, Parameters) {
    let mut derivatives = each_response(solver, medium, |_, response| response.to_vec());
    if solver.has_lost_digits() {
        return (f64::NAN, Parameters::default());
    }
    let value = loss.differentiate(comparisons, &mut derivatives);
    let Some(wanted) = wanted else {
        return (value, Parameters::default());
    };
    let seed = |index: usize, response: &mut [Complex64]| {
        response.copy_from_slice(&derivatives[index]);
        0.0
    };
    // The solver sums zeros here, so the ceiling is lowered by the value.
    let wanted = wanted.under(wanted.ceiling - value.min(f64::MAX));
    (value, solver.evaluate(medium, &seed, Some(wanted)).1)
}

fn completed<'a>(model: Medium<'a>, following: &'a Following) -> Medium<'a> {
    match model.has_density() {
        true => model,
        false => Medium {
            buoyancy: &following.buoyancy,
            ..model
        },
    }
}

/// Checks a problem, and plans its solver.
pub(super) fn plan(problem: &Problem) -> Result<Arc<Plan>, Invalid> {
    plan_for(problem, Reading::Linear)
}

/// The same, with this `reading` of a model if waves meet it between the nodes.
pub(super) fn plan_for(problem: &Problem, reading: Reading) -> Result<Arc<Plan>, Invalid> {
    problem.validate()?;
    plan_around(problem, problem.reference(), reading)
}

/// The same for a valid `problem` whose models are changes of this `reference`.
pub(super) fn plan_around(
    problem: &Problem,
    reference: Option<Arc<Reference>>,
    reading: Reading,
) -> Result<Arc<Plan>, Invalid> {
    let (grid, survey, physics) = (&problem.grid, &problem.survey, &problem.physics);
    Plan::around(reference.as_ref(), reading, grid, survey, physics).map(Arc::new)
}

/// A `problem`'s `plan` with the floor that was `found`, if any was.
pub(super) fn moved(plan: Arc<Plan>, problem: &Problem, found: Option<FoundFloor>) -> Arc<Plan> {
    let moved = found.and_then(|it| plan.with_floor(&problem.survey, it));
    moved.map_or(plan, Arc::new)
}
