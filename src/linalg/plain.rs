//! Questions about a plain sparse matrix, which has no blocks or coordinates.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Mat, Side};

use super::Csr;
use super::vector::noise;
use crate::base::{Result, bail, ensure, error, memory, monitor};

/// How many vectors the estimate of the norm follows at once.
const PROBES: usize = 32;

/// Lends the transpose of a square matrix to faer.
fn with_transpose<T>(matrix: &Csr, work: impl FnOnce(SparseColMatRef<u32, f64>) -> T) -> Result<T> {
    let (rows, columns) = matrix.shape();
    ensure!(
        rows == columns,
        "the matrix has {rows} rows and {columns} columns, so it is not square"
    );
    ensure!(
        matrix.data().iter().all(|value| value.is_finite()),
        "the matrix has entries that are infinite or not a number"
    );
    ensure!(matrix.nnz() <= i32::MAX as usize, "the matrix has too many entries");
    let starts: Vec<u32> = matrix.proper_indptr().iter().map(|&start| start as u32).collect();
    let pattern = SymbolicSparseColMatRef::new_checked(rows, rows, &starts, None, matrix.indices());
    Ok(work(SparseColMatRef::new(pattern, matrix.data())))
}

/// Replaces the columns of `rhs` by A⁻¹ times them.
pub fn solve_positive_definite(matrix: &Csr, rhs: &mut Mat<f64>) -> Result<()> {
    if matrix.rows() > 0 {
        let factors = with_transpose(matrix, |matrix| matrix.sp_cholesky(Side::Lower))?;
        factors.map_err(|_| error!("the matrix is not positive definite"))?.solve_in_place(rhs);
    }
    Ok(())
}

/// ‖A‖₁ ‖A⁻¹‖₁, the second factor by the block estimate of Higham and Tisseur: a lower bound that
/// is nearly always attained.
pub fn condition_number(matrix: &Csr) -> Result<f64> {
    let size = matrix.rows();
    ensure!(size > 0, "the matrix is empty, so it has no condition number");
    let singular = || error!("the matrix is singular, so its condition number is infinite"; "check that its conditions determine every unknown");
    memory::ensure_fits(60.0 * matrix.nnz() as f64 * (size as f64).log2(), "the condition number")?;
    let transposed = match with_transpose(matrix, |matrix| matrix.sp_lu())? {
        Ok(factors) => factors,
        Err(faer::sparse::linalg::LuError::SymbolicSingular { .. }) => return Err(singular()),
        Err(_) => bail!("the matrix is too large to estimate its condition number"),
    };
    let width = PROBES.min(size);
    let mut probes = Mat::from_fn(
        size,
        width,
        |i, k| if k == 0 { 1.0 } else { noise(k, i).signum() } / size as f64,
    );
    let (mut estimate, mut tried) = (0.0, vec![false; size]);
    for round in 0..8 {
        monitor::check_interrupt()?;
        transposed.solve_transpose_in_place(&mut probes);
        if !probes.is_all_finite() {
            return Err(singular());
        }
        let best = probes.col_iter().map(|column| column.norm_l1()).fold(0.0, f64::max);
        if round > 2 && best <= estimate {
            break;
        }
        estimate = best.max(estimate);
        // The gradient of the norm points at the columns of the inverse to try next.
        let mut slopes = Mat::from_fn(size, probes.ncols(), |i, k| probes[(i, k)].signum());
        transposed.solve_in_place(&mut slopes);
        let mut untried: Vec<_> =
            (0..size).filter(|&i| !tried[i]).map(|i| (slopes.row(i).norm_max(), i)).collect();
        untried.sort_by(|a, b| b.0.total_cmp(&a.0));
        untried.truncate(width);
        untried.iter().for_each(|&(_, i)| tried[i] = true);
        if untried.is_empty() {
            break;
        }
        probes = Mat::from_fn(size, untried.len(), |i, k| f64::from(i == untried[k].1));
    }
    let mut sums = vec![0.0; size];
    matrix.iter().for_each(|(value, (_, column))| sums[column as usize] += value.abs());
    Ok(estimate * super::vector::largest(&sums))
}
