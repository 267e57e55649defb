//! Several vectors side by side, so that one pass over a matrix serves them all.

use std::ops::Range;

use faer::{MatMut, MatRef};
use rayon::prelude::*;

use super::vector::{prefetch_ahead, vectorised};
use super::{Csr, System, row};

/// Widths are multiples of this, which fills a line of the cache.
pub const GROUP: usize = 8;
/// The rows of one task, which stay in cache.
pub const ROWS: usize = 256;

/// A matrix of few columns, stored row after row.
#[derive(Default)]
pub struct Block {
    pub values: Vec<f64>,
    pub width: usize,
}

impl Block {
    /// Gives it another shape, and leaves anything in its entries.
    pub fn reshape(&mut self, rows: usize, width: usize) {
        if rows * width > self.values.capacity() {
            self.values = Vec::new();
            self.values = vec![0.0; rows * width];
        }
        self.values.resize(rows * width, 0.0);
        self.width = width;
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width.max(1)
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    pub fn view(&self, rows: Range<usize>) -> MatRef<'_, f64> {
        let values = &self.values[rows.start * self.width..rows.end * self.width];
        MatRef::from_row_major_slice(values, rows.len(), self.width)
    }

    /// Stretches of rows for threads to work on.
    pub fn stretches(&mut self) -> impl IndexedParallelIterator<Item = (Range<usize>, &mut [f64])> {
        let width = self.width;
        let parts = self.values.par_chunks_mut(ROWS * width).enumerate();
        parts.map(move |(k, part)| (ROWS * k..ROWS * k + part.len() / width, part))
    }

    /// Copies of some columns.
    pub fn columns(&self, range: Range<usize>) -> Vec<Vec<f64>> {
        let mut columns: Vec<_> = range.clone().map(|_| Vec::with_capacity(self.rows())).collect();
        for rows in self.values.chunks(ROWS * self.width) {
            for (column, k) in columns.iter_mut().zip(range.clone()) {
                column.extend(rows.chunks_exact(self.width).map(|row| row[k]));
            }
        }
        columns
    }

    /// Lets `work` change each column as a vector of its own.
    pub fn for_each_column(&mut self, work: impl Fn(&mut [f64]) + Sync) {
        let width = self.width;
        for first in (0..width).step_by(GROUP) {
            let mut columns = self.columns(first..width.min(first + GROUP));
            columns.par_iter_mut().for_each(|column| work(column));
            self.stretches().for_each(|(rows, part)| {
                for (row, values) in rows.zip(part.chunks_exact_mut(width)) {
                    values[first..].iter_mut().zip(&columns).for_each(|(x, own)| *x = own[row]);
                }
            });
        }
    }
}

pub fn matrix_of(values: &mut [f64], width: usize) -> MatMut<'_, f64> {
    let rows = values.len() / width;
    MatMut::from_row_major_slice_mut(values, rows, width)
}

/// The diagonal blocks of a system, each with its first row.
pub struct Diagonal<'a>(Vec<(usize, &'a Csr)>);

impl<'a> Diagonal<'a> {
    pub fn of(system: &'a System) -> Self {
        Self(system.block_rows().map(|(block, rows)| (rows.start, &block.matrix)).collect())
    }

    /// Writes some `rows` of the product with some `columns` of `x`, `stride` apart.
    pub fn multiply(
        &self,
        rows: Range<usize>,
        (x, columns): (&Block, Range<usize>),
        (product, stride): (&mut [f64], usize),
    ) {
        vectorised(
            #[inline(always)]
            || {
                for (index, product) in rows.zip(product.chunks_mut(stride)) {
                    let (first, matrix) = self.0[self.0.partition_point(|own| own.0 <= index) - 1];
                    let entries = row(matrix, index - first);
                    entries.0.chunks(16).for_each(|line| prefetch_ahead(line.as_ptr()));
                    entries.1.chunks(8).for_each(|line| prefetch_ahead(line.as_ptr()));
                    let values = &x.values[first * x.width + columns.start..];
                    let (wide, narrow) = product[..columns.len()].as_chunks_mut::<{ 2 * GROUP }>();
                    for (k, sums) in wide.iter_mut().enumerate() {
                        *sums = row_product(entries, &values[2 * GROUP * k..], x.width);
                    }
                    for sums in narrow.as_chunks_mut::<GROUP>().0 {
                        *sums = row_product(entries, &values[columns.len() - GROUP..], x.width);
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn row_product<const N: usize>(
    (columns, values): (&[u32], &[f64]),
    x: &[f64],
    stride: usize,
) -> [f64; N] {
    let mut sums = [0.0; N];
    for (&column, value) in columns.iter().zip(values) {
        let x = &x[column as usize * stride..][..N];
        for k in 0..N {
            sums[k] += value * x[k];
        }
    }
    sums
}
