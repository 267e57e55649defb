//! Equilibration: scales for rows and columns that take the user's units out of the matrix.
//!
//! Balancing all rows at once has many answers for a saddle point, and in most of them the
//! stiffness vanishes beside the constraints. So fields are scaled in turn: the main one by its
//! diagonal, and each later one, then the multipliers, against what is already scaled.

use std::ops::Range;

use rayon::prelude::*;

use super::tree::Tree;
use crate::base::{Result, ensure};
use crate::linalg::vector::largest;
use crate::linalg::{Csr, DiagonalBlock, System, row};

/// A mode this much weaker than another of its link is round-off, and must not be magnified.
const NOISE: f64 = 1e-13;

/// Powers of two, in the system's layout.
pub struct Scaling {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
    /// The rows with nothing in them, or nothing in their column.
    pub empty: Vec<usize>,
}

impl Scaling {
    pub fn new(system: &System, trees: &[Tree], corner: &Csr, interface: &Tree) -> Result<Self> {
        system.communicator.agree(ensure_finite(system))?;
        let blocks = system.blocks.par_iter().zip(trees);
        let blocks: Vec<_> =
            blocks.map(|(block, tree)| scale_block(block, tree, system.symmetric)).collect();
        let mut norms = vec![[0.0; 4]; system.multipliers];
        system
            .blocks
            .iter()
            .zip(&blocks)
            .for_each(|(block, scales)| add_link_norms(block, scales, &mut norms));
        system.communicator.sum(norms.as_flattened_mut());

        let mut multipliers = Scaler::new(corner, interface, system.symmetric);
        for (i, norms) in norms.iter().enumerate() {
            let norm = |side: usize| {
                if norms[side] > NOISE * NOISE * norms[side + 2] {
                    norms[side]
                } else {
                    norms[side + 2]
                }
            };
            if norms[0] > 0.0 || norms[1] > 0.0 {
                let diagonal = corner.get(i, i).map_or(0.0, |value| value.abs());
                multipliers.scales[i] = [0, 1].map(|side| inverse(norm(side).max(diagonal).sqrt()));
            }
        }
        multipliers.finish();

        let mut scales = blocks.concat();
        for (block, rows) in system.block_rows() {
            for &row in block.links.iter().flat_map(|link| &link.rows) {
                let pair = &mut scales[rows.start + row as usize];
                *pair = pair.map(or_one);
            }
        }
        scales.extend(multipliers.scales);
        let empty = (0..scales.len()).filter(|&i| scales[i].contains(&0.0)).collect();
        let side =
            |side: usize| scales.iter().map(|pair| power_of_two(or_one(pair[side]))).collect();
        Ok(Self { rows: side(0), columns: side(1), empty })
    }

    pub fn of(&self, range: Range<usize>) -> [&[f64]; 2] {
        [&self.rows[range.clone()], &self.columns[range]]
    }
}

fn ensure_finite(system: &System) -> Result<()> {
    let finite = |block: &DiagonalBlock| {
        let mut borders = block.links.iter().flat_map(|link| [&link.constraint, link.action()]);
        block.matrix.data().par_chunks(1 << 16).all(|values| largest(values).is_finite())
            && borders.all(|values| values.is_all_finite())
    };
    ensure!(
        system.blocks.iter().all(finite) && system.corner.iter().all(|entry| entry.2.is_finite()),
        "the matrix has entries that are infinite or not a number";
        "look for a division by zero or an overflow in the coefficients"
    );
    Ok(())
}

/// Zero stands for a scale that is not yet known.
fn inverse(size: f64) -> f64 {
    if size > 1e-300 { size.recip() } else { 0.0 }
}

fn or_one(scale: f64) -> f64 {
    if scale == 0.0 { 1.0 } else { scale }
}

fn power_of_two(scale: f64) -> f64 {
    f64::from_bits((scale * std::f64::consts::SQRT_2).to_bits() & (0x7ff << 52))
}

/// Adds the squared norms of each mode's scaled row and column, then of its link's strongest.
fn add_link_norms(block: &DiagonalBlock, scales: &[[f64; 2]], norms: &mut [[f64; 4]]) {
    for link in &block.links {
        for (side, values) in [&link.constraint, link.action()].into_iter().enumerate() {
            let mut squares = vec![0.0; link.multipliers.len()];
            for (column, row) in link.free_columns(block) {
                let scale = or_one(scales[row][1 - side]);
                let entries = squares.iter_mut().zip(values.col_as_slice(column));
                entries.for_each(|(sum, value)| *sum += (value * scale).powi(2));
            }
            let strongest = largest(&squares);
            for (norms, square) in norms[link.multipliers.clone()].iter_mut().zip(squares) {
                norms[side] += square;
                norms[side + 2] += strongest;
            }
        }
    }
}

fn scale_block(block: &DiagonalBlock, tree: &Tree, symmetric: bool) -> Vec<[f64; 2]> {
    let mut scaler = Scaler::new(&block.matrix, tree, symmetric);
    let diagonal = |i: usize| block.matrix.get(i, i).map_or(0.0, |a| a.abs());
    let diagonal: Vec<f64> =
        (0..block.fixed.len()).into_par_iter().with_min_len(4096).map(diagonal).collect();
    let mut runs: Vec<_> = block.run_rows().map(|run| run.1).collect();
    runs.sort_by_cached_key(|rows| {
        std::cmp::Reverse(rows.clone().filter(|&i| diagonal[i] > 0.0 && !block.fixed[i]).count())
    });
    for (index, rows) in runs.into_iter().enumerate() {
        let mut own = scaler.balance(rows.clone(), &diagonal[rows.clone()]);
        if index > 0 {
            scaler.restrain(rows.clone(), &mut own);
        }
        scaler.scales[rows].copy_from_slice(&own);
    }
    let fixed = scaler.scales.iter_mut().zip(&block.fixed).filter(|pair| *pair.1);
    fixed.for_each(|(scales, _)| *scales = [1.0; 2]);
    scaler.finish();
    scaler.scales
}

struct Scaler<'a> {
    matrix: &'a Csr,
    /// Empty for a symmetric matrix.
    mirror: &'a [u32],
    /// Of each row and its column.
    scales: Vec<[f64; 2]>,
}

impl<'a> Scaler<'a> {
    fn new(matrix: &'a Csr, tree: &'a Tree, symmetric: bool) -> Self {
        let mirror = if symmetric { &[] } else { tree.mirror(matrix) };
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

    /// Scales for a field on its own: by the diagonal if that dominates, else by Ruiz's iteration.
    fn balance(&self, rows: Range<usize>, diagonal: &[f64]) -> Vec<[f64; 2]> {
        let sizes = |scales: &[[f64; 2]]| {
            let mut sizes = self.reaches(rows.clone(), rows.start, scales);
            let pairs = sizes.as_flattened_mut().iter_mut().zip(scales.as_flattened());
            pairs.for_each(|(size, scale)| *size *= scale);
            sizes
        };
        let by_diagonal: Vec<_> = diagonal.iter().map(|a| [inverse(a.sqrt()); 2]).collect();
        let mut scales = vec![[1.0; 2]; rows.len()];
        let is_hollow =
            |(i, &a): (usize, &f64)| a == 0.0 && self.reach(i, rows.start, &scales) != [0.0; 2];
        if !rows.clone().into_par_iter().zip(diagonal).with_min_len(2048).any(is_hollow)
            && largest(sizes(&by_diagonal).as_flattened()) < 30.0
        {
            return by_diagonal;
        }
        for _ in 0..20 {
            let sizes = sizes(&scales);
            let pairs = scales.as_flattened_mut().iter_mut().zip(sizes.as_flattened());
            pairs.for_each(|(scale, size)| *scale *= inverse(size.sqrt()));
            if sizes.as_flattened().iter().all(|&size| size == 0.0 || (0.5..2.0).contains(&size)) {
                break;
            }
        }
        scales
    }

    /// Lowers a field's `own` scales until its entries in the fields before it are at most one.
    fn restrain(&self, rows: Range<usize>, own: &mut [[f64; 2]]) {
        let reaches = self.reaches(rows, 0, &self.scales);
        let [across, down] = [0, 1].map(|side| {
            own.iter().zip(&reaches).map(|(own, reach)| own[side] * reach[side]).fold(0.0, f64::max)
        });
        // Moving a factor from the rows to the columns keeps the field's own entries as they are.
        let shift = if across * down > 1.0 {
            (down / across).sqrt()
        } else {
            down.max(1.0) / across.max(1.0)
        };
        for (own, reach) in own.iter_mut().zip(reaches) {
            let wanted = [own[0] * shift, own[1] / shift];
            *own = [0, 1].map(|side| inverse(inverse(wanted[side]).max(reach[side])));
        }
    }

    /// Scales the rows that have no scale yet: against scaled neighbours, or failing that alone.
    fn finish(&mut self) {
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
