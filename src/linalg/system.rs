//! The bordered block system that every problem reduces to.
//!
//! ```text
//! [ A₁       C₁ᵀ ] [ u₁ ]
//! [     A₂   C₂ᵀ ] [ u₂ ]
//! [ B₁  B₂   D   ] [ λ  ]
//! ```
//!
//! A vector holds this rank's blocks in order, and then all the multipliers.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;
use sprs::TriMatI;

use crate::base::Communicator;

/// Compressed rows with sorted columns.
pub type Csr = sprs::CsMatI<f64, u32, usize>;

/// The columns and the values of one row.
#[inline]
pub fn row(matrix: &Csr, row: usize) -> (&[u32], &[f64]) {
    let entries = matrix.indptr().outer_inds_sz(row);
    (&matrix.indices()[entries.clone()], &matrix.data()[entries])
}

/// Where each row of these lengths starts, and where the last ends.
pub fn row_starts(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let (mut starts, mut end) = (vec![0], 0);
    lengths.for_each(|length| {
        end += length;
        starts.push(end);
    });
    starts
}

#[derive(Default)]
pub struct System {
    /// The ranks among which the blocks are dealt.
    pub communicator: Communicator,
    /// The blocks that this rank owns.
    pub blocks: Vec<DiagonalBlock>,
    pub multipliers: usize,
    /// The entries of D, as (row, column, value), both triangles included.
    pub corner: Vec<(u32, u32, f64)>,
    /// Whether the whole matrix equals its transpose, to round-off.
    pub symmetric: bool,
}

/// One piece's matrix, and its share of the border.
pub struct DiagonalBlock {
    /// Both triangles, on a symmetric pattern that holds the diagonal. Stored entries may be zero.
    pub matrix: Csr,
    /// The rows, field after field.
    pub runs: Vec<FieldRows>,
    /// Rows whose value is prescribed: their row and column are the identity's, and links skip them.
    pub fixed: Vec<bool>,
    pub links: Vec<Link>,
}

/// The rows of one field: `components` consecutive rows for each node, all with one pattern.
pub struct FieldRows {
    pub components: usize,
    /// Where each node is, which guides the ordering and gives the rigid motions.
    pub points: Arc<Vec<[f64; 3]>>,
}

/// A dense part of the border. Links of one block may share multipliers and rows: they add up.
pub struct Link {
    pub multipliers: Range<usize>,
    /// Distinct rows of the block.
    pub rows: Vec<u32>,
    /// The entries of B: `multipliers.len()` × `rows.len()`.
    pub constraint: Mat<f64>,
    /// The entries of C, in the same shape, when they differ from those of B.
    pub action: Option<Mat<f64>>,
}

impl FieldRows {
    pub fn new(components: usize, points: Arc<Vec<[f64; 3]>>) -> Self {
        Self { components, points }
    }
}

impl DiagonalBlock {
    /// A block without links.
    pub fn new(matrix: Csr, runs: Vec<FieldRows>, fixed: Vec<bool>) -> Self {
        Self { matrix, runs, fixed, links: Vec::new() }
    }

    /// Makes the fixed rows and columns the identity's, and gives the entries that they had.
    pub fn cut_fixed(&mut self) -> impl Iterator<Item = (usize, usize, f64)> + use<> {
        const ROWS: usize = 8192;
        let empty = Csr::zero((0, 0));
        let (starts, columns, mut values) =
            std::mem::replace(&mut self.matrix, empty).into_raw_storage();
        let (fixed, size) = (&self.fixed, self.fixed.len());
        let mut is_touched = vec![false; size];
        for i in (0..size).filter(|&i| fixed[i]) {
            columns[starts[i]..starts[i + 1]].iter().for_each(|&j| is_touched[j as usize] = true);
        }
        let mut rest = values.as_mut_slice();
        let parts = (0..size).step_by(ROWS).filter_map(|first| {
            let rows = first..size.min(first + ROWS);
            Some((rest.split_off_mut(..starts[rows.end] - starts[first])?, rows))
        });
        let cut_part = |(values, rows): (&mut [f64], Range<usize>)| {
            let (mut cut, offset) = (Vec::new(), starts[rows.start]);
            for i in rows.filter(|&i| is_touched[i]) {
                for (entry, j) in
                    (starts[i]..starts[i + 1]).map(|entry| (entry, columns[entry] as usize))
                {
                    if fixed[i] || fixed[j] {
                        let value =
                            std::mem::replace(&mut values[entry - offset], f64::from(i == j));
                        cut.extend((value != 0.0).then_some((i, j, value)));
                    }
                }
            }
            cut
        };
        let cut: Vec<_> = parts.collect::<Vec<_>>().into_par_iter().map(cut_part).collect();
        // SAFETY: these are the parts of the matrix that was taken apart above, with the same pattern.
        self.matrix =
            unsafe { Csr::new_unchecked(sprs::CSR, (size, size), starts, columns, values) };
        cut.into_iter().flatten()
    }
}

impl System {
    /// The length of a vector on this rank.
    pub fn size(&self) -> usize {
        self.first_multiplier() + self.multipliers
    }

    /// Where the multipliers start in a vector.
    pub fn first_multiplier(&self) -> usize {
        self.blocks.iter().map(|block| block.matrix.rows()).sum()
    }

    /// Each block, with its rows in a vector.
    pub fn block_rows(&self) -> impl Iterator<Item = (&DiagonalBlock, Range<usize>)> {
        consecutive(&self.blocks, |block| block.matrix.rows())
    }

    /// The whole matrix of this rank's blocks and the multipliers, without stored zeros in the border.
    pub fn to_csr(&self) -> Csr {
        let first = self.first_multiplier();
        let mut entries = TriMatI::<f64, u32>::new((self.size(), self.size()));
        for (block, rows) in self.block_rows() {
            for (&value, (i, j)) in &block.matrix {
                entries.add_triplet(rows.start + i as usize, rows.start + j as usize, value);
            }
            for link in &block.links {
                for (column, row) in link.free_columns(block) {
                    for (mode, multiplier) in link.multipliers.clone().enumerate() {
                        let (i, j) = (rows.start + row, first + multiplier);
                        let pair = [(j, i, &link.constraint), (i, j, link.action())];
                        for (i, j, values) in
                            pair.into_iter().filter(|e| e.2[(mode, column)] != 0.0)
                        {
                            entries.add_triplet(i, j, values[(mode, column)]);
                        }
                    }
                }
            }
        }
        for &(i, j, value) in &self.corner {
            entries.add_triplet(first + i as usize, first + j as usize, value);
        }
        entries.to_csr()
    }
}

impl DiagonalBlock {
    /// Each run, with its rows in the block.
    pub fn run_rows(&self) -> impl Iterator<Item = (&FieldRows, Range<usize>)> {
        consecutive(&self.runs, |run| run.components * run.points.len())
    }
}

impl Link {
    pub fn dense(
        multipliers: Range<usize>,
        rows: Vec<u32>,
        constraint: Mat<f64>,
        action: Option<Mat<f64>>,
    ) -> Self {
        Self { multipliers, rows, constraint, action }
    }

    /// The entries of B, as (multiplier, row of the block, value), fixed rows included.
    pub fn constraint_entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.rows.iter().zip(self.constraint.col_iter()).flat_map(|(&row, column)| {
            self.multipliers.clone().zip(column.iter()).map(move |(k, &b)| (k, row as usize, b))
        })
    }

    /// The entries of C.
    pub fn action(&self) -> &Mat<f64> {
        self.action.as_ref().unwrap_or(&self.constraint)
    }

    /// Each column whose row is not fixed, with that row.
    pub fn free_columns(&self, block: &DiagonalBlock) -> impl Iterator<Item = (usize, usize)> {
        self.rows.iter().map(|&row| row as usize).enumerate().filter(|&(_, row)| !block.fixed[row])
    }
}

fn consecutive<T>(
    items: &[T],
    length: fn(&T) -> usize,
) -> impl Iterator<Item = (&T, Range<usize>)> {
    items.iter().scan(0, move |end, item| {
        *end += length(item);
        Some((item, *end - length(item)..*end))
    })
}
