//! Finds cells that lie on top of their neighbours, or do not fit them.

use rayon::prelude::*;

use super::{Draft, Fault, Mesh};
use crate::base::text;

impl Draft {
    /// Builds a mesh from a source that may have folded it. A cell turned inside out looks merely
    /// clockwise by itself, but it lies on the same side of a facet as its neighbour.
    pub fn build_unfolded(self) -> Result<Mesh, Fault> {
        let (mesh, new_cells) = self.build_numbered()?;
        let (cell, cause) = match (mesh.ill_fitting_cell(), mesh.overlapping_cell()) {
            (Some(cell), _) => {
                (cell, "has a quad against a neighbour's triangle, with no pyramid between")
            }
            (_, Some(cell)) => (cell, "is tangled: it overlaps a neighbour"),
            _ => return Ok(mesh),
        };
        let map = mesh.map(cell);
        let place = text::point(&map.point(map.cell().centre())[..mesh.dimension]);
        Err(Fault {
            cell: new_cells.iter().position(|&new| new as usize == cell).unwrap_or(cell),
            reason: format!("near {place} {cause}"),
        })
    }
}

impl Mesh {
    /// A cell with a quad, three of whose vertices are those of another cell's triangle.
    fn ill_fitting_cell(&self) -> Option<usize> {
        let has =
            |size| self.blocks.iter().flat_map(|b| b.cell.facets()).any(|own| own.len() == size);
        let cells = (has(3) && has(4)).then(|| self.cells_at_vertices())?;
        let faces = |cell: usize, size: usize| {
            let block = self.block_of(cell);
            let own = block.cell.facets().iter().filter(move |face| face.len() == size);
            own.map(move |face| face.iter().map(move |&k| block.vertices_of(cell)[k]))
        };
        (0..self.cell_count()).into_par_iter().find_first(|&cell| {
            faces(cell, 4).any(|quad| {
                // Each triangle in a quad has one of any two of its vertices.
                let near = quad.clone().take(2).flat_map(|vertex| cells.of(vertex as usize));
                near.flat_map(|&other| faces(other as usize, 3)).any(|mut triangle| {
                    triangle.all(|vertex| quad.clone().any(|own| own == vertex))
                })
            })
        })
    }

    /// The cell that overlaps most neighbours, if any does.
    pub(super) fn overlapping_cell(&self) -> Option<usize> {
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
    if facet.len() == 1 {
        return facet[0] == 1;
    }
    if facet.len() == 2 {
        return vertex(0) < vertex(1);
    }
    let lowest = (0..facet.len()).min_by_key(|&k| vertex(k)).unwrap_or(0);
    vertex(lowest + 1) < vertex(lowest + facet.len() - 1)
}
