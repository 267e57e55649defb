//! Solves linear problems of high degree without their matrix, and assembles it if that fails.

use super::border::Border;
use super::hints::Unknowns;
use super::linear::Solver;
use super::problem::Problem;
use crate::assembly::Layout;
use crate::base::{Result, monitor};
use crate::element::Element;
use crate::linalg::{Fields, Multigrid};

/// Above degree 4, the error of the elements is often below multigrid's usual tolerance.
const SPECTRAL_TOLERANCE: f64 = 1e-13;

/// Those of the unknowns' Lagrange elements, and zero for any other.
fn degrees(layout: &Layout) -> impl Iterator<Item = usize> {
    let elements = layout.fields.iter().flat_map(|field| field.space().elements());
    elements.map(|element| if let Element::Lagrange(degree) = element { degree } else { 0 })
}

/// Whether a linear problem is better off without its matrix, if its form allows that.
pub fn is_promising(layout: &Layout, border: &Border, choice: Solver) -> bool {
    let [field] = &layout.fields[..] else { return false };
    let (least_degree, least_rows) = match layout.domain().dimension() {
        3 if field.space().is_vector() => (2, 4_000),
        3 => (3, 4_000),
        // Factors are cheap in 2D, and interfaces cost multigrid many cycles at high degree.
        _ if layout.portions.len() > 1 => (4, 500_000),
        _ => (4, 20_000),
    };
    degrees(layout).all(|degree| degree >= least_degree)
        && layout.communicator().size() == 1
        && border.scalars.is_empty()
        && border.joints.is_empty()
        && (matches!(choice, Solver::Multigrid | Solver::Iterative)
            || choice == Solver::Auto && layout.size() >= least_rows)
}

/// The default for a matrix-free system.
pub fn tolerance(layout: &Layout) -> f64 {
    if degrees(layout).any(|degree| degree > 4) { SPECTRAL_TOLERANCE } else { Multigrid::TOLERANCE }
}

impl Problem {
    /// Says whether multigrid is ready for a matrix-free system. If not, the system has its matrix.
    pub(super) fn prepare_matrix_free(&mut self) -> Result<bool> {
        if !self.system.is_matrix_free() {
            return Ok(false);
        }
        // Only the multipliers change between the solves of a linear problem.
        let earlier = self.matrix_free.take();
        self.matrix_free = monitor::timed("multigrid setup", || {
            let adapted = earlier.and_then(|own| own.with_border(&self.system).ok());
            let unknowns = Unknowns { layout: &self.layout, border: &self.border };
            let fresh = || Multigrid::new(&self.system, unknowns.hints(0)).ok();
            adapted.or_else(fresh).map(|own| own.impatient(self.layout.domain().dimension()))
        });
        if self.matrix_free.is_none() {
            return self.assemble_instead().map(|()| false);
        }
        self.linear.preparations += 1;
        Ok(true)
    }

    /// The solution of a matrix-free system. If there is none, the system has its matrix and a solver.
    pub(super) fn solve_matrix_free(&mut self, rhs: &[f64]) -> Result<Option<Vec<f64>>> {
        if !self.system.is_matrix_free() {
            return Ok(None);
        }
        let solve = |own: &Multigrid| own.solve(&self.system, rhs, self.linear.tolerance).ok();
        if let Some(solution) =
            monitor::timed("multigrid", || self.matrix_free.as_ref().and_then(solve))
        {
            self.linear.iterations = solution.iterations;
            return Ok(Some(solution.values));
        }
        self.assemble_instead()?;
        self.prepare().map(|()| None)
    }

    /// The solvers for a matrix then succeed, or say what is wrong.
    fn assemble_instead(&mut self) -> Result<()> {
        monitor::check_interrupt()?;
        self.matrix_free = None;
        let mut assembled = monitor::timed("pattern", || self.jacobian.empty_system(&self.layout))?;
        monitor::timed("matrix", || {
            self.jacobian.add_to_system(&self.layout, &mut assembled, self.time)
        })?;
        for (block, own) in self.system.blocks.iter_mut().zip(assembled.blocks) {
            (block.matrix, block.matrix_free) = (own.matrix, None);
        }
        self.cut_fixed();
        Ok(())
    }
}
