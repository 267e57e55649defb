//! What a solve or a run of time steps leaves to be asked about.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use super::Part;
use super::problem::Problem;
use super::reactions::Reactions;
use super::review;
use crate::base::{Result, text};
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
        if !problem.rounding.is_mended {
            review::digits(problem.linear.uncertainty(system, free));
        }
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
    /// The iterations of the last iterative solve.
    pub(crate) cycles: usize,
    is_matrix_free: bool,
    pub(crate) steps: usize,
    pub(crate) factorisations: usize,
    pub(crate) solver: &'static str,
    reactions: Arc<Reactions>,
}

impl Report {
    /// Of a solve. It also leaves the reactions in the conditions.
    pub(super) fn new(
        mut problem: Problem,
        outcome: &Outcome,
        steps: usize,
        start: Instant,
    ) -> Self {
        let reactions = Reactions::record(&mut problem, &outcome.state, true);
        Self::with_reactions(&problem, outcome, reactions, steps, start)
    }

    pub(super) fn with_reactions(
        problem: &Problem,
        outcome: &Outcome,
        reactions: Reactions,
        steps: usize,
        start: Instant,
    ) -> Self {
        let size = problem.layout.sum_by_field(|rows| rows.len() as f64).iter().sum::<f64>()
            as usize
            + problem.system.multipliers;
        let solver = if problem.system.is_matrix_free() {
            "multigrid"
        } else {
            problem.linear.method().name()
        };
        let (iterations, residual, factorisations) =
            (outcome.iterations, outcome.residual.measure(problem), problem.linear.preparations);
        Self {
            size,
            iterations,
            residual,
            seconds: start.elapsed().as_secs_f64(),
            is_linear: problem.is_linear,
            cycles: problem.linear.iterations,
            is_matrix_free: problem.system.is_matrix_free(),
            steps,
            factorisations,
            solver,
            reactions: Arc::new(reactions),
        }
    }

    /// For each component, the force or flux that the Dirichlet conditions on a selection apply.
    pub(crate) fn reaction(&self, field: &Expr, selection: &Selection) -> Result<Vec<f64>> {
        let part = Part::of(field)?;
        part.ensure_has_reaction()?;
        Ok(self.reactions.on(&part, selection)?.read(&part, selection))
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
            let kind = if self.is_matrix_free { ", matrix-free" } else { "" };
            let step = if self.solver == "multigrid" { "cycle" } else { "iteration" };
            format!("{kind}, {}", text::count(self.cycles, step))
        };
        write!(
            f,
            "solved for {} unknowns in {work} ({}{cycles}), residual {:.1e}, {seconds} s",
            self.size, self.solver, self.residual
        )
    }
}
