//! When an iteration has converged, and when it never will in time.

use crate::base::Error;

/// The largest error against the largest value may be this many times the tolerance.
const POINTWISE: f64 = 30.0;
/// But never more than this, at which the values would not have one digit.
const WORST_POINTWISE: f64 = 0.1;

/// Why a Krylov method gives no solution.
#[derive(Debug)]
pub enum Breakdown {
    /// The operator or the preconditioner is not positive definite.
    Indefinite,
    Stalled {
        iterations: usize,
    },
    Other(Error),
}

#[derive(Clone, Copy)]
pub struct Criterion {
    /// For the error's energy norm, relative to the first error's.
    pub tolerance: f64,
    /// An iteration that is set to take more has stalled.
    pub most_iterations: usize,
    /// How many leading rows must also be accurate one by one.
    pub pointwise_rows: usize,
}

/// Follows the energies rᵀM⁻¹r of an iteration, which estimate the error's.
pub struct Progress {
    criterion: Criterion,
    goal: f64,
    /// One for each iteration that was begun.
    pub energies: Vec<f64>,
}

impl Progress {
    pub fn new(criterion: Criterion) -> Self {
        Self { criterion, goal: f64::INFINITY, energies: Vec::new() }
    }

    /// `largest` gives the greatest magnitudes of the estimated error and of the solution.
    pub fn has_converged(
        &mut self,
        energy: f64,
        largest: impl FnOnce() -> [f64; 2],
    ) -> Result<bool, Breakdown> {
        let Criterion { tolerance, most_iterations, .. } = self.criterion;
        let (iterations, start) = (self.energies.len(), *self.energies.first().unwrap_or(&energy));
        self.goal = self.goal.min(tolerance * tolerance * start);
        if energy <= self.goal {
            // A penalty or a stiff part can hold nearly all the energy, and hide the rest's error.
            let [error, solution] = largest();
            let allowed = (POINTWISE * tolerance).min(WORST_POINTWISE) * solution;
            if error <= allowed {
                return Ok(true);
            }
            self.goal = 0.25 * energy * (allowed / error).powi(2);
        }
        // The rate of convergence is judged over the latest span of iterations.
        let span = most_iterations / 8;
        if iterations > span {
            // The energy is not monotone, so the best so far speaks for it.
            let best = |count: usize| self.energies[..count].iter().copied().fold(start, f64::min);
            let (now, before) = (best(iterations), best(iterations - span));
            let spans_left = most_iterations.saturating_sub(iterations) as f64 / span as f64;
            if now * (now / before).powf(spans_left) > self.goal {
                return Err(Breakdown::Stalled { iterations });
            }
        }
        Ok(false)
    }
}
