//! The factors as they are kept: those of many small fronts together, in the order of their use.

use std::ops::Range;

use super::panels::Shape;
use super::pivoting::{Pivots, inverse_pair};
use super::tree::Node;
use crate::linalg::real::Real;
use crate::linalg::vector::vectorised;

/// The factors of a whole small subtree, or of one front with the branches below it.
///
/// Its rows are those that its children and contributions delayed, then its own positions, then
/// its border. Its fronts name their rows and columns by their places among these.
#[derive(Default)]
pub struct Branch<T> {
    pub children: Vec<Branch<T>>,
    /// How many delayed rows it received from each child, and then from each contribution.
    pub received: Vec<usize>,
    pub own: Range<usize>,
    /// How many rows this branch and those below it eliminated.
    pub eliminated: usize,
    /// In the order of elimination, as is all that follows.
    pub fronts: Vec<Shape>,
    pub rows: Vec<u32>,
    /// Empty, like `upper`, when U is Lᵀ.
    pub columns: Vec<u32>,
    pub lower: Vec<T>,
    pub upper: Vec<T>,
    /// The diagonal of D, with ones in place of 2 × 2 pivots.
    pub diagonal: Vec<f64>,
    /// The first row and the inverse of each of those.
    pub pairs: Vec<(usize, [f64; 3])>,
    /// What the pivots show, here and in the branches below.
    pub is_positive_definite: bool,
    pub nulls: usize,
    pub least_pivot: f64,
}

/// The places of some rows in a branch, and those of as many columns.
pub type Places = [Vec<u32>; 2];

impl<T: Real> Branch<T> {
    /// One that has yet to eliminate its `own` positions.
    pub fn new(own: Range<usize>, children: Vec<Self>, received: Vec<usize>) -> Self {
        let below = || children.iter();
        Self {
            eliminated: below().map(|child| child.eliminated).sum(),
            is_positive_definite: below().all(|child| child.is_positive_definite),
            nulls: below().map(|child| child.nulls).sum(),
            least_pivot: below().fold(f64::INFINITY, |least, child| least.min(child.least_pivot)),
            diagonal: Vec::with_capacity(own.len()),
            own,
            children,
            received,
            ..Self::default()
        }
    }

    /// Makes room for the factors of a subtree in which no pivot is delayed.
    pub fn reserve(&mut self, node: &Node, symmetric: bool) {
        fn sizes(node: &Node) -> [usize; 2] {
            let (done, size) = (node.pivots.len(), node.pivots.len() + node.border.len());
            let own = [size, Shape { size, done }.entries()];
            node.children.iter().map(sizes).fold(own, |a, b| [a[0] + b[0], a[1] + b[1]])
        }
        let [rows, entries] = sizes(node);
        self.rows.reserve_exact(rows);
        self.lower.reserve_exact(entries);
        if !symmetric {
            self.columns.reserve_exact(rows);
            self.upper.reserve_exact(entries);
        }
    }

    /// Takes the factors out of an eliminated front that was assembled at `places`. Leaves in
    /// those the rows and columns that it did not eliminate.
    pub fn push(&mut self, values: &[T], pivots: &Pivots, places: &mut Places, symmetric: bool) {
        let shape = Shape { size: places[0].len(), done: pivots.diagonal.len() };
        for (places, swaps) in places.iter_mut().zip([&pivots.row_swaps, &pivots.column_swaps]) {
            swaps.iter().for_each(|&(a, b)| places.swap(a as usize, b as usize));
        }
        self.fronts.push(shape);
        self.rows.extend(&places[0]);
        make_room(&mut self.lower, shape.entries());
        shape.pack_lower(values, &mut self.lower);
        if !symmetric {
            self.columns.extend(&places[1]);
            make_room(&mut self.upper, shape.entries());
            vectorised(
                #[inline(always)]
                || shape.pack_upper(values, &pivots.diagonal, &mut self.upper),
            );
        }
        places.iter_mut().for_each(|places| drop(places.drain(..shape.done)));
        self.push_pivots(pivots);
    }

    fn push_pivots(&mut self, Pivots { diagonal, below, nulls, least, .. }: &Pivots) {
        let first = self.diagonal.len();
        self.diagonal.extend(diagonal);
        self.is_positive_definite &= diagonal.iter().all(|&pivot| pivot > 0.0);
        for (k, &b) in below.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
            self.pairs.push((first + k, inverse_pair(diagonal[k], b, diagonal[k + 1])));
            self.diagonal[first + k..][..2].fill(1.0);
            self.is_positive_definite &= b * b < diagonal[k] * diagonal[k + 1];
        }
        self.eliminated += diagonal.len();
        self.nulls += nulls;
        self.least_pivot = self.least_pivot.min(*least);
    }
}

/// Delayed pivots add a little to what was reserved, so doubling it would waste memory.
fn make_room<T>(stream: &mut Vec<T>, entries: usize) {
    if stream.capacity() - stream.len() < entries {
        stream.reserve_exact(entries + stream.len() / 8);
    }
}
