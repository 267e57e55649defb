//! The entries, dense or sparse, between some rows of a block and a range of multipliers or ghosts.

use std::ops::Range;

use faer::Mat;

use super::csr::{Csr, row};
use super::vector::{add_scaled, largest, short_dot, sparse_dot};

/// A part of B and of C, each with a column for each of `rows`. A *mode* is a multiplier counted
/// from the start of the range. Links of one block may share multipliers and rows: they add up.
pub struct Link {
    pub multipliers: Range<usize>,
    /// Distinct rows of the block.
    pub rows: Vec<u32>,
    constraint: Storage,
    /// On the pattern of `constraint`, when C differs from B.
    action: Option<Storage>,
}

#[derive(Clone)]
enum Storage {
    /// Modes × rows.
    Dense(Mat<f64>),
    /// Rows × modes.
    Sparse(Csr),
}

/// What one row of the block has in a link.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    /// The mode of each value, or nothing if every mode has one.
    pub modes: Option<&'a [u32]>,
    pub values: &'a [f64],
}

impl Link {
    /// The matrices have a row for each multiplier, and a column for each of `rows`.
    pub fn dense(
        multipliers: Range<usize>,
        rows: Vec<u32>,
        constraint: Mat<f64>,
        action: Option<Mat<f64>>,
    ) -> Self {
        let (constraint, action) = (Storage::Dense(constraint), action.map(Storage::Dense));
        Self { multipliers, rows, constraint, action }
    }

    /// The matrices have a row for each of `rows`, a column for each multiplier, and one pattern.
    pub fn sparse(
        multipliers: Range<usize>,
        rows: Vec<u32>,
        constraint: Csr,
        action: Option<Csr>,
    ) -> Self {
        debug_assert!(constraint.is_csr() && constraint.shape() == (rows.len(), multipliers.len()));
        debug_assert!(
            action.iter().all(|action| action.structure_view() == constraint.structure_view())
        );
        let (constraint, action) = (Storage::Sparse(constraint), action.map(Storage::Sparse));
        Self { multipliers, rows, constraint, action }
    }

    /// With C multiplied by a factor, if one is given.
    pub fn with_action_times(self, factor: Option<f64>) -> Self {
        let Some(factor) = factor else { return self };
        let action = match self.action.as_ref().unwrap_or(&self.constraint) {
            Storage::Dense(values) => Storage::Dense(factor * values),
            Storage::Sparse(values) => Storage::Sparse(values.map(|value| factor * value)),
        };
        Self { action: Some(action), ..self }
    }

    /// A copy for other numbers of its first multiplier and of the block's rows, if C equals B.
    pub fn renumbered(&self, first: usize, row: impl Fn(u32) -> u32) -> Option<Self> {
        self.action.is_none().then(|| Self {
            multipliers: first..first + self.multipliers.len(),
            rows: self.rows.iter().copied().map(row).collect(),
            constraint: self.constraint.clone(),
            action: None,
        })
    }

    pub fn is_dense(&self) -> bool {
        matches!(self.constraint, Storage::Dense(_))
    }

    /// A column of B.
    #[inline(always)]
    pub fn constraint(&self, column: usize) -> Column<'_> {
        self.constraint.column(column)
    }

    /// A column of C.
    #[inline(always)]
    pub fn action(&self, column: usize) -> Column<'_> {
        self.action.as_ref().unwrap_or(&self.constraint).column(column)
    }

    /// The stored entries of a column, as (mode, [entry of B, entry of C]).
    #[inline(always)]
    pub fn pairs(&self, column: usize) -> impl Iterator<Item = (usize, [f64; 2])> {
        let entries = self.constraint(column).entries().zip(self.action(column).values);
        entries.map(|((mode, b), &c)| (mode, [b, c]))
    }

    /// The stored entries of B, as (multiplier, row of the block, value), fixed rows included.
    pub fn constraint_entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.columns().flat_map(move |(column, row)| {
            let entries = self.constraint(column).entries();
            entries.map(move |(mode, b)| (self.multipliers.start + mode, row, b))
        })
    }

    /// Each column, with its row in the block.
    pub fn columns(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.iter().map(|&row| row as usize).enumerate()
    }

    /// The same without the block's `fixed` rows.
    pub fn free_columns(&self, fixed: &[bool]) -> impl Iterator<Item = (usize, usize)> {
        self.columns().filter(|&(_, row)| !fixed[row])
    }

    pub fn is_finite(&self) -> bool {
        self.action.iter().chain([&self.constraint]).all(|storage| match storage {
            Storage::Dense(values) => values.is_all_finite(),
            Storage::Sparse(values) => largest(values.data()).is_finite(),
        })
    }
}

impl Storage {
    #[inline(always)]
    fn column(&self, column: usize) -> Column<'_> {
        match self {
            Self::Dense(values) => Column { modes: None, values: values.col_as_slice(column) },
            Self::Sparse(values) => {
                let (modes, values) = row(values, column);
                Column { modes: Some(modes), values }
            }
        }
    }
}

/// The slices that these take have an entry for each mode.
impl Column<'_> {
    /// As (mode, value).
    #[inline(always)]
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> {
        let mode = move |k: usize| self.modes.map_or(k, |modes| modes[k] as usize);
        self.values.iter().enumerate().map(move |(k, &value)| (mode(k), value))
    }

    #[inline(always)]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self.modes {
            None => short_dot(x, self.values),
            Some(modes) => sparse_dot((modes, self.values), x, |value, x| value * x),
        }
    }

    /// Adds `factor` times the column to `sums`.
    #[inline(always)]
    pub fn add_scaled_to(self, sums: &mut [f64], factor: f64) {
        match self.modes {
            None => add_scaled(sums, factor, self.values),
            Some(_) => self.add_mapped_to(sums, |value| factor * value),
        }
    }

    /// Adds `term` of each stored value to `sums`.
    #[inline(always)]
    pub fn add_mapped_to(self, sums: &mut [f64], term: impl Fn(f64) -> f64) {
        match self.modes {
            None => sums.iter_mut().zip(self.values).for_each(|(sum, &value)| *sum += term(value)),
            Some(modes) => {
                let entries = modes.iter().zip(self.values);
                entries.for_each(|(&mode, &value)| sums[mode as usize] += term(value))
            }
        }
    }
}
