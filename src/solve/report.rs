//! What a solve or a run of time steps leaves to be asked about.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::Part;
use super::problem::Problem;
use super::{dirichlet, review};
use crate::assembly::Layout;
use crate::base::{Result, ensure, error, text};
use crate::form::{Expr, Selection};
use crate::linalg::add_scaled;

pub(super) struct Outcome {
    pub state: Vec<f64>,
    pub iterations: usize,
    pub residual: Residual,
    /// By field: the sum of the sizes of its equations' right-hand sides.
    pub loads: Vec<f64>,
}

pub(super) enum Residual {
    /// The last against the first.
    Measured(f64),
    /// A linear solve's right-hand side and solution. Of many time steps, only the last is measured.
    Pending { rhs: Vec<f64>, free: Vec<f64> },
}

impl Residual {
    fn measure(&self, problem: &Problem) -> f64 {
        let (system, rhs, free) = match self {
            Self::Measured(ratio) => return *ratio,
            Self::Pending { rhs, free } => (&problem.system, rhs, free),
        };
        review::digits(problem.linear.uncertainty(system, free));
        let mut difference = system.multiply(free);
        add_scaled(&mut difference, -1.0, rhs);
        system.norm(&difference) / system.norm(rhs).max(f64::MIN_POSITIVE)
    }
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

impl Report {
    pub(super) fn new(problem: Problem, outcome: &Outcome, steps: usize, start: Instant) -> Self {
        let size = problem.layout.sum_by_field(|rows| rows.len() as f64).iter().sum::<f64>()
            as usize
            + problem.system.multipliers;
        let solver = if problem.linear.is_direct() { "direct" } else { "multigrid" };
        let (iterations, residual, factorisations) =
            (outcome.iterations, outcome.residual.measure(&problem), problem.linear.preparations);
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
        part.ensure_has_reaction()?;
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
        layout.communicator().sum(&mut sums);
        ensure!(
            sums[width + 1] == 0.0,
            "`{part}` was not prescribed on all of {selection}, so it has no reaction there";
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
