//! What the format calls cells and elements, and how it orders their nodes. None of it may change,
//! whatever becomes of Seam's own names and orders.

use super::container::{Reader, Record, newer};
use crate::base::Result;
use crate::element::{Cell, Element, Lagrange, ReferenceElement};
use crate::io::scanner::shown;

pub fn cell_name(cell: Cell) -> &'static str {
    match cell {
        Cell::Point => "point",
        Cell::Line => "line",
        Cell::Triangle => "triangle",
        Cell::Quad => "quad",
        Cell::Tetrahedron => "tetrahedron",
        Cell::Hexahedron => "hexahedron",
        Cell::Prism => "prism",
        Cell::Pyramid => "pyramid",
    }
}

pub fn read_cell(record: &mut Reader) -> Result<Cell> {
    let name = record.text()?;
    let cell = Cell::ALL.into_iter().find(|&cell| cell_name(cell) == name);
    cell.ok_or_else(|| newer(format!("cells of the type `{}`", shown(name.as_bytes()))))
}

pub fn write_element(record: &mut Record, element: Element) {
    let (name, degree, smoothness) = match element {
        Element::Lagrange(degree) => ("lagrange", degree, 0),
        Element::Discontinuous(degree) => ("discontinuous", degree, 0),
        Element::Spline { degree, smoothness } => ("spline", degree, smoothness),
        Element::Nedelec(degree) => ("nedelec", degree, 0),
        Element::RaviartThomas(degree) => ("raviart_thomas", degree, 0),
        Element::Bdm(degree) => ("bdm", degree, 0),
        Element::CrouzeixRaviart => ("crouzeix_raviart", 1, 0),
        Element::Mini => ("mini", 1, 0),
        Element::Constant => ("constant", 0, 0),
    };
    record.text(name);
    record.count(degree);
    record.count(smoothness);
}

pub fn read_element(record: &mut Reader) -> Result<Element> {
    let element = match (record.text()?, record.count()?, record.count()?) {
        ("lagrange", degree, 0) => Element::Lagrange(degree),
        ("discontinuous", degree, 0) => Element::Discontinuous(degree),
        ("spline", degree @ ..=99, smoothness @ ..=99) => Element::Spline { degree, smoothness },
        ("nedelec", degree, 0) => Element::Nedelec(degree),
        ("raviart_thomas", degree, 0) => Element::RaviartThomas(degree),
        ("bdm", degree, 0) => Element::Bdm(degree),
        ("crouzeix_raviart", 1, 0) => Element::CrouzeixRaviart,
        ("mini", 1, 0) => Element::Mini,
        ("constant", 0, 0) => Element::Constant,
        (name, degree, _) => {
            let name = shown(name.as_bytes());
            return Err(newer(format!("the element `{name}` of degree {degree}")));
        }
    };
    element.checked()
}

/// The nodes of a basis as the format lists them: along x first, then y, then z.
pub fn node_order(basis: &Lagrange) -> Vec<usize> {
    let mut order: Vec<usize> = (0..basis.size()).collect();
    order.sort_by_key(|&node| {
        let [i, j, k] = basis.nodes[node].lattice;
        [k, j, i]
    });
    order
}

/// A cell's dofs as the format lists them.
pub fn dof_order(element: Element, reference: &ReferenceElement) -> Vec<usize> {
    match element {
        Element::Lagrange(_) | Element::Discontinuous(_) | Element::Spline { .. } => {
            node_order(reference.lagrange)
        }
        _ => (0..reference.size()).collect(),
    }
}
