//! The auxiliary space preconditioner for H(curl) of Hiptmair and Xu (SIAM J. Numer. Anal. 45, 2007).
//!
//! What smoothing leaves of an error is a gradient plus a smooth vector. Both lie in nodal spaces,
//! where ordinary multigrid works on the Galerkin matrices. The steps follow each other in a
//! symmetric order, as in Kolev and Vassilevski (J. Comput. Math. 27, 2009).

use super::preconditioner::{narrow, widen};
use super::rows::{Entries, Rows, Stack};
use super::smoother::Smoother;
use super::{Energy, Hints, Multigrid, Refusal, Subspace};
use crate::linalg::operator::Operator;
use crate::linalg::vector::{add_scaled, largest};
use crate::linalg::{Csr, DiagonalBlock, System, from_entries};

/// The nodal matrices are singular where the prolongation is, so their diagonals grow by this share.
const SHIFT: f64 = 1e-6;
/// A gradient whose energy is below this share of its terms has none but round-off.
const ROUND_OFF: f64 = 1e-14;

pub struct AuxiliarySpaces {
    smoother: Smoother,
    /// The smoother holds the matrix times this.
    scale: f64,
    gradients: Correction,
    vectors: Correction,
}

/// The approximate solution in one nodal space.
struct Correction {
    prolongation: Rows,
    restriction: Rows,
    multigrid: Multigrid,
}

impl AuxiliarySpaces {
    /// `diagonal` is zero on fixed rows. The subspaces are given for each block.
    pub fn new(
        system: &System,
        diagonal: &[f64],
        [gradients, vectors]: [Vec<Subspace>; 2],
    ) -> Result<Self, Refusal> {
        let scale = largest(diagonal).max(1e-300).recip();
        Ok(Self {
            smoother: Smoother::new(&Stack::of(system), diagonal, scale, 2, true)?,
            scale,
            gradients: Correction::new(system, diagonal, gradients, true)?,
            vectors: Correction::new(system, diagonal, vectors, false)?,
        })
    }

    /// Overwrites `z` with an approximate solution for `rhs`. Both hold only the blocks' rows.
    pub fn cycle(&self, system: &System, rhs: &[f64], z: &mut [f64]) {
        let (mut residual, mut step) = (rhs.to_vec(), vec![0.0; system.size()]);
        let (mut product, size) = (step.clone(), rhs.len());
        let (gradients, vectors) = (Some(&self.gradients), Some(&self.vectors));
        z.fill(0.0);
        for (index, stage) in [None, gradients, vectors, gradients, None].into_iter().enumerate() {
            if index > 0 {
                // In single precision the curl's round-off would drown a small mass term.
                Energy(system).apply(&step, &mut product);
                add_scaled(&mut residual, -1.0, &product);
            }
            match stage {
                Some(correction) => correction.apply(&residual, &mut step[..size]),
                None => self.smooth(&residual, &mut step[..size]),
            }
            add_scaled(z, 1.0, &step);
        }
    }

    fn smooth(&self, residual: &[f64], step: &mut [f64]) {
        let [mut rhs, mut x, mut spare] = [(); 3].map(|()| vec![0.0; residual.len()]);
        let unit = narrow(residual, &mut rhs);
        self.smoother.smooth(&rhs, &mut x, &mut spare, true);
        widen(&x, unit * self.scale, step);
    }
}

impl Correction {
    fn new(
        system: &System,
        diagonal: &[f64],
        spaces: Vec<Subspace>,
        is_gradient: bool,
    ) -> Result<Self, Refusal> {
        let mut nodal = System { symmetric: true, ..System::default() };
        let mut hints = Hints { is_componentwise: true, ..Hints::default() };
        let mut prolongation = Rows::new(0);
        for ((block, rows), space) in system.block_rows().zip(spaces) {
            let own = free_part(&space.prolongation, &block.fixed, is_gradient);
            let (matrix, fixed) = galerkin(&block.matrix, &diagonal[rows], &own, is_gradient)?;
            let first = prolongation.width;
            for row in 0..own.rows() {
                own.visit(row, |column, value| prolongation.push(first + column, value));
                prolongation.end_row();
            }
            prolongation.width += own.width;
            nodal.blocks.push(DiagonalBlock::new(matrix, vec![space.nodes], fixed));
            hints.coarse.push(space.coarse);
        }
        let multigrid = Multigrid::build(&nodal, hints)?;
        Ok(Self { restriction: prolongation.transposed(), prolongation, multigrid })
    }

    fn apply(&self, residual: &[f64], step: &mut [f64]) {
        let [mut rhs, mut x] = [(); 2].map(|()| vec![0.0; self.prolongation.width]);
        self.restriction.add_product(1.0, residual, &mut rhs);
        self.multigrid.cycle(&rhs, &mut x);
        step.fill(0.0);
        self.prolongation.add_product(1.0, &x, step);
    }
}

/// A prolongation without its `fixed` rows. A gradient that loses any is none, and goes as a whole.
fn free_part(prolongation: &Csr, fixed: &[bool], is_gradient: bool) -> Rows {
    let mut is_lost = vec![false; prolongation.cols()];
    for row in (0..fixed.len()).filter(|&row| fixed[row] && is_gradient) {
        prolongation.visit(row, |column, _| is_lost[column] = true);
    }
    let mut free = Rows::with_capacity(fixed.len(), is_lost.len(), prolongation.nnz());
    for (row, &fixed) in fixed.iter().enumerate() {
        prolongation.visit(row, |column, value| {
            if !fixed && !is_lost[column] {
                free.push(column, value);
            }
        });
        free.end_row();
    }
    free
}

/// Pᵀ A P, and which of its rows are fixed because their functions are zero.
fn galerkin(
    matrix: &Csr,
    diagonal: &[f64],
    prolongation: &Rows,
    is_gradient: bool,
) -> Result<(Csr, Vec<bool>), Refusal> {
    let restriction = prolongation.transposed();
    let product = restriction.sandwich(matrix, prolongation)?.symmetric_part();
    let (mut shifts, mut fixed) = (Vec::new(), Vec::new());
    for node in 0..restriction.rows() {
        let (own, mut terms) = (product.get(node, node).copied().unwrap_or(0.0), 0.0);
        restriction.visit(node, |row, value| terms += value * value * diagonal[row]);
        if terms > 0.0 && own <= ROUND_OFF * terms && is_gradient {
            return Err(if own < -ROUND_OFF * terms {
                Refusal::INDEFINITE
            } else {
                Refusal::Singular
            });
        }
        fixed.push(terms == 0.0);
        shifts.push(if terms == 0.0 { 1.0 } else { SHIFT * if is_gradient { own } else { terms } });
    }
    let shifts = (0..).zip(shifts).map(|(node, shift)| (node, node, shift));
    Ok((&product + &from_entries(product.shape(), shifts), fixed))
}
