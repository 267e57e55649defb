//! Finds where a vector field vanishes.

use faer::Mat;
use faer::linalg::solvers::Solve;

use crate::base::{Result, bail, ensure, text};
use crate::form::Expr;

/// A zero of a vector near `guess`, by Newton's method with steps that must reduce its length.
pub fn stagnation_point(vector: &Expr, guess: &[f64]) -> Result<Vec<f64>> {
    let n = guess.len();
    let mut value = vector.at(guess)?;
    ensure!(
        vector.shape().extents(n) == [n],
        "`{}` is {}, not a vector with {n} components", vector.brief(), vector.shape();
        "for an extremum of a scalar `f`, pass `grad(f)`"
    );
    let length = |values: &[f64]| values.iter().map(|x| x * x).sum::<f64>().sqrt();
    let size = vector.domain().map_or(length(guess).max(1.0), |domain| domain.bounds().diameter());
    let (gradient, mut point) = (vector.grad(), guess.to_vec());
    for _ in 0..200 {
        let slopes = gradient.at(&point)?;
        let step = Mat::from_fn(n, n, |i, j| slopes[i * n + j]).full_piv_lu().solve(Mat::from_fn(
            n,
            1,
            |i, _| -value[i],
        ));
        let moved =
            |factor: f64| (0..n).map(|i| point[i] + factor * step[(i, 0)]).collect::<Vec<f64>>();
        if length(&value) == 0.0 || step.norm_l2() <= 1e-13 * (size + length(&point)) {
            return Ok(point);
        }
        let improved = |halvings: i32| {
            let trial = moved((0.05 * size / step.norm_l2()).min(1.0) / 2f64.powi(halvings));
            vector
                .at(&trial)
                .ok()
                .filter(|new| length(new) < length(&value))
                .map(|new| (trial, new))
        };
        let Some(better) = (0..30).find_map(improved) else { break };
        (point, value) = better;
    }
    bail!(
        "found no zero of `{}` near {}: the search ended at {}, where its length is {}",
        vector.brief(), text::point(guess), text::point(&point), text::rounded(length(&value), 3);
        "plot the field, and start nearer to the point"
    )
}
