//! Sum factorisation (Orszag, J. Comput. Phys. 37, 1980): on quads and hexahedra, shape functions and
//! rules are products, so sums over them are taken one axis at a time.

mod cell_batches;
mod contraction;
mod grid;
mod inputs;
mod operator;
mod stage;
mod sums;
mod sweep;

pub use contraction::FactorisedContraction;
pub use grid::Grid;
pub use inputs::FactorisedInput;
pub use operator::CellOperator;

use crate::element::{Cell, ReferenceElement};

/// Below this degree a table of all the functions at all the points is as fast.
const LEAST_DEGREE: usize = 3;

/// Whether its functions are products of Lagrange functions on lines.
fn is_product(element: &ReferenceElement) -> bool {
    matches!(element.cell, Cell::Quad | Cell::Hexahedron) && element.is_lagrange()
}

/// Whether an element's sums are worth factorising.
pub fn repays(element: &ReferenceElement) -> bool {
    is_product(element) && element.lagrange.degree >= LEAST_DEGREE
}

/// Where each of an element's functions stands when they are listed with x running fastest.
fn places(element: &ReferenceElement) -> Vec<usize> {
    let side = element.lagrange.degree + 1;
    let place = |[i, j, k]: [usize; 3]| i + side * (j + side * k);
    element.lagrange.nodes.iter().map(|node| place(node.lattice.map(usize::from))).collect()
}
