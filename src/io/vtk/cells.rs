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
/// quadratic tetrahedron only roughly, and may miss it altogether.
pub fn cell_type(cell: Cell, degree: usize) -> CellType {
    use CellType::*;
    let types = match cell {
        Cell::Line => [Line, QuadraticEdge, LagrangeCurve],
        Cell::Triangle => [Triangle, QuadraticTriangle, LagrangeTriangle],
        Cell::Quad => [Quad, BiquadraticQuad, LagrangeQuadrilateral],
        Cell::Tetrahedron => [Tetra, LagrangeTetrahedron, LagrangeTetrahedron],
        Cell::Hexahedron => [Hexahedron, TriquadraticHexahedron, LagrangeHexahedron],
    };
    types[degree.min(3) - 1]
}

/// The nodes of `basis` as VTK lists them.
///
/// In XML files before version 2.1, a Lagrange hexahedron has its last two edges exchanged.
pub fn node_order(basis: &Lagrange, is_xml: bool) -> Vec<usize> {
    let (cell, degree) = (basis.cell, basis.degree);
    let lattice = match cell.is_simplex() {
        true => nested(cell, degree, &TETRAHEDRON),
        false => tensor(cell, degree, is_xml && degree > 2),
    };
    let find =
        |place: Lattice| basis.nodes.iter().position(|n| n.lattice.map(usize::from) == place);
    lattice.into_iter().filter_map(find).collect()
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
