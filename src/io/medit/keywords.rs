//! The keywords of a Medit file that bear on its mesh, and the order of its elements' nodes.

use crate::element::Cell;
use crate::io::gmsh;
use crate::io::listing::Layout;

#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    Dimension,
    Vertices,
    /// With their order.
    Elements(Cell, usize),
    /// Where such elements have their nodes.
    Ordering(Cell, usize),
    /// Elements that Seam does not have.
    Lacking,
    End,
    Other,
}

/// Each name, with its code in a binary file.
#[rustfmt::skip]
const KEYWORDS: &[(&str, i64, Keyword)] = {
    use Cell::*;
    use Keyword::*;
    &[
        ("Dimension", 3, Dimension), ("Vertices", 4, Vertices), ("End", 54, End),
        ("Edges", 5, Elements(Line, 1)), ("EdgesP2", 25, Elements(Line, 2)),
        ("EdgesP3", 92, Elements(Line, 3)), ("EdgesP4", 93, Elements(Line, 4)),
        ("Triangles", 6, Elements(Triangle, 1)), ("TrianglesP2", 24, Elements(Triangle, 2)),
        ("TrianglesP3", 90, Elements(Triangle, 3)), ("TrianglesP4", 91, Elements(Triangle, 4)),
        ("Quadrilaterals", 7, Elements(Quad, 1)), ("QuadrilateralsQ2", 27, Elements(Quad, 2)),
        ("QuadrilateralsQ3", 88, Elements(Quad, 3)), ("QuadrilateralsQ4", 89, Elements(Quad, 4)),
        ("Tetrahedra", 8, Elements(Tetrahedron, 1)), ("TetrahedraP2", 30, Elements(Tetrahedron, 2)),
        ("TetrahedraP3", 96, Elements(Tetrahedron, 3)), ("TetrahedraP4", 97, Elements(Tetrahedron, 4)),
        ("Hexahedra", 10, Elements(Hexahedron, 1)), ("Hexaedra", 10, Elements(Hexahedron, 1)),
        ("HexahedraQ2", 33, Elements(Hexahedron, 2)), ("HexahedraQ3", 98, Elements(Hexahedron, 3)),
        ("HexahedraQ4", 99, Elements(Hexahedron, 4)),
        ("Prisms", 9, Elements(Prism, 1)), ("Pentahedra", 9, Elements(Prism, 1)),
        ("Pyramids", 49, Elements(Pyramid, 1)),
        ("PrismsP2", 86, Lacking), ("PrismsP3", 102, Lacking), ("PrismsP4", 103, Lacking),
        ("PyramidsP2", 87, Lacking), ("PyramidsP3", 100, Lacking), ("PyramidsP4", 101, Lacking),
        ("Polyhedra", 46, Lacking), ("Polygons", 47, Lacking),
        ("TrianglesP2Ordering", 129, Ordering(Triangle, 2)), ("TrianglesP3Ordering", 130, Ordering(Triangle, 3)),
        ("QuadrilateralsQ2Ordering", 131, Ordering(Quad, 2)), ("QuadrilateralsQ3Ordering", 132, Ordering(Quad, 3)),
        ("TetrahedraP2Ordering", 133, Ordering(Tetrahedron, 2)), ("TetrahedraP3Ordering", 134, Ordering(Tetrahedron, 3)),
        ("HexahedraQ2Ordering", 139, Ordering(Hexahedron, 2)), ("HexahedraQ3Ordering", 140, Ordering(Hexahedron, 3)),
        ("TrianglesP4Ordering", 144, Ordering(Triangle, 4)), ("QuadrilateralsQ4Ordering", 146, Ordering(Quad, 4)),
        ("TetrahedraP4Ordering", 148, Ordering(Tetrahedron, 4)), ("HexahedraQ4Ordering", 154, Ordering(Hexahedron, 4)),
    ]
};

impl Keyword {
    pub fn named(word: &[u8]) -> Self {
        let known = KEYWORDS.iter().find(|known| known.0.as_bytes().eq_ignore_ascii_case(word));
        known.map_or(Self::Other, |known| known.2)
    }

    /// With its name.
    pub fn coded(code: i64) -> (Self, String) {
        let known = KEYWORDS.iter().find(|known| known.1 == code);
        known.map_or((Self::Other, format!("keyword {code}")), |known| (known.2, known.0.into()))
    }
}

/// Gmsh's layouts of a cell. Gmsh is the main source of curved Medit files.
pub fn gmsh_layouts(cell: Cell) -> impl Iterator<Item = &'static Layout> {
    let layouts = gmsh::element_types().iter().map(|known| &known.1);
    layouts.filter(move |layout| layout.cell == Some(cell))
}

/// The layout of elements whose file gives no ordering.
pub fn usual_layout(cell: Cell, order: usize) -> Layout {
    let of_order = gmsh_layouts(cell).filter(|layout| layout.order == order);
    match of_order.max_by_key(|layout| layout.size()) {
        _ if (cell, order) == (Cell::Tetrahedron, 2) => Layout::serendipity(cell),
        complete => complete.cloned().unwrap_or_else(|| Layout::linear(cell)),
    }
}
