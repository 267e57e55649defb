//! A tamer likeness of a block with convection, on which multigrid is built. The changes cost
//! iterations, and never accuracy.

use super::part::Part;
use crate::base::Result;
use crate::linalg::multigrid::rows::{Entries, Rows};
use crate::linalg::{Csr, DiagonalBlock, Hints};

/// This share of the diffusion that would make the block monotone is added: discrete upwinding, as
/// by Kuzmin and Turek (J. Comput. Phys. 175, 2002).
pub const UPWINDING: f64 = 0.5;
/// No diagonal entry stays below this share of its row's magnitudes.
const LEAST_DIAGONAL: f64 = 0.1;

/// For each of a part's blocks.
pub fn tamed(part: &Part, hints: &Hints, upwinding: f64) -> Result<Vec<Rows>> {
    let mut is_tied = vec![false; part.rows()];
    hints.ties.iter().flatten().for_each(|&(row, _)| is_tied[row] = true);
    let tame = |(block, rows): (&DiagonalBlock, std::ops::Range<usize>)| {
        let [own, transposed] = without_crossing(block, hints.is_componentwise)?.sorted();
        stabilised([&own, &transposed], block.runs[0].components, &is_tied[rows], upwinding)
    };
    part.system.block_rows().map(tame).collect()
}

/// Where only Newton's reaction term joins the components, it is left out, as Picard's method does.
fn without_crossing(block: &DiagonalBlock, is_componentwise: bool) -> Result<Rows> {
    let apart = if is_componentwise { block.runs[0].components } else { 1 };
    Rows::build(
        block.matrix.shape(),
        || (),
        |i, (), sums| {
            block.matrix.visit(i, |j, value| {
                if i % apart == j % apart {
                    sums.add(j, value);
                }
            });
        },
    )
}

fn stabilised(
    [own, transposed]: [&Csr; 2],
    components: usize,
    is_tied: &[bool],
    upwinding: f64,
) -> Result<Rows> {
    Rows::build(
        own.shape(),
        || (),
        |i, (), sums| {
            sums.add_row(1.0, own, i);
            let is_alike = |j: usize| i % components == j % components;
            let (mut across, mut down, mut size, mut added) = (0.0, 0.0, 0.0, 0.0);
            own.visit(i, |j, value| {
                size += value.abs();
                if is_alike(j) {
                    let other = transposed.get(i, j).copied().unwrap_or(0.0);
                    let excess = upwinding * (value - other).abs() - (value + other).abs();
                    let diffusion = 0.5 * excess.max(0.0);
                    sums.add(j, -diffusion);
                    (across, down, added) = (across + value, down + other, added + diffusion);
                }
            });
            // A reaction that feeds the field could make the coarse levels indefinite.
            added += (-across).max(0.0);
            // So could the flux into a piece. The flux out of its neighbour cancels it, so both go.
            if is_tied[i] {
                added += 0.5 * (across - down);
            }
            sums.add(i, added.max(LEAST_DIAGONAL * size - own.get(i, i).copied().unwrap_or(0.0)));
        },
    )
}
