//! Spaces of functions on a domain, their dof maps, and fields.

mod dof_map;
mod extraction;
mod field;
mod function_space;

pub use dof_map::{BlockDofs, DofMap, chunks, number_nodes};
pub use field::Field;
pub use function_space::{Element, Space};
