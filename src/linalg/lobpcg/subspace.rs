//! The vectors that LOBPCG keeps, and the Rayleigh–Ritz step that improves them.
//!
//! They are orthonormal in energy, and the last steps are chosen within the small problem (Duersch,
//! Shao, Yang and Gu, SIAM J. Sci. Comput. 40, 2018). No product with a matrix is kept, so a
//! residual is always the true one.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par, Side};
use rayon::prelude::*;

use crate::linalg::block::{Block, Diagonal, ROWS, matrix_of};
use crate::linalg::{Refusal, System};

/// A combination of new directions with less than this share of its energy outside the kept
/// vectors would magnify round-off.
const DEPENDENT: f64 = 1e-7;
/// The partial sums of a Gram matrix.
const TASKS: usize = 64;

pub struct Subspace<'a> {
    system: &'a System,
    /// A and M.
    matrices: [Diagonal<'a>; 2],
    /// The Ritz vectors, then the last steps, then unused columns.
    pub vectors: Block,
    /// M on the columns in use. A is the identity on them.
    mass: Mat<f64>,
    /// A bound on the errors of both, in units of the round-off in one product.
    drift: Mat<f64>,
    /// xᵀM x for each Ritz vector.
    pub gains: Vec<f64>,
}

impl<'a> Subspace<'a> {
    pub fn new(system: &'a System, mass: &'a System) -> Self {
        let matrices = [system, mass].map(Diagonal::of);
        let (mass, drift) = (Mat::new(), Mat::new());
        Self { system, matrices, vectors: Block::default(), mass, drift, gains: Vec::new() }
    }

    /// The factor by which round-off has been magnified since the vectors were new: in the Ritz
    /// vectors, and in all.
    pub fn drift(&self) -> (f64, f64) {
        let ritz = self.drift.get(..self.gains.len(), ..self.gains.len());
        (ritz.norm_max(), self.drift.norm_max())
    }

    /// Moves all the vectors to `block`, and forgets what was known of them.
    pub fn drain_into(&mut self, block: &mut Block) {
        let (used, width) = (self.mass.nrows(), self.vectors.width);
        block.reshape(self.system.size(), width);
        block.stretches().for_each(|(rows, part)| {
            for (row, own) in rows.zip(part.chunks_exact_mut(width)) {
                own[..used].copy_from_slice(&self.vectors.row(row)[..used]);
                own[used..].fill(0.0);
            }
        });
        (self.mass, self.drift, self.gains) = (Mat::new(), Mat::new(), Vec::new());
    }

    /// M x − xᵀM x A x for the Ritz vectors from `first` on. On the multipliers A is the identity.
    pub fn residuals(&self, first: usize, residuals: &mut Block) {
        let (gains, primal) = (&self.gains[first..], self.system.first_multiplier());
        let (width, x) = (gains.len(), (&self.vectors, first..self.gains.len()));
        residuals.reshape(self.system.size(), width);
        let room = || vec![0.0; ROWS * width];
        residuals.stretches().for_each_init(room, |forces, (rows, part)| {
            let own = rows.start..rows.end.min(primal);
            self.matrices[0].multiply(own.clone(), x.clone(), (forces, width));
            self.matrices[1].multiply(own, x.clone(), (part, width));
            let pairs = part.chunks_exact_mut(width).zip(forces.chunks_exact_mut(width));
            for (row, (residual, forces)) in rows.zip(pairs) {
                if row >= primal {
                    forces.copy_from_slice(&self.vectors.row(row)[x.1.clone()]);
                    residual.fill(0.0);
                }
                let terms = forces.iter().zip(gains);
                residual.iter_mut().zip(terms).for_each(|(r, (force, gain))| *r -= gain * force);
            }
        });
    }

    /// About the round-off in the energy of the first `count` vectors, given A's `diagonal`.
    pub fn round_off(&self, diagonal: &[f64], count: usize) -> f64 {
        let part = |(rows, diagonal): (&[f64], &[f64])| {
            let mut sums = vec![0.0; count];
            for (row, a) in rows.chunks_exact(self.vectors.width).zip(diagonal) {
                sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += (a * x * x).powi(2));
            }
            sums
        };
        let rows = self.vectors.values.par_chunks(ROWS * self.vectors.width);
        let parts: Vec<_> = rows.zip(diagonal.par_chunks(ROWS)).map(part).collect();
        let sums = (0..count).map(|k| parts.iter().map(|part| part[k]).sum::<f64>());
        f64::EPSILON * sums.fold(0.0, f64::max).sqrt()
    }

    /// Sᵀ [A W, M W], where S is the kept vectors and then W.
    fn gram(&self, new: &Block) -> Mat<f64> {
        let (used, width, primal) = (self.mass.nrows(), new.width, self.system.first_multiplier());
        let share = primal.div_ceil(TASKS).next_multiple_of(ROWS);
        let part = |first: usize| {
            let mut sum = Mat::zeros(2 * width, used + width);
            let mut products = vec![0.0; 2 * width * ROWS];
            for start in (first..primal.min(first + share)).step_by(ROWS) {
                let rows = start..primal.min(start + ROWS);
                for (k, matrix) in self.matrices.iter().enumerate() {
                    let target = (&mut products[k * width..], 2 * width);
                    matrix.multiply(rows.clone(), (new, 0..width), target);
                }
                let products = MatRef::from_column_major_slice(&products, 2 * width, ROWS);
                let products = products.get(.., ..rows.len());
                let (left, right) = sum.split_at_col_mut(used);
                let kept = self.vectors.view(rows.clone()).get(.., ..used);
                matmul(left, Accum::Add, products, kept, 1.0, Par::Seq);
                matmul(right, Accum::Add, products, new.view(rows), 1.0, Par::Seq);
            }
            sum
        };
        let parts: Vec<_> = (0..primal).into_par_iter().step_by(share).map(part).collect();
        let mut sum = parts.iter().fold(Mat::zeros(2 * width, used + width), |sum, own| sum + own);
        // Springs and contact resistances hold energy too.
        for &(i, j, value) in &self.system.corner {
            let [i, j] = [i, j].map(|multiplier| primal + multiplier as usize);
            for (k, left) in self.vectors.row(i)[..used].iter().chain(new.row(i)).enumerate() {
                let terms = sum.col_as_slice_mut(k).iter_mut().zip(new.row(j));
                terms.for_each(|(sum, right)| *sum -= value * left * right);
            }
        }
        sum.transpose().to_owned()
    }

    /// Finds the best vectors among the kept and the `new` ones, of which only those count that
    /// are `moving`. `choose` gets all the gains in ascending order, and names those to keep. The
    /// new vectors belong to the last Ritz vectors, whose steps are kept too.
    pub fn improve(
        &mut self,
        (new, moving): (&Block, &[usize]),
        choose: impl FnOnce(&[f64]) -> Option<Vec<usize>>,
    ) -> Result<(), Refusal> {
        let (used, gram) = (self.mass.nrows(), self.gram(new));
        let (energies, masses) = gram.split_at_col(new.width);
        let basis = orthonormal_basis(energies, moving, self.gains.len())?;
        let whole = Mat::from_fn(gram.nrows(), gram.nrows(), |i, j| match (i.min(j), i.max(j)) {
            (i, j) if j < used => self.mass[(i, j)],
            (i, j) => masses[(i, j - used)],
        });
        let (gains, ritz) = eigenpairs((basis.transpose() * whole * &basis).as_ref())?;
        let chosen = choose(&gains).ok_or(Refusal::Singular)?;
        let others: Vec<usize> = (0..gains.len()).filter(|k| !chosen.contains(k)).collect();
        let steps = if used == 0 {
            Mat::identity(others.len(), others.len().min(chosen.len()))
        } else {
            let old =
                |k: usize, j: usize| ritz[(self.gains.len() - new.width + moving[j], others[k])];
            Mat::from_fn(others.len(), moving.len().min(others.len()), old).qr().compute_thin_Q()
        };
        // The kept vectors in terms of all the Ritz vectors.
        let mut kept = Mat::<f64>::zeros(gains.len(), chosen.len() + steps.ncols());
        chosen.iter().enumerate().for_each(|(j, &k)| kept[(k, j)] = 1.0);
        for (own, &k) in steps.row_iter().zip(&others) {
            kept.get_mut(k, chosen.len()..).copy_from(own);
        }
        let weighted = Mat::from_fn(kept.nrows(), kept.ncols(), |k, j| gains[k] * kept[(k, j)]);
        let weights = basis * (ritz * &kept);
        let drift = Mat::from_fn(gram.nrows(), gram.nrows(), |i, j| match i.max(j) < used {
            true => self.drift[(i, j)],
            false if i == j => energies[(i, i - used)].abs(),
            false => 0.0,
        });
        self.drift = weights.transpose() * drift * &weights;
        self.combine(new, weights.as_ref(), 2 * chosen.len());
        self.mass = kept.transpose() * weighted;
        self.gains = chosen.iter().map(|&k| gains[k]).collect();
        Ok(())
    }

    /// Replaces the vectors by combinations of themselves and the `new` ones, in a block of this `width`.
    fn combine(&mut self, new: &Block, weights: MatRef<f64>, width: usize) {
        let (used, count) = (self.mass.nrows(), weights.ncols());
        let weights = weights.transpose().to_owned();
        let (of_kept, of_new) = weights.split_at_col(used);
        let fill = |target: &mut [f64], kept: MatRef<f64>, rows: Range<usize>| {
            let mut target = matrix_of(target, width).transpose_mut().get_mut(..count, ..);
            matmul(&mut target, Accum::Replace, of_new, new.view(rows).transpose(), 1.0, Par::Seq);
            matmul(target, Accum::Add, of_kept, kept.get(.., ..used).transpose(), 1.0, Par::Seq);
        };
        if width != self.vectors.width {
            let old = std::mem::take(&mut self.vectors);
            self.vectors.reshape(self.system.size(), width);
            let parts = self.vectors.stretches();
            return parts.for_each(|(rows, part)| fill(part, old.view(rows.clone()), rows));
        }
        self.vectors.stretches().for_each_init(Vec::new, |old, (rows, part)| {
            part.clone_into(old);
            fill(part, MatRef::from_row_major_slice(old, rows.len(), width), rows);
        });
    }
}

/// In ascending order, of a symmetric matrix in any units.
fn eigenpairs(matrix: MatRef<f64>) -> Result<(Vec<f64>, Mat<f64>), Refusal> {
    let unit = matrix.norm_max().max(f64::MIN_POSITIVE);
    let scaled = Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] / unit);
    let eigen = scaled.is_all_finite().then(|| scaled.self_adjoint_eigen(Side::Lower).ok());
    let eigen = eigen.flatten().ok_or(Refusal::DoesNotApply("its numbers are out of range"))?;
    Ok(((0..matrix.nrows()).map(|k| unit * eigen.S()[k]).collect(), eigen.U().to_owned()))
}

/// Combinations of S that are orthonormal and begin with the kept vectors, given Sᵀ A W.
/// The first `ritz` of those are Ritz vectors.
fn orthonormal_basis(
    energies: MatRef<f64>,
    moving: &[usize],
    ritz: usize,
) -> Result<Mat<f64>, Refusal> {
    let (count, used) = (energies.ncols(), energies.nrows() - energies.ncols());
    let (shares, own) = energies.split_at_row(used);
    let mut scales = vec![0.0; count];
    // A residual is orthogonal to the Ritz vectors, so a direction among them comes of round-off.
    // One with more than its energy there stays, to show that A is indefinite.
    let is_new = |&&k: &&usize| {
        (own[(k, k)] - shares.get(..ritz, k).squared_norm_l2()).abs() > 0.01 * own[(k, k)].abs()
    };
    for &k in moving.iter().filter(is_new) {
        scales[k] = own[(k, k)].abs().max(f64::MIN_POSITIVE).sqrt().recip();
    }
    let rest = own - shares.transpose() * shares;
    let rest = Mat::from_fn(count, count, |i, j| scales[i] * rest[(i, j)] * scales[j]);
    let (squares, directions) = eigenpairs(rest.as_ref())?;
    if squares[0] < -1e-3 {
        return Err(Refusal::INDEFINITE);
    }
    let first = squares.partition_point(|&square| square < DEPENDENT.max(-10.0 * squares[0]));
    let new = Mat::from_fn(count, count - first, |i, k| {
        scales[i] * directions[(i, first + k)] / squares[first + k].sqrt()
    });
    let mut basis = Mat::identity(used + count, used + new.ncols());
    basis.get_mut(..used, used..).copy_from(-(shares * &new));
    basis.get_mut(used.., used..).copy_from(new);
    Ok(basis)
}
