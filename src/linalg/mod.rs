//! Sparse matrices and the solvers for block systems. Knows no mesh.

mod system;

pub use system::{Block, Csr, Link, Run, System};
