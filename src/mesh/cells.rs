//! The mesh: cells in blocks of one type, and its named parts.

use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::boundary::Boundary;
use super::locate::Locator;
use super::topology::Topology;
use crate::base::vector::{Bounds, Point};
use crate::base::{Lazy, text};
use crate::element::{Cell, Lagrange};

/// A conforming mesh of a region of the line, the plane or space.
pub struct Mesh {
    pub(crate) dimension: usize,
    /// The cells' corners.
    pub(crate) points: Vec<Point>,
    /// Cells are numbered through the blocks in turn, and neighbours tend to have close numbers.
    pub(crate) blocks: Vec<CellBlock>,
    /// A side inside the mesh holds one of the two facets at each place.
    pub(crate) sides: Vec<Group<Facet>>,
    pub(crate) regions: Vec<Group<u32>>,
    /// Named parts that are smaller than facets: edges in 3D, and points as `[vertex, vertex]`.
    pub(crate) marks: Vec<Group<[u32; 2]>>,
    pub(crate) bounds: Bounds,
    /// The grid that it is an image of, if it is one.
    pub(crate) grid: Option<super::Grid>,
    pub(super) topology: Topology,
    pub(super) boundary: Lazy<Boundary>,
    pub(super) locator: OnceLock<Locator>,
}

/// Cells of one type and one order of geometry.
#[derive(Clone)]
pub struct CellBlock {
    pub cell: Cell,
    /// `cell.vertex_count()` for each cell.
    pub vertices: Vec<u32>,
    pub curved: Option<Curved>,
    /// The number of its first cell in the mesh.
    pub first: usize,
    /// Whether every cell is an affine image of the reference cell.
    pub affine: bool,
}

#[derive(Clone)]
pub struct Curved {
    pub order: usize,
    /// For each cell, the positions of all the nodes of `Lagrange::get(cell, order)`.
    pub nodes: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Facet {
    pub cell: u32,
    /// Its number in `Cell::facets`.
    pub local: u8,
}

/// A named part of a mesh.
#[derive(Clone, Debug)]
pub struct Group<T> {
    pub name: String,
    /// Gmsh's physical tag, which selects the group as its name does.
    pub number: Option<i64>,
    pub members: Vec<T>,
}

impl<T> Group<T> {
    pub fn new(name: &str, members: Vec<T>) -> Self {
        Self { name: name.to_owned(), number: None, members }
    }

    /// The same name for other members.
    pub fn with<U>(&self, members: Vec<U>) -> Group<U> {
        Group { name: self.name.clone(), number: self.number, members }
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.number.is_some_and(|number| name.parse() == Ok(number))
    }
}

impl CellBlock {
    /// `Draft::build` fills in the rest.
    pub fn new(cell: Cell, vertices: Vec<u32>, curved: Option<Curved>) -> Self {
        Self { cell, vertices, curved, first: 0, affine: false }
    }

    pub fn count(&self) -> usize {
        self.vertices.len() / self.cell.vertex_count()
    }

    /// The numbers of its cells in the mesh.
    pub fn cells(&self) -> Range<usize> {
        self.first..self.first + self.count()
    }

    /// The shape functions that map the reference cell.
    pub fn geometry(&self) -> &'static Lagrange {
        Lagrange::get(self.cell, self.curved.as_ref().map_or(1, |curved| curved.order))
    }

    /// The vertices of the mesh's cell number `cell`.
    #[inline]
    pub fn vertices_of(&self, cell: usize) -> &[u32] {
        let count = self.cell.vertex_count();
        &self.vertices[(cell - self.first) * count..][..count]
    }
}

impl Mesh {
    /// 1, 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.cells().end)
    }

    /// The number of the cells' corners.
    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    /// The largest diameter of a cell.
    pub fn h(&self) -> f64 {
        let diameters = (0..self.cell_count()).into_par_iter().map(|c| self.map(c).diameter());
        diameters.reduce(|| 0.0, f64::max)
    }

    /// The highest order of its cells' geometry.
    pub(super) fn order(&self) -> usize {
        self.blocks.iter().map(|block| block.geometry().degree).max().unwrap_or(1)
    }

    #[inline]
    pub(crate) fn block_index(&self, cell: usize) -> usize {
        self.blocks.iter().rposition(|block| block.first <= cell).unwrap_or(0)
    }

    #[inline]
    pub(crate) fn block_of(&self, cell: usize) -> &CellBlock {
        &self.blocks[self.block_index(cell)]
    }

    /// A facet's vertices, anticlockwise seen from outside its cell.
    pub(crate) fn facet_vertices(&self, facet: Facet) -> Vec<u32> {
        let block = self.block_of(facet.cell as usize);
        let vertices = block.vertices_of(facet.cell as usize);
        block.cell.facets()[usize::from(facet.local)].iter().map(|&v| vertices[v]).collect()
    }

    /// The names of its sides, and of its named edges and points.
    pub(crate) fn side_names(&self) -> impl Iterator<Item = &str> {
        let marks = self.marks.iter().map(|mark| mark.name.as_str());
        self.sides.iter().map(|side| side.name.as_str()).chain(marks)
    }

    /// For each cell, the place in `regions` of the smallest region that holds it.
    pub(crate) fn smallest_regions(&self) -> Vec<Option<usize>> {
        let mut order: Vec<usize> = (0..self.regions.len()).collect();
        order.sort_by_key(|&region| std::cmp::Reverse(self.regions[region].members.len()));
        let mut smallest = vec![None; self.cell_count()];
        for region in order {
            let cells = self.regions[region].members.iter();
            cells.for_each(|&cell| smallest[cell as usize] = Some(region));
        }
        smallest
    }

    pub(crate) fn region_names(&self) -> impl Iterator<Item = &str> {
        self.regions.iter().map(|region| region.name.as_str())
    }
}

impl fmt::Display for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let describe = |block: &CellBlock| {
            let curved = if block.curved.is_some() { "curved " } else { "" };
            let name =
                if block.count() == 1 { block.cell.name().into() } else { block.cell.plural() };
            format!("{} {curved}{name}", block.count())
        };
        let cells: Vec<String> = self.blocks.iter().map(describe).collect();
        write!(f, "mesh of {} and {} vertices", cells.join(", "), self.vertex_count())?;
        write!(
            f,
            ", h = {}; sides {}",
            text::rounded(self.h(), 3),
            text::names(self.side_names())
        )?;
        if !self.regions.is_empty() {
            write!(f, "; regions {}", text::names(self.region_names()))?;
        }
        Ok(())
    }
}
