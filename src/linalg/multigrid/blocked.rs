//! The single-precision matrix of a vector field in 3D, with one column number for each 3 × 3 block.
//! That nearly halves the memory that a product reads.

use std::ops::Range;

use rayon::prelude::*;

use crate::base::{Result, monitor};
use crate::linalg::vector::{prefetch_ahead, vectorised};
use crate::linalg::{Csr, row};

/// The nodes of one thread's task.
pub const WINDOW: usize = 256;

pub struct Blocked {
    pub windows: Vec<Window>,
}

pub struct Window {
    /// Where each node's blocks end.
    pub ends: Vec<u32>,
    pub blocks: Vec<Block>,
}

pub struct Block {
    pub node: u32,
    /// Row after row.
    pub values: [f32; 9],
}

impl Window {
    fn new(
        matrices: &[(usize, &Csr)],
        nodes: Range<usize>,
        convert: impl Fn(usize, usize, f64) -> f32,
    ) -> Option<Self> {
        let rows_of = |node: usize| {
            let (first, matrix) = matrices[matrices.partition_point(|own| own.0 <= 3 * node) - 1];
            (first, [0, 1, 2].map(|k| row(matrix, 3 * node + k - first)))
        };
        let count = nodes.clone().map(|node| rows_of(node).1[0].0.len() / 3).sum();
        let (mut ends, mut blocks) = (Vec::with_capacity(nodes.len()), Vec::with_capacity(count));
        for node in nodes {
            let (first, rows) = rows_of(node);
            let (columns, rest) = rows[0].0.as_chunks::<3>();
            let is_whole = |own: &[u32; 3]| own[0].is_multiple_of(3) && own[2] == own[0] + 2;
            if !rest.is_empty()
                || !columns.iter().all(is_whole)
                || rows[1..].iter().any(|own| own.0 != rows[0].0)
            {
                return None;
            }
            let entries = rows.map(|own| own.1.as_chunks::<3>().0);
            for (j, columns) in columns.iter().enumerate() {
                let (column, mut values) = (first + columns[0] as usize, [0.0; 9]);
                for (i, values) in values.as_chunks_mut::<3>().0.iter_mut().enumerate() {
                    *values = std::array::from_fn(|k| {
                        convert(3 * node + i, column + k, entries[i][j][k])
                    });
                }
                blocks.push(Block { node: (column / 3) as u32, values });
            }
            ends.push(blocks.len() as u32);
        }
        Some(Self { ends, blocks })
    }

    /// With fewer entries than five in a block, a column number for each takes less room.
    fn is_mostly_full(&self) -> bool {
        let entries = self.blocks.iter().flat_map(|block| block.values).filter(|&own| own != 0.0);
        entries.count() > 5 * self.blocks.len()
    }
}

impl Blocked {
    /// Stores what `convert` makes of each (row, column, value) of matrices along a diagonal, each given
    /// with its first row. None unless they consist of whole blocks, which are mostly full.
    pub fn new(
        matrices: &[(usize, &Csr)],
        convert: impl Fn(usize, usize, f64) -> f32 + Sync,
    ) -> Result<Option<Self>> {
        if matrices.is_empty() || !matrices.iter().all(|own| own.1.rows().is_multiple_of(3)) {
            return Ok(None);
        }
        let nodes = matrices.iter().map(|own| own.1.rows() / 3).sum::<usize>();
        let window =
            |start: usize| Window::new(matrices, start..nodes.min(start + WINDOW), &convert);
        if !window(nodes / 2).is_some_and(|sample| sample.is_mostly_full()) {
            return Ok(None);
        }
        let windows = (0..nodes).into_par_iter().step_by(WINDOW);
        let windows = windows.map(|start| monitor::check_interrupt().map(|()| window(start)));
        Ok(windows.collect::<Result<Option<Vec<_>>>>()?.map(|windows| Self { windows }))
    }

    /// Hands `finish` each stretch of `target`, with its first row and its share of the product of
    /// `x` with what `entry` makes of each entry.
    pub fn apply_with(
        &self,
        x: &[f32],
        target: &mut [f32],
        entry: impl Fn(f32) -> f32 + Sync,
        finish: impl Fn(usize, &[f32], &mut [f32]) + Sync,
    ) {
        let x = x.as_chunks::<3>().0;
        let windows = target.par_chunks_mut(3 * WINDOW).zip(&self.windows).enumerate();
        windows.for_each(|(index, (target, window))| {
            vectorised(
                #[inline(always)]
                || {
                    let (mut product, mut start) = ([[0.0; 3]; WINDOW], 0);
                    for (product, &end) in product.iter_mut().zip(&window.ends) {
                        let mut sums = [0.0; 9];
                        for block in &window.blocks[start..end as usize] {
                            prefetch_ahead(block);
                            let x = x[block.node as usize];
                            for k in 0..9 {
                                sums[k] += entry(block.values[k]) * x[k % 3];
                            }
                        }
                        *product = std::array::from_fn(|i| {
                            sums[3 * i] + sums[3 * i + 1] + sums[3 * i + 2]
                        });
                        start = end as usize;
                    }
                    finish(index * 3 * WINDOW, &product.as_flattened()[..target.len()], target);
                },
            );
        });
    }
}
