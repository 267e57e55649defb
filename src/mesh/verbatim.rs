//! Meshes and domains put together again exactly as they were stored, with nothing reordered.

use std::sync::Arc;

use super::{CellBlock, Domain, Draft, Facet, Group, Mesh, Patch};
use crate::base::vector::Point;
use crate::base::{Result, ensure};

/// What a part of a partitioned mesh knows of the whole.
pub struct PartOfMesh {
    /// Each vertex's number in the whole.
    pub origins: Vec<u32>,
    /// Its facets on the boundary of the whole, in ascending order.
    pub outer: Vec<Facet>,
}

fn ascend<T: Ord>(items: &[T]) -> bool {
    items.is_sorted_by(|a, b| a < b)
}

impl Mesh {
    /// The mesh with these numbers for its vertices and cells. There must be a block, and each must
    /// hold whole cells of one dimension.
    pub(crate) fn verbatim(points: Vec<Point>, blocks: Vec<CellBlock>) -> Result<Self> {
        let mut is_used = vec![false; points.len()];
        for (index, block) in blocks.iter().enumerate() {
            let kind = |own: &CellBlock| (own.cell, own.geometry().degree);
            let is_new = blocks[..index].iter().all(|other| kind(other) != kind(block));
            ensure!(is_new && block.count() > 0, "a block of cells is empty or repeats a kind");
            for vertices in block.vertices.chunks(block.cell.vertex_count()) {
                for (corner, &vertex) in vertices.iter().enumerate() {
                    ensure!(
                        (vertex as usize) < points.len() && !vertices[..corner].contains(&vertex),
                        "a cell has the vertex {vertex} twice, or the mesh has none such"
                    );
                    is_used[vertex as usize] = true;
                }
            }
        }
        ensure!(!is_used.contains(&false), "a vertex is in no cell");
        let mesh = Draft { points, blocks, ..Draft::default() }.build_in_order()?;
        let fits = |cell: usize| {
            let (map, vertices) = (mesh.map(cell), mesh.block_of(cell).vertices_of(cell));
            vertices.iter().enumerate().all(|(node, &vertex)| {
                let gap =
                    crate::base::vector::distance(map.node(node), mesh.points[vertex as usize]);
                gap <= 1e-3 * map.diameter()
            })
        };
        let curved = mesh.blocks.iter().filter(|block| block.curved.is_some());
        ensure!(curved.flat_map(CellBlock::cells).all(fits), "a curved cell misses its vertices");
        ensure!(mesh.overlapping_cell().is_none(), "a cell overlaps a neighbour");
        Ok(mesh)
    }

    /// Gives it its named parts.
    pub(crate) fn with_groups(
        self,
        sides: Vec<Group<Facet>>,
        regions: Vec<Group<u32>>,
        marks: Vec<Group<[u32; 2]>>,
    ) -> Result<Self> {
        let is_vertex = |&vertex: &u32| (vertex as usize) < self.points.len();
        ensure!(
            sides.iter().all(|side| !side.members.is_empty() && self.has_facets(&side.members))
                && regions.iter().all(|region| self.has_cells(&region.members))
                && marks.iter().flat_map(|mark| mark.members.iter().flatten()).all(is_vertex),
            "the members of a named part are not in the mesh, or not in order"
        );
        Ok(Self { sides, regions, marks, ..self })
    }

    /// Whether these are some of its cells, in ascending order.
    pub(crate) fn has_cells(&self, cells: &[u32]) -> bool {
        ascend(cells) && cells.last().is_some_and(|&last| (last as usize) < self.cell_count())
    }

    fn has_facets(&self, facets: &[Facet]) -> bool {
        let exists = |&Facet { cell, local }: &Facet| {
            (cell as usize) < self.cell_count()
                && usize::from(local) < self.block_of(cell as usize).cell.facets().len()
        };
        ascend(facets) && facets.iter().all(exists)
    }
}

impl Domain {
    /// The pieces must be in the order of their names. A partition has `parts`, one for each.
    pub(crate) fn verbatim(
        pieces: Vec<(String, Arc<Mesh>)>,
        tolerance: f64,
        parts: Vec<PartOfMesh>,
    ) -> Result<Self> {
        let names: Vec<&String> = pieces.iter().map(|piece| &piece.0).collect();
        ensure!(ascend(&names), "the pieces are not in the order of their names");
        if parts.is_empty() {
            return Self::within(pieces, tolerance);
        }
        let vertices: usize = pieces.iter().map(|piece| piece.1.vertex_count()).sum();
        let (mut outer, mut origins) = (Vec::new(), Vec::new());
        for (piece, ((_, mesh), part)) in pieces.iter().zip(parts).enumerate() {
            let mut sorted = part.origins.clone();
            sorted.sort_unstable();
            ensure!(
                mesh.dimension == pieces[0].1.dimension
                    && mesh.has_facets(&part.outer)
                    && sorted.len() == mesh.vertex_count()
                    && ascend(&sorted)
                    && (sorted[sorted.len() - 1] as usize) < vertices,
                "a part does not fit the mesh that it was cut from"
            );
            outer.push(part.outer.into_iter().map(|facet| Patch::whole(piece, facet)).collect());
            origins.push(part.origins);
        }
        Ok(Self::of_parts(pieces, outer, origins))
    }

    /// The tolerance that it was given, unless that is below its resolution.
    pub(crate) fn given_tolerance(&self) -> f64 {
        if self.tolerance() > self.bounds().resolution() { self.tolerance() } else { 0.0 }
    }
}
