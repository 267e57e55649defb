//! Blocks that are known by their products, and of whose matrix only the diagonal is stored.

use super::vector::{add_scaled, noise};
use super::{DiagonalBlock, System};

/// A symmetric matrix of high degree, with its fixed rows and columns still in it.
pub trait MatrixFree: Send + Sync {
    /// Overwrites `product` with A x.
    fn apply(&self, x: &[f64], product: &mut [f64]);

    /// That of its elements.
    fn degree(&self) -> usize;

    /// The size of the largest entries.
    fn unit(&self) -> f64;

    /// The same product over the unit, in single precision.
    fn apply_single(&self, x: &[f32], product: &mut [f32]);

    /// The terms of the matrix for the functions of degree 1.
    fn at_vertices(&self) -> Vec<CellMatrices>;
}

/// Small square matrices, to be summed.
pub struct CellMatrices {
    pub size: usize,
    /// For each of their rows, the block's row at the same vertex.
    pub rows: Vec<usize>,
    /// Row after row.
    pub values: Vec<f64>,
}

/// A sum of terms with random signs is about this many times less than the sum of their sizes.
const CANCELLATION: f64 = 4.0;

impl DiagonalBlock {
    /// For a matrix-free block, the product with only the rows of `x` that are fixed, or only the others.
    fn masked_product(&self, x: &[f64], fixed: bool) -> Option<Vec<f64>> {
        let operator = self.matrix_free.as_ref()?;
        let kept = |(&x, &own): (&f64, &bool)| if own == fixed { x } else { 0.0 };
        let x: Vec<f64> = x.iter().zip(&self.fixed).map(kept).collect();
        let mut product = vec![0.0; x.len()];
        if x.iter().any(|&own| own != 0.0) {
            operator.apply(&x, &mut product);
        }
        Some(product)
    }

    /// For a matrix-free block, the product in which fixed rows and columns are the identity's.
    pub fn matrix_free_product(&self, x: &[f64]) -> Option<Vec<f64>> {
        let mut product = self.masked_product(x, false)?;
        (0..x.len()).filter(|&row| self.fixed[row]).for_each(|row| product[row] = x[row]);
        Some(product)
    }
}

impl System {
    /// Either all blocks are matrix-free, or none.
    pub fn is_matrix_free(&self) -> bool {
        self.blocks.iter().any(|block| block.matrix_free.is_some())
    }

    /// Turns a `product` with the stored diagonals into that with the whole blocks.
    pub(super) fn complete_product(&self, x: &[f64], product: &mut [f64]) {
        for (block, rows) in self.block_rows() {
            let Some(whole) = block.matrix_free_product(&x[rows.clone()]) else { continue };
            for ((row, whole), diagonal) in rows.zip(whole).zip(block.matrix.data()) {
                product[row] = (product[row] - diagonal * x[row]) + whole;
            }
        }
    }

    /// Adds the product with the entries that matrix-free blocks have in their fixed rows and columns.
    pub fn add_fixed_product(&self, x: &[f64], sum: &mut [f64]) {
        for (block, rows) in self.block_rows() {
            let (x, sum) = (&x[rows.clone()], &mut sum[rows]);
            block.masked_product(x, true).inspect(|product| add_scaled(sum, 1.0, product));
            let free = block.masked_product(x, false).into_iter().flatten().enumerate();
            free.filter(|own| block.fixed[own.0]).for_each(|(row, value)| sum[row] += value);
        }
    }

    /// For each fixed row of a matrix-free block, an estimate of the sum of the sizes of its terms.
    pub fn fixed_term_sizes(&self, x: &[f64]) -> Vec<(usize, f64)> {
        let mut sizes = Vec::new();
        for (block, rows) in self.block_rows() {
            let Some(operator) = &block.matrix_free else { continue };
            let signed: Vec<f64> = rows.clone().map(|row| x[row].copysign(noise(2, row))).collect();
            let mut product = vec![0.0; signed.len()];
            operator.apply(&signed, &mut product);
            let fixed = rows.zip(product).zip(&block.fixed).filter(|own| *own.1);
            sizes.extend(fixed.map(|((row, sum), _)| (row, CANCELLATION * sum.abs())));
        }
        sizes
    }
}
