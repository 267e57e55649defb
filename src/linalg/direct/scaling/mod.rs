//! Equilibration: scales for rows and columns that take the user's units out of the matrix.
//!
//! Balancing all rows at once has many answers for a saddle point, and in most of them the
//! stiffness vanishes beside the constraints. So fields are scaled in turn: the main one by its
//! diagonal, and each later one, then the multipliers, against what is already scaled.

mod off_diagonal;
mod scaler;

use std::ops::Range;

use rayon::prelude::*;

use self::scaler::{Scaler, inverse};
use super::tree::Tree;
use crate::base::{Result, ensure};
use crate::linalg::vector::largest;
use crate::linalg::{DiagonalBlock, Link, System, csr};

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
    pub fn new(system: &System, trees: &[Tree]) -> Result<Self> {
        system.communicator.agree(ensure_finite(system))?;
        let blocks = system.blocks.par_iter().zip(trees);
        let blocks: Vec<_> =
            blocks.map(|(block, tree)| scale_block(block, tree, system.symmetric)).collect();
        let mut scales = blocks.concat();
        drop(blocks);
        if system.ghosts > 0 {
            off_diagonal::adjust(system, &mut scales);
        }
        let mut norms = vec![[0.0; 4]; system.multipliers];
        for (block, rows) in system.block_rows() {
            add_link_norms(block, &scales[rows], &mut norms);
        }
        system.communicator.sum(norms.as_flattened_mut());

        let corner = csr::on_symmetric_pattern(system.multipliers, system.corner.iter().copied());
        let mirror = if system.symmetric { Vec::new() } else { csr::mirror(&corner) };
        let mut multipliers = Scaler::new(&corner, &mirror);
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
        block.matrix.data().par_chunks(1 << 16).all(|values| largest(values).is_finite())
            && block.links.iter().chain(&block.off_diagonal).all(Link::is_finite)
    };
    ensure!(
        system.blocks.iter().all(finite) && system.corner.iter().all(|entry| entry.2.is_finite()),
        "the matrix has entries that are infinite or not a number";
        "look for a division by zero or an overflow in the coefficients"
    );
    Ok(())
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
        for side in 0..2 {
            let mut squares = vec![0.0; link.multipliers.len()];
            for (column, row) in link.free_columns(&block.fixed) {
                let scale = or_one(scales[row][1 - side]);
                let values = if side == 0 { link.constraint(column) } else { link.action(column) };
                values.add_mapped_to(&mut squares, |value| (value * scale).powi(2));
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
    let mirror = if symmetric { &[] } else { tree.mirror(&block.matrix) };
    let mut scaler = Scaler::new(&block.matrix, mirror);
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
