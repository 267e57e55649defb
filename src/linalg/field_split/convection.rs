//! A tamer likeness of a block with convection, on which multigrid is built.

use crate::base::Result;
use crate::linalg::multigrid::rows::{Entries, Rows};
use crate::linalg::{Csr, DiagonalBlock, knob, row};

/// No diagonal entry stays below this share of its row's magnitudes.
pub const LEAST_DIAGONAL: f64 = 0.1;

pub fn tamed(block: &DiagonalBlock, is_componentwise: bool, is_tied: &[bool]) -> Result<Csr> {
    let (components, shape) = (block.runs[0].components, block.matrix.shape());
    let is_alike = |i: usize, j: usize| i % components == j % components;
    let (cross, art, clip, skew_fix, least) = (
        knob("CROSS", 0.0) > 0.0,
        knob("ART", 0.0),
        knob("CLIP", 1.0),
        knob("SKEW", 1.0),
        knob("LEAST", LEAST_DIAGONAL),
    );
    let kept = Rows::build(
        shape,
        || (),
        |i, (), sums| {
            let (columns, values) = row(&block.matrix, i);
            for (&j, &value) in columns.iter().zip(values) {
                if !is_componentwise || cross || is_alike(i, j as usize) {
                    sums.add(j as usize, value);
                }
            }
        },
    )?;
    let [own, transposed] = kept.sorted();
    let tamed = Rows::build(
        shape,
        || (),
        |i, (), sums| {
            sums.add_row(1.0, &own, i);
            let (mut across, mut down, mut size, mut diagonal, mut added) =
                (0.0, 0.0, 0.0, 0.0, 0.0);
            own.visit(i, |j, value| {
                size += value.abs();
                across += if is_alike(i, j) { value } else { 0.0 };
                diagonal += if i == j { value } else { 0.0 };
                if art > 0.0 && is_alike(i, j) {
                    let other = transposed.get(i, j).copied().unwrap_or(0.0);
                    let diffusion =
                        (0.5 * (art * (value - other).abs() - (value + other).abs())).max(0.0);
                    sums.add(j, -diffusion);
                    added += diffusion;
                }
            });
            added += clip * (-across).max(0.0);
            if is_tied[i] {
                transposed.visit(i, |j, value| down += if is_alike(i, j) { value } else { 0.0 });
                added += skew_fix * 0.5 * (across - down);
            }
            sums.add(i, added.max(least * size - diagonal));
        },
    )?;
    let [tamed, _] = tamed.sorted();
    Ok(tamed)
}
