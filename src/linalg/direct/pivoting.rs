//! The partial factorisation of one dense front, with threshold pivoting.
//!
//! Columns are tried in turn, each brought up to date with the current panel only when it is
//! tried, so a rejected one is left as it was. What is rejected to the end is delayed to the parent.

use std::ops::Range;

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};

use crate::base::{Result, monitor};
use crate::linalg::dense::{solve_unit_lower, subtract_lower, subtract_product};
use crate::linalg::real::Real;
use crate::linalg::vector::{add_scaled, largest, vectorised};

/// A pivot must be at least this share of the largest entry in its column.
const THRESHOLD: f64 = 0.01;
/// In equilibrated units, a row and column below this are nothing but round-off.
const NEGLIGIBLE: f64 = 1e-15;
/// Stands in for the pivot of such a column, so that inverse iteration finds its null vector.
const NULL_PIVOT: f64 = 1e-16;

/// What the elimination of a front chose.
#[derive(Default)]
pub struct Pivots {
    /// The diagonal of D, with an entry for each eliminated column.
    pub diagonal: Vec<f64>,
    /// The entry below each of those, which is zero except in a 2 × 2 pivot. Empty for LU.
    pub below: Vec<f64>,
    /// The exchanges that were made, in order.
    pub row_swaps: Vec<(u32, u32)>,
    pub column_swaps: Vec<(u32, u32)>,
    pub nulls: usize,
    /// The least magnitude of a pivot.
    pub least: f64,
}

/// Eliminates what it safely can of the first `ready` rows and columns of the square `values`,
/// leaving L and U in their place and the Schur complement in the rest. A symmetric front is
/// held in its lower triangle.
pub fn eliminate<T: Real>(
    values: &mut [T],
    size: usize,
    ready: usize,
    symmetric: bool,
) -> Result<Pivots> {
    let diagonal = Vec::with_capacity(ready);
    let pivots = Pivots { diagonal, least: f64::INFINITY, ..Pivots::default() };
    let mut front = DenseFront { values, size, ready, symmetric, panel: 0, closing: false, pivots };
    let width = match ready {
        0..160 => 16,
        160..800 => 32,
        _ => 64,
    };
    let mut work = vec![0.0; 2 * size];
    let (mut candidate, mut rejected) = (0, 0);
    while front.done() + rejected < ready {
        monitor::check_interrupt()?;
        vectorised(
            #[inline(always)]
            || {
                while front.done() + rejected < ready && front.done() < front.panel + width {
                    if !(front.done()..ready).contains(&candidate) {
                        candidate = front.done();
                    }
                    let accepted = if symmetric {
                        front.try_symmetric(candidate, &mut work)
                    } else {
                        front.try_unsymmetric(candidate, &mut work[..size])
                    };
                    rejected = if accepted { 0 } else { rejected + 1 };
                    candidate += 1;
                }
            },
        );
        front.update(front.panel, front.done()..ready)?;
        front.panel = front.done();
        if ready == size && front.done() + rejected >= ready && !front.closing {
            (front.closing, rejected) = (true, 0);
        }
    }
    front.update(0, ready..size)?;
    Ok(front.pivots)
}

struct DenseFront<'a, T> {
    values: &'a mut [T],
    size: usize,
    ready: usize,
    symmetric: bool,
    /// The first pivot that the remaining ready columns have not yet been updated with.
    panel: usize,
    /// Whether all that remains has been rejected, and there is no parent to leave it to.
    closing: bool,
    pivots: Pivots,
}

impl<T: Real> DenseFront<'_, T> {
    #[inline(always)]
    fn done(&self) -> usize {
        self.pivots.diagonal.len()
    }

    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> f64 {
        self.values[column * self.size + row].wide()
    }

    /// A column, from the row `first` down.
    #[inline(always)]
    fn column(&self, column: usize, first: usize) -> &[T] {
        &self.values[column * self.size + first..(column + 1) * self.size]
    }

    /// Copies a column, from the row `first` down, to the same rows of `target`.
    #[inline(always)]
    fn read(&self, column: usize, first: usize, target: &mut [f64]) {
        for (target, value) in target[first..].iter_mut().zip(self.column(column, first)) {
            *target = value.wide();
        }
    }

    /// An entry of L D.
    #[inline(always)]
    fn weighted(&self, row: usize, pivot: usize) -> f64 {
        let Pivots { diagonal, below, .. } = &self.pivots;
        let own = self.at(row, pivot) * diagonal[pivot];
        if below[pivot] != 0.0 {
            own + self.at(row, pivot + 1) * below[pivot]
        } else if pivot > 0 && below[pivot - 1] != 0.0 {
            own + self.at(row, pivot - 1) * below[pivot - 1]
        } else {
            own
        }
    }

    /// The `rows` of L D, for the pivots from `first` on.
    fn weighted_block(&self, rows: Range<usize>, first: usize) -> Vec<T> {
        let Pivots { diagonal, below, .. } = &self.pivots;
        let column = |k| &self.column(k, rows.start)[..rows.len()];
        let mut block = Vec::with_capacity(rows.len() * (self.done() - first));
        for (k, pivot) in diagonal.iter().enumerate().skip(first) {
            block.extend(column(k).iter().map(|value| value.wide() * pivot));
        }
        for k in (first..self.done()).filter(|&k| below[k] != 0.0) {
            let pair = &mut block[(k - first) * rows.len()..];
            add_scaled(pair, below[k], column(k + 1));
            add_scaled(&mut pair[rows.len()..], below[k], column(k));
        }
        block.into_iter().map(T::narrow).collect()
    }

    /// Applies the pivots from `first` on to `columns`.
    fn update(&mut self, first: usize, columns: Range<usize>) -> Result<()> {
        let (done, size, start) = (self.done(), self.size, columns.start);
        if first == done || columns.is_empty() {
            return Ok(());
        }
        let weighted = self.symmetric.then(|| self.weighted_block(columns.clone(), first));
        let whole = MatMut::from_column_major_slice_mut(self.values, size, size);
        let (left, right) = whole.split_at_col_mut(start);
        let (lower, right) = (left.rb().get(.., first..done), right.get_mut(.., ..columns.len()));
        if let Some(weighted) = weighted {
            let target = right.get_mut(start.., ..);
            let weighted = MatRef::from_row_major_slice(&weighted, done - first, columns.len());
            return subtract_lower(target, lower.get(start.., ..), weighted);
        }
        let (mut upper, target) = right.get_mut(first.., ..).split_at_row_mut(done - first);
        solve_unit_lower(lower.get(first..done, ..), upper.rb_mut())?;
        subtract_product(target, lower.get(done.., ..), upper.rb())
    }

    /// Subtracts the panel's columns, each times its `factor`, from the rows that remain.
    #[inline(always)]
    fn subtract_panel(&self, remaining: &mut [f64], factor: impl Fn(usize) -> f64) {
        let (done, mut k, length) = (self.done(), self.panel, remaining.len());
        while k + 4 <= done {
            let narrow = |k| T::narrow(factor(k));
            let f = [narrow(k), narrow(k + 1), narrow(k + 2), narrow(k + 3)];
            let (a, b) = (&self.column(k, done)[..length], &self.column(k + 1, done)[..length]);
            let (c, d) = (&self.column(k + 2, done)[..length], &self.column(k + 3, done)[..length]);
            for i in 0..length {
                remaining[i] -= ((f[0] * a[i] + f[1] * b[i]) + (f[2] * c[i] + f[3] * d[i])).wide();
            }
            k += 4;
        }
        for k in k..done {
            add_scaled(remaining, -factor(k), self.column(k, done));
        }
    }

    /// The ready row that remains with the largest entry of `column`.
    #[inline(always)]
    fn best_row(&self, column: &[f64]) -> usize {
        let rows = self.done()..self.ready;
        let most = largest(&column[rows.clone()]);
        rows.into_iter().find(|&row| column[row].abs() == most).unwrap_or(self.done())
    }

    /// Takes `pivot`, with the rest of its `column`, which are already in their place.
    #[inline(always)]
    fn accept(&mut self, pivot: f64, column: &[f64]) {
        let (done, size, inverse) = (self.done(), self.size, pivot.recip());
        let target = &mut self.values[done * size + done + 1..(done + 1) * size];
        for (target, value) in target.iter_mut().zip(&column[done + 1..]) {
            *target = T::narrow(value * inverse);
        }
        self.pivots.diagonal.push(pivot);
        self.pivots.least = self.pivots.least.min(pivot.abs());
    }

    #[inline(always)]
    fn try_unsymmetric(&mut self, candidate: usize, column: &mut [f64]) -> bool {
        let (done, size, panel) = (self.done(), self.size, self.panel);
        self.read(candidate, panel, column);
        let (upper, remaining) = column.split_at_mut(done);
        for k in panel..done {
            let factor = -upper[k];
            add_scaled(&mut upper[k + 1..], factor, self.column(k, k + 1));
        }
        self.subtract_panel(remaining, |k| upper[k]);
        let most = largest(remaining);
        let row =
            if column[candidate].abs() >= 0.1 * most { candidate } else { self.best_row(column) };
        if most < NEGLIGIBLE || self.closing {
            // A null column must not use up a row that other columns need.
            if !self.closing {
                return false;
            }
            column[done..].fill(0.0);
            column[row] = NULL_PIVOT;
            self.pivots.nulls += 1;
        } else if column[row].abs() < THRESHOLD * most {
            return false;
        }
        if candidate != done {
            let (left, right) = self.values.split_at_mut(candidate * size);
            left[done * size..][..size].swap_with_slice(&mut right[..size]);
            self.pivots.column_swaps.push((done as u32, candidate as u32));
        }
        if row != done {
            self.values.chunks_exact_mut(size).for_each(|column| column.swap(done, row));
            column.swap(done, row);
            self.pivots.row_swaps.push((done as u32, row as u32));
        }
        (panel..done).for_each(|row| self.values[done * size + row] = T::narrow(column[row]));
        self.accept(column[done], column);
        true
    }

    /// Writes the up-to-date column `index` with a zero on its diagonal, and returns that entry.
    #[inline(always)]
    fn fetch_symmetric(&self, index: usize, column: &mut [f64]) -> f64 {
        let done = self.done();
        (done..index).for_each(|row| column[row] = self.at(index, row));
        self.read(index, index, column);
        self.subtract_panel(&mut column[done..], |k| self.weighted(index, k));
        std::mem::take(&mut column[index])
    }

    /// Exchanges the rows and columns `low` ≤ `high`, also in the two columns of `work`.
    fn swap_symmetric(&mut self, low: usize, high: usize, work: &mut [f64]) {
        if low == high {
            return;
        }
        let size = self.size;
        let mut swap = |a: (usize, usize), b: (usize, usize)| {
            self.values.swap(a.1 * size + a.0, b.1 * size + b.0);
        };
        (0..low).for_each(|k| swap((low, k), (high, k)));
        swap((low, low), (high, high));
        (low + 1..high).for_each(|k| swap((k, low), (high, k)));
        (high + 1..size).for_each(|k| swap((k, low), (k, high)));
        work.chunks_exact_mut(size).for_each(|column| column.swap(low, high));
        self.pivots.row_swaps.push((low as u32, high as u32));
        self.pivots.column_swaps.push((low as u32, high as u32));
    }

    #[inline(always)]
    fn accept_single(&mut self, index: usize, pivot: f64, work: &mut [f64], half: usize) -> bool {
        self.swap_symmetric(self.done(), index, work);
        self.accept(pivot, &work[half * self.size..]);
        self.pivots.below.push(0.0);
        true
    }

    #[inline(always)]
    fn try_symmetric(&mut self, candidate: usize, work: &mut [f64]) -> bool {
        let (done, size) = (self.done(), self.size);
        let (first, second) = work.split_at_mut(size);
        let a = self.fetch_symmetric(candidate, first);
        let most = largest(&first[done..]);
        if most.max(a.abs()) < NEGLIGIBLE || self.closing {
            first.fill(0.0);
            self.pivots.nulls += 1;
            return self.accept_single(candidate, NULL_PIVOT, work, 0);
        }
        if a.abs() >= THRESHOLD * most {
            return self.accept_single(candidate, a, work, 0);
        }
        let partner = self.best_row(first);
        let b = first[partner];
        if b == 0.0 {
            return false;
        }
        let c = self.fetch_symmetric(partner, second);
        if c.abs() >= (0.1 * largest(&second[done..])).max(NEGLIGIBLE) {
            return self.accept_single(partner, c, work, 1);
        }
        (first[partner], second[candidate]) = (0.0, 0.0);
        let (p, q) = (largest(&first[done..]), largest(&second[done..]));
        let determinant = a * c - b * b;
        let growth = (c.abs() * p + b.abs() * q).max(b.abs() * p + a.abs() * q);
        if determinant.abs() < (THRESHOLD * growth).max(0.5 * b * b) || b.abs() < NEGLIGIBLE {
            return false;
        }
        self.swap_symmetric(done, candidate, work);
        self.swap_symmetric(done + 1, if partner == done { candidate } else { partner }, work);
        let [ia, ib, ic] = inverse_pair(a, b, c);
        self.values[done * size + done + 1] = T::zeroed();
        for row in done + 2..size {
            let (x, y) = (work[row], work[size + row]);
            self.values[done * size + row] = T::narrow(ia * x + ib * y);
            self.values[(done + 1) * size + row] = T::narrow(ib * x + ic * y);
        }
        self.pivots.diagonal.extend([a, c]);
        self.pivots.below.extend([b, 0.0]);
        self.pivots.least = self.pivots.least.min(largest(&[ia, ib, ic]).recip());
        true
    }
}

/// The inverse of the symmetric matrix [a b; b c], in the same form.
pub fn inverse_pair(a: f64, b: f64, c: f64) -> [f64; 3] {
    let determinant = a * c - b * b;
    [c / determinant, -b / determinant, a / determinant]
}
