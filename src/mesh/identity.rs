//! Recognises the same cells in meshes that were made apart.

use std::hash::{DefaultHasher, Hasher};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{CellBlock, Mesh, PieceCell};
use crate::base::vector::Point;

/// Finds a cell by the exact places of its corners, in their order.
pub struct CellIndex<'a> {
    meshes: Vec<&'a Mesh>,
    cells: FxHashMap<u64, PieceCell>,
}

fn key(corners: impl Iterator<Item = Point>) -> u64 {
    let mut hasher = DefaultHasher::new();
    corners.flatten().for_each(|x| hasher.write_u64((x + 0.0).to_bits()));
    hasher.finish()
}

impl<'a> CellIndex<'a> {
    pub fn new(meshes: Vec<&'a Mesh>) -> Self {
        let entries = meshes.par_iter().enumerate().flat_map(|(piece, mesh)| {
            let cells = (0..mesh.cell_count()).into_par_iter();
            cells.map(move |cell| (key(mesh.corners(cell)), PieceCell { piece, cell }))
        });
        Self { cells: entries.collect(), meshes }
    }

    pub fn find(&self, corners: impl Iterator<Item = Point> + Clone) -> Option<PieceCell> {
        let found = *self.cells.get(&key(corners.clone()))?;
        self.meshes[found.piece].corners(found.cell).eq(corners).then_some(found)
    }

    /// The cell that has the very same map as one of another mesh.
    pub fn twin_of(&self, mesh: &Mesh, cell: usize) -> Option<PieceCell> {
        let found = self.find(mesh.corners(cell))?;
        let (own, other) = (self.meshes[found.piece].map(found.cell), mesh.map(cell));
        let is_same = std::ptr::eq(own.basis, other.basis)
            && (0..own.basis.size()).all(|node| own.node(node) == other.node(node));
        is_same.then_some(found)
    }
}

impl Mesh {
    fn corners(&self, cell: usize) -> impl Iterator<Item = Point> + Clone {
        self.block_of(cell).vertices_of(cell).iter().map(|&vertex| self.points[vertex as usize])
    }

    /// Whether the two have the same vertices and cells under the same numbers.
    pub(crate) fn is_copy_of(&self, other: &Self) -> bool {
        let same = |(a, b): (&CellBlock, &CellBlock)| {
            let [first, second] = [a, b].map(|own| own.curved.as_ref().map(|curved| &curved.nodes));
            a.cell == b.cell && a.vertices == b.vertices && first == second
        };
        std::ptr::eq(self, other)
            || self.points == other.points
                && self.blocks.len() == other.blocks.len()
                && self.blocks.iter().zip(&other.blocks).all(same)
    }
}
