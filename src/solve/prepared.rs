//! The linear solvers, behind one interface.

use super::linear::Solver;
use crate::base::monitor;
use crate::linalg::{Factors, FieldSplit, Multigrid, Refusal, System};

type Solved = Result<(Vec<f64>, Option<usize>), Refusal>;

/// A solver that is set up for one matrix.
pub trait Prepared {
    /// The solution, and the number of iterations if it iterates. Without a `tolerance` the solution
    /// need only serve as a Newton step.
    fn solve(&self, system: &System, rhs: &[f64], tolerance: Option<f64>) -> Solved;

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

    /// A quick guess at the same for any solution, which errs on the high side.
    fn sensitivity(&self, _system: &System) -> f64 {
        0.0
    }
}

impl Prepared for Factors {
    fn solve(&self, system: &System, rhs: &[f64], tolerance: Option<f64>) -> Solved {
        let solve = || match tolerance {
            Some(_) => Factors::solve(self, system, rhs),
            None => Ok(self.applied(rhs)),
        };
        Ok((monitor::timed("substitution", solve)?, None))
    }

    fn method(&self) -> Solver {
        Solver::Direct
    }

    fn uncertainty(&self, system: &System, solution: &[f64]) -> f64 {
        Factors::uncertainty(self, system, solution)
    }

    fn sensitivity(&self, system: &System) -> f64 {
        Factors::sensitivity(self, system)
    }
}

impl Prepared for Factors<f32> {
    fn solve(&self, _: &System, rhs: &[f64], _: Option<f64>) -> Solved {
        Ok((monitor::timed("substitution", || self.applied(rhs)), None))
    }

    fn method(&self) -> Solver {
        Solver::Direct
    }

    fn is_single_precision(&self) -> bool {
        true
    }
}

impl Prepared for Multigrid {
    fn solve(&self, system: &System, rhs: &[f64], tolerance: Option<f64>) -> Solved {
        let tolerance = tolerance.unwrap_or(NEWTON_STEP_TOLERANCE);
        let solution =
            monitor::timed("multigrid", || Multigrid::solve(self, system, rhs, tolerance))?;
        Ok((solution.values, Some(solution.iterations)))
    }

    fn method(&self) -> Solver {
        Solver::Multigrid
    }

    fn sensitivity(&self, _: &System) -> f64 {
        Multigrid::sensitivity(self)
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
    fn solve(&self, _: &System, rhs: &[f64], tolerance: Option<f64>) -> Solved {
        let step = if self.is_rough { ROUGH_STEP_TOLERANCE } else { NEWTON_STEP_TOLERANCE };
        let solution =
            monitor::timed("iterations", || self.split.solve(rhs, tolerance.unwrap_or(step)))?;
        Ok((solution.values, Some(solution.iterations)))
    }

    fn method(&self) -> Solver {
        Solver::Iterative
    }

    fn sensitivity(&self, _: &System) -> f64 {
        self.split.sensitivity()
    }

    fn is_single_precision(&self) -> bool {
        self.is_rough
    }
}

/// Far from the solution, a more accurate step would be no better.
const ROUGH_STEP_TOLERANCE: f64 = 1e-2;

/// Newton's next step corrects the error of this one, so two of them reach its tolerance.
const NEWTON_STEP_TOLERANCE: f64 = 1e-5;
