//! Preconditioned MINRES (Paige and Saunders, SIAM J. Numer. Anal. 12, 1975) on one rank, for a
//! symmetric operator and a positive definite preconditioner. It keeps seven vectors, and so never
//! has to restart.

use rayon::prelude::*;

use super::stopping::{Breakdown, Criterion, Progress};
use crate::base::monitor;
use crate::linalg::operator::{Operator, Preconditioner};
use crate::linalg::vector::{CHUNK, dot};

/// Adds to `x`, whose `residual` is given, until that has fallen by the factor `fall` in the
/// preconditioner's norm, and returns the number of steps.
pub fn minres(
    (operator, preconditioner): (&impl Operator, &impl Preconditioner),
    (x, residual): (&mut [f64], &[f64]),
    (fall, most_iterations): (f64, usize),
) -> Result<usize, Breakdown> {
    let length = |v: &[f64], z: &mut [f64]| {
        preconditioner.precondition(v, z);
        Some(dot(v, z).sqrt()).filter(|length| length.is_finite()).ok_or(Breakdown::Indefinite)
    };
    // Lanczos's vectors are v / β, and their images under the preconditioner z / β.
    let [mut z, mut product, mut last_v, mut w, mut last_w] = [(); 5].map(|()| vec![0.0; x.len()]);
    let mut v = residual.to_vec();
    let (mut beta, mut last_beta) = (length(&v, &mut z)?, 1.0);
    // The last two rotations, as cosine and sine, and what is left of the residual.
    let (mut newer, mut older, mut left) = ((1.0, 0.0), (1.0, 0.0), beta);
    let mut progress =
        Progress::new(Criterion { tolerance: fall, most_iterations, pointwise_rows: 0 });
    while !progress.has_converged(left * left, || [0.0; 2])? {
        monitor::check_interrupt().map_err(Breakdown::Other)?;
        progress.energies.push(left * left);
        let alpha = operator.apply_with_energy(&z, &mut product) / (beta * beta);
        blend(&mut last_v, -beta / last_beta, [(beta.recip(), &product), (-alpha / beta, &v)]);
        std::mem::swap(&mut v, &mut last_v);
        let next_beta = length(&v, &mut product)?;

        let diagonal = newer.0 * alpha - older.0 * newer.1 * beta;
        let above = [newer.1 * alpha + older.0 * newer.0 * beta, older.1 * beta];
        let pivot = diagonal.hypot(next_beta);
        if !pivot.is_normal() {
            return Err(Breakdown::Stalled { iterations: progress.energies.len() });
        }
        (older, newer) = (newer, (diagonal / pivot, next_beta / pivot));
        blend(
            &mut last_w,
            -above[1] / pivot,
            [((beta * pivot).recip(), &z), (-above[0] / pivot, &w)],
        );
        std::mem::swap(&mut w, &mut last_w);
        blend(x, 1.0, [(newer.0 * left, &w)]);
        std::mem::swap(&mut z, &mut product);
        (left, last_beta, beta) = (-newer.1 * left, beta, next_beta);
    }
    Ok(progress.energies.len())
}

/// Replaces `target` by `kept` times itself plus the terms.
fn blend<const N: usize>(target: &mut [f64], kept: f64, terms: [(f64, &Vec<f64>); N]) {
    target.par_chunks_mut(CHUNK).enumerate().for_each(|(index, target)| {
        for (k, value) in (index * CHUNK..).zip(target) {
            *value = terms.iter().fold(kept * *value, |sum, (factor, term)| sum + factor * term[k]);
        }
    });
}
