//! Solves one equation, linear or not, and reports on it.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::border::Targets;
use super::condition::{Condition, Part};
use super::newton::Newton;
use super::problem::Problem;
use super::{Solver, dirichlet, review};
use crate::assembly::Layout;
use crate::base::{Result, ensure, error, text, world};
use crate::form::{Expr, Form, Selection};
use crate::linalg::add_scaled;
use crate::space::Field;

/// From this many unknowns, Newton's method tries factors in single precision.
const WORTH_ROUGH_FACTORS: f64 = 10_000.0;

#[derive(Clone, Default)]
pub struct Settings {
    /// For Newton, the last correction relative to the fields; for multigrid, the relative residual.
    pub tolerance: Option<f64>,
    pub max_iterations: Option<usize>,
    pub solver: Solver,
}

/// What a solve did.
#[derive(Clone)]
pub struct Report {
    /// The number of coefficients, fixed ones included, and multipliers.
    pub size: usize,
    /// The number of Newton steps: 1 for a linear problem.
    pub iterations: usize,
    /// The last residual's norm against the first.
    pub residual: f64,
    /// The time that it took.
    pub seconds: f64,
    is_linear: bool,
    /// The iterations of the last multigrid solve.
    cycles: usize,
    pub(crate) steps: usize,
    pub(crate) factorisations: usize,
    pub(crate) solver: &'static str,
    reactions: Arc<(Layout, Vec<f64>, FxHashMap<usize, f64>)>,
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
            return solve_linear(&mut problem, &targets, true);
        }
        let state = problem.state();
        let mut newton = Newton::new(&mut problem, &targets, settings);
        let state = newton.run(state, false)?;
        Ok(Outcome {
            state,
            iterations: newton.jacobians,
            residual: newton.relative_residual(),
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
        ensure!(self.tolerance.is_none_or(|t| t > 0.0 && t < 1.0), "the `tolerance` is relative, so it must lie between 0 and 1"; "the default is 1e-10");
        ensure!(self.max_iterations != Some(0), "`max_iterations` must be at least 1");
        let mut problem = Problem::new(layout, form, conditions, self.solver)?;
        let size: f64 = problem.layout.sum_by_field(|rows| rows.len() as f64).iter().sum();
        problem.linear.may_be_rough = !problem.is_linear && size > WORTH_ROUGH_FACTORS;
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

pub(super) struct Outcome {
    pub state: Vec<f64>,
    pub iterations: usize,
    pub residual: f64,
    /// By field: the sum of the sizes of its equations' right-hand sides.
    pub loads: Vec<f64>,
}

/// Solves a prepared linear problem. The residual and the rounding are judged only if it is to be `measured`.
pub(super) fn solve_linear(
    problem: &mut Problem,
    targets: &Targets,
    measured: bool,
) -> Result<Outcome> {
    let (rhs, mut state) = problem.imbalance(&vec![0.0; problem.system.size()], targets)?;
    let loads = problem.layout.sum_by_field(|rows| rhs[rows].iter().map(|x| x.abs()).sum());
    ensure!(loads.iter().all(|load| load.is_finite()), "the right-hand side overflows"; "scale the problem so that its values are nearer to 1");
    let (free, mut residual) = (problem.invert(rhs.clone(), true)?, 0.0);
    if measured && problem.norm(&rhs) > 0.0 {
        let mut difference = problem.system.multiply(&free);
        add_scaled(&mut difference, -1.0, &rhs);
        residual = Some(problem.norm(&difference) / problem.norm(&rhs))
            .filter(|ratio| ratio.is_finite())
            .unwrap_or(0.0);
    }
    if measured {
        review::digits(problem.linear.uncertainty(&problem.system, &free));
    }
    add_scaled(&mut state, 1.0, &free);
    targets.fixed.iter().for_each(|&(row, value)| state[row] = value);
    problem.conclude(&state, &free);
    Ok(Outcome { state, iterations: 1, residual, loads })
}

impl Report {
    pub(super) fn new(problem: Problem, outcome: &Outcome, steps: usize, start: Instant) -> Self {
        let size = problem.layout.sum_by_field(|rows| rows.len() as f64).iter().sum::<f64>()
            as usize
            + problem.system.multipliers;
        let solver = if problem.linear.is_direct() { "direct" } else { "multigrid" };
        let (iterations, residual, factorisations) =
            (outcome.iterations, outcome.residual, problem.linear.preparations);
        let reactions = Arc::new((problem.layout, problem.signs, problem.reactions));
        Self {
            size,
            iterations,
            residual,
            seconds: start.elapsed().as_secs_f64(),
            is_linear: problem.is_linear,
            cycles: problem.linear.iterations,
            steps,
            factorisations,
            solver,
            reactions,
        }
    }

    /// For each component, the force or flux that the Dirichlet conditions on a selection apply.
    pub(crate) fn reaction(&self, field: &Expr, selection: &Selection) -> Result<Vec<f64>> {
        let (part, (layout, signs, reactions)) = (Part::of(field)?, &*self.reactions);
        let field = layout
            .position(&part.field)
            .ok_or_else(|| error!("`{part}` was not an unknown of that solve"))?;
        let width = part.components().len();
        // The sums, and then the numbers of nodes that were fixed and that were not.
        let mut sums = vec![0.0; width + 2];
        for trace in dirichlet::traces(&part, selection)? {
            for node in dirichlet::rows(layout, &part, &trace).collect::<Vec<_>>().chunks(width) {
                sums.iter_mut().zip(node).for_each(|(sum, row)| {
                    *sum += signs[field] * reactions.get(row).unwrap_or(&0.0)
                });
                sums[width + usize::from(!node.iter().any(|row| reactions.contains_key(row)))] +=
                    1.0;
            }
        }
        world::sum(&mut sums);
        ensure!(
            sums[width + 1] == 0.0, "`{part}` was not prescribed on all of {selection}, so it has no reaction there";
            "select a side with a `dirichlet` condition; elsewhere, integrate the flux with `ds`"
        );
        Ok(sums[..width].to_vec())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let work = match self.steps {
            0 if self.is_linear => "one step".to_owned(),
            0 => text::count(self.iterations, "Newton step"),
            steps => text::count(steps, "time step"),
        };
        let seconds = text::rounded(self.seconds, 2);
        let cycles = if self.solver == "direct" {
            String::new()
        } else {
            format!(", {}", text::count(self.cycles, "cycle"))
        };
        write!(
            f,
            "solved for {} unknowns in {work} ({}{cycles}), residual {:.1e}, {seconds} s",
            self.size, self.solver, self.residual
        )
    }
}
