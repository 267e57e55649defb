//! Sparse matrices and the solvers for block systems. Knows no mesh.

mod block;
mod csr;
mod dense;
mod direct;
mod eigen;
mod field_split;
mod forecast;
mod krylov;
mod link;
mod lobpcg;
mod matrix_free;
mod multigrid;
mod operator;
mod ordering;
mod plain;
mod product;
mod real;
#[cfg(test)]
mod samples;
mod system;
mod vector;

pub use csr::{Csr, from_entries, row, row_starts, transposed};
pub use direct::{Analysis, Factors, Failure, NullSpace};
pub use eigen::{Eigenpairs, eigen, eigen_with_metric, lanczos_bytes};
pub use field_split::{FieldSplit, Fields};
pub use forecast::Forecast;
pub use krylov::approach;
pub use link::Link;
pub use lobpcg::{block_width, lobpcg};
pub use matrix_free::{CellMatrices, MatrixFree};
pub use multigrid::{Coarsening, Hints, Multigrid, Refusal, Subspace, Tie, prefers_multigrid};
pub use operator::Operator;
pub use plain::{condition_number, solve_positive_definite, solve_square};
pub use system::{DiagonalBlock, FieldRows, System};
pub use vector::{add_scaled, largest, noise, prefetch_ahead, short_dot, vectorised};

/// In a table of indices, no index.
const NONE: u32 = u32::MAX;
