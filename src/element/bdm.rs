//! The elements of Brezzi, Douglas and Marini (1985), for H(div): all polynomials of a degree.

use super::catalogue::{Family, max_vector_degree};
use super::ciarlet::{self, Entity, monomials, unit_vector};
use super::nedelec::NEDELEC;
use super::{Cell, Conformity, Mapping, ReferenceElement};

pub static BDM: Family = Family {
    name: "bdm",
    conformity: Conformity::HDiv,
    max_degree: |cell| max_vector_degree(cell).filter(|_| cell.is_simplex()),
    build,
};

fn build(cell: Cell, degree: usize) -> ReferenceElement {
    let (d, k) = (cell.dimension(), degree as isize);
    let span: Vec<_> =
        (0..d).flat_map(|axis| monomials(cell, &vec![k; d], move |_| unit_vector(axis))).collect();
    // Moments against Nédélec's functions make the interpolation commute with the divergence.
    let inner = (degree > 1).then(|| (NEDELEC.build)(cell, degree - 1));
    ciarlet::build((cell, degree), Mapping::Contravariant, &span, |entity: &Entity| {
        match (d - entity.dimension, &inner) {
            (0, Some(inner)) => {
                let function = |dof: usize, at| {
                    std::array::from_fn(|k| {
                        if k < d { inner.tabulate(&[at], k, [0; 3])[dof] } else { 0.0 }
                    })
                };
                (0..inner.size()).map(|dof| entity.moment(|at| function(dof, at))).collect()
            }
            (1, _) => entity.moments(entity.normal(), &vec![k; d - 1]),
            _ => Vec::new(),
        }
    })
}
