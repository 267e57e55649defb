//! Nédélec's edge elements of the first kind (1980), for H(curl).

use super::catalogue::{Family, max_vector_degree};
use super::ciarlet::{self, Entity, Polynomial, monomials, unit_vector};
use super::{Cell, Conformity, Mapping, ReferenceElement};
use crate::base::vector::cross;

pub static NEDELEC: Family =
    Family { name: "nedelec", conformity: Conformity::HCurl, max_degree: max_vector_degree, build };

/// On a simplex, the polynomials of a degree less and their cross products with x. On a cube, each
/// component has a degree less along its own axis.
fn span(cell: Cell, degree: usize) -> Vec<Polynomial> {
    let (d, k, mut span) = (cell.dimension(), degree as isize, Vec::new());
    for axis in 0..d {
        let degrees: Vec<isize> =
            (0..d).map(|own| k - isize::from(cell.is_simplex() || own == axis)).collect();
        span.extend(monomials(cell, &degrees, move |_| unit_vector(axis)));
    }
    for axis in (if d == 2 { 2 } else { 0 }..3).filter(|_| cell.is_simplex()) {
        span.extend(monomials(cell, &vec![k - 1; d], move |x| cross(unit_vector(axis), x)));
    }
    span
}

fn build(cell: Cell, degree: usize) -> ReferenceElement {
    let k = degree as isize;
    ciarlet::build((cell, degree), Mapping::Covariant, &span(cell, degree), |entity: &Entity| {
        let m = entity.dimension;
        let along = |axis: usize| {
            let lowered = |own: usize| {
                if cell.is_simplex() { m as isize } else { 1 + isize::from(own != axis) }
            };
            entity
                .moments(entity.axes[axis], &(0..m).map(|own| k - lowered(own)).collect::<Vec<_>>())
        };
        (0..m).flat_map(along).collect()
    })
}
