//! The linear solvers, behind one interface.

use super::linear::Solver;
use crate::base::monitor;
use crate::linalg::{Factors, FieldSplit, Multigrid, Refusal, System};

/// A solver that is set up for one matrix.
pub trait Prepared {
    /// Replaces the right-hand side `x` by the solution, and returns the number of iterations if it
    /// iterates. Without a `tolerance` the solution need only serve as a Newton step. A refusal
    /// leaves `x` as it was.
    fn solve(
        &self,
        system: &System,
        x: &mut Vec<f64>,
        tolerance: Option<f64>,
    ) -> Result<Option<usize>, Refusal>;

    fn method(&self) -> Solver;

    /// For the same blocks with other multipliers. Factors have those in their largest fronts.
    fn with_border(self: Box<Self>, _system: &System) -> Option<Box<dyn Prepared>> {
        None
    }

    fn is_single_precision(&self) -> bool {
        false
    }

    /// The share of a solution that may be rounding error, if the solver can tell.
    fn uncertainty(&self, _system: &System, _solution: &[f64]) -> f64 {
        0.0
    }
}

impl Prepared for Factors {
    fn solve(
        &self,
        system: &System,
        x: &mut Vec<f64>,
        tolerance: Option<f64>,
    ) -> Result<Option<usize>, Refusal> {
        match tolerance {
            Some(_) => *x = monitor::timed("substitution", || Factors::solve(self, system, x))?,
            None => monitor::timed("substitution", || self.apply(x)),
        }
        Ok(None)
    }

    fn method(&self) -> Solver {
        Solver::Direct
    }

    fn uncertainty(&self, system: &System, solution: &[f64]) -> f64 {
        Factors::uncertainty(self, system, solution)
    }
}

impl Prepared for Factors<f32> {
    fn solve(
        &self,
        _: &System,
        x: &mut Vec<f64>,
        _: Option<f64>,
    ) -> Result<Option<usize>, Refusal> {
        monitor::timed("substitution", || self.apply(x));
        Ok(None)
    }

    fn method(&self) -> Solver {
        Solver::Direct
    }

    fn is_single_precision(&self) -> bool {
        true
    }
}

impl Prepared for Multigrid {
    fn solve(
        &self,
        system: &System,
        x: &mut Vec<f64>,
        tolerance: Option<f64>,
    ) -> Result<Option<usize>, Refusal> {
        let tolerance = tolerance.unwrap_or(NEWTON_STEP_TOLERANCE);
        let solution =
            monitor::timed("multigrid", || Multigrid::solve(self, system, x, tolerance))?;
        *x = solution.values;
        Ok(Some(solution.iterations))
    }

    fn method(&self) -> Solver {
        Solver::Multigrid
    }

    fn with_border(self: Box<Self>, system: &System) -> Option<Box<dyn Prepared>> {
        let adapted = monitor::timed("multigrid setup", || Multigrid::with_border(*self, system));
        Some(Box::new(adapted.ok()?))
    }
}

/// A field split, and whether a Newton step from it may be as rough as one from single precision.
pub struct Krylov {
    pub split: FieldSplit,
    pub is_rough: bool,
}

impl Prepared for Krylov {
    fn solve(
        &self,
        _: &System,
        x: &mut Vec<f64>,
        tolerance: Option<f64>,
    ) -> Result<Option<usize>, Refusal> {
        let step = if self.is_rough { ROUGH_STEP_TOLERANCE } else { NEWTON_STEP_TOLERANCE };
        let solution =
            monitor::timed("iterations", || self.split.solve(x, tolerance.unwrap_or(step)))?;
        *x = solution.values;
        Ok(Some(solution.iterations))
    }

    fn method(&self) -> Solver {
        Solver::Iterative
    }

    fn is_single_precision(&self) -> bool {
        self.is_rough
    }
}

/// Far from the solution, a more accurate step would be no better.
const ROUGH_STEP_TOLERANCE: f64 = 1e-2;

/// Newton's next step corrects the error of this one, so two of them reach its tolerance.
const NEWTON_STEP_TOLERANCE: f64 = 1e-5;
