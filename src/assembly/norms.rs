//! Numbers that describe a solution: its norms, and where it vanishes.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::select;
use crate::base::{Result, bail, ensure, error, text};
use crate::form::{Expr, Form, Measure, Selection};
use crate::mesh::Domain;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Norm {
    L2,
    /// With the L² part.
    H1,
}

impl Norm {
    /// The broken norm over a selection of cells or facets, on `domain` or else the fields' own.
    pub fn of(
        self,
        expr: &Expr,
        selection: Option<Selection>,
        domain: Option<&Domain>,
    ) -> Result<f64> {
        let advice = "name it as the last argument, as in `l2_norm(e, omega)`";
        let domain = domain.or(expr.untested()?.domain()).ok_or_else(
            || error!("`{}` has no field to tell its domain", expr.brief(); "{advice}"),
        )?;
        let of_cells =
            selection.as_ref().is_none_or(|selection| select::is_of_cells(selection, domain));
        let measure = Measure { selection, ..if of_cells { Measure::dx() } else { Measure::ds() } };
        let square = match self {
            Self::L2 => expr.inner(expr),
            Self::H1 => expr.inner(expr) + expr.grad().inner(expr.grad()),
        };
        Ok(Form::new(square, measure)?.integrate_on(domain)?.sqrt())
    }
}

impl Expr {
    /// The L² norm over the domain of its fields.
    pub fn l2_norm(&self) -> Result<f64> {
        Norm::L2.of(self, None, None)
    }

    /// The H¹ norm, with its L² part, summed over the pieces.
    pub fn h1_norm(&self) -> Result<f64> {
        Norm::H1.of(self, None, None)
    }
}

/// A zero of a vector near `guess`, by Newton's method with steps that must reduce its length.
pub fn stagnation_point(vector: &Expr, guess: &[f64]) -> Result<Vec<f64>> {
    let n = guess.len();
    let mut value = vector.at(guess)?;
    ensure!(
        vector.shape().extents(n) == [n], "`{}` is {}, not a vector with {n} components", vector.brief(), vector.shape();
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
