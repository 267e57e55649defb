//! Solves one equation, linear or not.

use std::time::Instant;

use super::border::Targets;
use super::newton::Newton;
use super::problem::Problem;
use super::report::{Outcome, Residual};
use super::{Condition, Report, Solver, review};
use crate::assembly::Layout;
use crate::base::{Result, ensure};
use crate::form::Form;
use crate::linalg::add_scaled;
use crate::space::Field;

/// From this many unknowns, Newton's method tries factors in single precision.
const WORTH_SINGLE_PRECISION: f64 = 10_000.0;

#[derive(Clone, Default)]
pub struct Settings {
    /// For Newton, the last correction relative to the fields; for multigrid, the relative error in energy.
    pub tolerance: Option<f64>,
    pub max_iterations: Option<usize>,
    pub solver: Solver,
}

/// Finds the unknowns for which `form` vanishes for every test function, and leaves them in their
/// fields. A nonlinear form starts from the fields' values; after a failure they are unchanged.
pub fn solve(form: &Form, conditions: &[Condition]) -> Result<Report> {
    solve_with(form, conditions, &Settings::default())
}

pub fn solve_with(form: &Form, conditions: &[Condition], settings: &Settings) -> Result<Report> {
    let start = Instant::now();
    let mut problem = settings.problem(Layout::of_unknowns(form)?, form, conditions)?;
    let outcome = undone_on_failure(&problem.layout.fields.clone(), || {
        let time = crate::form::clock::time_of(&form.fields(false));
        let _clock = crate::form::clock::Running::at(time);
        problem.assemble()?;
        let targets = problem.targets()?;
        if problem.is_linear {
            problem.prepare()?;
            return solve_linear(&mut problem, &targets);
        }
        let state = problem.state();
        let mut newton = Newton::new(&mut problem, &targets, settings);
        let state = newton.run(state, false)?;
        Ok(Outcome {
            state,
            iterations: newton.jacobians,
            residual: Residual::Measured(newton.relative_residual()),
            loads: newton.loads,
        })
    })?;
    review::constants(&problem, &outcome.state, &outcome.loads);
    problem.couplings().try_for_each(|coupling| coupling.remark_on_jump())?;
    Ok(Report::new(problem, &outcome, 0, start))
}

impl Settings {
    pub(super) fn problem(
        &self,
        layout: Layout,
        form: &Form,
        conditions: &[Condition],
    ) -> Result<Problem> {
        ensure!(
            self.tolerance.is_none_or(|t| t > 0.0 && t < 1.0),
            "the `tolerance` is relative, so it must lie between 0 and 1";
            "the default is 1e-10"
        );
        ensure!(self.max_iterations != Some(0), "`max_iterations` must be at least 1");
        let mut problem = Problem::new(layout, form, conditions, self.solver)?;
        let size: f64 = problem.layout.sum_by_field(|rows| rows.len() as f64).iter().sum();
        problem.linear.allows_single_precision =
            !problem.is_linear && !problem.has_kinks && size > WORTH_SINGLE_PRECISION;
        if let Some(tolerance) = self.tolerance.filter(|_| problem.is_linear) {
            problem.linear.tolerance = tolerance.max(1e-14);
        }
        Ok(problem)
    }
}

pub(super) fn undone_on_failure<T>(
    fields: &[Field],
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let states: Vec<_> = fields.iter().map(Field::state).collect();
    work()
        .inspect_err(|_| fields.iter().zip(states).for_each(|(field, state)| field.restore(state)))
}

/// Solves a prepared linear problem.
pub(super) fn solve_linear(problem: &mut Problem, targets: &Targets) -> Result<Outcome> {
    let (rhs, mut state) = problem.residual(&vec![0.0; problem.system.size()], targets)?;
    let loads = problem.layout.sum_by_field(|rows| rhs[rows].iter().map(|x| x.abs()).sum());
    ensure!(
        loads.iter().all(|load| load.is_finite()),
        "the right-hand side overflows";
        "scale the problem so that its values are nearer to 1"
    );
    let free = problem.solve(rhs.clone(), true)?;
    add_scaled(&mut state, 1.0, &free);
    targets.fixed.iter().for_each(|&(row, value)| state[row] = value);
    problem.conclude(&state, &free);
    Ok(Outcome { state, iterations: 1, residual: Residual::Pending { rhs, free }, loads })
}
