//! Questions about a plain sparse matrix, which has no blocks or coordinates.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Mat, Side};

use super::Csr;
use super::vector::{largest, noise};
use crate::base::{Result, bail, ensure, error, memory, monitor};

/// How many vectors the estimate of the norm follows at once.
const PROBES: usize = 16;
/// How many columns of the inverse are computed outright: all of them, in a small matrix.
const ALWAYS_TRIED: usize = 256;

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

/// A⁻¹ times `rhs`.
pub fn solve_square(matrix: &Csr, rhs: &[f64]) -> Result<Vec<f64>> {
    let mut solution = Mat::from_fn(rhs.len(), 1, |i, _| rhs[i]);
    if matrix.rows() > 0 {
        let factors = with_transpose(matrix, |matrix| matrix.sp_lu())?;
        factors
            .map_err(|_| error!("the matrix is singular"))?
            .solve_transpose_in_place(&mut solution);
    }
    ensure!(solution.is_all_finite(), "the matrix is singular");
    Ok(solution.col_as_slice(0).to_vec())
}

/// ‖A‖₁ ‖A⁻¹‖₁, the second factor by the block estimate of Higham and Tisseur: a lower bound that
/// is nearly always attained.
pub fn condition_number(matrix: &Csr) -> Result<f64> {
    let size = matrix.rows();
    ensure!(size > 0, "the matrix is empty, so it has no condition number");
    let singular = || {
        error!(
            "the matrix is singular, so its condition number is infinite";
            "check that its conditions determine every unknown"
        )
    };
    memory::ensure_fits(60.0 * matrix.nnz() as f64 * (size as f64).log2(), "the condition number")?;
    let transposed = match with_transpose(matrix, |matrix| matrix.sp_lu())? {
        Ok(factors) => factors,
        Err(faer::sparse::linalg::LuError::SymbolicSingular { .. }) => return Err(singular()),
        Err(_) => bail!("the matrix is too large to estimate its condition number"),
    };
    // Replaces the probes by A⁻¹ times them, and gives the greatest norm.
    let magnify = |probes: &mut Mat<f64>| {
        monitor::check_interrupt()?;
        transposed.solve_transpose_in_place(&mut *probes);
        let norms: Vec<f64> = probes.col_iter().map(|column| column.norm_l1()).collect();
        Some(largest(&norms)).filter(|norm| norm.is_finite()).ok_or_else(singular)
    };
    let units =
        |columns: &[usize]| Mat::from_fn(size, columns.len(), |i, k| f64::from(i == columns[k]));

    // A multiplier's column oscillates unlike any other, so the search below can miss it.
    let is_suspect =
        |&i: &usize| size <= ALWAYS_TRIED || matrix.get(i, i).is_none_or(|&a| a == 0.0);
    let suspects: Vec<usize> = (0..size).rev().filter(is_suspect).take(ALWAYS_TRIED).collect();
    let mut estimate = 0.0;
    for columns in suspects.chunks(PROBES) {
        estimate = magnify(&mut units(columns))?.max(estimate);
    }
    let sign = |i, k| if k == 0 { 1.0 } else { noise(k, i).signum() };
    let mut probes = Mat::from_fn(size, PROBES, |i, k| sign(i, k) / size as f64);
    let mut untried: Vec<usize> = (0..size).collect();
    for round in 0..8 {
        let best = magnify(&mut probes)?;
        if size <= ALWAYS_TRIED || round > 1 && best <= estimate {
            break;
        }
        estimate = best.max(estimate);
        // The gradient of the norm points at the columns of the inverse to try next.
        let mut slopes = Mat::from_fn(size, PROBES, |i, k| probes[(i, k)].signum());
        transposed.solve_in_place(&mut slopes);
        untried.sort_by_cached_key(|&i| slopes.row(i).norm_max().to_bits());
        probes = units(&untried.split_off(untried.len() - PROBES));
    }
    let mut sums = vec![0.0; size];
    matrix.iter().for_each(|(value, (_, column))| sums[column as usize] += value.abs());
    Ok(estimate * largest(&sums))
}
