//! Further steps with the same factors, by Broyden's "good" update in the recursive form that
//! stores only the steps (Deuflhard, Newton Methods for Nonlinear Problems, 2004, algorithm QNERR).

use super::correction::{Correction, Corrector, FACTORISATION_COST, moved};
use crate::base::Result;
use crate::linalg::add_scaled;

/// The update converges superlinearly only while steps shrink by at least this factor.
const SLOWEST_CONTRACTION: f64 = 0.5;
/// After a larger correction, a new Jacobian would itself need several successors.
const FAR: f64 = 1e-2;

/// Moves `state`, which the full step `first` reached and where the correction is `next`, while
/// that is cheaper than a new Jacobian. Gives the last correction if the steps converge.
pub fn broyden_steps(
    equations: &mut impl Corrector,
    state: &mut Vec<f64>,
    first: Vec<f64>,
    mut next: Correction,
    tolerance: f64,
) -> Result<Option<Correction>> {
    let (mut steps, cost) = (vec![first], equations.jacobian_cost());
    loop {
        let plain = next.free.clone();
        for pair in steps.windows(2) {
            let factor = equations.dot(&next.whole, &pair[0]) / equations.dot(&pair[0], &pair[0]);
            add_scaled(&mut next.whole, factor, &pair[1]);
        }
        let last = &steps[steps.len() - 1];
        let (size, last_size) = (equations.size(&next.whole), equations.size(last));
        let contraction = size / last_size;
        if size <= tolerance && contraction < 1.0 {
            return Ok(Some(Correction { whole: plain.clone(), free: plain, ..next }));
        }
        let mean = (size / equations.size(&steps[0])).powf(1.0 / steps.len() as f64);
        let remaining = (tolerance / size).ln() / mean.ln();
        let pays = mean < SLOWEST_CONTRACTION
            && contraction < 1.0
            && (remaining < 1.5 * cost as f64 || size > FAR && cost == FACTORISATION_COST);
        if !pays || steps.len() > 2 * FACTORISATION_COST {
            return Ok(None);
        }
        let stretch = 1.0 / (1.0 - equations.dot(&next.whole, last) / equations.dot(last, last));
        next.whole.iter_mut().for_each(|value| *value *= stretch);
        let trial = moved(state, 1.0, &next.whole);
        let after = equations.attempt(&trial, &mut None)?;
        let Some(after) = after.filter(|after| equations.size(&after.whole) < last_size) else {
            return Ok(None);
        };
        *state = trial;
        steps.push(std::mem::replace(&mut next, after).whole);
    }
}
