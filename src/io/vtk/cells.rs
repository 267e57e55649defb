//! VTK's cell types and the order of their nodes.

use vtkio::model::CellType;

use crate::element::{Cell, Lagrange};
use crate::io::node_order::{Lattice, Solid, nested};

#[rustfmt::skip]
const TETRAHEDRON: Solid = Solid {
    edges: &[&[0, 1], &[1, 2], &[2, 0], &[0, 3], &[1, 3], &[2, 3]],
    faces: &[&[0, 1, 3], &[2, 3, 1], &[0, 3, 2], &[0, 2, 1]],
};

/// Degrees 1 and 2 use the classic types, which every reader knows, except that VTK probes its
/// quadratic tetrahedron and wedge only roughly, and may miss them altogether.
pub fn cell_type(cell: Cell, degree: usize) -> CellType {
    use CellType::*;
    let types = match cell {
        Cell::Point => [Vertex; 3],
        Cell::Line => [Line, QuadraticEdge, LagrangeCurve],
        Cell::Triangle => [Triangle, QuadraticTriangle, LagrangeTriangle],
        Cell::Quad => [Quad, BiquadraticQuad, LagrangeQuadrilateral],
        Cell::Tetrahedron => [Tetra, LagrangeTetrahedron, LagrangeTetrahedron],
        Cell::Hexahedron => [Hexahedron, TriquadraticHexahedron, LagrangeHexahedron],
        Cell::Prism => [Wedge, LagrangeWedge, LagrangeWedge],
        // A grid has no others: see `Grid::add_pyramids`.
        Cell::Pyramid => [Pyramid; 3],
    };
    types[degree.min(3) - 1]
}

/// The nodes of `basis` as VTK lists them.
///
/// In XML files before version 2.1, a Lagrange hexahedron has its last two edges exchanged.
pub fn node_order(basis: &Lagrange, is_xml: bool) -> Vec<usize> {
    let (cell, degree) = (basis.cell, basis.degree);
    let lattice = match cell {
        Cell::Line | Cell::Triangle | Cell::Tetrahedron => nested(cell, degree, &TETRAHEDRON),
        Cell::Quad | Cell::Hexahedron => tensor(cell, degree, is_xml && degree > 2),
        Cell::Prism => wedge(degree),
        Cell::Point | Cell::Pyramid => return (0..cell.vertex_count()).collect(),
    };
    lattice.into_iter().filter_map(|place| basis.node_at(place.map(|i| i as u8))).collect()
}

/// Each entity is a part of a triangle times a part of a line, and the first runs faster.
fn wedge(degree: usize) -> Vec<Lattice> {
    let triangle = nested(Cell::Triangle, degree, &TETRAHEDRON);
    let (corners, edges) = triangle[..3 * degree].split_at(3);
    let face: Vec<Lattice> =
        (1..degree).flat_map(|j| (1..degree - j).map(move |i| [i, j, 0])).collect();
    let (ends, between) = ([0, degree], (1..degree).collect::<Vec<_>>());
    let mut entities = vec![(corners, &ends[..]), (edges, &ends)];
    entities.extend(corners.chunks(1).map(|corner| (corner, &between[..])));
    entities.push((&face, &ends));
    entities.extend(edges.chunks((degree - 1).max(1)).map(|edge| (edge, &between[..])));
    entities.push((&face, &between));
    let mut nodes = Vec::new();
    for (across, along) in entities {
        nodes.extend(along.iter().flat_map(|&k| across.iter().map(move |&[i, j, _]| [i, j, k])));
    }
    nodes
}

fn tensor(cell: Cell, degree: usize, exchanged: bool) -> Vec<Lattice> {
    // Each entity as its three coordinates: at the low end, at the high end, or running between.
    let entities = match (cell, exchanged) {
        (Cell::Quad, _) => "000 100 110 010 *00 1*0 *10 0*0 **0",
        (_, false) => {
            "000 100 110 010 001 101 111 011 *00 1*0 *10 0*0 *01 1*1 *11 0*1 \
                       00* 10* 11* 01* 0** 1** *0* *1* **0 **1 ***"
        }
        (_, true) => {
            "000 100 110 010 001 101 111 011 *00 1*0 *10 0*0 *01 1*1 *11 0*1 \
                      00* 10* 01* 11* 0** 1** *0* *1* **0 **1 ***"
        }
    };
    let mut nodes = Vec::new();
    for entity in entities.split(' ').map(str::as_bytes) {
        let along = |axis: usize| match entity[axis] {
            b'0' => 0..1,
            b'1' => degree..degree + 1,
            _ => 1..degree,
        };
        for (k, j) in along(2).flat_map(|k| along(1).map(move |j| (k, j))) {
            nodes.extend(along(0).map(|i| [i, j, k]));
        }
    }
    nodes
}
