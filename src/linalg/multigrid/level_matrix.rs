//! A level's matrix in single precision, in whichever form multiplies fastest.

use super::blocked::Blocked;
use super::matrix_free::Blocks;
use super::rows::Entries;
use super::sliced::Sliced;
use crate::base::Result;

pub enum LevelMatrix {
    Sliced(Sliced),
    Blocked(Blocked),
    Free(Blocks),
}

impl LevelMatrix {
    /// Stores what `convert` makes of each (row, column, value).
    pub fn new(
        matrix: &impl Entries,
        width: usize,
        convert: impl Fn(usize, usize, f64) -> f32 + Sync,
    ) -> Result<Self> {
        if let Some(blocked) = Blocked::new(matrix.diagonal_blocks(), &convert)? {
            return Ok(Self::Blocked(blocked));
        }
        Sliced::new(matrix, width, convert).map(Self::Sliced)
    }

    /// Hands `finish` each stretch of `target`, with its first row and its share of A x.
    pub fn apply(
        &self,
        x: &[f32],
        target: &mut [f32],
        finish: impl Fn(usize, &[f32], &mut [f32]) + Sync,
    ) {
        match self {
            Self::Sliced(matrix) => matrix.apply(x, target, finish),
            Self::Blocked(matrix) => matrix.apply_with(x, target, |value| value, finish),
            Self::Free(blocks) => blocks.apply(x, target, finish),
        }
    }

    /// The same for the matrix of what `entry` makes of each stored entry.
    pub fn apply_with(
        &self,
        x: &[f32],
        target: &mut [f32],
        entry: impl Fn(f32) -> f32 + Sync,
        finish: impl Fn(usize, &[f32], &mut [f32]) + Sync,
    ) {
        match self {
            Self::Sliced(matrix) => matrix.apply_with(x, target, entry, finish),
            Self::Blocked(matrix) => matrix.apply_with(x, target, entry, finish),
            Self::Free(_) => unreachable!("`new` stores the entries"),
        }
    }
}
