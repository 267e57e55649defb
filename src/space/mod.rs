//! Spaces of functions on a domain, their dof maps, and fields.

mod auxiliary;
mod coefficients;
mod copy;
mod dof_map;
mod field;
mod function_space;
mod spline;
#[cfg(test)]
mod tests;
mod transformation;

pub use dof_map::{BlockDofs, DofMap, chunks};
pub use field::{Field, LastStep};
pub use function_space::Space;
pub use transformation::Transformation;
