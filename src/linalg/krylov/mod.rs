//! Krylov methods, over any operator and preconditioner.

mod conjugate_gradients;
mod gmres;
mod jacobi;
mod minres;
mod stopping;
#[cfg(test)]
mod tests;

pub use conjugate_gradients::{Constraints, conjugate_gradients};
pub use gmres::gmres;
pub use jacobi::approach;
pub use minres::minres;
pub use stopping::{Breakdown, Criterion};
