//! Chebyshev smoothing, which is parallel and does not depend on how the rows are numbered.

use faer::{Mat, Side};
use rayon::prelude::*;

use super::level_matrix::LevelMatrix;
use super::matrix_free::Blocks;
use super::minimal_residual;
use super::rows::Entries;
use crate::base::Result;
use crate::linalg::System;
use crate::linalg::vector::{CHUNK, noise};

/// Entries below this share of the diagonal are lost in single precision anyway.
const NEGLIGIBLE: f64 = 1e-9;

pub struct Smoother {
    pub matrix: LevelMatrix,
    /// The inverse of a diagonal that bounds the matrix from above, and zero on fixed rows.
    pub weights: Vec<f32>,
    degree: usize,
    /// Whether the spectrum is real, as Chebyshev polynomials need.
    is_symmetric: bool,
}

impl Smoother {
    /// For `scale` times the matrix, whose `diagonal` is given with zeros on fixed rows.
    ///
    /// The bound comes from sums of magnitudes, so that a bad cell slows only its own rows. To
    /// `tighten` it costs some products.
    pub fn new(
        matrix: &impl Entries,
        diagonal: &[f64],
        scale: f64,
        degree: usize,
        tighten: bool,
    ) -> Result<Self> {
        let inverse_root = |&a: &f64| if a > 0.0 { (scale * a).sqrt().recip() as f32 } else { 0.0 };
        let roots: Vec<f32> = diagonal.par_iter().with_min_len(CHUNK).map(inverse_root).collect();
        let convert = |row: usize, _, value: f64| {
            let is_kept = (diagonal[row] > 0.0) & (value.abs() > NEGLIGIBLE * diagonal[row]);
            f32::from_bits(((scale * value) as f32).to_bits() * u32::from(is_kept))
        };
        let matrix = LevelMatrix::new(matrix, diagonal.len(), convert)?;
        let mut weights = vec![0.0; roots.len()];
        matrix.apply_with(&roots, &mut weights, f32::abs, |first, sums, weights| {
            for ((weight, sum), root) in weights.iter_mut().zip(sums).zip(&roots[first..]) {
                *weight = root / sum.max(f32::MIN_POSITIVE);
            }
        });
        let mut smoother = Self { matrix, weights, degree, is_symmetric: true };
        if tighten {
            let top = (1.1 * smoother.top_eigenvalue()).min(1.0) as f32;
            smoother.weights.iter_mut().for_each(|weight| *weight /= top);
        }
        Ok(smoother)
    }

    /// The same for matrix-free blocks. With no entries to sum, the bound is the estimate alone.
    pub fn matrix_free(system: &System, diagonal: &[f64], scale: f64) -> Self {
        let inverse = |&a: &f64| if a > 0.0 { (scale * a).recip() as f32 } else { 0.0 };
        let weights = diagonal.par_iter().with_min_len(CHUNK).map(inverse).collect();
        // Each further degree of the elements leaves it more of the spectrum.
        let operators = system.blocks.iter().filter_map(|block| block.matrix_free.as_ref());
        let degree = operators.map(|own| own.degree()).fold(4, usize::max);
        let matrix = LevelMatrix::Free(Blocks::new(system, scale));
        let mut smoother = Self { matrix, weights, degree, is_symmetric: true };
        let top = (1.15 * smoother.top_eigenvalue()) as f32;
        smoother.weights.iter_mut().for_each(|weight| *weight /= top);
        smoother
    }

    /// With a polynomial that is fitted to each residual instead.
    pub fn unsymmetric(self) -> Self {
        Self { is_symmetric: false, degree: self.degree.max(2), ..self }
    }

    /// Of the weighted matrix, from below, by Lanczos's method.
    fn top_eigenvalue(&self) -> f64 {
        const STEPS: usize = 10;
        let dot = |a: &[f32], b: &[f32]| {
            let part = |(a, b): (&[f32], &[f32])| {
                a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>()
            };
            a.par_chunks(CHUNK)
                .zip(b.par_chunks(CHUNK))
                .map(part)
                .collect::<Vec<_>>()
                .iter()
                .sum::<f64>()
        };
        let roots: Vec<f32> = self.weights.iter().map(|weight| weight.sqrt()).collect();
        let mut current: Vec<f32> = (0..roots.len()).map(|row| noise(0, row) as f32).collect();
        let (mut previous, mut scaled) = (vec![0.0; roots.len()], vec![0.0; roots.len()]);
        let (mut tridiagonal, mut beta) =
            (Mat::zeros(STEPS + 1, STEPS + 1), dot(&current, &current).sqrt());
        for step in 0..STEPS {
            for ((x, scaled), root) in current.iter_mut().zip(&mut scaled).zip(&roots) {
                *x /= beta as f32;
                *scaled = *x * root;
            }
            self.matrix.apply(&scaled, &mut previous, |first, product, next| {
                for ((next, product), root) in next.iter_mut().zip(product).zip(&roots[first..]) {
                    *next = product * root - beta as f32 * *next;
                }
            });
            let alpha = dot(&previous, &current);
            previous.iter_mut().zip(&current).for_each(|(next, x)| *next -= alpha as f32 * x);
            std::mem::swap(&mut previous, &mut current);
            beta = dot(&current, &current).sqrt();
            (tridiagonal[(step, step)], tridiagonal[(step + 1, step)]) = (alpha, beta);
            if beta < 1e-5 {
                break;
            }
        }
        let values = tridiagonal.get(..STEPS, ..STEPS).self_adjoint_eigenvalues(Side::Lower);
        values.map_or(1.0, |values| values[STEPS - 1])
    }

    /// The factors of the last change and of the weighted residual, for each step.
    pub fn steps(&self) -> impl Iterator<Item = (f32, f32)> {
        // The polynomial is least on the spectrum from here to one.
        let lowest = 1.0 / (2 + self.degree * self.degree) as f64;
        let (centre, radius) = ((1.0 + lowest) / 2.0, (1.0 - lowest) / 2.0);
        let later = (1..self.degree).scan(radius / centre, move |rho, _| {
            let last = std::mem::replace(rho, 1.0 / (2.0 * centre / radius - *rho));
            Some(((*rho * last) as f32, (2.0 * *rho / radius) as f32))
        });
        [(0.0, centre.recip() as f32)].into_iter().chain(later)
    }

    /// Smooths `x`, or zero if `fresh`. `spare` is workspace.
    pub fn smooth(&self, rhs: &[f32], x: &mut Vec<f32>, spare: &mut Vec<f32>, fresh: bool) {
        if !self.is_symmetric {
            if fresh {
                x.fill(0.0);
                spare.copy_from_slice(rhs);
            } else {
                self.residual(rhs, x, spare);
            }
            return minimal_residual::smooth((&self.matrix, &self.weights), self.degree, x, spare);
        }
        for (step, (momentum, gain)) in self.steps().enumerate() {
            if fresh && step == 0 {
                let parts = x
                    .par_chunks_mut(CHUNK)
                    .zip(rhs.par_chunks(CHUNK))
                    .zip(self.weights.par_chunks(CHUNK));
                parts.for_each(|((x, rhs), weights)| {
                    x.iter_mut().zip(rhs).zip(weights).for_each(|((x, b), w)| *x = gain * w * b);
                });
                continue;
            }
            // `spare` holds the iterate before `x`, unless that is zero or there is none.
            let kept = if step > usize::from(fresh) { momentum } else { 0.0 };
            self.matrix.apply(x, spare, |first, product, next| {
                let rows = first..first + next.len();
                let (x, rhs, weights) = (&x[rows.clone()], &rhs[rows.clone()], &self.weights[rows]);
                for (i, (next, product)) in next.iter_mut().zip(product).enumerate() {
                    *next = x[i]
                        + ((momentum * x[i] - kept * *next)
                            + gain * weights[i] * (rhs[i] - product));
                }
            });
            std::mem::swap(x, spare);
        }
    }

    /// Smooths zero to `x`, and leaves its `residual`.
    pub fn presmooth(&self, rhs: &[f32], x: &mut Vec<f32>, residual: &mut Vec<f32>) {
        self.smooth(rhs, x, residual, true);
        if self.is_symmetric {
            self.residual(rhs, x, residual);
        }
    }

    pub fn residual(&self, rhs: &[f32], x: &[f32], residual: &mut [f32]) {
        self.matrix.apply(x, residual, |first, product, residual| {
            residual
                .iter_mut()
                .zip(product)
                .zip(&rhs[first..])
                .for_each(|((r, ax), b)| *r = b - ax);
        });
    }
}
