//! Flexible GMRES (Saad, SIAM J. Sci. Comput. 14, 1993) on one rank. The preconditioner may differ
//! from one application to the next. Restarting is left to the caller.

use rayon::prelude::*;

use super::stopping::Breakdown;
use crate::base::monitor;
use crate::linalg::operator::{Operator, Preconditioner};
use crate::linalg::vector::{add_scaled, dot, short_dot, vectorised};

/// So many entries of the new vector stay in cache while the basis passes by.
const STRETCH: usize = 4096;
/// When Gram–Schmidt leaves less than this share of a vector, it is done again.
const CANCELLATION: f64 = 0.1;

/// Adds to `x`, whose `residual` is given, until that has fallen by the factor `fall` or `steps`
/// are taken, and returns their number. The residual's norm is that of its product with `weights`,
/// which are zero only where every residual is.
pub fn gmres(
    (operator, preconditioner): (&impl Operator, &impl Preconditioner),
    weights: &[f64],
    (x, residual): (&mut [f64], &[f64]),
    (fall, steps): (f64, usize),
) -> Result<usize, Breakdown> {
    let mut next: Vec<f64> = residual.iter().zip(weights).map(|(r, weight)| r * weight).collect();
    let mut length = dot(&next, &next).sqrt();
    let (mut fit, goal) = (LeastSquares::new(length), fall * length);
    let (mut basis, mut directions) = (Vec::new(), Vec::new());
    let mut plain = vec![0.0; x.len()];
    while directions.len() < steps && length > 0.0 && fit.residual() > goal {
        monitor::check_interrupt().map_err(Breakdown::Other)?;
        let entries = next.par_iter_mut().zip(&mut plain).zip(weights).with_min_len(STRETCH);
        entries.for_each(|((next, plain), &weight)| {
            *next /= length;
            *plain = if weight > 0.0 { *next / weight } else { 0.0 };
        });
        basis.push(std::mem::replace(&mut next, vec![0.0; x.len()]));
        let mut direction = vec![0.0; x.len()];
        preconditioner.precondition(&plain, &mut direction);
        operator.apply(&direction, &mut next);
        directions.push(direction);
        next.iter_mut().zip(weights).for_each(|(next, weight)| *next *= weight);
        let column;
        (column, length) = orthogonalise(&mut next, &basis);
        if !fit.add(column, length) {
            return Err(Breakdown::Stalled { iterations: directions.len() });
        }
    }
    combine(x, &directions, &fit.solution());
    Ok(directions.len())
}

/// Takes the parts along `basis` out of `vector`, and gives them with the length that is left.
fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) -> (Vec<f64>, f64) {
    let mut parts = vec![0.0; basis.len()];
    let mut remove = |first: usize| {
        let along = products(vector, &basis[first..]);
        combine(vector, &basis[first..], &along.iter().map(|part| -part).collect::<Vec<_>>());
        add_scaled(&mut parts[first..], 1.0, &along);
        dot(vector, vector).sqrt()
    };
    // With a good preconditioner most of it lies along the last, which therefore goes first.
    let (before, mut length) = (remove(basis.len() - 1), remove(0));
    if length < CANCELLATION * before {
        length = remove(0);
    }
    (parts, length)
}

/// The scalar product with each of `others`.
fn products(vector: &[f64], others: &[Vec<f64>]) -> Vec<f64> {
    let of_stretch = |(index, own): (usize, &[f64])| {
        let product = |other: &Vec<f64>| {
            vectorised(
                #[inline(always)]
                || short_dot(own, &other[index * STRETCH..]),
            )
        };
        others.iter().map(product).collect::<Vec<_>>()
    };
    let parts: Vec<_> = vector.par_chunks(STRETCH).enumerate().map(of_stretch).collect();
    let mut sums = vec![0.0; others.len()];
    parts.iter().for_each(|part| add_scaled(&mut sums, 1.0, part));
    sums
}

/// Adds each of `vectors` times its factor.
fn combine(sum: &mut [f64], vectors: &[Vec<f64>], factors: &[f64]) {
    sum.par_chunks_mut(STRETCH).enumerate().for_each(|(index, sum)| {
        for (vector, &factor) in vectors.iter().zip(factors) {
            vectorised(
                #[inline(always)]
                || add_scaled(sum, factor, &vector[index * STRETCH..]),
            );
        }
    });
}

/// The Hessenberg least-squares problem, kept triangular by Givens rotations.
struct LeastSquares {
    columns: Vec<Vec<f64>>,
    /// Cosines and sines.
    rotations: Vec<(f64, f64)>,
    /// One longer than the others.
    rhs: Vec<f64>,
}

impl LeastSquares {
    fn new(length: f64) -> Self {
        Self { columns: Vec::new(), rotations: Vec::new(), rhs: vec![length] }
    }

    fn residual(&self) -> f64 {
        self.rhs[self.columns.len()].abs()
    }

    /// Adds a column with its entry `below` the diagonal, unless it is dependent or not finite.
    fn add(&mut self, mut column: Vec<f64>, below: f64) -> bool {
        for (k, &(cos, sin)) in self.rotations.iter().enumerate() {
            let (a, b) = (column[k], column[k + 1]);
            (column[k], column[k + 1]) = (cos * a + sin * b, cos * b - sin * a);
        }
        let last = self.columns.len();
        let pivot = column[last].hypot(below);
        let (cos, sin) = (column[last] / pivot, below / pivot);
        column[last] = pivot;
        self.rhs.push(-sin * self.rhs[last]);
        self.rhs[last] *= cos;
        self.rotations.push((cos, sin));
        self.columns.push(column);
        pivot.is_normal()
    }

    fn solution(&self) -> Vec<f64> {
        let mut factors = self.rhs[..self.columns.len()].to_vec();
        for (k, column) in self.columns.iter().enumerate().rev() {
            factors[k] /= column[k];
            let factor = -factors[k];
            add_scaled(&mut factors[..k], factor, column);
        }
        factors
    }
}
