//! Tests of what a correction is worth, by how the next one responds to a multiple of it.

use super::correction::{Correction, Corrector, moved};
use crate::base::Result;

/// A response is linear if it misses the Jacobian's prediction by less than this share.
const LINEAR: f64 = 0.25;
/// A change of this size, relative to the fields, is not lost in their rounding.
const RESOLVED: f64 = 1e-11;

/// By how much the correction falls for each unit of `share` times the step: the step itself, if the
/// equation is as its Jacobian says.
fn response(
    equations: &mut impl Corrector,
    state: &[f64],
    step: &Correction,
    share: f64,
) -> Result<Option<Vec<f64>>> {
    let next = equations.attempt(&moved(state, share, &step.whole), &mut None)?;
    Ok(next.map(|next| step.whole.iter().zip(next.whole).map(|(a, b)| (a - b) / share).collect()))
}

/// Whether a step is small only because the Jacobian is far stiffer than the equation, so that the
/// residual would stay.
pub fn is_deceptive(
    equations: &mut impl Corrector,
    state: &[f64],
    step: &Correction,
) -> Result<bool> {
    let size = equations.size(&step.whole);
    if size < f64::MIN_POSITIVE {
        return Ok(false);
    }
    let response = response(equations, state, step, (RESOLVED / size).max(1.0))?;
    Ok(response.is_some_and(|response| equations.size(&response) < LINEAR * size))
}

/// Whether a step comes from the rounding of the residual. A true residual responds linearly to a small
/// enough share of its step, and a rounded one only to a multiple.
pub fn is_round_off(
    equations: &mut impl Corrector,
    state: &[f64],
    step: &Correction,
) -> Result<bool> {
    let size = equations.size(&step.whole);
    for share in [1e-2, 1e-5, 30.0, 1e3, 1e5, (RESOLVED / size).clamp(1e6, 1e100)] {
        let defect =
            response(equations, state, step, share)?.map(|own| moved(&own, -1.0, &step.whole));
        if defect.is_some_and(|defect| equations.size(&defect) <= LINEAR * size) {
            return Ok(share > 1.0);
        }
    }
    Ok(false)
}
