//! Linear functions plus a bubble: the velocity of Arnold, Brezzi and Fortin's MINI element (1984).

use super::catalogue::Family;
use super::ciarlet::{self, Entity, SCALAR, monomials};
use super::{Cell, Conformity, Mapping, ReferenceElement};
use crate::base::vector::{Point, scale};

pub static MINI: Family = Family {
    name: "mini",
    conformity: Conformity::H1,
    max_degree: |cell| (cell.is_simplex() && cell != Cell::Line).then_some(1),
    build,
};

fn build(cell: Cell, _: usize) -> ReferenceElement {
    let d = cell.dimension();
    let bubble = move |x: Point| (1.0 - x.iter().sum::<f64>()) * x[..d].iter().product::<f64>();
    let mut span = monomials(cell, &vec![1; d], |_| SCALAR);
    span.push(Box::new(move |x| scale(SCALAR, bubble(x))));
    ciarlet::build((cell, d + 1), Mapping::Identity, &span, |entity: &Entity| {
        let has_node = entity.dimension == 0 || entity.dimension == d;
        has_node.then(|| vec![(entity.centre(), SCALAR)]).into_iter().collect()
    })
}
