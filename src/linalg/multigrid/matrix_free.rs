//! The finest level of a system whose blocks are matrix-free, and the matrix of degree 1 below it.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::rows::{Entries, Rows, Sums};
use crate::base::Result;
use crate::linalg::vector::CHUNK;
use crate::linalg::{MatrixFree, System};

/// The blocks in single precision.
pub struct Blocks {
    /// Each with its rows, and the factor of its products.
    blocks: Vec<(Arc<dyn MatrixFree>, Range<usize>, f32)>,
    product: Mutex<Vec<f32>>,
}

impl Blocks {
    /// For `scale` times the matrix.
    pub fn new(system: &System, scale: f64) -> Self {
        let blocks = system.block_rows().filter_map(|(block, rows)| {
            let operator = block.matrix_free.clone()?;
            let factor = (scale * operator.unit()) as f32;
            Some((operator, rows, factor))
        });
        Self { blocks: blocks.collect(), product: Mutex::default() }
    }

    /// Hands `finish` each stretch of `target`, with its first row and its share of A x. In fixed rows
    /// `x` must be zero, and the product means nothing.
    pub fn apply(
        &self,
        x: &[f32],
        target: &mut [f32],
        finish: impl Fn(usize, &[f32], &mut [f32]) + Sync,
    ) {
        // No lock is held meanwhile, since a waiting thread may take up another solve.
        let room = || self.product.lock().unwrap_or_else(PoisonError::into_inner);
        let mut product = std::mem::take(&mut *room());
        product.resize(x.len(), 0.0);
        let (mut products, mut targets) = (&mut product[..], target);
        let parts = self.blocks.iter().filter_map(|block| {
            let size = block.1.len();
            Some((block, products.split_off_mut(..size)?, targets.split_off_mut(..size)?))
        });
        parts.collect::<Vec<_>>().into_par_iter().for_each(
            |((operator, rows, factor), product, target)| {
                operator.apply_single(&x[rows.clone()], product);
                let stretches = product.par_chunks_mut(CHUNK).zip(target.par_chunks_mut(CHUNK));
                stretches.enumerate().for_each(|(index, (product, target))| {
                    product.iter_mut().for_each(|value| *value *= factor);
                    finish(rows.start + index * CHUNK, product, target);
                });
            },
        );
        *room() = product;
    }
}

/// One row of a cell's matrix.
struct CellRow<'a> {
    /// The coarse rows of all the cell's functions, of which fixed ones have none.
    columns: &'a [Option<u32>],
    values: &'a [f64],
}

impl Entries for Vec<CellRow<'_>> {
    fn rows(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn visit(&self, row: usize, mut action: impl FnMut(usize, f64)) {
        for (column, &value) in self[row].columns.iter().zip(self[row].values) {
            column.iter().for_each(|&column| action(column as usize, value));
        }
    }
}

/// The matrix of the free vertices: the sum of the cells' own, and the `ties` as those functions see them.
pub fn coarse_matrix(system: &System, ties: Option<&Rows>, [down, up]: [&Rows; 2]) -> Result<Rows> {
    let mut parts = Vec::new();
    for (block, rows) in system.block_rows() {
        for part in block.matrix_free.iter().flat_map(|operator| operator.at_vertices()) {
            // At a vertex, only its own function does not vanish.
            let coarse_row = |row: &usize| {
                let mut found = None;
                up.visit(rows.start + row, |column, _| found = Some(column as u32));
                found
            };
            parts.push((part.rows.iter().map(coarse_row).collect::<Vec<_>>(), part));
        }
    }
    let (mut cell_rows, mut owners) = (Vec::new(), Rows::new(up.width));
    for (coarse, part) in &parts {
        for (index, values) in part.values.chunks(part.size).enumerate() {
            let columns = &coarse[index - index % part.size..][..part.size];
            cell_rows.push(CellRow { columns, values });
            coarse[index].iter().for_each(|&row| owners.push(row as usize, 1.0));
            owners.end_row();
        }
    }
    let (terms, ties) = (owners.transposed(), ties.map(|own| down.sandwich(own, up)).transpose()?);
    let fill = |row: usize, (): &mut (), sums: &mut Sums| {
        terms.visit(row, |term, _| sums.add_row(1.0, &cell_rows, term));
        ties.iter().for_each(|ties| sums.add_row(1.0, ties, row));
    };
    Rows::build((up.width, up.width), || (), fill)
}
