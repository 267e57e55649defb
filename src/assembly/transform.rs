//! Applies the cells' transformations to a whole batch.

use std::ops::Range;

use super::lanes::{LANES, Lanes};
use crate::space::BlockDofs;

/// The blocks of each lane's transformation, as `[row][column]`.
pub struct BatchTransformation(Vec<(Range<usize>, Vec<Lanes>)>);

impl BatchTransformation {
    /// Nothing if the dofs need none.
    pub fn new(dofs: &BlockDofs, cells: &[usize; LANES]) -> Option<Self> {
        let transformation = dofs.transformation.as_ref()?;
        let gather = |(block, range): (usize, Range<usize>)| {
            let (matrices, size) =
                (cells.map(|cell| transformation.matrix(cell, block, false)), range.len());
            let entry = |k: usize| Lanes::from_fn(|lane| matrices[lane][(k / size, k % size)]);
            (range, (0..size * size).map(entry).collect())
        };
        Some(Self(transformation.blocks().into_iter().enumerate().map(gather).collect()))
    }

    /// Replaces a cell's entries, `stride` apart, by their product with the matrix or its transpose.
    pub fn apply(&self, values: &mut [Lanes], stride: usize, transposed: bool) {
        let mut old = Vec::new();
        for (range, matrix) in &self.0 {
            let (values, size) = (&mut values[range.start * stride..], range.len());
            old.clear();
            old.extend(values.iter().step_by(stride).take(size));
            for (i, value) in values.iter_mut().step_by(stride).take(size).enumerate() {
                let entry =
                    |j: usize| &matrix[if transposed { j * size + i } else { i * size + j }];
                *value = old.iter().enumerate().fold(Lanes::ZERO, |sum, (j, old): (_, &Lanes)| {
                    Lanes::from_fn(|l| sum.0[l] + entry(j).0[l] * old.0[l])
                });
            }
        }
    }
}
