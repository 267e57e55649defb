//! Numbers the nodes of one piece.
//!
//! Nodes are numbered as the cells first meet them. So each chunk of cells owns a range of nodes
//! and touches no later ones, which lets threads add to a vector or a matrix without locks.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Element;
use super::extraction::Extraction;
use crate::base::Lazy;
use crate::base::vector::{Point, add};
use crate::element::{Lagrange, Node};
use crate::linalg::{Csr, row_starts};
use crate::mesh::{Adjacency, CellBlock, Facet, Mesh, lowest_three};

pub struct DofMap {
    pub count: usize,
    /// By block.
    pub tables: Vec<BlockDofs>,
    /// The first node that each chunk of cells owns, and the count last.
    pub chunk_starts: Vec<usize>,
    points: Lazy<Arc<Vec<Point>>>,
}

pub struct BlockDofs {
    pub basis: &'static Lagrange,
    first: usize,
    /// `basis.size()` for each cell.
    pub nodes: Vec<u32>,
    /// For splines, whose functions are combinations of the basis.
    pub extraction: Option<Arc<Extraction>>,
}

impl BlockDofs {
    #[inline]
    pub fn of(&self, cell: usize) -> &[u32] {
        let width = self.basis.size();
        &self.nodes[(cell - self.first) * width..][..width]
    }

    /// The value at a reference point of the function of each of the cell's nodes.
    pub fn evaluate(&self, cell: usize, point: Point, values: &mut [f64]) {
        self.basis.evaluate(point, [0; 3], values);
        if let Some(extraction) = &self.extraction {
            let nodal = values.to_vec();
            for (function, value) in values.iter_mut().enumerate() {
                *value = nodal
                    .iter()
                    .enumerate()
                    .map(|(node, own)| own * extraction.value(cell, node, function))
                    .sum();
            }
        }
    }
}

/// The ranges of cells that threads take. They depend on the mesh alone, and so do the results.
pub fn chunks(mesh: &Mesh) -> Vec<Range<usize>> {
    let count = mesh.cell_count();
    let size = (count / 32).clamp(128, 16384).next_multiple_of(64);
    (0..count).step_by(size).map(|start| start..count.min(start + size)).collect()
}

impl DofMap {
    pub(super) fn new(mesh: &Mesh, element: Element) -> Self {
        let (Element::Spline { degree, smoothness }, Some(grid), Some(knot_spans)) =
            (element, &mesh.grid, mesh.knot_spans())
        else {
            return number_nodes(mesh, element.degree(), element.is_continuous());
        };
        let extraction = Extraction::new(grid, knot_spans, degree, smoothness);
        let table = |block: &CellBlock| {
            let basis = Lagrange::get(block.cell, degree);
            let numbers = block
                .cells()
                .flat_map(|cell| (0..basis.size()).map(move |function| (cell, function)));
            let nodes =
                numbers.map(|(cell, function)| extraction.number(cell, function) as u32).collect();
            BlockDofs { basis, first: block.first, nodes, extraction: Some(extraction.clone()) }
        };
        Self::in_order_of_use(
            mesh,
            mesh.blocks.iter().map(table).collect(),
            extraction.sizes.iter().product(),
        )
    }

    /// Renumbers tables of provisional numbers below `bound` in the order that cells meet them.
    fn in_order_of_use(mesh: &Mesh, mut tables: Vec<BlockDofs>, bound: usize) -> Self {
        let (mut numbers, mut count) = (vec![u32::MAX; bound], 0);
        let mut chunk_starts = vec![0];
        for chunk in chunks(mesh) {
            for (block, table) in mesh.blocks.iter().zip(&mut tables) {
                let slot = |cell: usize| {
                    (cell.clamp(block.first, block.cells().end) - block.first) * table.basis.size()
                };
                let slots = slot(chunk.start)..slot(chunk.end);
                for node in &mut table.nodes[slots] {
                    let number = &mut numbers[*node as usize];
                    let fresh = *number == u32::MAX;
                    *number = if fresh { count } else { *number };
                    count += u32::from(fresh);
                    *node = *number;
                }
            }
            chunk_starts.push(count as usize);
        }
        Self { count: count as usize, tables, chunk_starts, points: Lazy::default() }
    }

    #[inline]
    pub fn table_of(&self, cell: usize) -> &BlockDofs {
        self.tables.iter().rfind(|table| table.first <= cell).unwrap_or(&self.tables[0])
    }

    /// The nodes on a facet: each one's number in its cell, and in the piece.
    pub fn on_facet(&self, facet: Facet) -> impl Iterator<Item = (usize, u32)> {
        let table = self.table_of(facet.cell as usize);
        table
            .basis
            .facet_nodes(facet.local.into())
            .map(move |node| (node, table.of(facet.cell as usize)[node]))
    }

    /// The nodes on a facet, each with numbers that identify it in a larger mesh, in which the
    /// vertices have the numbers `origins`.
    pub fn identities(&self, mesh: &Mesh, facet: Facet, origins: &[u32]) -> Vec<(u32, [u32; 4])> {
        let (cell, basis) = (facet.cell as usize, self.table_of(facet.cell as usize).basis);
        let vertices: Vec<u32> =
            mesh.block_of(cell).vertices_of(cell).iter().map(|&v| origins[v as usize]).collect();
        let identify = |(local, number): (usize, u32)| {
            let node = &basis.nodes[local];
            let entity = basis.cell.entities(node.entity.0)[node.entity.1];
            let [a, b, c] = lowest_three(entity, &vertices);
            (
                number,
                [
                    a,
                    b,
                    c,
                    if entity.len() == 1 {
                        0
                    } else {
                        place(node, basis.degree, entity, &vertices) as u32
                    },
                ],
            )
        };
        self.on_facet(facet).map(identify).collect()
    }

    pub fn cells_at_nodes(&self) -> Adjacency {
        Adjacency::invert(
            self.count,
            self.tables.iter().map(|t| (t.basis.size(), t.nodes.as_slice())),
        )
    }

    /// Splits `width` values for each node into the ranges that the chunks own.
    pub fn split<'a, T>(&self, mut values: &'a mut [T], width: usize) -> Vec<&'a mut [T]> {
        let sizes = self.chunk_starts.windows(2).map(|ends| (ends[1] - ends[0]) * width);
        sizes.filter_map(|size| values.split_off_mut(..size)).collect()
    }

    /// For each chunk, `describe` of each node that it owns: called with a cell that has the node,
    /// and the values at the node of the shape functions that `basis` gives for that cell's block.
    fn describe_nodes<T: Default + Send>(
        &self,
        mesh: &Mesh,
        basis: impl Fn(&CellBlock) -> &'static Lagrange,
        describe: impl Fn(&mut T, usize, &[f64]) + Sync,
    ) -> Vec<T> {
        let shapes = mesh.blocks.iter().zip(&self.tables).map(|(block, table)| {
            let at = |node: &Node| basis(block).tabulate(&[node.point], [0; 3]);
            table.basis.nodes.iter().map(at).collect::<Vec<_>>()
        });
        let shapes: Vec<_> = shapes.collect();
        let of_chunk = |(cells, &(mut next)): (Range<usize>, &usize)| {
            let mut found = T::default();
            for cell in cells {
                let block = mesh.block_index(cell);
                for (&node, shapes) in self.tables[block].of(cell).iter().zip(&shapes[block]) {
                    if node as usize == next {
                        describe(&mut found, cell, shapes);
                        next += 1;
                    }
                }
            }
            found
        };
        chunks(mesh).into_par_iter().zip(&self.chunk_starts).map(of_chunk).collect()
    }

    /// Where the nodes are.
    pub fn points(&self, mesh: &Mesh) -> &Arc<Vec<Point>> {
        let place = |points: &mut Vec<Point>, cell: usize, shapes: &[f64]| {
            let map = mesh.map(cell);
            let own = shapes.iter().position(|&shape| shape == 1.0);
            points.push(
                own.map_or_else(|| add(map.node(0), map.combine(shapes)), |node| map.node(node)),
            );
        };
        self.points.get(|| Arc::new(self.describe_nodes(mesh, CellBlock::geometry, place).concat()))
    }

    /// For each node, the centre of a cell that has it.
    pub fn cell_centres(&self, mesh: &Mesh) -> Vec<Point> {
        let centre = |centres: &mut Vec<Point>, cell: usize, _: &[f64]| {
            centres.push(mesh.map(cell).centre())
        };
        self.describe_nodes(mesh, CellBlock::geometry, centre).concat()
    }

    /// The value of each vertex's function of degree 1 at each node, as nodes × vertices.
    pub fn prolongation(&self, mesh: &Mesh) -> Csr {
        let row = |(lengths, entries): &mut (Vec<u8>, Vec<(u32, f64)>),
                   cell: usize,
                   shapes: &[f64]| {
            let (start, vertices) =
                (entries.len(), mesh.block_of(cell).vertices_of(cell).iter().copied());
            entries.extend(vertices.zip(shapes.iter().copied()).filter(|entry| entry.1 > 1e-13));
            entries[start..].sort_unstable_by_key(|entry| entry.0);
            lengths.push((entries.len() - start) as u8);
        };
        let parts = self.describe_nodes(mesh, |block| Lagrange::get(block.cell, 1), row);
        let starts = row_starts(parts.iter().flat_map(|part| &part.0).map(|&length| length.into()));
        let (columns, values) = parts.iter().flat_map(|part| &part.1).copied().unzip();
        Csr::new((self.count, mesh.points.len()), starts, columns, values)
    }
}

/// Numbers the Lagrange nodes of a degree, shared between cells or not.
pub fn number_nodes(mesh: &Mesh, degree: usize, shared: bool) -> DofMap {
    let bases: Vec<&Lagrange> =
        mesh.blocks.iter().map(|block| Lagrange::get(block.cell, degree)).collect();
    // Provisional numbers: for each dimension, a run of equal length for each entity.
    let mut starts = [0; 4];
    let mut entities = [None; 3];
    starts[1] = mesh.points.len();
    for dimension in 1..mesh.dimension {
        let used =
            shared && bases.iter().any(|basis| basis.nodes.iter().any(|n| n.entity.0 == dimension));
        entities[dimension] = used.then(|| mesh.entities(dimension));
        let count = entities[dimension]
            .map_or(0, |all| all.uses.len() * (degree - 1).pow(dimension as u32));
        starts[dimension + 1] = starts[dimension] + count;
    }
    let mut bound = starts[mesh.dimension];
    let tables = mesh.blocks.iter().zip(bases).enumerate().map(|(index, (block, basis))| {
        let is_own = |node: &Node| !shared || node.entity.0 == mesh.dimension;
        let first_own = basis.nodes.iter().position(is_own).unwrap_or(basis.size());
        let (own, start) = (basis.size() - first_own, bound);
        bound += own * block.count();
        let mut nodes = vec![0; block.count() * basis.size()];
        let cells = nodes.par_chunks_mut(basis.size()).enumerate().with_min_len(1024);
        cells.for_each(|(cell, numbers)| {
            let vertices = block.vertices_of(block.first + cell);
            for (local, (number, node)) in numbers.iter_mut().zip(&basis.nodes).enumerate() {
                let (dimension, entity) = node.entity;
                *number = match entities.get(dimension).copied().flatten() {
                    _ if local >= first_own => start + cell * own + local - first_own,
                    None => vertices[entity] as usize,
                    Some(all) => {
                        let list = block.cell.entities(dimension);
                        let number = all.numbers[index][cell * list.len() + entity] as usize;
                        let place = if degree == 2 {
                            0
                        } else {
                            place(node, degree, list[entity], vertices)
                        };
                        starts[dimension] + number * (degree - 1).pow(dimension as u32) + place
                    }
                } as u32;
            }
        });
        BlockDofs { basis, first: block.first, nodes, extraction: None }
    });
    let tables = tables.collect();
    DofMap::in_order_of_use(mesh, tables, bound)
}

/// A node's place inside an edge or face, counted from the entity's lowest vertex towards the
/// lower of its neighbours, so that every cell around the entity agrees.
fn place(node: &Node, degree: usize, entity: &[usize], vertices: &[u32]) -> usize {
    let ([i, j], k, count) = (node.along, degree, entity.len());
    let number = |corner: usize| vertices[entity[corner % count]];
    let lowest = (0..count).min_by_key(|&corner| number(corner)).unwrap_or(0);
    // From each corner: the steps towards the next corner and towards the one before.
    let (next, before) = match count {
        2 => return if lowest == 0 { i - 1 } else { k - i - 1 },
        3 => [(i, j), (j, k - i - j), (k - i - j, i)][lowest],
        _ => [(i, j), (j, k - i), (k - i, k - j), (k - j, i)][lowest],
    };
    let (first, second) = if number(lowest + 1) < number(lowest + count - 1) {
        (next, before)
    } else {
        (before, next)
    };
    (first - 1) * (k - 1) + second - 1
}
