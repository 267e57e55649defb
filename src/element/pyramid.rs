//! The rational functions of a pyramid (Bergot, Cohen and Duruflé, 2010).
//!
//! With w = 1 − z, a = x / w and b = y / w, those of degree k are the sums of aⁱ bʲ wᵐ with
//! max(i, j) ≤ m ≤ k. They hold the polynomials of degree k, and have the traces of a tetrahedron's
//! functions on the triangles and of a hexahedron's on the base.

use super::Order;
use super::taylor::{ONE, Series, binomial, times_linear};
use crate::base::vector::Point;

pub const MAX_DEGREE: usize = 6;

/// Nearer than this, a point counts as the apex.
const APEX: f64 = 1e-9;

/// Writes a Taylor coefficient of each function of an orthogonal basis to `values`.
///
/// At the apex a gradient depends on the direction of approach, and is that along the axis. Higher
/// derivatives have poles there, which are left out. Both are exact for polynomials.
pub fn orthogonal(degree: usize, [x, y, z]: Point, order: Order, values: &mut [f64]) {
    let (w, [p, q, r]) = (1.0 - z, order.map(usize::from));
    let is_apex = w.abs() < APEX;
    let [a, b] = [x, y].map(|own| match is_apex {
        true if w == 0.0 => 0.5,
        true => (own / w).clamp(0.0, 1.0),
        false => own / w,
    });
    // The terms in δⁿ of a derivative of each Legendre polynomial at s (1 + δ).
    let stretched = |s: f64, own: usize| {
        let all = jacobi(0.0, degree, s);
        move |i: usize, n: usize| choose(own + n, n) * all[i][own + n] * s.powi(n as i32)
    };
    let (along, across) = (stretched(a, p), stretched(b, q));
    let mut values = values.iter_mut();
    for c in 0..=degree {
        let heights = jacobi((2 * c + 2) as f64, degree - c, z);
        let power = c as i32 - (p + q) as i32;
        for (i, j) in (0..=c).map(|i| (i, c)).chain((0..c).map(|j| (c, j))) {
            // A rise by t w turns w into w (1 − t), and a into a (1 + δ) with δ = t / (1 − t).
            let mut rises = [0.0; ONE.len()];
            for (n, m) in (0..=r).flat_map(|n| (0..=r - n).map(move |m| (n, m))) {
                let (factor, left) = (along(i, n) * across(j, m), power - (n + m) as i32);
                for (s, rise) in rises[n + m..=r].iter_mut().enumerate() {
                    *rise += factor * alternating(s) * binomial(left.into(), s);
                }
            }
            for (height, value) in heights[..=degree - c].iter().zip(&mut values) {
                // Leibniz's rule: s of the derivatives along z fall on the Jacobi polynomial.
                let term = |s: usize| match power - (r - s) as i32 {
                    pole if is_apex && pole < 0 => {
                        let n = pole.unsigned_abs() as usize;
                        alternating(n) * choose(s + n, n) * height[s + n]
                    }
                    power => w.powi(power) * height[s],
                };
                *value = (0..=r).map(|s| rises[r - s] * term(s)).sum();
            }
        }
    }
}

fn choose(n: usize, k: usize) -> f64 {
    binomial(n as f64, k)
}

fn alternating(n: usize) -> f64 {
    if n.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The polynomials up to a degree that are orthogonal on [0, 1] with the weight (1 − s)^alpha.
fn jacobi(alpha: f64, degree: usize, s: f64) -> [Series; MAX_DEGREE + 1] {
    let mut all = [ONE; MAX_DEGREE + 1];
    all[1] = times_linear(ONE, (alpha + 2.0) * s - 1.0, alpha + 2.0);
    for k in 2..=degree {
        let (n, sum) = (k as f64, 2.0 * k as f64 + alpha);
        let divisor = 2.0 * n * (n + alpha) * (sum - 2.0);
        let [slope, shift] = [sum * (sum - 2.0), alpha * alpha].map(|c| c * (sum - 1.0) / divisor);
        let back = 2.0 * (n + alpha - 1.0) * (n - 1.0) * sum / divisor;
        let raised = times_linear(all[k - 1], slope * (2.0 * s - 1.0) + shift, 2.0 * slope);
        all[k] = std::array::from_fn(|term| raised[term] - back * all[k - 2][term]);
    }
    all
}
