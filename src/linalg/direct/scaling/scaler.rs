//! Scales for the rows and columns of one sparse matrix, field by field.

use std::ops::Range;

use rayon::prelude::*;

use crate::linalg::vector::largest;
use crate::linalg::{Csr, row};

/// Zero stands for a scale that is not yet known.
pub fn inverse(size: f64) -> f64 {
    if size > 1e-300 { size.recip() } else { 0.0 }
}

/// The factor to move from a field's columns to its rows, given its largest entry in the other
/// fields' columns and in their rows. It brings both to one at most, or else makes them equal.
pub fn balancing_shift(across: f64, down: f64) -> f64 {
    if across * down > 1.0 { (down / across).sqrt() } else { down.max(1.0) / across.max(1.0) }
}

pub struct Scaler<'a> {
    matrix: &'a Csr,
    /// Empty for a symmetric matrix.
    mirror: &'a [u32],
    /// Of each row and its column.
    pub scales: Vec<[f64; 2]>,
}

impl<'a> Scaler<'a> {
    pub fn new(matrix: &'a Csr, mirror: &'a [u32]) -> Self {
        Self { matrix, mirror, scales: vec![[0.0; 2]; matrix.rows()] }
    }

    /// The largest entries of row i and column i, among the others from `first` that have `scales`.
    fn reach(&self, i: usize, first: usize, scales: &[[f64; 2]]) -> [f64; 2] {
        let (columns, values) = row(self.matrix, i);
        let starts = self.matrix.indptr();
        let starts = starts.raw_storage();
        let mut most = [0.0; 2];
        for (k, (&j, value)) in columns.iter().zip(values).enumerate() {
            let Some(scale) = scales.get((j as usize).wrapping_sub(first)) else { continue };
            let opposite = match self.mirror.get(starts[i] + k) {
                Some(&offset) => &self.matrix.data()[starts[j as usize] + offset as usize],
                None => value,
            };
            let sizes = [value.abs() * scale[1], opposite.abs() * scale[0]];
            most =
                [0, 1].map(|side| if sizes[side] > most[side] { sizes[side] } else { most[side] });
        }
        most
    }

    fn reaches(&self, rows: Range<usize>, first: usize, scales: &[[f64; 2]]) -> Vec<[f64; 2]> {
        rows.into_par_iter().with_min_len(2048).map(|i| self.reach(i, first, scales)).collect()
    }

    /// Scales for a field on its own: by the diagonal if that dominates, else by Ruiz's iteration
    /// (report RAL-TR-2001-034).
    pub fn balance(&self, rows: Range<usize>, diagonal: &[f64]) -> Vec<[f64; 2]> {
        // The greatest of all entries shows in the rows alone, and the columns are slow to read.
        let by_rows = Self { matrix: self.matrix, mirror: &[], scales: Vec::new() };
        let sizes = |scaler: &Self, scales: &[[f64; 2]]| {
            let mut sizes = scaler.reaches(rows.clone(), rows.start, scales);
            let pairs = sizes.as_flattened_mut().iter_mut().zip(scales.as_flattened());
            pairs.for_each(|(size, scale)| *size *= scale);
            sizes
        };
        let by_diagonal: Vec<_> = diagonal.iter().map(|a| [inverse(a.sqrt()); 2]).collect();
        let mut scales = vec![[1.0; 2]; rows.len()];
        let is_hollow =
            |(i, &a): (usize, &f64)| a == 0.0 && self.reach(i, rows.start, &scales) != [0.0; 2];
        if !rows.clone().into_par_iter().zip(diagonal).with_min_len(2048).any(is_hollow)
            && largest(sizes(&by_rows, &by_diagonal).as_flattened()) < 30.0
        {
            return by_diagonal;
        }
        for _ in 0..20 {
            let sizes = sizes(self, &scales);
            let pairs = scales.as_flattened_mut().iter_mut().zip(sizes.as_flattened());
            pairs.for_each(|(scale, size)| *scale *= inverse(size.sqrt()));
            if sizes.as_flattened().iter().all(|&size| size == 0.0 || (0.5..2.0).contains(&size)) {
                break;
            }
        }
        scales
    }

    /// Lowers a field's `own` scales until its entries in the fields before it are at most one.
    pub fn restrain(&self, rows: Range<usize>, own: &mut [[f64; 2]]) {
        let reaches = self.reaches(rows, 0, &self.scales);
        let [across, down] = [0, 1].map(|side| {
            own.iter().zip(&reaches).map(|(own, reach)| own[side] * reach[side]).fold(0.0, f64::max)
        });
        // Moving a factor from the rows to the columns keeps the field's own entries as they are.
        let shift = balancing_shift(across, down);
        for (own, reach) in own.iter_mut().zip(reaches) {
            let wanted = [own[0] * shift, own[1] / shift];
            *own = [0, 1].map(|side| inverse(inverse(wanted[side]).max(reach[side])));
        }
    }

    /// Scales the rows that have no scale yet: against scaled neighbours, or failing that alone.
    pub fn finish(&mut self) {
        let missing: Vec<_> =
            (0..self.scales.len()).filter(|&i| self.scales[i].contains(&0.0)).collect();
        let ones = vec![[1.0; 2]; if missing.is_empty() { 0 } else { self.scales.len() }];
        for i in missing {
            let (scaled, plain) = (self.reach(i, 0, &self.scales), self.reach(i, 0, &ones));
            for side in 0..2 {
                if self.scales[i][side] == 0.0 {
                    let size = if scaled[side] > 0.0 { scaled[side] } else { plain[side].sqrt() };
                    self.scales[i][side] = inverse(size);
                }
            }
        }
    }
}
