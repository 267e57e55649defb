//! Large dense products, cut into tasks by their shape alone so that every run rounds alike.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};

use super::real::Real;
use crate::base::{Result, monitor};

/// Whether a product is worth halving: its tasks should last, and reuse what they load.
fn is_large(rows: usize, columns: usize, depth: usize) -> bool {
    rows.max(columns) > 384 && rows * columns * depth > 4_000_000
}

fn both(
    a: impl FnOnce() -> Result<()> + Send,
    b: impl FnOnce() -> Result<()> + Send,
) -> Result<()> {
    monitor::check_interrupt()?;
    let (a, b) = rayon::join(a, b);
    a.and(b)
}

/// target −= left × right.
pub fn subtract_product<T: Real>(
    target: MatMut<T>,
    left: MatRef<T>,
    right: MatRef<T>,
) -> Result<()> {
    let (rows, columns) = target.shape();
    if !is_large(rows, columns, left.ncols()) {
        matmul(target, Accum::Add, left, right, T::narrow(-1.0), Par::Seq);
        Ok(())
    } else if rows > columns {
        let (target, left) =
            (target.split_at_row_mut(rows / 16 * 8), left.split_at_row(rows / 16 * 8));
        both(
            || subtract_product(target.0, left.0, right),
            || subtract_product(target.1, left.1, right),
        )
    } else {
        let (target, right) =
            (target.split_at_col_mut(columns / 2), right.split_at_col(columns / 2));
        both(
            || subtract_product(target.0, left, right.0),
            || subtract_product(target.1, left, right.1),
        )
    }
}

/// The same on and below the diagonal of a target that is at least as tall as it is wide.
pub fn subtract_lower<T: Real>(target: MatMut<T>, left: MatRef<T>, right: MatRef<T>) -> Result<()> {
    let (rows, columns) = target.shape();
    if rows > columns {
        let (target, left) = (target.split_at_row_mut(columns), left.split_at_row(columns));
        let top = || subtract_lower(target.0, left.0, right);
        let bottom = || subtract_product(target.1, left.1, right);
        return if is_large(rows, columns, right.nrows()) {
            both(top, bottom)
        } else {
            top().and(bottom())
        };
    }
    if is_large(rows, columns, left.ncols()) {
        let half = columns / 16 * 8;
        let (target, right) = (target.split_at_col_mut(half), right.split_at_col(half));
        let (corner, below) = (target.1.get_mut(half.., ..), left.get(half.., ..));
        return both(
            || subtract_lower(target.0, left, right.0),
            || subtract_lower(corner, below, right.1),
        );
    }
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(
        target,
        lower,
        Accum::Add,
        left,
        full,
        right,
        full,
        T::narrow(-1.0),
        Par::Seq,
    );
    Ok(())
}

/// target = L⁻¹ target, where L has a unit diagonal.
pub fn solve_unit_lower<T: Real>(lower: MatRef<T>, target: MatMut<T>) -> Result<()> {
    let (rows, columns) = target.shape();
    if columns > 128 && rows * rows * columns > 4_000_000 {
        let (left, right) = target.split_at_col_mut(columns / 2);
        return both(|| solve_unit_lower(lower, left), || solve_unit_lower(lower, right));
    }
    solve_unit_lower_triangular_in_place(lower, target, Par::Seq);
    Ok(())
}
