//! Solves one equation, linear or not.

use std::time::Instant;

use super::border::Targets;
use super::newton::Newton;
use super::problem::Problem;
use super::report::{Outcome, Residual};
use super::{Condition, Report, Settings, review};
use crate::assembly::Layout;
use crate::base::{Result, ensure};
use crate::form::Form;
use crate::space::Field;

/// Finds the unknowns for which `form` vanishes for every test function, and leaves them in their
/// fields. A nonlinear form starts from the fields' values; after a failure they are unchanged.
pub fn solve(form: &Form, conditions: &[Condition]) -> Result<Report> {
    solve_with(form, conditions, &Settings::default())
}

pub fn solve_with(form: &Form, conditions: &[Condition], settings: &Settings) -> Result<Report> {
    let start = Instant::now();
    let mut problem = Problem::steady(Layout::of_unknowns(form)?, form, conditions, settings)?;
    let run = |problem: &mut Problem| {
        problem.is_adaptive = problem.is_linear && problem.border.joints.is_empty();
        problem.assemble()?;
        if !problem.border.joints.is_empty() {
            let start = (problem.targets()?, problem.layout.read());
            return problem.solve_with_joints(start, settings, true);
        }
        if problem.is_linear {
            return problem.solve_adaptively();
        }
        let targets = problem.targets()?;
        let state = problem.state();
        let mut newton = Newton::new(problem, &targets, settings);
        let state = newton.run(state, false)?;
        Ok(Outcome {
            state,
            iterations: newton.jacobians,
            residual: Residual::Measured(newton.relative_residual()),
            loads: newton.loads,
        })
    };
    let outcome = undone_on_failure(&problem.layout.fields.clone(), || {
        problem.with_fitting_springs(run, |own| &own.state)
    })?;
    problem.remark_on_levels(&outcome.state)?;
    review::constants(&problem, &outcome.state, &outcome.loads);
    crate::base::monitor::timed("coupling check", || problem.review_chosen_bases(&outcome.state))?;
    Ok(Report::new(problem, &outcome, 0, start))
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
    let rhs = problem.residual(&vec![0.0; problem.system.size()], targets)?.0;
    let loads = problem.layout.sum_by_field(|rows| rhs[rows].iter().map(|x| x.abs()).sum());
    ensure!(
        loads.iter().all(|load| load.is_finite()),
        "the right-hand side overflows";
        "scale the problem so that its values are nearer to 1"
    );
    let free = problem.solve(&rhs, true)?;
    let mut state = free.clone();
    targets.fixed.iter().for_each(|&(row, value)| state[row] = value);
    problem.conclude(&state, &free);
    problem.mend_rounding(&mut state, &targets.constraints)?;
    Ok(Outcome { state, iterations: 1, residual: Residual::Pending { rhs, free }, loads })
}
