//! What iterative methods ask of a matrix and of its approximate inverse, after MFEM's `Operator`.

use super::vector::{dot, largest};

/// A square matrix, known by its products.
pub trait Operator {
    /// Overwrites `product` with A x.
    fn apply(&self, x: &[f64], product: &mut [f64]);

    /// Also returns xᵀA x, which an operator may sum in the same pass, or in its own scalar product.
    fn apply_with_energy(&self, x: &[f64], product: &mut [f64]) -> f64 {
        self.apply(x, product);
        dot(x, product)
    }
}

/// An approximate inverse M⁻¹. One that works in a form of its own, such as single precision,
/// leaves its result in that form `Z`, which spares a pass to convert it.
pub trait Preconditioner<Z: Preconditioned + ?Sized = [f64]> {
    /// Overwrites `z` with M⁻¹ times `residual`.
    fn precondition(&self, residual: &[f64], z: &mut Z);
}

/// What is done with a preconditioned residual z.
pub trait Preconditioned {
    /// rᵀz.
    fn dot(&self, residual: &[f64]) -> f64;

    /// The greatest magnitude in the first `rows`.
    fn largest(&self, rows: usize) -> f64;

    /// Replaces `direction` by z + β times it.
    fn add_to_scaled(&self, beta: f64, direction: &mut [f64]);
}

impl Preconditioned for [f64] {
    fn dot(&self, residual: &[f64]) -> f64 {
        dot(residual, self)
    }

    fn largest(&self, rows: usize) -> f64 {
        largest(&self[..rows])
    }

    fn add_to_scaled(&self, beta: f64, direction: &mut [f64]) {
        direction.iter_mut().zip(self).for_each(|(p, z)| *p = z + beta * *p);
    }
}

/// A function that overwrites its second argument, as an operator or a preconditioner.
pub struct Action<F: Fn(&[f64], &mut [f64])>(pub F);

impl<F: Fn(&[f64], &mut [f64])> Operator for Action<F> {
    fn apply(&self, x: &[f64], product: &mut [f64]) {
        self.0(x, product);
    }
}

impl<F: Fn(&[f64], &mut [f64])> Preconditioner for Action<F> {
    fn precondition(&self, residual: &[f64], z: &mut [f64]) {
        self.0(residual, z);
    }
}
