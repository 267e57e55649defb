//! Preconditioned conjugate gradients (Hestenes and Stiefel, J. Res. NBS 49, 1952) on one rank,
//! projected on to constraints as by Gould, Hribar and Nocedal (SIAM J. Sci. Comput. 23, 2001).

use rayon::prelude::*;

use super::stopping::{Breakdown, Criterion, Progress};
use crate::base::monitor;
use crate::linalg::operator::{Operator, Preconditioned, Preconditioner};
use crate::linalg::vector::{CHUNK, add_scaled, largest};

/// A projection P on to the directions that keep some linear constraints. `scratch` is as long as
/// the vector, and holds anything before and after.
pub trait Constraints {
    /// Applies P.
    fn project(&self, direction: &mut [f64], scratch: &mut [f64]);

    /// Applies Pᵀ, which takes out the part that the constraints' reactions balance.
    fn balance(&mut self, residual: &mut [f64], scratch: &mut [f64]);
}

/// Improves `x`, which satisfies the constraints and has this `residual`, and returns the number of
/// iterations. `z` is the preconditioner's room for its result.
pub fn conjugate_gradients<Z: Preconditioned + ?Sized>(
    operator: &impl Operator,
    (preconditioner, z): (&impl Preconditioner<Z>, &mut Z),
    mut constraints: Option<&mut dyn Constraints>,
    criterion: Criterion,
    x: &mut [f64],
    mut residual: Vec<f64>,
) -> Result<usize, Breakdown> {
    let [mut direction, mut product] = [(); 2].map(|()| vec![0.0; x.len()]);
    let (mut progress, rows) = (Progress::new(criterion), criterion.pointwise_rows);
    loop {
        monitor::check_interrupt().map_err(Breakdown::Other)?;
        if let Some(constraints) = &mut constraints {
            constraints.balance(&mut residual, &mut product);
        }
        preconditioner.precondition(&residual, z);
        let energy = z.dot(&residual);
        if !energy.is_finite() || energy < 0.0 {
            return Err(Breakdown::Indefinite);
        }
        if progress.has_converged(energy, || [z.largest(rows), largest(&x[..rows])])? {
            return Ok(progress.energies.len());
        }
        z.add_to_scaled(progress.energies.last().map_or(0.0, |last| energy / last), &mut direction);
        progress.energies.push(energy);
        if let Some(constraints) = &constraints {
            constraints.project(&mut direction, &mut product);
        }
        let curvature = operator.apply_with_energy(&direction, &mut product);
        if curvature.is_nan() || curvature <= 0.0 {
            return Err(Breakdown::Indefinite);
        }
        let alpha = energy / curvature;
        for (target, factor, step) in
            [(&mut *x, alpha, &direction), (&mut residual, -alpha, &product)]
        {
            let chunks = target.par_chunks_mut(CHUNK).zip(step.par_chunks(CHUNK));
            chunks.for_each(|(target, step)| add_scaled(target, factor, step));
        }
    }
}
