//! Finds cells that lie on top of their neighbours.

use super::{Draft, Fault, Mesh};
use crate::base::text;

impl Draft {
    /// Builds a mesh from a source that may have folded it. A cell turned inside out looks merely
    /// clockwise by itself, but it lies on the same side of a facet as its neighbour.
    pub fn build_unfolded(self) -> Result<Mesh, Fault> {
        let (mesh, new_cells) = self.build_numbered()?;
        let Some(cell) = mesh.overlapping_cell() else { return Ok(mesh) };
        let map = mesh.map(cell);
        let place = text::point(&map.point(map.cell().centre())[..mesh.dimension]);
        Err(Fault {
            cell: new_cells.iter().position(|&new| new as usize == cell).unwrap_or(cell),
            reason: format!("near {place} is tangled: it overlaps a neighbour"),
        })
    }
}

impl Mesh {
    /// The cell that overlaps most neighbours, if any does.
    fn overlapping_cell(&self) -> Option<usize> {
        let facets = self.entities(self.dimension - 1);
        // For each facet, the cell on each of its two sides.
        let mut holders = vec![[u32::MAX; 2]; facets.uses.len()];
        let mut overlapping = Vec::new();
        for (block, numbers) in self.blocks.iter().zip(&facets.numbers) {
            let locals = block.cell.facets();
            for (cell, numbers) in block.cells().zip(numbers.chunks(locals.len())) {
                let vertices = block.vertices_of(cell);
                for (local, &number) in locals.iter().zip(numbers) {
                    let side = usize::from(runs_upwards(local, vertices));
                    match std::mem::replace(&mut holders[number as usize][side], cell as u32) {
                        u32::MAX => {}
                        other => overlapping.extend([other as usize, cell]),
                    }
                }
            }
        }
        overlapping.sort_unstable();
        overlapping.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0])
    }
}

/// Which way a facet runs, in terms that both of its cells share.
fn runs_upwards(facet: &[usize], vertices: &[u32]) -> bool {
    let vertex = |k: usize| vertices[facet[if k < facet.len() { k } else { k - facet.len() }]];
    if facet.len() == 2 {
        return vertex(0) < vertex(1);
    }
    let lowest = (0..facet.len()).min_by_key(|&k| vertex(k)).unwrap_or(0);
    vertex(lowest + 1) < vertex(lowest + facet.len() - 1)
}
