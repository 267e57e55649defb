//! How far a mesh's points may have moved when they were saved with few digits.

use super::Mesh;

/// Coordinates that need fewer digits than these are round numbers, and those that need more are exact.
const DIGITS: std::ops::RangeInclusive<i32> = 6..=9;

/// The number of significant decimal digits that write `x`, unless it is above [`DIGITS`].
fn digits(x: f64) -> Option<i32> {
    if x.abs() < 1e-100 {
        return Some(0);
    }
    let leading = x.abs() / 10f64.powi(x.abs().log10().floor() as i32);
    (1..=*DIGITS.end()).find(|count| {
        let scaled = leading * 10f64.powi(count - 1);
        (scaled - scaled.round()).abs() <= 1e-14 * scaled
    })
}

impl Mesh {
    /// The distance by which a point moves at most, if all coordinates look rounded to six digits or
    /// more, or to single precision. Otherwise zero.
    pub(super) fn find_rounding(&self) -> f64 {
        let coordinates = || self.points.iter().flatten().copied();
        let largest =
            self.bounds.low.iter().chain(&self.bounds.high).fold(0.0, |a, b| b.abs().max(a));
        let single = 0.5 * f64::from(f32::EPSILON) * largest;
        let error = match coordinates().try_fold(0, |most, x| Some(digits(x)?.max(most))) {
            Some(most) if most < *DIGITS.start() => 0.0,
            Some(most) => single.max(5.0 * 10f64.powi(largest.log10().floor() as i32 - most)),
            None if coordinates().all(|x| f64::from(x as f32) == x) => single,
            None => 0.0,
        };
        error * (self.dimension as f64).sqrt()
    }
}
