//! The values of a field from another mesh at the quadrature points of a batch.

use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::approached_from;
use super::lanes::Lanes;
use crate::base::vector::Point;
use crate::form::{Expr, Op, Symbol};
use crate::mesh::PieceCell;
use crate::space::Field;

/// The most batches to keep for a symbol, which take some 200 MB.
const MOST_KEPT: usize = 400_000;

/// The values that were read, for as long as their fields stay the same. Finding the points costs
/// far more than the rest of an assembly.
#[derive(Default)]
pub struct Cache(Mutex<FxHashMap<Symbol, Kept>>);

#[derive(Default)]
struct Kept {
    coefficients: Vec<Arc<Vec<f64>>>,
    /// By a 128-bit hash of the points and their origins.
    batches: FxHashMap<[u64; 2], Lanes>,
}

impl Cache {
    /// As [`values`].
    pub(super) fn values(
        &self,
        field: &Field,
        symbol: Symbol,
        points: &[Point],
        origins: &[Point],
    ) -> Lanes {
        let mut hasher = DefaultHasher::new();
        hasher.write(bytemuck::cast_slice(points));
        hasher.write(bytemuck::cast_slice(origins));
        let key = [0, 1].map(|half| {
            hasher.write_u8(half);
            hasher.finish()
        });
        let pieces = field.domain().owned().filter(|&piece| field.space().covers(piece));
        let coefficients: Vec<_> = pieces.map(|piece| field.values(piece)).collect();
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        {
            let mut all = lock();
            let kept = all.entry(symbol).or_default();
            if !kept.coefficients.iter().map(Arc::as_ptr).eq(coefficients.iter().map(Arc::as_ptr)) {
                *kept = Kept { coefficients, batches: FxHashMap::default() };
            }
            if let Some(&known) = kept.batches.get(&key) {
                return known;
            }
        }
        let found = values(field, symbol, points, origins);
        if let Some(kept) = lock().get_mut(&symbol).filter(|own| own.batches.len() < MOST_KEPT) {
            kept.batches.insert(key, found);
        }
        found
    }
}

/// The component and derivative of a field that a symbol stands for.
pub(super) fn part_of(field: &Field, symbol: Symbol) -> Expr {
    let whole = Expr::leaf(Op::Field(field.clone(), symbol.role));
    let part = if field.space().is_vector() { whole.component(symbol.component) } else { whole };
    let axes = (0..3).flat_map(|axis| std::iter::repeat_n(axis, symbol.order[axis].into()));
    axes.fold(part, |part, axis| part.grad().component(axis))
}

/// Each on the side of its point's origin, and NaN where the field does not exist.
fn values(field: &Field, symbol: Symbol, points: &[Point], origins: &[Point]) -> Lanes {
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
