//! When Newton's method may stop.

use super::correction::NOISE;
use crate::base::monitor;

/// After this many tiny steps in a row, one that misses the tolerance is taken for round-off.
const SETTLED_TINY_STEPS: usize = 4;
/// After this many, so is any residual.
const MOST_TINY_STEPS: usize = 15;
/// A penalty makes a residual's terms large, so it must fall this far below the tolerance.
const RESIDUAL_MARGIN: f64 = 1e-4;
/// But summing the terms leaves about this share of them.
const RESIDUAL_ROUND_OFF: f64 = 1e-14;

pub struct Convergence {
    /// For a correction, relative to the fields.
    pub tolerance: f64,
    has_kinks: bool,
    /// The steps in a row that hardly changed the fields.
    tiny_steps: usize,
}

impl Convergence {
    pub fn new(tolerance: f64, has_kinks: bool) -> Self {
        Self { tolerance, has_kinks, tiny_steps: 0 }
    }

    /// Under a stiff penalty, tiny steps can still switch branches and lead on to a large one. So a
    /// form with kinks must also have no residual left: `is_balanced` tells whether it is below a
    /// given share of its terms.
    pub fn is_reached(&mut self, size: f64, is_balanced: impl FnOnce(f64) -> bool) -> bool {
        if !self.has_kinks {
            return size <= self.tolerance;
        }
        self.tiny_steps = if size <= NOISE.max(self.tolerance) { self.tiny_steps + 1 } else { 0 };
        if self.tiny_steps == 0 || size > self.tolerance && self.tiny_steps < SETTLED_TINY_STEPS {
            return false;
        }
        let share = (RESIDUAL_MARGIN * self.tolerance).max(RESIDUAL_ROUND_OFF);
        let is_balanced = is_balanced(share) || size < 4.0 * f64::EPSILON;
        if !is_balanced && self.tiny_steps == MOST_TINY_STEPS {
            monitor::warn(format!(
                "Newton's method stopped with steps below {NOISE:e} but a residual above round-off, \
                 so the solution may be wrong; if the form has a penalty, lower it"
            ));
        }
        is_balanced || self.tiny_steps == MOST_TINY_STEPS
    }
}
