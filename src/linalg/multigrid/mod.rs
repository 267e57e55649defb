//! Conjugate gradients with a multigrid preconditioner, for positive definite blocks on one rank.

mod aggregation;
mod gradients;
mod hierarchy;
mod nodes;
mod projector;
mod rows;
mod sliced;
mod smoother;
#[cfg(test)]
mod tests;
mod ties;

use std::sync::Arc;

use hierarchy::Hierarchy;
use projector::Projector;
use rows::Stack;

use super::vector::largest;
use super::{Csr, System};
use crate::base::{Error, memory, monitor};

/// Of the diagonal's entries, for the levels to hold them in single precision.
const WIDEST_RANGE: f64 = 1e20;

/// What the finite-element layers know and the matrix does not show.
#[derive(Default)]
pub struct Hints {
    /// For each block, the way down to degree 1, if it is of a higher degree.
    pub coarse: Vec<Option<Coarsening>>,
    pub ties: Vec<Tie>,
}

pub struct Coarsening {
    /// Nodes × vertices: the value of each vertex's function at each node of the block's run.
    pub prolongation: Csr,
    /// Where the vertices are.
    pub points: Arc<Vec<[f64; 3]>>,
}

/// The jump of one component at one node of an interface, as (row in the vector, coefficient).
pub type Tie = Vec<(usize, f64)>;

/// Why multigrid gives no solution. After all but the last, the direct solver is the one to ask.
#[derive(Debug)]
pub enum Refusal {
    /// With a clause about the problem, such as "its matrix is not symmetric".
    DoesNotApply(&'static str),
    /// Or nearly so.
    Singular,
    Stalled {
        iterations: usize,
    },
    Other(Error),
}

impl Refusal {
    const INDEFINITE: Self = Self::DoesNotApply("its matrix is not positive definite");
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// A preconditioner, which serves any number of right-hand sides.
pub struct Multigrid {
    hierarchy: Hierarchy,
    projector: Option<Projector>,
    /// A solve that is set to take more has stalled.
    most_iterations: usize,
}

/// Whether multigrid is likely to apply and to beat the direct solver on one right-hand side.
pub fn prefers_multigrid(system: &System, dimension: usize) -> bool {
    let components =
        system.blocks.iter().flat_map(|block| &block.runs).map(|run| run.components).max();
    let least_rows = match (dimension, components) {
        (3, Some(1)) => 4_000,
        (3, _) => 15_000,
        (2, Some(1)) => 20_000,
        (2, _) => 200_000,
        _ => usize::MAX,
    };
    let entries: usize = system.blocks.iter().map(|block| block.matrix.nnz()).sum();
    let is_thin = projector::factor_entries(system) <= 2 * entries;
    obstacle(system).is_none() && system.first_multiplier() >= least_rows && is_thin
}

/// What rules multigrid out at a glance.
fn obstacle(system: &System) -> Option<&'static str> {
    let components = |block: &super::DiagonalBlock| match &block.runs[..] {
        [run] => Some(run.components),
        _ => None,
    };
    let first = system.blocks.first().and_then(components);
    if system.communicator.size() > 1 {
        Some("it is spread over several processes")
    } else if !system.symmetric {
        Some("its matrix is not symmetric")
    } else if system.ghosts > 0 {
        Some("its pieces are joined by integrals over their interfaces")
    } else if system.blocks.iter().flat_map(|block| &block.runs).any(|run| run.is_global) {
        Some("one of its unknowns is a single number for a whole piece")
    } else if first.is_none() || system.blocks.iter().any(|block| components(block) != first) {
        Some("it does not have exactly one unknown field")
    } else {
        None
    }
}

impl Multigrid {
    /// The default for [`Self::solve`], far below any error of discretisation.
    pub const TOLERANCE: f64 = 1e-10;

    pub fn new(system: &System, hints: &Hints) -> Result<Self, Refusal> {
        if let Some(obstacle) = obstacle(system) {
            return Err(Refusal::DoesNotApply(obstacle));
        }
        rayon::scope(|_| Self::build(system, hints))
    }

    /// Makes solves stall as soon as the direct solver looks faster, which is early on a flat mesh.
    pub fn impatient(self, dimension: usize) -> Self {
        Self { most_iterations: if dimension < 3 { 70 } else { self.most_iterations }, ..self }
    }

    fn build(system: &System, hints: &Hints) -> Result<Self, Refusal> {
        let entries: usize = system.blocks.iter().map(|block| block.matrix.nnz()).sum();
        let bytes = 16.0 * entries as f64 + 150.0 * system.size() as f64;
        memory::ensure_fits(bytes, format!("multigrid on {} rows", system.size()))?;
        let blocks = system.block_rows().map(|(block, rows)| (rows.start, &block.matrix)).collect();
        let mut matrix = Stack { blocks, ties: None };
        monitor::check_interrupt()?;
        let mut diagonal = rows::diagonal(&matrix);
        let mut resistance = vec![0.0; system.multipliers];
        system
            .corner
            .iter()
            .filter(|entry| entry.0 == entry.1)
            .for_each(|entry| resistance[entry.0 as usize] -= entry.2);
        let is_indefinite = |&(i, j, value): &(u32, u32, f64)| {
            value * value > (1.0 + 1e-9) * resistance[i as usize] * resistance[j as usize] && i != j
        };
        if !diagonal.iter().all(|&entry| entry > 0.0)
            || resistance.iter().any(|&entry| entry < 0.0)
            || system.corner.iter().any(is_indefinite)
        {
            return Err(Refusal::INDEFINITE);
        }
        let fixed = system.blocks.iter().flat_map(|block| &block.fixed);
        diagonal.iter_mut().zip(fixed).filter(|pair| *pair.1).for_each(|(entry, _)| *entry = 0.0);
        let least = diagonal.iter().filter(|&&entry| entry > 0.0).fold(f64::MAX, |a, &b| a.min(b));
        if largest(&diagonal) > WIDEST_RANGE * least {
            return Err(Refusal::DoesNotApply("its coefficients differ by too many powers of ten"));
        }
        if system.multipliers > 0 {
            ties::ensure_held(system, &diagonal)?;
            matrix.ties = Some(ties::penalty(system, &hints.ties, &resistance, &diagonal)?);
        }
        let (hierarchy, restrictions) = Hierarchy::new(system, &matrix, &diagonal, &hints.coarse)?;
        let projector =
            (system.multipliers > 0).then(|| Projector::new(system, &hierarchy, &restrictions));
        Ok(Self { projector: projector.transpose()?, hierarchy, most_iterations: 400 })
    }
}
