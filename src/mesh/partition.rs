//! Cuts one mesh into pieces that match at the cuts.

use std::sync::Arc;

use super::split::Split;
use super::{Domain, Facet, Mesh, Patch};
use crate::base::vector::{Bounds, Point, sub};
use crate::base::{Result, ensure, monitor, text};

const MAX_PIECES: usize = 100_000;

/// Halves the cells across their longest extent, again and again.
fn bisect(cells: &mut [(Point, u32)], pieces: std::ops::Range<usize>, owners: &mut [u32]) {
    if pieces.len() == 1 {
        return cells.iter().for_each(|cell| owners[cell.1 as usize] = pieces.start as u32);
    }
    let bounds = Bounds::of(cells.iter().map(|cell| cell.0));
    let extent = sub(bounds.high, bounds.low);
    let axis = (0..3).max_by(|&a, &b| extent[a].total_cmp(&extent[b])).unwrap_or(0);
    let (middle, share) =
        (pieces.start + pieces.len() / 2, cells.len() * (pieces.len() / 2) / pieces.len());
    cells.select_nth_unstable_by(share, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (first, second) = cells.split_at_mut(share);
    bisect(first, pieces.start..middle, owners);
    bisect(second, middle..pieces.end, owners);
}

impl Mesh {
    /// A domain of `count` pieces of equal size, across whose cuts every continuous field stays so.
    pub(crate) fn partition(&self, count: usize) -> Result<Domain> {
        let most = self.cell_count().min(MAX_PIECES);
        ensure!(
            (1..=most).contains(&count),
            "a mesh of {} cannot be cut into {count}", text::count(self.cell_count(), "cell");
            "ask for 1 to {most} pieces"
        );
        let mut cells: Vec<_> = (0..self.cell_count())
            .map(|cell| (self.map(cell).bounds().centre(), cell as u32))
            .collect();
        if let Some(crack) = self.cracks().first() {
            monitor::warn(format!(
                "the mesh has a crack near {}: cells touch there but share no nodes, and nothing \
                 joins them in a partition; to tie separate bodies, use `domain(mesh)` and `couple`",
                text::point(&crack.point[..self.dimension])
            ));
        }
        let mut owners = vec![0; cells.len()];
        bisect(&mut cells, 0..count, &mut owners);
        let Split { meshes, new_cells, origins } = self.split(&owners, count)?;
        let name = |piece| format!("part{piece:0width$}", width = (count - 1).to_string().len());
        let pieces = (0..count).map(name).zip(meshes.into_iter().map(Arc::new)).collect();
        let mut outer = vec![Vec::new(); count];
        for &Facet { cell, local } in self.boundary() {
            let (piece, cell) = (owners[cell as usize] as usize, new_cells[cell as usize]);
            outer[piece].push(Patch::whole(piece, Facet { cell, local }));
        }
        outer.iter_mut().for_each(|patches| patches.sort_by_key(|patch| patch.facet));
        Ok(Domain::of_parts(pieces, outer, origins))
    }
}
