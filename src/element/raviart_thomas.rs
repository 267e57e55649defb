//! The elements of Raviart and Thomas (1977), for H(div).

use super::catalogue::{Family, max_vector_degree};
use super::ciarlet::{self, Entity, monomials, unit_vector};
use super::{Cell, Conformity, Mapping, ReferenceElement};

pub static RAVIART_THOMAS: Family = Family {
    name: "raviart_thomas",
    conformity: Conformity::HDiv,
    max_degree: max_vector_degree,
    build,
};

/// On a simplex, the polynomials of a degree less and their multiples of x. On a cube, each component
/// has a degree less along the other axes.
fn build(cell: Cell, degree: usize) -> ReferenceElement {
    let (d, k, mut span) = (cell.dimension(), degree as isize, Vec::new());
    for axis in 0..d {
        let degrees: Vec<isize> =
            (0..d).map(|own| k - isize::from(cell.is_simplex() || own != axis)).collect();
        span.extend(monomials(cell, &degrees, move |_| unit_vector(axis)));
    }
    if cell.is_simplex() {
        span.extend(monomials(cell, &vec![k - 1; d], |x| x));
    }
    ciarlet::build((cell, degree), Mapping::Contravariant, &span, |entity: &Entity| {
        let along = |axis: usize| {
            let lowered = |own: usize| 1 + isize::from(cell.is_simplex() || own == axis);
            entity
                .moments(entity.axes[axis], &(0..d).map(|own| k - lowered(own)).collect::<Vec<_>>())
        };
        match d - entity.dimension {
            0 => (0..d).flat_map(along).collect(),
            1 => entity.moments(entity.normal(), &vec![k - 1; d - 1]),
            _ => Vec::new(),
        }
    })
}
