//! Chooses between Lanczos with factors and LOBPCG with multigrid, by their predicted times.

use super::problem::Problem;
use crate::base::memory;
use crate::element::Element;
use crate::linalg::{Analysis, System, block_width, lanczos_bytes};

/// The iterations that LOBPCG may still need, where nothing else would serve.
pub const MOST_ITERATIONS: usize = 400;

/// A search of fewer seconds is not worth the risk of a stall.
const SHORT: f64 = 0.5;

/// Seconds on one core of a common processor.
mod cost {
    /// For a multiplication and an addition in a dense front, and for each entry of the factors.
    pub const ELIMINATION: [f64; 2] = [6e-11, 2e-8];
    /// For an entry of the factors, in a solve.
    pub const SUBSTITUTION: f64 = 6e-10;
    /// For an entry of the matrix, in a product with one vector.
    pub const PRODUCT: f64 = 1.3e-9;
    /// For an entry of Lanczos's basis, when a vector is added.
    pub const ORTHOGONALISATION: f64 = 2e-9;
    /// For an entry of the matrix.
    pub const MULTIGRID_SETUP: f64 = 4e-8;
    /// For one vector in an iteration of LOBPCG: for each entry of the matrix, for each row, and
    /// for each entry of the block.
    pub const ITERATION: [f64; 3] = [9e-10, 2e-8, 1e-9];
}

/// Whether the problem has too few unknowns for a block of vectors and its directions.
pub fn is_too_small(system: &System, count: usize) -> bool {
    let free = system.blocks.iter().flat_map(|block| &block.fixed).filter(|fixed| !**fixed).count();
    free.saturating_sub(system.multipliers) < 8 * block_width(count)
}

/// Whether the factors, which fit, would leave Lanczos's vectors no room.
pub fn is_short_of_memory(system: &System, analysis: &Analysis, count: usize) -> bool {
    memory::ensure_fits(8.0 * analysis.work()[0] + lanczos_bytes(system.size(), count), "").is_err()
}

/// The iterations of LOBPCG that take as long as the direct way, if it should need fewer.
pub fn affordable_iterations(
    problem: &Problem,
    analysis: &Analysis,
    count: usize,
) -> Option<usize> {
    let (system, space) = (&problem.system, problem.layout.fields[0].space());
    let suits = problem.layout.fields.len() == 1
        && problem.border.scalars.is_empty()
        && space.elements().all(|element| matches!(element, Element::Lagrange(..=4)));
    let entries = system.blocks.iter().map(|block| block.matrix.nnz()).sum::<usize>() as f64;
    let (rows, [factor, operations]) = (system.size() as f64, analysis.work());
    let (vectors, width) = (4.0 * count as f64 + 35.0, block_width(count) as f64);
    // Each vector takes a product with A, and four with a mass that joins only like components.
    let lanczos = cost::SUBSTITUTION * factor
        + cost::PRODUCT * entries * (1.0 + 4.0 / space.block_size() as f64)
        + cost::ORTHOGONALISATION * rows * (2.0 * count as f64 + 15.0);
    let direct =
        cost::ELIMINATION[0] * operations + cost::ELIMINATION[1] * factor + vectors * lanczos;
    let [per_entry, per_row, per_pair] = cost::ITERATION;
    let iteration = width * (per_entry * entries + (per_row + per_pair * width) * rows);
    let affordable = (direct - cost::MULTIGRID_SETUP * entries) / iteration;
    let usual = if space.block_size() == 1 { 22.0 } else { 26.0 };
    (suits && direct > SHORT && affordable > usual)
        .then_some((affordable as usize).min(MOST_ITERATIONS))
}
