//! Cuts one mesh into pieces that match at the cuts.

use std::sync::Arc;

use super::{CellBlock, Curved, Domain, Draft, Facet, Group, Mesh, Patch};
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
    /// The mesh of some cells, in ascending order; each one's new number; and each vertex's old one.
    fn part(&self, cells: &[u32]) -> Result<(Self, Vec<u32>, Vec<u32>)> {
        let mut vertices: Vec<u32> = cells
            .iter()
            .flat_map(|&c| self.block_of(c as usize).vertices_of(c as usize))
            .copied()
            .collect();
        vertices.sort_unstable();
        vertices.dedup();
        let local = |vertex: &u32| Some(vertices.binary_search(vertex).ok()? as u32);
        let position = |cell: &u32| Some(cells.binary_search(cell).ok()? as u32);
        let block = |block: &CellBlock| {
            let own = || {
                cells.iter().map(|&cell| cell as usize).filter(|cell| block.cells().contains(cell))
            };
            let nodes = || {
                own()
                    .map(|cell| self.map(cell))
                    .flat_map(|map| (0..map.basis.size()).map(move |n| map.node(n)))
                    .collect()
            };
            let curved =
                block.curved.as_ref().map(|curved| Curved { order: curved.order, nodes: nodes() });
            CellBlock::new(
                block.cell,
                own().flat_map(|cell| block.vertices_of(cell)).filter_map(local).collect(),
                curved,
            )
        };
        let facet = |facet: &Facet| {
            position(&facet.cell)
                .map(|_| self.facet_vertices(*facet).iter().filter_map(local).collect())
        };
        let ends = |ends: &[u32; 2]| {
            ends[..if ends[0] == ends[1] { 1 } else { 2 }].iter().map(local).collect()
        };
        let sides = self
            .sides
            .iter()
            .map(|side| side.with(side.members.iter().filter_map(facet).collect()));
        let marks =
            self.marks.iter().map(|mark| mark.with(mark.members.iter().filter_map(ends).collect()));
        let region =
            |region: &Group<u32>| region.with(region.members.iter().filter_map(position).collect());
        let draft = Draft {
            points: vertices.iter().map(|&vertex| self.points[vertex as usize]).collect(),
            blocks: self.blocks.iter().map(block).collect(),
            sides: sides.chain(marks).collect(),
            regions: self.regions.iter().map(region).collect(),
        };
        let (mesh, numbers) = draft.build_numbered()?;
        let mut origins = vec![0; mesh.points.len()];
        for (&old, &new) in cells.iter().zip(&numbers) {
            let [old, new] = [(self, old as usize), (&mesh, new as usize)]
                .map(|(mesh, cell)| mesh.block_of(cell).vertices_of(cell));
            new.iter().zip(old).for_each(|(&new, &old)| origins[new as usize] = old);
        }
        Ok((mesh, numbers, origins))
    }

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
        let (mut owners, mut members) = (vec![0; cells.len()], vec![Vec::new(); count]);
        bisect(&mut cells, 0..count, &mut owners);
        owners.iter().zip(0..).for_each(|(&owner, cell)| members[owner as usize].push(cell));
        let (mut pieces, mut origins, mut new_numbers) =
            (Vec::new(), Vec::new(), vec![0; cells.len()]);
        for (piece, cells) in members.iter().enumerate() {
            monitor::check_interrupt()?;
            let (mesh, numbers, origin) = self.part(cells)?;
            cells
                .iter()
                .zip(numbers)
                .for_each(|(&cell, number)| new_numbers[cell as usize] = number);
            pieces.push((
                format!("part{piece:0width$}", width = (count - 1).to_string().len()),
                Arc::new(mesh),
            ));
            origins.push(origin);
        }
        let mut outer = vec![Vec::new(); count];
        for &Facet { cell, local } in self.boundary() {
            let (piece, cell) = (owners[cell as usize] as usize, new_numbers[cell as usize]);
            outer[piece].push(Patch::whole(piece, Facet { cell, local }));
        }
        outer.iter_mut().for_each(|patches| patches.sort_by_key(|patch| patch.facet));
        Ok(Domain::of_parts(pieces, outer, origins))
    }
}
