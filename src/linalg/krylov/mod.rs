//! Krylov methods, over any operator and preconditioner.

mod conjugate_gradients;
mod jacobi;
mod stopping;
#[cfg(test)]
mod tests;

pub use conjugate_gradients::{Constraints, conjugate_gradients};
pub use jacobi::approach;
pub use stopping::{Breakdown, Criterion};
