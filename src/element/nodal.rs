//! The elements that are made of Lagrange functions alone.

use super::catalogue::Family;
use super::{Cell, Conformity, Dof, Lagrange, Mapping, ReferenceElement};

pub static LAGRANGE: Family = Family {
    name: "lagrange",
    conformity: Conformity::H1,
    max_degree: |cell| Some(cell.max_degree()),
    build,
};

pub static DISCONTINUOUS: Family =
    Family { name: "discontinuous", conformity: Conformity::L2, ..LAGRANGE };

/// The dof map combines a cell's Lagrange functions to B-splines.
pub static SPLINE: Family = Family { name: "spline", ..LAGRANGE };

pub static CONSTANT: Family =
    Family { name: "constant", conformity: Conformity::Global, ..LAGRANGE };

fn build(cell: Cell, degree: usize) -> ReferenceElement {
    let lagrange = Lagrange::get(cell, degree);
    let dofs = lagrange.nodes.iter().enumerate().map(|(number, node)| Dof {
        entity: node.entity,
        point: node.point,
        terms: vec![(number, [1.0, 0.0, 0.0])],
    });
    ReferenceElement {
        cell,
        mapping: Mapping::Identity,
        dofs: dofs.collect(),
        interpolation_points: lagrange.points(),
        lagrange,
        expansion: Vec::new(),
        reorientations: Vec::new(),
    }
}
