//! The order in which Gmsh, and VTK on simplices, list equally spaced nodes: vertices, edges,
//! faces and the interior, where each face and the interior is a smaller cell listed likewise.

use crate::element::Cell;

/// A node at `lattice / degree` of the reference cell.
pub type Lattice = [usize; 3];

/// How a format lists the edges and the faces of a solid cell. Plane cells have only one way.
pub struct Solid {
    pub edges: &'static [&'static [usize]],
    pub faces: &'static [&'static [usize]],
}

pub fn nested(cell: Cell, degree: usize, solid: &Solid) -> Vec<Lattice> {
    if degree == 0 {
        return vec![[0; 3]];
    }
    let corner = |vertex: usize| cell.corner(vertex).map(usize::from);
    // The node that lies `steps` from an entity's first vertex towards its second and its last.
    let place = |entity: &[usize], [i, j]: [usize; 2]| -> Lattice {
        let [first, second, last] = [0, 1, entity.len() - 1].map(|k| corner(entity[k]));
        [0, 1, 2].map(|k| degree * first[k] + i * second[k] + j * last[k] - (i + j) * first[k])
    };
    let inner = |cell: Cell| {
        let shift = [0, 1, 2].map(|axis| usize::from(axis < cell.dimension()));
        inside(cell, degree, solid)
            .into_iter()
            .map(move |node| [0, 1, 2].map(|k| node[k] + shift[k]))
    };
    let mut nodes: Vec<Lattice> =
        (0..cell.vertex_count()).map(|vertex| corner(vertex).map(|x| x * degree)).collect();
    let is_solid = cell.dimension() == 3;
    for edge in if is_solid { solid.edges } else { cell.entities(1) } {
        nodes.extend((1..degree).map(|i| place(edge, [i, 0])));
    }
    for face in solid.faces.iter().filter(|_| is_solid) {
        nodes.extend(inner(Cell::of_facet(face)).map(|[i, j, _]| place(face, [i, j])));
    }
    if cell != Cell::Line {
        nodes.extend(inner(cell));
    }
    nodes
}

/// The nodes inside a cell, counted from the first of them.
fn inside(cell: Cell, degree: usize, solid: &Solid) -> Vec<Lattice> {
    let rim = match cell {
        Cell::Point | Cell::Line | Cell::Quad | Cell::Hexahedron => 2,
        Cell::Triangle | Cell::Pyramid => 3,
        Cell::Tetrahedron => 4,
        Cell::Prism => {
            let [across, along] =
                [Cell::Triangle, Cell::Line].map(|own| inside(own, degree, solid));
            let column = |[i, j, _]: Lattice| along.iter().map(move |&[k, ..]| [i, j, k]);
            return across.into_iter().flat_map(column).collect();
        }
    };
    degree.checked_sub(rim).map_or(Vec::new(), |rest| nested(cell, rest, solid))
}
