//! The bordered block system that every problem reduces to.
//!
//! ```text
//! [ A₁  A₁₂  C₁ᵀ ] [ u₁ ]
//! [ A₂₁ A₂   C₂ᵀ ] [ u₂ ]
//! [ B₁  B₂   D   ] [ λ  ]
//! ```
//!
//! A vector holds this rank's blocks in order, and then all the multipliers. One block of a pair
//! holds both A₁₂ and A₂₁, and names the other's rows by *ghosts*, since they may be on another
//! rank. A ghost is a copy of one row of one block, and has no place in a vector.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use sprs::TriMatI;

use super::csr::Csr;
use super::link::Link;
use super::matrix_free::MatrixFree;
use crate::base::Communicator;

#[derive(Default)]
pub struct System {
    /// The ranks among which the blocks are dealt.
    pub communicator: Communicator,
    /// The blocks that this rank owns.
    pub blocks: Vec<DiagonalBlock>,
    pub multipliers: usize,
    /// The number of ghosts, which all ranks number alike.
    pub ghosts: usize,
    /// The entries of D, as (row, column, value), both triangles included.
    pub corner: Vec<(u32, u32, f64)>,
    /// Whether the whole matrix equals its transpose, to round-off.
    pub symmetric: bool,
}

/// One piece's matrix, and its share of the border.
pub struct DiagonalBlock {
    /// Both triangles, on a symmetric pattern that holds the diagonal. Stored entries may be zero.
    pub matrix: Csr,
    /// Stands for the matrix, of which only the diagonal is then stored. Only multigrid solves with it.
    pub matrix_free: Option<Arc<dyn MatrixFree>>,
    /// The rows, field after field.
    pub runs: Vec<FieldRows>,
    /// Rows whose value is prescribed: their row and column are the identity's, and links skip them.
    pub fixed: Vec<bool>,
    pub links: Vec<Link>,
    /// The rows that ghosts copy, as (row, ghost). Each ghost occurs once over all blocks and ranks.
    pub ghosted: Vec<(u32, u32)>,
    /// Links whose `multipliers` count ghosts. Their action is A₁₂, and their constraint A₂₁.
    pub off_diagonal: Vec<Link>,
}

/// The rows of one field: `components` consecutive rows for each node, all with one pattern.
pub struct FieldRows {
    pub components: usize,
    /// Where each node is, which guides the ordering and gives the rigid motions.
    pub points: Arc<Vec<[f64; 3]>>,
    /// Whether the field is one value for the whole piece, so that its rows are dense and its
    /// points mean nothing.
    pub is_global: bool,
}

impl FieldRows {
    pub fn new(components: usize, points: Arc<Vec<[f64; 3]>>) -> Self {
        Self { components, points, is_global: false }
    }
}

impl DiagonalBlock {
    /// A block without links.
    pub fn new(matrix: Csr, runs: Vec<FieldRows>, fixed: Vec<bool>) -> Self {
        Self {
            matrix,
            matrix_free: None,
            runs,
            fixed,
            links: Vec::new(),
            ghosted: Vec::new(),
            off_diagonal: Vec::new(),
        }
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

    /// This rank's rows that ghosts copy, as (row in a vector, ghost).
    pub(super) fn ghosted_rows(&self, with_fixed: bool) -> impl Iterator<Item = (usize, usize)> {
        self.block_rows().flat_map(move |(block, rows)| {
            let ghosted = block.ghosted.iter().map(|&(row, ghost)| (row as usize, ghost as usize));
            let kept = ghosted.filter(move |&(row, _)| with_fixed || !block.fixed[row]);
            kept.map(move |(row, ghost)| (rows.start + row, ghost))
        })
    }

    /// For each ghost, the `value` of its row in a vector, or zero if that is left out. Collective.
    pub(super) fn ghost_values(&self, with_fixed: bool, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut values = vec![0.0; self.ghosts];
        self.ghosted_rows(with_fixed).for_each(|(row, ghost)| values[ghost] = value(row));
        self.communicator.sum(&mut values);
        values
    }

    /// The whole matrix of this rank's blocks and the multipliers, with stored zeros only in the
    /// diagonal blocks.
    pub fn to_csr(&self) -> Csr {
        let first = self.first_multiplier();
        let mut entries = TriMatI::<f64, u32>::new((self.size(), self.size()));
        let mut row_of_ghost = vec![None; self.ghosts];
        self.ghosted_rows(false).for_each(|(row, ghost)| row_of_ghost[ghost] = Some(row));
        for (block, rows) in self.block_rows() {
            for (&value, (i, j)) in &block.matrix {
                entries.add_triplet(rows.start + i as usize, rows.start + j as usize, value);
            }
            let border = block.free_entries(&block.links).map(|(i, k, pair)| (i, first + k, pair));
            let between = (block.off_diagonal_entries())
                .filter_map(|(i, ghost, pair)| Some((i, row_of_ghost[ghost]?, pair)));
            for (row, j, [b, c]) in border.chain(between) {
                let pair = [(j, rows.start + row, b), (rows.start + row, j, c)];
                for (i, j, value) in pair.into_iter().filter(|entry| entry.2 != 0.0) {
                    entries.add_triplet(i, j, value);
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

    /// The points of the fields that are not global.
    pub(super) fn points(&self) -> impl Iterator<Item = &[f64; 3]> {
        self.runs.iter().filter(|run| !run.is_global).flat_map(|run| run.points.iter())
    }

    /// The rows of the fields that are.
    pub(super) fn global_rows(&self) -> impl Iterator<Item = usize> {
        self.run_rows().filter(|(run, _)| run.is_global).flat_map(|(_, rows)| rows)
    }

    /// The stored entries in free rows, as (row, ghost, [entry of A₂₁, entry of A₁₂]).
    pub(super) fn off_diagonal_entries(&self) -> impl Iterator<Item = (usize, usize, [f64; 2])> {
        self.free_entries(&self.off_diagonal)
    }

    fn free_entries(&self, links: &[Link]) -> impl Iterator<Item = (usize, usize, [f64; 2])> {
        links.iter().flat_map(move |link| {
            link.free_columns(&self.fixed).flat_map(move |(column, row)| {
                link.pairs(column)
                    .map(move |(mode, pair)| (row, link.multipliers.start + mode, pair))
            })
        })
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
