//! Spaces of functions on a domain, the numbering of their coefficients, and fields.

mod extraction;
mod field;
mod function_space;
mod numbering;

pub use field::Field;
pub use function_space::{Element, Space};
pub use numbering::{Numbering, Table, chunks, number_nodes};
