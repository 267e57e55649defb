//! Conjugate gradients with a multigrid preconditioner, for positive definite blocks on one rank.

mod aggregation;
mod auxiliary;
mod blocked;
mod energy;
mod galerkin;
mod hierarchy;
mod hints;
mod level_matrix;
mod matrix_free;
mod minimal_residual;
mod nodes;
mod preconditioner;
mod projector;
mod refusal;
pub(super) mod rows;
mod sliced;
mod smoother;
#[cfg(test)]
mod tests;
mod ties;
mod together;

pub(super) use auxiliary::AuxiliarySpaces;
pub(super) use energy::Energy;
use hierarchy::Hierarchy;
pub use hints::{Coarsening, Hints, Subspace, Tie};
use preconditioner::{Cycle, narrow, widen};
use projector::Projection;
pub(super) use projector::Projector;
pub use refusal::Refusal;
use rows::{Rows, Stack};
pub use together::BlockCycle;

use super::System;
use super::krylov::{Constraints, Criterion, conjugate_gradients};
use super::operator::Operator;
use super::vector::{add_scaled, largest};
use crate::base::{ensure, memory, monitor};

/// Of the diagonal's entries, for the levels to hold them in single precision.
const WIDEST_RANGE: f64 = 1e20;

pub struct Solution {
    pub values: Vec<f64>,
    pub iterations: usize,
}

/// The preconditioner and the projector of a system, which serve any number of right-hand sides.
pub struct Multigrid {
    hierarchy: Hierarchy,
    /// Each level's, kept only for the projector of other multipliers.
    restrictions: Vec<Rows>,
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
    let is_thin = dimension == 3 || projector::factor_entries(system) <= 2 * entries;
    obstacle(system).is_none() && system.first_multiplier() >= least_rows && is_thin
}

/// Runs an iteration on `rhs`, or on a multiple of it whose squares stay in the range of numbers.
pub(super) fn in_range(
    rhs: &[f64],
    iterate: impl Fn(&[f64]) -> Result<Solution, Refusal> + Sync,
) -> Result<Solution, Refusal> {
    let size = largest(rhs);
    ensure!(
        size.is_finite(),
        "the right-hand side is infinite or not a number";
        "look for a division by zero or an overflow in the data"
    );
    // On a worker, each of the many short parallel steps starts without waking a thread.
    let iterate = |rhs| rayon::scope(|_| iterate(rhs));
    if size == 0.0 || (1e-30..1e30).contains(&size) {
        return iterate(rhs);
    }
    let scaled: Vec<f64> = rhs.iter().map(|value| value / size).collect();
    let mut solution = iterate(&scaled)?;
    solution.values.iter_mut().for_each(|value| *value *= size);
    ensure!(
        largest(&solution.values).is_finite(),
        "the solution overflows";
        "scale the problem so that its values are nearer to 1"
    );
    Ok(solution)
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

    /// Whether nothing rules it out at a glance.
    pub fn applies_to(system: &System) -> bool {
        obstacle(system).is_none()
    }

    pub fn new(system: &System, hints: Hints) -> Result<Self, Refusal> {
        if let Some(obstacle) = obstacle(system) {
            return Err(Refusal::DoesNotApply(obstacle));
        }
        rayon::scope(|_| Self::build(system, hints))
    }

    /// The same hierarchy, for a system that differs only in having more multipliers.
    pub fn with_border(self, system: &System) -> Result<Self, Refusal> {
        let projector =
            rayon::scope(|_| Projector::new(system, &self.hierarchy, &self.restrictions))?;
        Ok(Self { projector: Some(projector), ..self })
    }

    /// Makes solves stall as soon as the direct solver looks faster, which is early on a flat mesh.
    pub fn impatient(self, dimension: usize) -> Self {
        Self { most_iterations: if dimension < 3 { 70 } else { self.most_iterations }, ..self }
    }

    /// For a system that no other solver can take.
    pub fn patient(self) -> Self {
        Self { most_iterations: 10_000, ..self }
    }

    /// Solves until the error's energy norm is about `tolerance` times the solution's. `system` is
    /// the one that the hierarchy was built for, or one close to it with the same links.
    pub fn solve(&self, system: &System, rhs: &[f64], tolerance: f64) -> Result<Solution, Refusal> {
        in_range(rhs, |rhs| self.iterate(system, rhs, tolerance))
    }

    /// About the most that the rounding of the matrix can change a solution, as a share of its size.
    pub fn sensitivity(&self) -> f64 {
        self.hierarchy.sensitivity
    }

    /// The projector, which [`Self::cycle`] does without.
    pub(super) fn take_projector(&mut self) -> Option<Projector> {
        self.restrictions.clear();
        self.projector.take()
    }

    /// Overwrites `z` with one V-cycle on `residual`. Both hold only the blocks' rows.
    pub(super) fn cycle(&self, residual: &[f64], z: &mut [f64]) {
        let mut levels = self.hierarchy.workspace();
        let unit = narrow(residual, &mut levels[0].rhs);
        self.hierarchy.cycle(&mut levels);
        widen(&levels[0].x, unit * self.hierarchy.scale, z);
    }

    fn iterate(&self, system: &System, rhs: &[f64], tolerance: f64) -> Result<Solution, Refusal> {
        let first = system.first_multiplier();
        let (mut x, residual) = self.feasible_start(system, rhs);
        let mut projection = self.projector.as_ref().map(|projector| Projection {
            projector,
            system,
            lambda: vec![0.0; system.multipliers],
        });
        let iterations = conjugate_gradients(
            &Energy(system),
            (&self.hierarchy, &mut Cycle::new(&self.hierarchy, system)),
            projection.as_mut().map(|projection| projection as &mut dyn Constraints),
            Criterion { tolerance, most_iterations: self.most_iterations, pointwise_rows: first },
            &mut x,
            residual,
        )?;
        if let Some(projection) = projection {
            x[first..].copy_from_slice(&projection.lambda);
        }
        Ok(Solution { values: x, iterations })
    }

    /// A vector that has the fixed rows' values and satisfies the constraints, and its residual.
    fn feasible_start(&self, system: &System, rhs: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let first = system.first_multiplier();
        let (mut x, mut residual) = (vec![0.0; rhs.len()], rhs.to_vec());
        residual[first..].fill(0.0);
        if let Some(projector) = self.projector.as_ref().filter(|_| largest(&rhs[first..]) > 0.0) {
            let mut product = vec![0.0; rhs.len()];
            projector.project(system, &mut x, Some(&rhs[first..]), &mut product);
            Energy(system).apply(&x, &mut product);
            add_scaled(&mut residual, -1.0, &product);
        }
        let fixed = system.blocks.iter().flat_map(|block| &block.fixed).enumerate();
        fixed.filter(|pair| *pair.1).for_each(|(row, _)| (x[row], residual[row]) = (rhs[row], 0.0));
        (x, residual)
    }

    /// Of a system with one field, which need not be symmetric to serve [`Self::cycle`].
    pub(super) fn build(system: &System, hints: Hints) -> Result<Self, Refusal> {
        let entries: usize = system.blocks.iter().map(|block| block.matrix.nnz()).sum();
        let bytes = 16.0 * entries as f64 + 150.0 * system.size() as f64;
        memory::ensure_fits(bytes, format!("multigrid on {} rows", system.size()))?;
        let mut matrix = Stack::of(system);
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
            matrix.ties = Some(ties::penalty(system, &hints, &resistance, &diagonal)?);
        }
        let (hierarchy, restrictions) = Hierarchy::new(system, &matrix, &diagonal, hints)?;
        let projector =
            (system.multipliers > 0).then(|| Projector::new(system, &hierarchy, &restrictions));
        Ok(Self {
            projector: projector.transpose()?,
            hierarchy,
            restrictions,
            most_iterations: 400,
        })
    }
}
