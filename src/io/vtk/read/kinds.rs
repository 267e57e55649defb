//! The layouts of VTK's cell types.

use crate::base::{Result, bail};
use crate::element::{Cell, Lagrange};
use crate::io::listing::Layout;
use crate::io::vtk::cells::node_order;

const PIXEL: i64 = 8;
const VOXEL: i64 = 11;

/// Lists the vertices of a pixel or a voxel as those of a quad or a hexahedron.
pub fn reorder(number: i64, nodes: &mut [u32]) {
    if let PIXEL | VOXEL = number {
        nodes.chunks_exact_mut(4).for_each(|face| face.swap(2, 3));
    }
}

/// `is_old` says that the file's version is before 2.1.
pub fn layout(number: i64, size: usize, is_old: bool) -> Result<Layout> {
    use Cell::*;
    let layout = match (number, size) {
        (1, _) => Some(Layout::point()),
        (3, _) | (4, 2) => Some(Layout::linear(Line)),
        (5, _) | (6 | 7, 3) => Some(Layout::linear(Triangle)),
        (PIXEL | 9, _) | (7, 4) => Some(Layout::linear(Quad)),
        (10, _) => Some(Layout::linear(Tetrahedron)),
        (VOXEL | 12, _) => Some(Layout::linear(Hexahedron)),
        (13, _) => Some(Layout::linear(Prism)),
        (14, _) => Some(Layout::linear(Pyramid)),
        (21, _) => Some(Layout::serendipity(Line)),
        (22, _) => Some(Layout::serendipity(Triangle)),
        (23, _) => Some(Layout::serendipity(Quad)),
        (24, _) => Some(Layout::serendipity(Tetrahedron)),
        (25, _) => Some(Layout::serendipity(Hexahedron)),
        (26, _) => Some(Layout::serendipity(Prism)),
        (27, _) => Some(Layout::serendipity(Pyramid)),
        (32, _) => Some(Layout::with_centres(Prism, "04 15 23")),
        (28, _) => Some(Layout::with_centres(Quad, "02")),
        (29, _) => Some(Layout::with_centres(Hexahedron, "07 16 05 27 02 46 06")),
        (35 | 68, _) => lagrange(Line, size, false),
        (69, _) => lagrange(Triangle, size, false),
        (70, _) => lagrange(Quad, size, false),
        (71, _) => lagrange(Tetrahedron, size, false),
        (72, _) => lagrange(Hexahedron, size, is_old),
        (73, _) => lagrange(Prism, size, false),
        _ => bail!(
            "the mesh has {} (cell type {number}), which Seam does not support", lacking(number);
            "in ParaView, apply `Tetrahedralize` and save the result"
        ),
    };
    match layout.filter(|layout| layout.size() == size) {
        Some(layout) => Ok(layout),
        None => bail!(
            "Seam has no cell of type {number} with {size} points";
            "a Lagrange cell must be complete, of one order in all directions, and within Seam's \
             highest order; any other such file is damaged"
        ),
    }
}

fn lacking(number: i64) -> &'static str {
    match number {
        2 => "poly-vertices",
        4 => "polylines",
        6 => "triangle strips",
        7 | 36 => "polygons",
        37 | 74 => "triquadratic or Lagrange pyramids",
        15 | 16 => "pentagonal or hexagonal prisms",
        30 | 31 | 33 | 34 => "cells that are quadratic only in part",
        41 | 42 => "polyhedra",
        75..=81 => "Bézier cells",
        _ => "cells of an unknown kind",
    }
}

fn lagrange(cell: Cell, size: usize, exchanges_edges: bool) -> Option<Layout> {
    let mut bases = (1..=cell.max_degree()).map(|order| Lagrange::get(cell, order));
    let basis = bases.find(|basis| basis.size() >= size)?;
    let order = basis.degree;
    let place = |node: usize| basis.nodes[node].lattice.map(|i| f64::from(i) / order as f64);
    let mut nodes: Vec<_> = node_order(basis, false).into_iter().map(place).collect();
    if exchanges_edges {
        nodes[8 + 10 * (order - 1)..][..2 * (order - 1)].rotate_left(order - 1);
    }
    Some(Layout { cell: Some(cell), order, nodes })
}
