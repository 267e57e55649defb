//! Where a file's element has its nodes.

use crate::base::vector::{Point, lerp};
use crate::element::Cell;

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// `None` for a point.
    pub cell: Option<Cell>,
    pub order: usize,
    /// On the reference cell, the vertices first. They are all the equally spaced nodes of this
    /// order, or those on the edges.
    pub nodes: Vec<Point>,
}

impl Layout {
    pub fn point() -> Self {
        Self { cell: None, order: 1, nodes: vec![[0.0; 3]] }
    }

    pub fn linear(cell: Cell) -> Self {
        let nodes = (0..cell.vertex_count()).map(|vertex| cell.vertex(vertex)).collect();
        Self { cell: Some(cell), order: 1, nodes }
    }

    /// The vertices, and a node halfway between each of these pairs of them, which are digits.
    /// The centre of a face or of the cell is halfway along a diagonal.
    pub fn quadratic(cell: Cell, pairs: &str) -> Self {
        let mut nodes = Self::linear(cell).nodes;
        for pair in pairs.split_whitespace().map(str::as_bytes) {
            let [a, b] = [0, 1].map(|end| cell.vertex(usize::from(pair[end] - b'0')));
            nodes.push(lerp(a, b, 0.5));
        }
        Self { cell: Some(cell), order: 2, nodes }
    }

    /// The quadratic cell with nodes on its edges only, in the order that Abaqus, Medit and VTK
    /// share.
    pub fn serendipity(cell: Cell) -> Self {
        let edges = match cell {
            Cell::Point => "",
            Cell::Line => "01",
            Cell::Triangle => "01 12 20",
            Cell::Quad => "01 12 23 30",
            Cell::Tetrahedron => "01 12 20 03 13 23",
            Cell::Hexahedron => "01 12 23 30 45 56 67 74 04 15 26 37",
            Cell::Prism => "01 12 20 34 45 53 03 14 25",
            Cell::Pyramid => "01 12 23 30 04 14 24 34",
        };
        Self::quadratic(cell, edges)
    }

    /// As [`Self::serendipity`], and then the centres that [`Self::quadratic`] makes of `diagonals`.
    pub fn with_centres(cell: Cell, diagonals: &str) -> Self {
        let mut layout = Self::serendipity(cell);
        layout.nodes.extend(&Self::quadratic(cell, diagonals).nodes[cell.vertex_count()..]);
        layout
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn dimension(&self) -> usize {
        self.cell.map_or(0, Cell::dimension)
    }

    pub fn vertices(&self) -> usize {
        self.cell.map_or(1, Cell::vertex_count)
    }
}
