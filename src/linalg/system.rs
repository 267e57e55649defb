//! The bordered block system that every problem reduces to.
//!
//! ```text
//! [ A₁       C₁ᵀ ] [ u₁ ]
//! [     A₂   C₂ᵀ ] [ u₂ ]
//! [ B₁  B₂   D   ] [ λ  ]
//! ```
//!
//! A vector holds this rank's blocks in order, and then all the multipliers.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

/// Compressed rows with sorted columns.
pub type Csr = sprs::CsMatI<f64, u32, usize>;

pub struct System {
    /// The blocks that this rank owns.
    pub blocks: Vec<Block>,
    pub multipliers: usize,
    /// The entries of D, as (row, column, value), both triangles included.
    pub corner: Vec<(u32, u32, f64)>,
    /// Whether the whole matrix equals its transpose, to round-off.
    pub symmetric: bool,
}

/// One piece's matrix, and its share of the border.
pub struct Block {
    /// Both triangles, on a symmetric pattern that holds the diagonal. Stored entries may be zero.
    pub matrix: Csr,
    /// The rows, field after field.
    pub runs: Vec<Run>,
    /// Rows whose value is prescribed: their row and column are the identity's, and links skip them.
    pub fixed: Vec<bool>,
    pub links: Vec<Link>,
}

/// The rows of one field: `components` consecutive rows for each node, all with one pattern.
pub struct Run {
    pub components: usize,
    /// Where each node is, which guides the ordering and gives the rigid motions.
    pub points: Arc<Vec<[f64; 3]>>,
}

/// A dense part of the border. Links of one block may share multipliers and rows: they add up.
pub struct Link {
    pub multipliers: Range<usize>,
    /// Distinct rows of the block.
    pub rows: Vec<u32>,
    /// The entries of B: `multipliers.len()` × `rows.len()`.
    pub constraint: Mat<f64>,
    /// The entries of C, in the same shape, when they differ from those of B.
    pub action: Option<Mat<f64>>,
}
