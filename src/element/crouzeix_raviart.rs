//! The non-conforming linear element of Crouzeix and Raviart (1973).

use super::catalogue::Family;
use super::ciarlet::{self, Entity, SCALAR, monomials};
use super::{Cell, Conformity, Mapping, ReferenceElement};

pub static CROUZEIX_RAVIART: Family = Family {
    name: "crouzeix_raviart",
    conformity: Conformity::FacetMeans,
    max_degree: |cell| (cell.is_simplex() && cell != Cell::Line).then_some(1),
    build,
};

fn build(cell: Cell, _: usize) -> ReferenceElement {
    let span = monomials(cell, &vec![1; cell.dimension()], |_| SCALAR);
    ciarlet::build((cell, 1), Mapping::Identity, &span, |entity: &Entity| {
        let is_facet = entity.dimension + 1 == cell.dimension();
        is_facet.then(|| entity.moment(|_| SCALAR)).into_iter().collect()
    })
}
