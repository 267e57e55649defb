//! Damping by the natural monotonicity test (Deuflhard, Newton Methods for Nonlinear Problems,
//! 2004, section 3.3): a share of the step stands if the correction after it is smaller.

use super::correction::{Correction, Corrector, NOISE, moved};
use super::probes::is_round_off;
use crate::base::{Error, Result};

/// A shorter share of a step makes no progress worth a new Jacobian.
const LEAST_DAMPING: f64 = 1e-4;
/// The part of the decrease that a linear equation would give which a step must achieve.
const SUFFICIENT_DECREASE: f64 = 0.1;
/// The step that brings in the boundary values is the linear problem's, and is kept unless the
/// nonlinearity makes the next correction this much larger.
const OVERWHELMING_GROWTH: f64 = 1e3;
/// The need for more damping than this casts doubt on factors in single precision.
const HEAVY_DAMPING: f64 = 0.1;
/// The least cosine between a correction and the reversed step for it to point straight back.
const STRAIGHT_BACK: f64 = 0.8;

pub struct LineSearch {
    /// Whether the factors are those of an earlier solve.
    pub is_stale: bool,
    pub has_kinks: bool,
    /// The growth of the correction below which a full step may stand on probation.
    pub tolerated_growth: f64,
    /// The size up to which a step that is round-off ends the search.
    pub noise: f64,
}

pub enum Outcome {
    /// A share of the step, and the correction after it.
    Accepted(f64, Correction),
    /// The full step, though the correction after it is no smaller.
    OnProbation(Correction),
    /// Stale factors led to where the form has no value.
    Undefined,
    /// The factors no longer serve, or only round-off is left.
    NoProgress,
    /// No share will do. With the last error of the form, if it gave one.
    Stalled(Option<Error>),
}

impl LineSearch {
    /// `size` is that of `step`, the correction at `state`.
    pub fn run(
        &self,
        equations: &mut impl Corrector,
        state: &[f64],
        step: &Correction,
        size: f64,
    ) -> Result<Outcome> {
        let (mut damping, mut failure) = (1.0, None);
        while damping >= LEAST_DAMPING && size.is_finite() {
            let Some(next) =
                equations.attempt(&moved(state, damping, &step.whole), &mut failure)?
            else {
                if self.is_stale {
                    return Ok(Outcome::Undefined);
                }
                damping *= 0.5;
                continue;
            };
            let growth = equations.size(&next.whole) / size;
            let is_newton_step = damping == 1.0 && !self.is_stale && size > NOISE;
            if is_newton_step
                && (0.5..2.0).contains(&growth)
                && !step.moves_boundary
                && let Some(shorter) = secant_damping(equations, state, step, &next)?
            {
                return Ok(shorter);
            }
            let may_switch_branches = size < NOISE && self.has_kinks;
            if may_switch_branches
                || growth < 1.0 - SUFFICIENT_DECREASE * damping
                || step.moves_boundary && !self.is_stale && growth < OVERWHELMING_GROWTH
            {
                return Ok(Outcome::Accepted(damping, next));
            }
            let has_exact_factors = !self.is_stale && !equations.is_single_precision();
            if damping == 1.0
                && size < self.noise
                && has_exact_factors
                && is_round_off(equations, state, step)?
            {
                return Ok(Outcome::NoProgress);
            }
            if is_newton_step && growth < self.tolerated_growth {
                // The probes may have left the fields and the reactions elsewhere.
                let again = (size < self.noise)
                    .then(|| equations.correction(&moved(state, 1.0, &step.whole)));
                return Ok(Outcome::OnProbation(again.unwrap_or(Ok(next))?));
            }
            if self.is_stale
                || equations.is_single_precision() && (size < NOISE || damping < HEAVY_DAMPING)
            {
                return Ok(Outcome::NoProgress);
            }
            // The defect grows with the square of the damping, which predicts the best one.
            let defect = equations.size(&moved(&next.whole, damping - 1.0, &step.whole));
            damping =
                (0.5 * size * damping * damping / defect).min(0.5 * damping).max(0.1 * damping);
        }
        Ok(Outcome::Stalled(failure))
    }
}

/// If the correction after a full step points straight back, tries the secant's share between them.
fn secant_damping(
    equations: &mut impl Corrector,
    state: &[f64],
    step: &Correction,
    next: &Correction,
) -> Result<Option<Outcome>> {
    let (size, next_size) = (equations.size(&step.whole), equations.size(&next.whole));
    let back = -equations.dot(&step.whole, &next.whole) / size;
    if back < STRAIGHT_BACK * next_size {
        return Ok(None);
    }
    let share = size / (size + back);
    match equations.attempt(&moved(state, share, &step.whole), &mut None)? {
        Some(after) if equations.size(&after.whole) < 0.5 * next_size.min(size) => {
            Ok(Some(Outcome::Accepted(share, after)))
        }
        // The fields and the reactions go back to those of the full step.
        _ => equations.correction(&moved(state, 1.0, &step.whole)).map(|_| None),
    }
}
