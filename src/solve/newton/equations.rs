//! A problem as Newton's method sees it.

use super::correction::{Correction, Corrector, FACTORISATION_COST, moved};
use super::scales::{Scales, influence};
use crate::base::{Result, monitor};
use crate::form::Curve;
use crate::linalg::{add_scaled, short_dot};
use crate::solve::border::Targets;
use crate::solve::linear::Solver;
use crate::solve::problem::Problem;

/// Fixed rows that are off their values by less than this share of the state are off by round-off.
const AT_BOUNDARY_VALUES: f64 = 1e-14;

/// A Jacobian and its block preconditioner cost about as much as so many iterative solves.
const PRECONDITIONER_COST: usize = 6;

/// So many refinements take single precision to the round-off of double.
const MOST_REFINEMENTS: usize = 5;

pub struct Equations<'a> {
    pub problem: &'a mut Problem,
    targets: &'a Targets,
    pub scales: Scales,
    /// How many corrections were computed, and the norm of the residual for the last.
    pub corrections: usize,
    pub last_residual: f64,
    /// By field: the sum of the first right-hand side's sizes.
    pub loads: Vec<f64>,
}

impl<'a> Equations<'a> {
    pub fn new(problem: &'a mut Problem, targets: &'a Targets) -> Self {
        let scales = Scales::new(problem);
        Self { problem, targets, scales, corrections: 0, last_residual: 0.0, loads: vec![] }
    }

    /// Assembles the Jacobian at `state`, and makes the linear solver ready.
    pub fn linearise(&mut self, state: &[f64]) -> Result<()> {
        if self.corrections > 0 {
            self.problem.layout.write(state);
        }
        self.problem.assemble()?;
        self.problem.prepare()
    }

    /// Notes how strongly the fields act on each other in the present Jacobian.
    pub fn weigh_fields(&mut self) {
        if self.problem.layout.fields.len() > 1 {
            self.scales.influence = influence(self.problem);
        }
    }

    /// Measures against a state, and against where a step would take it.
    pub fn rescale(&mut self, state: &[f64], step: Option<&[f64]>) {
        let raise = |sizes: &mut [f64], to: &[f64]| {
            sizes.iter_mut().zip(to).for_each(|(size, other)| *size = size.max(*other));
        };
        let mut sizes = self.scales.sizes(self.problem, state);
        raise(&mut self.scales.largest, &sizes);
        if let Some(step) = step {
            raise(&mut sizes, &self.scales.sizes(self.problem, &moved(state, 1.0, step)));
        }
        self.scales.set(&sizes);
    }

    /// Whether the last residual is at most `share` of the terms that make it up.
    pub fn is_balanced(&self, state: &[f64], share: f64) -> bool {
        let mut terms = self.problem.system.multiply_absolute(state);
        self.targets.fixed.iter().for_each(|&(row, _)| terms[row] = 0.0);
        self.last_residual <= share * self.problem.system.norm(&terms) + f64::MIN_POSITIVE
    }

    /// The right-hand side for the step from `state`, and that step's part in the fixed rows.
    pub fn residual(&mut self, state: &[f64]) -> Result<(Vec<f64>, Vec<f64>)> {
        monitor::check_interrupt()?;
        self.problem.layout.write(state);
        self.problem.residual(state, self.targets)
    }

    /// The work that the forces out of balance do on a step, if the form has a value.
    pub fn work(&mut self, state: &[f64], step: &[f64]) -> Result<Option<f64>> {
        let rhs = match self.residual(state) {
            Ok((rhs, _)) => rhs,
            Err(error) if error.is_interrupt() => return Err(error),
            Err(_) => return Ok(None),
        };
        let works =
            self.problem.layout.sum_by_field(|rows| short_dot(&rhs[rows.clone()], &step[rows]));
        Ok(Some(short_dot(&works, &self.problem.signs)).filter(|work| work.is_finite()))
    }

    /// Notes the tables that the solution leaves, and not those that only the way to it has left.
    pub fn remark_on_lookups(&mut self, solution: &[f64]) -> Result<()> {
        let (curves, communicator) =
            (self.problem.curves.clone(), self.problem.layout.communicator());
        let beyond = curves.iter().flat_map(|curve| curve.take_excursions()).fold(0.0, f64::max);
        if !curves.is_empty() && communicator.any(beyond > 0.0) {
            self.aside(|equations| equations.residual(solution))?;
            curves.iter().for_each(|curve| curve.share_excursions(communicator));
            Curve::remark_on_excursions();
        }
        Ok(())
    }

    /// Looks at other states, and keeps the residual and the reactions of the present one.
    pub fn aside<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let kept = (self.last_residual, self.problem.reactions.clone());
        let found = look(self);
        (self.last_residual, self.problem.reactions) = kept;
        found
    }

    /// Forgets the former sizes of the fields that have collapsed. If any has, gives the state with
    /// those at zero.
    pub fn forget_collapsed(&mut self, state: &[f64]) -> Option<Vec<f64>> {
        let (layout, mut zeroed) = (&self.problem.layout, None);
        for field in (0..layout.fields.len()).filter(|&field| self.scales.has_collapsed[field]) {
            self.scales.largest[field] = 0.0;
            let zeroed = zeroed.get_or_insert_with(|| state.to_vec());
            layout.portions.iter().for_each(|portion| zeroed[portion.rows_of(field)].fill(0.0));
            zeroed[layout.size()..].fill(0.0);
        }
        zeroed
    }

    /// Refines a solution from single precision until no field is mostly its error. A first step can
    /// hold a pressure level whose rounding alone would drive a violent flow.
    fn solve_each_field(&mut self, rhs: Vec<f64>) -> Result<Vec<f64>> {
        let mut step = self.problem.solve(&rhs, false)?;
        for _ in 0..MOST_REFINEMENTS {
            let mut residual = self.problem.system.multiply(&step);
            add_scaled(&mut residual, -1.0, &rhs);
            let error = self.problem.solve(&residual, false)?;
            add_scaled(&mut step, -1.0, &error);
            let [errors, sizes] = [&error, &step].map(|own| {
                self.problem.layout.sum_by_field(|rows| own[rows].iter().map(|x| x.abs()).sum())
            });
            if errors.iter().zip(sizes).all(|(&error, size)| error <= 0.1 * size) {
                break;
            }
        }
        Ok(step)
    }

    /// Takes the last correction, and leaves the results in the fields and conditions.
    pub fn finish(&mut self, mut state: Vec<f64>, last: &Correction) -> Vec<f64> {
        add_scaled(&mut state, 1.0, &last.whole);
        self.targets.fixed.iter().for_each(|&(row, value)| state[row] = value);
        self.problem.conclude(&state, &last.free);
        state
    }
}

impl Corrector for Equations<'_> {
    fn correction(&mut self, state: &[f64]) -> Result<Correction> {
        let (rhs, mut whole) = self.residual(state)?;
        let (layout, system) = (&self.problem.layout, &self.problem.system);
        if self.loads.is_empty() {
            self.loads = layout.sum_by_field(|rows| rhs[rows].iter().map(|x| x.abs()).sum());
        }
        self.last_residual = system.norm(&rhs);
        self.corrections += 1;
        let moves_boundary = system.norm(&whole) > AT_BOUNDARY_VALUES * system.norm(state);
        let linear = &self.problem.linear;
        let is_rough = linear.is_direct() && linear.is_single_precision();
        let free = match linear.solves == 0 && is_rough && layout.fields.len() > 1 {
            true => self.solve_each_field(rhs)?,
            false => self.problem.solve(&rhs, false)?,
        };
        add_scaled(&mut whole, 1.0, &free);
        Ok(Correction { free, whole, moves_boundary })
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.scales.dot(self.problem, a, b)
    }

    fn jacobian_cost(&self) -> usize {
        match self.problem.linear.method() {
            Solver::Iterative => PRECONDITIONER_COST,
            _ => FACTORISATION_COST,
        }
    }

    fn is_single_precision(&self) -> bool {
        self.problem.linear.is_single_precision()
    }
}
