//! The positive definite operator that a constrained system has on the kernel of its constraints.
//!
//! With a contact resistance D, the unknowns are u and μ, the energy is uᵀA u − μᵀD μ, and μ ends as
//! the multiplier. Without one, μ is carried along and means nothing. On μ the operator is the
//! identity, and the scalar product is that of −D.

use rayon::prelude::*;

use crate::linalg::operator::Operator;
use crate::linalg::vector::{dot, short_dot, sparse_dot, total};
use crate::linalg::{System, row};

/// The rows whose products are still in cache when their energy is summed.
const ROWS: usize = 2048;

pub struct Energy<'a>(pub &'a System);

impl Operator for Energy<'_> {
    fn apply(&self, x: &[f64], product: &mut [f64]) {
        self.apply_with_energy(x, product);
    }

    fn apply_with_energy(&self, x: &[f64], product: &mut [f64]) -> f64 {
        let (system, first) = (self.0, self.0.first_multiplier());
        product[first..].copy_from_slice(&x[first..]);
        let mut rest = product;
        let blocks: Vec<_> = system
            .block_rows()
            .map(|(block, rows)| {
                (block, &x[rows.clone()], rest.split_off_mut(..rows.len()).unwrap_or_default())
            })
            .collect();
        let energies = blocks.into_par_iter().map(|(block, x, product)| {
            if let Some(operator) = &block.matrix_free {
                // The directions of the iteration are zero in the fixed rows.
                operator.apply(x, product);
                product
                    .iter_mut()
                    .zip(&block.fixed)
                    .for_each(|(own, &fixed)| *own = if fixed { 0.0 } else { *own });
                return dot(x, product);
            }
            total(product.par_chunks_mut(ROWS).enumerate().map(|(chunk, product)| {
                for (i, product) in (ROWS * chunk..).zip(product.iter_mut()) {
                    *product = sparse_dot(row(&block.matrix, i), x, |a, x| a * x);
                }
                short_dot(product, &x[ROWS * chunk..])
            }))
        });
        total(energies) + contact_dot(system, &x[first..], &x[first..])
    }
}

/// −aᵀD b.
pub fn contact_dot(system: &System, a: &[f64], b: &[f64]) -> f64 {
    let mut product = vec![0.0; b.len()];
    system.add_corner_product(b, &mut product);
    -short_dot(a, &product)
}
