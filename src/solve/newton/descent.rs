//! An exact line search: the multiple of a step at which the residual does no work on it (Matthies and
//! Strang, Int. J. Numer. Meth. Eng. 14, 1979).
//!
//! It trusts only the step's direction, so it serves where the Jacobian is wrong by powers of ten, and
//! converges from any start if the equation comes from a convex energy.

use crate::base::Result;

/// The share of its first value to which the work must fall.
pub const SMALL_WORK: f64 = 0.1;
/// The ratio of a bracket's ends that is near enough.
const NARROW: f64 = 1.01;
const MOST_BISECTIONS: usize = 60;

/// The root of `work`, which is 1 at 0 and `at_one` at 1, and has no value where the form has none.
/// Without a root below `most` the full step stands.
pub fn multiple(
    mut work: impl FnMut(f64) -> Result<Option<f64>>,
    at_one: Option<f64>,
    most: f64,
) -> Result<Option<f64>> {
    let is_short = |work: Option<f64>| work.is_some_and(|work| work > 0.0);
    let (mut low, mut high, mut factor) = ((1.0, at_one), (1.0, at_one), 2.0f64);
    while is_short(high.1) {
        if high.0 >= most {
            return Ok(Some(1.0));
        }
        let longer = (high.0 * factor).min(most);
        (low, high, factor) = (high, (longer, work(longer)?), factor * factor);
    }
    while !is_short(low.1) {
        let shorter = low.0 / factor;
        if shorter < f64::MIN_POSITIVE {
            return Ok(None);
        }
        (high, low, factor) = (low, (shorter, work(shorter)?), factor * factor);
    }
    for _ in 0..MOST_BISECTIONS {
        let middle = low.0.sqrt() * high.0.sqrt();
        let found = work(middle)?;
        *(if is_short(found) { &mut low } else { &mut high }) = (middle, found);
        if high.0 < NARROW * low.0 && found.is_none_or(|work| work.abs() < SMALL_WORK) {
            break;
        }
    }
    Ok(Some(match (low.1, high.1) {
        (Some(a), Some(b)) => low.0 + (high.0 - low.0) * a / (a - b),
        // The edge of where the form has a value is no place to linearise.
        _ => (0.5 * low.0).min(1.0),
    }))
}
