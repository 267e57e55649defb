//! The size of the first separator, at a small part of the cost of finding it.

use rayon::prelude::*;

use super::normaliser;
use super::separator::plane_masks;
use crate::linalg::{DiagonalBlock, row};

/// The rows in the smallest cut along a median plane, which follows the faces of the cells.
pub fn first_cut(block: &DiagonalBlock) -> usize {
    let place = normaliser(block.points());
    let mut points: Vec<_> = (block.runs.iter())
        .flat_map(|run| {
            run.points.iter().flat_map(|p| std::iter::repeat_n(place(p), run.components))
        })
        .collect();
    // Global rows are eliminated last, and must not make every row a neighbour of the cut.
    let mut is_global = vec![false; points.len()];
    block.global_rows().for_each(|row| (is_global[row], points[row]) = (true, [1.0; 3]));
    let (sides, planes) = plane_masks(&points);
    let around = |index: usize| {
        row(&block.matrix, index)
            .0
            .iter()
            .map(|&other| other as usize)
            .filter(|&other| !is_global[other])
    };
    // Bit k marks the rows that belong to a cell that reaches the far side of plane k.
    let reaching: Vec<u16> = (0..points.len())
        .into_par_iter()
        .map(|index| around(index).fold(0, |bits, other| bits | sides[other]))
        .collect();
    let cuts: Vec<u16> = (0..points.len())
        .into_par_iter()
        .filter(|&index| !block.fixed[index] && reaching[index] != sides[index])
        .map(|index| reaching[index] & around(index).fold(0, |bits, other| bits | !reaching[other]))
        .collect();
    let size = |plane: usize| cuts.iter().filter(|&bits| bits >> plane & 1 == 1).count();
    let is_balanced = |&plane: &usize| {
        let far = sides.iter().filter(|&bits| bits >> plane & 1 == 1).count();
        8 * far.min(sides.len() - far) >= sides.len()
    };
    (0..planes).filter(is_balanced).map(size).min().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::first_cut;
    use crate::linalg::samples::Grid;

    #[test]
    fn a_grid_is_cut_by_one_layer_of_nodes_across_its_longest_side() {
        for degree in [1, 2] {
            let bar = Grid { lengths: [4.0, 1.0, 1.0], ..Grid::unit([12, 3, 4]) };
            let layer = (3 * degree + 1) * (4 * degree + 1);
            assert_eq!(first_cut(&bar.laplacian(degree, |_| false)), layer);
        }
    }
}
