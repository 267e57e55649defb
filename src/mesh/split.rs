//! Deals the cells of a mesh, with their sides and regions, to smaller meshes.

use super::{CellBlock, Curved, Draft, Group, Mesh};
use crate::base::{Result, monitor};

#[derive(Default)]
pub struct Split {
    pub meshes: Vec<Mesh>,
    /// Each cell's number in its part.
    pub new_cells: Vec<u32>,
    /// For each part, each vertex's number in the whole.
    pub origins: Vec<Vec<u32>>,
}

/// Adds to each part the members of a group that it has, if it has any.
fn deal<T, U>(
    group: &Group<T>,
    members: impl Iterator<Item = (u32, U)>,
    parts: &mut [Vec<Group<U>>],
) {
    let mut members: Vec<_> = members.collect();
    members.sort_by_key(|member| member.0);
    let mut last = None;
    for (part, member) in members {
        let groups = &mut parts[part as usize];
        match groups.last_mut().filter(|_| last == Some(part)) {
            Some(group) => group.members.push(member),
            None => groups.push(group.with(vec![member])),
        }
        last = Some(part);
    }
}

impl Mesh {
    /// `owners` has each cell's part, and every part must have a cell.
    pub(super) fn split(&self, owners: &[u32], count: usize) -> Result<Split> {
        let (mut cells, mut places) = (vec![Vec::new(); count], Vec::with_capacity(owners.len()));
        for (cell, &owner) in owners.iter().enumerate() {
            places.push(cells[owner as usize].len() as u32);
            cells[owner as usize].push(cell);
        }
        let (mut sides, mut regions) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for side in &self.sides {
            let facets = side.members.iter();
            deal(
                side,
                facets.map(|&f| (owners[f.cell as usize], self.facet_vertices(f))),
                &mut sides,
            );
        }
        for mark in &self.marks {
            let copies = |&[a, b]: &[u32; 2]| {
                let cells = self.cells_at_vertices().of(a as usize).iter();
                let mut parts: Vec<u32> = cells.map(|&cell| owners[cell as usize]).collect();
                parts.sort_unstable();
                parts.dedup();
                parts.into_iter().map(move |part| (part, if a == b { vec![a] } else { vec![a, b] }))
            };
            deal(mark, mark.members.iter().flat_map(copies), &mut sides);
        }
        for region in &self.regions {
            let cells = region.members.iter().map(|&cell| cell as usize);
            deal(region, cells.map(|cell| (owners[cell], places[cell])), &mut regions);
        }
        let mut split = Split { new_cells: places, ..Split::default() };
        for ((cells, sides), regions) in cells.iter().zip(sides).zip(regions) {
            monitor::check_interrupt()?;
            let (mesh, numbers) = self.draft_of(cells, sides, regions).build_numbered()?;
            let mut origins = vec![0; mesh.points.len()];
            for (&old, new) in cells.iter().zip(numbers) {
                split.new_cells[old] = new;
                let [old, new] = [(self, old), (&mesh, new as usize)]
                    .map(|(mesh, cell)| mesh.block_of(cell).vertices_of(cell));
                new.iter().zip(old).for_each(|(&new, &old)| origins[new as usize] = old);
            }
            split.meshes.push(mesh);
            split.origins.push(origins);
        }
        Ok(split)
    }

    /// The `cells` are in ascending order, and the `sides` have this mesh's vertices.
    fn draft_of(
        &self,
        cells: &[usize],
        mut sides: Vec<Group<Vec<u32>>>,
        regions: Vec<Group<u32>>,
    ) -> Draft {
        let mut vertices: Vec<u32> =
            cells.iter().flat_map(|&c| self.block_of(c).vertices_of(c)).copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        let local = |vertex: &u32| Some(vertices.binary_search(vertex).ok()? as u32);
        let block = |block: &CellBlock| {
            let own = || cells.iter().copied().filter(|cell| block.cells().contains(cell));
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
        for side in &mut sides {
            let members = side.members.iter();
            side.members = members.filter_map(|own| own.iter().map(local).collect()).collect();
        }
        Draft {
            points: vertices.iter().map(|&vertex| self.points[vertex as usize]).collect(),
            blocks: self.blocks.iter().map(block).collect(),
            sides,
            regions,
        }
    }
}
