//! The values of a field from another mesh at the quadrature points of a batch.

use super::approached_from;
use super::lanes::Lanes;
use crate::base::vector::Point;
use crate::form::{Expr, Op, Symbol};
use crate::mesh::PieceCell;
use crate::space::Field;

/// The component and derivative of a field that a symbol stands for.
pub(super) fn part_of(field: &Field, symbol: Symbol) -> Expr {
    let whole = Expr::leaf(Op::Field(field.clone(), symbol.role));
    let part = if field.space().is_vector() { whole.component(symbol.component) } else { whole };
    let axes = (0..3).flat_map(|axis| std::iter::repeat_n(axis, symbol.order[axis].into()));
    axes.fold(part, |part, axis| part.grad().component(axis))
}

/// Each on the side of its point's origin, and NaN where the field does not exist.
pub(super) fn values(field: &Field, symbol: Symbol, points: &[Point], origins: &[Point]) -> Lanes {
    let (part, dimension) = (part_of(field, symbol), field.domain().dimension());
    if let Ok(values) = approached_from(&part, points, origins, dimension) {
        return Lanes::from_fn(|lane| values[lane]);
    }
    // A `select` may guard the points that lie outside.
    Lanes::from_fn(|lane| {
        let is_there = |own: PieceCell| field.space().covers_cell(own.piece, own.cell);
        let value = field.domain().locate(points[lane], is_there).and_then(|_| {
            approached_from(&part, &points[lane..=lane], &origins[lane..=lane], dimension).ok()
        });
        value.map_or(f64::NAN, |value| value[0])
    })
}
