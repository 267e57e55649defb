//! What a field split asks about the unknowns, beyond what the system shows.

use crate::base::Result;
use crate::linalg::{Csr, Hints, Subspace};

/// A field's rows are counted here as if it were the only one, over the blocks that have it.
pub trait Fields {
    fn count(&self) -> usize;

    /// The field of each of a block's runs.
    fn of_runs(&self, block: usize) -> Vec<usize>;

    fn hints(&self, field: usize) -> Hints;

    /// The mass matrix of each of its blocks.
    fn mass(&self, field: usize) -> Result<Vec<Csr>>;

    /// For a scalar element: the integral of each row's function, and its lumped mass, which is positive.
    fn lumped_mass(&self, field: usize) -> Option<[Vec<f64>; 2]>;

    /// For an edge element: the gradients and the nodal vectors of each of its blocks.
    fn auxiliary_spaces(&self, field: usize) -> Option<[Vec<Subspace>; 2]>;
}
