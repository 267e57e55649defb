//! A rough solution, by conjugate gradients with Jacobi's preconditioner.

use super::{Criterion, conjugate_gradients};
use crate::linalg::operator::{Operator, Preconditioner};

/// The inverse of the diagonal.
struct Jacobi<'a>(&'a [f64]);

impl Preconditioner for Jacobi<'_> {
    fn precondition(&self, residual: &[f64], z: &mut [f64]) {
        z.iter_mut().zip(self.0).zip(residual).for_each(|((z, weight), own)| *z = weight * own);
    }
}

/// Nears A⁻¹ `rhs` on the rows whose `inverse` diagonal entry is not zero. If the iteration breaks
/// down, this is how far it came.
pub fn approach(operator: &impl Operator, inverse: &[f64], rhs: &[f64]) -> Vec<f64> {
    let [mut x, mut z] = [(); 2].map(|()| vec![0.0; rhs.len()]);
    let criterion = Criterion { tolerance: 0.1, most_iterations: 64, pointwise_rows: 0 };
    _ = conjugate_gradients(
        operator,
        (&Jacobi(inverse), &mut z[..]),
        None,
        criterion,
        &mut x,
        rhs.to_vec(),
    );
    x
}
