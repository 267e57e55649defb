//! What the direct solver would cost on a solid, told from the first separator without an ordering.

use super::System;
use super::ordering::first_cut;

/// Times in units of one Krylov iteration with a multigrid preconditioner.
pub struct Forecast {
    pub factorisation: f64,
    pub substitution: f64,
}

impl Forecast {
    /// Nested dissection of n rows whose first separator has c takes about n c^1.5 operations, and
    /// leaves n c^0.5 entries (George, SIAM J. Numer. Anal. 10, 1973). The factors are fitted to
    /// flows and elastic solids of 10⁴ to 10⁶ rows.
    pub fn of_solid(system: &System) -> Self {
        let largest = system.blocks.iter().max_by_key(|block| block.matrix.rows());
        // The multipliers of p³ pieces lie on about 3 p planes, any of which separates.
        let planes = 2.0 * (system.blocks.len() as f64).cbrt();
        let cut = (largest.map_or(0, first_cut) as f64).max(system.multipliers as f64 / planes);
        let entries: usize = system.blocks.iter().map(|block| block.matrix.nnz()).sum();
        let triangles = if system.symmetric { 1.0 } else { 2.0 };
        let fill = triangles * system.size() as f64 * cut.sqrt() / entries.max(1) as f64;
        Self { factorisation: 30.0 + 0.2 * fill * cut, substitution: 20.0 * fill }
    }
}
