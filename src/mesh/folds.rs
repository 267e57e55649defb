//! Finds cells that lie on top of their neighbours, or do not fit them.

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
    /// A cell with a quad that would be taken for a triangle, as its three lowest vertices are one.
    fn ill_fitting_cell(&self) -> Option<usize> {
        let has =
            |size| self.blocks.iter().flat_map(|b| b.cell.facets()).any(|own| own.len() == size);
        let faces = (has(3) && has(4)).then(|| self.entities(2))?;
        let of_size = |size: usize| {
            self.blocks.iter().zip(&faces.numbers).flat_map(move |(block, numbers)| {
                let locals = block.cell.facets();
                let slots = (0..numbers.len())
                    .filter(move |slot| locals[slot % locals.len()].len() == size);
                slots.map(move |slot| (block.first + slot / locals.len(), numbers[slot] as usize))
            })
        };
        let mut is_triangle = vec![false; faces.uses.len()];
        of_size(3).for_each(|(_, face)| is_triangle[face] = true);
        of_size(4).find(|&(_, face)| is_triangle[face]).map(|(cell, _)| cell)
    }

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
