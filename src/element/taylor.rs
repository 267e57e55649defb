//! Truncated Taylor series in one variable, which carry the derivatives of shape functions.

/// The highest derivative of a shape function along one axis or in all.
pub const MAX_DERIVATIVE: usize = 4;

/// A function's Taylor coefficients at a point.
pub type Series = [f64; MAX_DERIVATIVE + 1];

pub const ONE: Series = [1.0, 0.0, 0.0, 0.0, 0.0];

#[inline]
pub fn times_linear(series: Series, value: f64, slope: f64) -> Series {
    std::array::from_fn(|n| series[n] * value + if n > 0 { series[n - 1] * slope } else { 0.0 })
}

/// The coefficient of tᵏ in (1 + t)ⁿ, for any whole n.
#[inline]
pub fn binomial(n: f64, k: usize) -> f64 {
    (0..k).map(|i| (n - i as f64) / (i + 1) as f64).product()
}
