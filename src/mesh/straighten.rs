//! Keeps the geometry of high order only for the cells that bend, as the others are far cheaper.

use rayon::prelude::*;

use super::{CellBlock, Curved, Draft, Resampling};
use crate::base::vector::{Point, distance, norm};
use crate::element::Lagrange;

impl Draft {
    /// Regroups the cells into one block for each type and true order. Returns their new numbers.
    pub(super) fn separate_straight_cells(&mut self) -> Vec<u32> {
        let total = self.blocks.last().map_or(0, |block| block.cells().end);
        let is_alone =
            |own: &CellBlock| self.blocks.iter().filter(|b| b.cell == own.cell).count() == 1;
        if self.blocks.iter().all(|block| block.curved.is_none() && is_alone(block)) {
            return (0..total as u32).collect();
        }
        let (mut blocks, mut places) = (Vec::<CellBlock>::new(), Vec::with_capacity(total));
        for old in std::mem::take(&mut self.blocks) {
            for (cell, bends) in old.cells().zip(bent_cells(&old, &self.points)) {
                let map = old.map(&self.points, cell);
                let order = if bends { map.basis.degree } else { 1 };
                let fits = |new: &CellBlock| new.cell == old.cell && new.geometry().degree == order;
                let index = blocks.iter().position(fits).unwrap_or_else(|| {
                    let curved = bends.then(|| Curved { order, nodes: Vec::new() });
                    blocks.push(CellBlock::new(old.cell, Vec::new(), curved));
                    blocks.len() - 1
                });
                let new = &mut blocks[index];
                places.push((index as u32, new.count() as u32));
                new.vertices.extend_from_slice(old.vertices_of(cell));
                if let Some(curved) = &mut new.curved {
                    curved.nodes.extend((0..map.basis.size()).map(|node| map.node(node)));
                }
            }
        }
        (1..blocks.len()).for_each(|k| blocks[k].first = blocks[k - 1].cells().end);
        self.blocks = blocks;
        places
            .iter()
            .map(|&(block, cell)| self.blocks[block as usize].first as u32 + cell)
            .collect()
    }
}

fn bent_cells(block: &CellBlock, points: &[Point]) -> Vec<bool> {
    let straight = Resampling::to_points(Lagrange::get(block.cell, 1), &block.geometry().points());
    let bends = |cell: usize| {
        let map = block.map(points, cell);
        let tolerance = 1e-11 * map.diameter() + 8.0 * f64::EPSILON * norm(map.node(0));
        let mut nodes = straight.apply(|vertex| map.node(vertex)).enumerate();
        nodes.any(|(node, point)| distance(point, map.node(node)) > tolerance)
    };
    block.cells().into_par_iter().map(|cell| block.curved.is_some() && bends(cell)).collect()
}
