//! Compiles expressions to kernels that run on batches of cells, and integrates, interpolates and
//! evaluates with them.

mod assembler;
mod batch;
mod cell_graph;
mod cells;
mod contract;
mod contract_pairs;
mod elementary;
mod evaluate;
mod evaluator;
mod extreme;
mod factorised;
mod foreign;
mod integrate;
mod interpolate;
mod job;
mod kernel;
mod lanes;
mod layout;
mod norms;
mod off_diagonal;
mod pattern;
mod pattern_search;
mod program;
mod removable;
mod sample;
mod scatter;
pub mod select;
mod select_pairs;
mod select_points;
mod stagnation;
mod support;
#[cfg(test)]
mod tests;
mod transform;

pub use assembler::{Assembler, Fingerprint};
pub use cell_graph::CellPoint;
pub use cells::Cells;
pub use evaluate::{along, approached_from, at_points};
pub use evaluator::{Evaluator, Reading};
pub use extreme::Extreme;
pub use kernel::Goal;
pub use layout::{Layout, PieceRows};
pub use norms::Norm;
use rayon::prelude::*;
pub use sample::sample;
pub use stagnation::stagnation_point;

use crate::base::Result;

/// The first error in order, so that it does not depend on which thread came first.
fn in_order<T: Send>(results: impl IndexedParallelIterator<Item = Result<T>>) -> Result<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}
