//! What multigrid is told besides the system.

use std::sync::Arc;

use crate::linalg::{Csr, FieldRows};

/// What the finite-element layers know and the matrix does not show.
#[derive(Clone, Default)]
pub struct Hints {
    /// For each block, the way down to degree 1, if it is of a higher degree.
    pub coarse: Vec<Option<Coarsening>>,
    pub ties: Vec<Tie>,
    /// For each mean or point value that a multiplier holds, one of its rows. A spring there stands
    /// in for it. Springs on more rows would hide a second body that nothing holds.
    pub held: Vec<usize>,
    /// Whether the derivatives of each component act on that component alone, so that a rotation
    /// costs energy like any other slope.
    pub is_componentwise: bool,
}

#[derive(Clone)]
pub struct Coarsening {
    /// Nodes × vertices: the value of each vertex's function at each node of the block's run.
    pub prolongation: Csr,
    /// Where the vertices are.
    pub points: Arc<Vec<[f64; 3]>>,
}

/// The jump of one component at one node of an interface, as (row in the vector, coefficient).
pub type Tie = Vec<(usize, f64)>;

/// A space of nodal functions on one block, and how the block's own functions express them.
pub struct Subspace {
    /// The block's rows × the rows of `nodes`.
    pub prolongation: Csr,
    pub nodes: FieldRows,
    pub coarse: Option<Coarsening>,
}
