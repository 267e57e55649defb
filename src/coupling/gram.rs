//! Gram matrices of modes.

use faer::{Mat, Side};

use crate::base::{Communicator, Result, ensure, error, text};
use crate::linalg::short_dot;
use crate::mesh::Interface;

/// Takes modes in the order of `sequence`, and keeps each that leaves `gram − diag(least)` positive
/// definite on those kept.
pub(super) fn independent(
    gram: &Mat<f64>,
    sequence: &[usize],
    least: impl Fn(usize) -> f64,
) -> Vec<usize> {
    const BLOCK: usize = 48;
    let entry = |i: usize, j: usize| gram[(i, j)] - if i == j { least(i) } else { 0.0 };
    // The transposed Cholesky factor of the modes kept so far.
    let (mut kept, mut factor) =
        (Vec::<usize>::new(), Mat::<f64>::zeros(sequence.len(), sequence.len()));
    for block in sequence.chunks(BLOCK) {
        let known = kept.len();
        let mut above = Mat::from_fn(known, block.len(), |i, j| gram[(kept[i], block[j])]);
        factor
            .submatrix(0, 0, known, known)
            .transpose()
            .solve_lower_triangular_in_place(above.as_mut());
        let rest = Mat::from_fn(block.len(), block.len(), |i, j| entry(block[i], block[j]))
            - above.transpose() * &above;
        let mut taken = Vec::<usize>::new();
        for (j, &mode) in block.iter().enumerate() {
            let mut column = Vec::with_capacity(BLOCK);
            for (k, &other) in taken.iter().enumerate() {
                let earlier = &factor.col_as_slice(known + k)[known..];
                column.push((rest[(other, j)] - short_dot(&column, &earlier[..k])) / earlier[k]);
            }
            let pivot = rest[(j, j)] - short_dot(&column, &column);
            // A pivot near zero would make every later mode look unstable.
            if pivot > least(mode) && pivot > 0.0 {
                let whole = [above.col_as_slice(j), &column, &[pivot.sqrt()]].concat();
                factor.col_as_slice_mut(kept.len())[..whole.len()].copy_from_slice(&whole);
                kept.push(mode);
                taken.push(j);
            }
        }
    }
    kept
}

/// The sum of every rank's matrix.
pub(super) fn summed(communicator: Communicator, matrix: Mat<f64>) -> Mat<f64> {
    if communicator.size() == 1 {
        return matrix;
    }
    let mut entries: Vec<f64> =
        (0..matrix.ncols()).flat_map(|j| matrix.col_as_slice(j)).copied().collect();
    communicator.sum(&mut entries);
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| entries[j * matrix.nrows() + i])
}

/// The root of the least eigenvalue of a Gram matrix, against a mass matrix or the identity.
pub(super) fn least_ratio(
    mut gram: Mat<f64>,
    mass: Option<Mat<f64>>,
    interface: &Interface,
) -> Result<f64> {
    let failed = || error!("the inf-sup constant {} could not be computed", interface.between());
    if gram.nrows() == 0 {
        return Ok(f64::INFINITY);
    }
    if let Some(mass) = mass {
        let factor = mass.llt(Side::Lower).map_err(|_| failed())?;
        factor.L().solve_lower_triangular_in_place(gram.as_mut());
        factor.L().solve_lower_triangular_in_place(gram.transpose_mut());
    }
    Ok(gram.self_adjoint_eigenvalues(Side::Lower).map_err(|_| failed())?[0].max(0.0).sqrt())
}

/// Refuses values that would make a weighted Gram matrix indefinite.
pub(super) fn ensure_resistance(values: &[f64], interface: &Interface) -> Result<()> {
    let least = values.iter().copied().fold(0.0, f64::min);
    ensure!(
        least == 0.0,
        "the resistance {} is {}", interface.between(), text::rounded(least, 4);
        "a contact resistance is zero or positive"
    );
    Ok(())
}
