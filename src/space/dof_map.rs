//! The dof map of one piece.
//!
//! Dofs are numbered as the cells first meet them. So each chunk of cells owns a range of dofs
//! and touches no later ones, which lets threads add to a vector or a matrix without locks.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::spline::Extraction;
use super::transformation::{Orientations, Transformation};
use crate::base::Lazy;
use crate::base::vector::{Point, add};
use crate::element::{Conformity, Dof, Element, Lagrange, Mapping, ReferenceElement};
use crate::linalg::{Csr, add_scaled, row_starts};
use crate::mesh::{Adjacency, CellBlock, Facet, Mesh, lowest_three};

/// Stands for the dofs of a cell that the map leaves out.
const NONE: u32 = u32::MAX;

pub struct DofMap {
    pub count: usize,
    /// One for each of the mesh's blocks.
    pub blocks: Vec<BlockDofs>,
    /// The first dof that each chunk of cells owns, and the count last.
    pub chunk_starts: Vec<usize>,
    conformity: Conformity,
    points: Lazy<Arc<Vec<Point>>>,
}

pub struct BlockDofs {
    pub element: &'static ReferenceElement,
    first: usize,
    /// `element.size()` for each cell.
    pub dofs: Vec<u32>,
    pub transformation: Option<Arc<dyn Transformation>>,
}

impl BlockDofs {
    /// None for a cell that the map leaves out.
    #[inline]
    pub fn of(&self, cell: usize) -> &[u32] {
        let width = self.element.size();
        let dofs = &self.dofs[(cell - self.first) * width..][..width];
        if dofs[0] == NONE { &[] } else { dofs }
    }

    /// The value at a reference point of the function of each of a cell's dofs; of a vector
    /// element, the part along `direction`.
    pub fn evaluate(
        &self,
        mesh: &Mesh,
        (cell, point): (usize, Point),
        direction: Point,
        values: &mut [f64],
    ) {
        if self.element.mapping == Mapping::Identity {
            self.element.evaluate(point, 0, [0; 3], values);
        } else {
            let weights = self.element.mapping.dual(mesh.map(cell).jacobian(point), direction);
            values.fill(0.0);
            for (component, &weight) in weights.iter().enumerate().take(mesh.dimension) {
                add_scaled(values, weight, &self.element.tabulate(&[point], component, [0; 3]));
            }
        }
        self.transform(cell, values);
    }

    /// The derivatives of a scalar element's functions along a vector of the reference cell.
    pub fn slopes(&self, (cell, point): (usize, Point), along: Point, values: &mut [f64]) {
        values.fill(0.0);
        for axis in (0..self.element.cell.dimension()).filter(|&axis| along[axis] != 0.0) {
            let order = [0, 1, 2].map(|k| u8::from(k == axis));
            add_scaled(values, along[axis], &self.element.tabulate(&[point], 0, order));
        }
        self.transform(cell, values);
    }

    /// Turns values of the reference functions into those of a cell's dofs.
    fn transform(&self, cell: usize, values: &mut [f64]) {
        let Some(transformation) = &self.transformation else { return };
        for (block, dofs) in transformation.blocks().into_iter().enumerate() {
            let own = values[dofs.clone()].to_vec();
            let matrix = transformation.matrix(cell, block, false);
            for (value, column) in values[dofs].iter_mut().zip(matrix.col_iter()) {
                *value = column.iter().zip(&own).map(|(a, b)| a * b).sum();
            }
        }
    }

    /// Some of a cell's coefficients for a function whose value at each of the element's interpolation
    /// points is known. Each comes with the factor by which the transformation can magnify an error.
    pub fn interpolate(
        &self,
        cell: usize,
        dofs: &[usize],
        reference_value: impl Fn(usize) -> Point,
    ) -> Vec<(f64, f64)> {
        let moment = |dof: usize| -> f64 {
            let terms = self.element.dofs[dof].terms.iter();
            terms
                .map(|&(point, weight)| crate::base::vector::dot(weight, reference_value(point)))
                .sum()
        };
        let mut found = vec![(0.0, 1.0); self.element.size()];
        dofs.iter().for_each(|&dof| found[dof].0 = moment(dof));
        if let Some(transformation) = &self.transformation {
            for (block, range) in transformation.blocks().into_iter().enumerate() {
                let own = found[range.clone()].to_vec();
                let inverse = transformation.matrix(cell, block, true);
                for (found, row) in found[range].iter_mut().zip(inverse.row_iter()) {
                    *found = (row.iter().zip(&own).map(|(a, b)| a * b.0).sum(), row.norm_l1());
                }
            }
        }
        dofs.iter().map(|&dof| found[dof]).collect()
    }
}

/// The ranges of cells that threads take. They depend on the mesh alone, and so do the results.
pub fn chunks(mesh: &Mesh) -> Vec<Range<usize>> {
    let count = mesh.cell_count();
    let size = (count / 32).clamp(128, 16384).next_multiple_of(64);
    (0..count).step_by(size).map(|start| start..count.min(start + size)).collect()
}

impl DofMap {
    /// The map of all cells.
    pub fn of_mesh(mesh: &Mesh, element: Element) -> Self {
        Self::new(mesh, element, None, None)
    }

    /// The map of some `cells`, in ascending order. The parts of one mesh orient their edges and faces
    /// alike if each is given its vertices' `origins`.
    pub(super) fn new(
        mesh: &Mesh,
        element: Element,
        cells: Option<&[u32]>,
        origins: Option<&[u32]>,
    ) -> Self {
        let (mut blocks, bound) = match (element, &mesh.grid) {
            (Element::Spline { degree, smoothness }, Some(grid)) => {
                let places = mesh.grid_cells().expect("a space gives splines an exact grid");
                number_splines(mesh, element, Extraction::new(grid, places, degree, smoothness))
            }
            _ => number_by_entity(mesh, element, cells, origins),
        };
        if let Some(mut cells) = cells.map(|cells| cells.iter().peekable()) {
            for block in &mut blocks {
                let all = block.dofs.chunks_mut(block.element.size()).zip(block.first as u32..);
                all.filter(|(_, cell)| cells.next_if_eq(&cell).is_none())
                    .for_each(|(dofs, _)| dofs.fill(NONE));
            }
        }
        let chunk_starts = renumber_in_order_of_use(mesh, &mut blocks, bound);
        let count = chunk_starts[chunk_starts.len() - 1];
        Self {
            count,
            blocks,
            chunk_starts,
            conformity: element.conformity(),
            points: Lazy::default(),
        }
    }

    #[inline]
    pub fn block_of(&self, cell: usize) -> &BlockDofs {
        self.blocks.iter().rfind(|block| block.first <= cell).unwrap_or(&self.blocks[0])
    }

    /// The dofs of a facet and its rim: each one's number in its cell, and in the piece.
    pub fn on_facet(&self, facet: Facet) -> Vec<(usize, u32)> {
        self.facet_dofs(facet, self.conformity == Conformity::Global)
    }

    /// The same for all the dofs whose functions have a trace on the facet.
    pub fn with_trace_on(&self, facet: Facet) -> Vec<(usize, u32)> {
        self.facet_dofs(
            facet,
            matches!(self.conformity, Conformity::Global | Conformity::FacetMeans),
        )
    }

    fn facet_dofs(&self, facet: Facet, whole_cell: bool) -> Vec<(usize, u32)> {
        let block = self.block_of(facet.cell as usize);
        let dofs = block.of(facet.cell as usize);
        match whole_cell || dofs.is_empty() {
            true => dofs.iter().copied().enumerate().collect(),
            false => block.element.facet_dofs(facet.local.into()).map(|k| (k, dofs[k])).collect(),
        }
    }

    /// The dofs of a cell's entities that have only `marked` vertices, each with numbers that identify
    /// it in a larger mesh, in which the vertices have the numbers `origins`.
    pub fn identities(
        &self,
        mesh: &Mesh,
        cell: usize,
        marked: &[bool],
        origins: &[u32],
    ) -> Vec<(u32, [u32; 4])> {
        let (block, own) = (self.block_of(cell), mesh.block_of(cell).vertices_of(cell));
        let corners: Vec<usize> = (0..own.len()).filter(|&k| marked[own[k] as usize]).collect();
        if corners.is_empty() || block.of(cell).is_empty() {
            return Vec::new();
        }
        let (element, vertices) =
            (block.element, own.iter().map(|&v| origins[v as usize]).collect::<Vec<_>>());
        let identify = |dof: usize| {
            let (dimension, entity) = element.dofs[dof].entity;
            (dimension < mesh.dimension).then(|| {
                let [a, b, c] = lowest_three(element.cell.entities(dimension)[entity], &vertices);
                (block.of(cell)[dof], [a, b, c, element.place(dof, &vertices) as u32])
            })
        };
        element.dofs_among(&corners).filter_map(identify).collect()
    }

    pub fn cells_at_dofs(&self) -> Adjacency {
        Adjacency::invert(
            self.count,
            self.blocks.iter().map(|t| (t.element.size(), t.dofs.as_slice())),
        )
    }

    /// Splits `width` values for each dof into the ranges that the chunks own.
    pub fn split<'a, T>(&self, mut values: &'a mut [T], width: usize) -> Vec<&'a mut [T]> {
        let sizes = self.chunk_starts.windows(2).map(|ends| (ends[1] - ends[0]) * width);
        sizes.filter_map(|size| values.split_off_mut(..size)).collect()
    }

    /// Calls `describe` for each dof in turn with the state of the chunk that owns it, a cell that has
    /// the dof, and what `prepare` has made of that cell's block and the dof's reference point.
    fn describe_dofs<S: Send, P: Sync>(
        &self,
        mesh: &Mesh,
        states: Vec<S>,
        prepare: impl Fn(&CellBlock, Point) -> P,
        describe: impl Fn(&mut S, usize, &P) + Sync,
    ) {
        let prepared = mesh.blocks.iter().zip(&self.blocks).map(|(block, table)| {
            table.element.dofs.iter().map(|dof| prepare(block, dof.point)).collect::<Vec<_>>()
        });
        let prepared: Vec<_> = prepared.collect();
        let tasks = chunks(mesh).into_par_iter().zip(&self.chunk_starts).zip(states);
        tasks.for_each(|((cells, &(mut next)), mut state)| {
            for cell in cells {
                let block = mesh.block_index(cell);
                for (&dof, own) in self.blocks[block].of(cell).iter().zip(&prepared[block]) {
                    if dof as usize == next {
                        describe(&mut state, cell, own);
                        next += 1;
                    }
                }
            }
        });
    }

    /// The same for one value of each dof, which is written in its place.
    fn map_dofs<T: Clone + Default + Send, P: Sync>(
        &self,
        mesh: &Mesh,
        prepare: impl Fn(&CellBlock, Point) -> P,
        value: impl Fn(usize, &P) -> T + Sync,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.count];
        let slots = self.split(&mut values, 1).into_iter().map(<[T]>::iter_mut).collect();
        self.describe_dofs(mesh, slots, prepare, |slots, cell, own| {
            if let Some(slot) = slots.next() {
                *slot = value(cell, own);
            }
        });
        values
    }

    /// Where the dofs are.
    pub fn points(&self, mesh: &Mesh) -> &Arc<Vec<Point>> {
        let shapes = |block: &CellBlock, point| block.geometry().tabulate(&[point], [0; 3]);
        let place = |cell: usize, shapes: &Vec<f64>| {
            let map = mesh.map(cell);
            let own = shapes.iter().position(|&shape| shape == 1.0);
            own.map_or_else(|| add(map.node(0), map.combine(shapes)), |dof| map.node(dof))
        };
        self.points.get(|| Arc::new(self.map_dofs(mesh, shapes, place)))
    }

    /// For each dof, the centre of a cell that has it.
    pub fn cell_centres(&self, mesh: &Mesh) -> Vec<Point> {
        self.map_dofs(mesh, |_, _| (), |cell, ()| mesh.map(cell).centre())
    }

    /// The value at each node of each vertex's function of degree 1, as nodes × vertices, and where those
    /// vertices are.
    pub fn prolongation(&self, mesh: &Mesh) -> (Csr, Vec<Point>) {
        let corners = |block: &CellBlock, point| -> Vec<(usize, f64)> {
            let shapes = Lagrange::get(block.cell, 1).tabulate(&[point], [0; 3]);
            shapes.into_iter().enumerate().filter(|own| own.1 > 1e-13).collect()
        };
        let lengths = self.map_dofs(mesh, corners, |_, own| own.len() as u8);
        let starts = row_starts(lengths.into_iter().map(usize::from));
        let (mut columns, mut values) =
            (vec![0; starts[self.count]], vec![0.0; starts[self.count]]);
        let mut rest = (&mut columns[..], &mut values[..]);
        let parts = self.chunk_starts.windows(2).filter_map(|ends| {
            let size = starts[ends[1]] - starts[ends[0]];
            Some(rest.0.split_off_mut(..size)?.iter_mut().zip(rest.1.split_off_mut(..size)?))
        });
        self.describe_dofs(mesh, parts.collect(), corners, |slots, cell, own| {
            let (vertices, mut row) = (mesh.block_of(cell).vertices_of(cell), [(0, 0.0); 8]);
            row.iter_mut().zip(own).for_each(|(entry, own)| *entry = (vertices[own.0], own.1));
            row[..own.len()].sort_unstable_by_key(|entry| entry.0);
            for (&entry, (column, value)) in row[..own.len()].iter().zip(slots) {
                (*column, *value) = entry;
            }
        });
        let (mut numbers, mut points) =
            (vec![NONE; mesh.points.len()], Vec::with_capacity(mesh.points.len()));
        columns.iter().for_each(|&vertex| numbers[vertex as usize] = 0);
        for (number, &point) in numbers.iter_mut().zip(&mesh.points).filter(|own| *own.0 != NONE) {
            *number = points.len() as u32;
            points.push(point);
        }
        if points.len() < numbers.len() {
            columns.iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
        }
        (Csr::new((self.count, points.len()), starts, columns, values), points)
    }
}

/// Provisional numbers for the functions of a grid, and a bound on them.
fn number_splines(
    mesh: &Mesh,
    element: Element,
    extraction: Arc<Extraction>,
) -> (Vec<BlockDofs>, usize) {
    let of_block = |block: &CellBlock| {
        let element = element.on(block.cell);
        let functions = block.cells().flat_map(|cell| (0..element.size()).map(move |k| (cell, k)));
        let dofs =
            functions.map(|(cell, function)| extraction.number(cell, function) as u32).collect();
        BlockDofs { element, first: block.first, dofs, transformation: Some(extraction.clone()) }
    };
    (mesh.blocks.iter().map(of_block).collect(), extraction.sizes.iter().product())
}

/// Provisional numbers, and a bound on them: for each dimension, a run of equal length for each entity.
fn number_by_entity(
    mesh: &Mesh,
    element: Element,
    cells: Option<&[u32]>,
    origins: Option<&[u32]>,
) -> (Vec<BlockDofs>, usize) {
    let mut is_wanted = vec![cells.is_none(); mesh.cell_count()];
    cells.into_iter().flatten().for_each(|&cell| is_wanted[cell as usize] = true);
    // The map leaves out all the cells that the element does not exist on, so any other serves there.
    let or_blank = |cell| if element.exists_on(cell) { element } else { Element::Discontinuous(0) };
    let elements: Vec<_> =
        mesh.blocks.iter().map(|block| or_blank(block.cell).on(block.cell)).collect();
    let (is_shared, is_global) = (element.has_trace(), element.conformity() == Conformity::Global);
    let (mut starts, mut places, mut entities) = ([0, mesh.points.len(), 0, 0], [1; 3], [None; 3]);
    for dimension in 1..mesh.dimension {
        places[dimension] = elements.iter().map(|own| own.places(dimension)).max().unwrap_or(0);
        entities[dimension] =
            (is_shared && places[dimension] > 0).then(|| mesh.entities(dimension));
        let count = entities[dimension].map_or(0, |all| all.uses.len() * places[dimension]);
        starts[dimension + 1] = starts[dimension] + count;
    }
    let mut bound = starts[mesh.dimension];
    let blocks = mesh.blocks.iter().zip(elements).enumerate().map(|(index, (block, element))| {
        let is_own = |dof: &Dof| !is_shared || dof.entity.0 == mesh.dimension;
        let first_own = element.dofs.iter().position(is_own).unwrap_or(element.size());
        let (own, start) = (element.size() - first_own, bound);
        bound += own * block.count();
        let mut dofs = vec![0; block.count() * element.size()];
        let cells = dofs.par_chunks_mut(element.size()).enumerate().with_min_len(1024);
        cells.filter(|own| !is_global && is_wanted[block.first + own.0]).for_each(
            |(cell, numbers)| {
                let vertices = block.vertices_of(block.first + cell);
                for (local, (number, dof)) in numbers.iter_mut().zip(&element.dofs).enumerate() {
                    let (dimension, entity) = dof.entity;
                    *number = match entities.get(dimension).copied().flatten() {
                        _ if local >= first_own => start + cell * own + local - first_own,
                        None => vertices[entity] as usize,
                        Some(all) => {
                            let count = block.cell.entities(dimension).len();
                            let number = all.numbers[index][cell * count + entity] as usize;
                            starts[dimension]
                                + number * places[dimension]
                                + element.place(local, vertices)
                        }
                    } as u32;
                }
            },
        );
        let number = |vertex: u32| origins.map_or(vertex, |origins| origins[vertex as usize]);
        let transformation = (!element.reorientations.is_empty()).then(|| {
            Arc::new(Orientations::new(element, block, number)) as Arc<dyn Transformation>
        });
        BlockDofs { element, first: block.first, dofs, transformation }
    });
    (blocks.collect(), bound)
}

/// Replaces provisional numbers below `bound`, and gives the first number of each chunk and the count.
fn renumber_in_order_of_use(mesh: &Mesh, blocks: &mut [BlockDofs], bound: usize) -> Vec<usize> {
    let (mut numbers, mut count, mut chunk_starts) = (vec![NONE; bound], 0, vec![0]);
    for chunk in chunks(mesh) {
        for (cells, block) in mesh.blocks.iter().zip(&mut *blocks) {
            let slot = |cell: usize| {
                (cell.clamp(cells.first, cells.cells().end) - cells.first) * block.element.size()
            };
            let slots = slot(chunk.start)..slot(chunk.end);
            for dof in &mut block.dofs[slots] {
                let Some(number) = numbers.get_mut(*dof as usize) else { continue };
                let fresh = *number == NONE;
                *number = if fresh { count } else { *number };
                count += u32::from(fresh);
                *dof = *number;
            }
        }
        chunk_starts.push(count as usize);
    }
    chunk_starts
}
