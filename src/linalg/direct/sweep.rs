//! The triangular solves: vectors go up the tree as the fronts did, and the solution comes down.
//! Each entry holds `R` right-hand sides, which share one pass over the factors.

use rayon::prelude::*;

use super::branch::Branch;
use super::front::arrivals;
use super::panels::SIDE;
use super::tree::Node;
use crate::linalg::real::Real;
use crate::linalg::vector::vectorised;

#[inline(always)]
fn add<const R: usize>(sum: &mut [f64; R], term: &[f64; R]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += term);
}

impl<T: Real> Branch<T> {
    /// Solves with L and D. Takes the right-hand side by position, and the contribution blocks.
    /// Fills `halfway`, an entry for each row eliminated in this subtree, and returns the complement.
    pub fn forward<const R: usize>(
        &self,
        node: &Node,
        rhs: &(impl Fn(usize) -> [f64; R] + Sync),
        contributions: &[&[[f64; R]]],
        halfway: &mut [[f64; R]],
    ) -> Vec<[f64; R]> {
        let mut rest = halfway;
        let tasks = self.children.iter().zip(&node.children);
        let tasks =
            tasks.map(|(child, node)| (child, node, split_off(&mut rest, child.eliminated)));
        let below = |(child, node, halfway): (&Self, _, _)| {
            child.forward(node, rhs, contributions, halfway)
        };
        let complements: Vec<Vec<_>> = if node.is_large() {
            tasks.collect::<Vec<_>>().into_par_iter().map(below).collect()
        } else {
            tasks.map(below).collect()
        };
        let mut x = vec![[0.0; R]; self.size(node)];
        x[self.delayed()..].iter_mut().zip(self.own.clone()).for_each(|(x, at)| *x = rhs(at));
        let inputs = (complements.iter().map(Vec::as_slice))
            .chain(node.contributions.iter().map(|contribution| contributions[contribution.0]));
        for (input, places) in inputs.zip(arrivals(node, &self.received)) {
            places.enumerate().for_each(|(k, place)| add(&mut x[place], &input[k]));
        }
        vectorised(
            #[inline(always)]
            || {
                self.solve_lower(&mut x, rest);
                self.solve_diagonal(rest);
            },
        );
        self.left(&self.rows).iter().map(|&row| x[row as usize]).collect()
    }

    #[inline(always)]
    fn solve_lower<const R: usize>(&self, x: &mut [[f64; R]], mut halfway: &mut [[f64; R]]) {
        let (mut lower, mut rows, mut work) = (&self.lower[..], &self.rows[..], self.work());
        for shape in &self.fronts {
            let (pivots, border) = rows[..shape.size].split_at(shape.done);
            rows = &rows[shape.size..];
            work.iter_mut().zip(pivots).for_each(|(own, &row)| *own = x[row as usize]);
            work[shape.done..shape.size + SIDE].fill([0.0; R]);
            shape.forward(&mut lower, &mut work);
            split_off(&mut halfway, shape.done).copy_from_slice(&work[..shape.done]);
            for (change, &row) in work[shape.done..].iter().zip(border) {
                add(&mut x[row as usize], change);
            }
        }
    }

    #[inline(always)]
    fn solve_diagonal<const R: usize>(&self, x: &mut [[f64; R]]) {
        for (x, pivot) in x.iter_mut().zip(&self.diagonal) {
            x.iter_mut().for_each(|x| *x /= pivot);
        }
        for &(k, [a, b, c]) in &self.pairs {
            let (p, q) = (x[k], x[k + 1]);
            x[k] = std::array::from_fn(|side| a * p[side] + b * q[side]);
            x[k + 1] = std::array::from_fn(|side| b * p[side] + c * q[side]);
        }
    }

    /// Solves with U, given the solution at the rows that this branch left. Fills `solution` at the
    /// subtree's positions, and returns the solution at the rows that each contribution left.
    pub fn backward<const R: usize>(
        &self,
        node: &Node,
        halfway: &[[f64; R]],
        known: &[[f64; R]],
        solution: &mut [[f64; R]],
    ) -> Vec<(usize, Vec<[f64; R]>)> {
        let mut x = vec![[0.0; R]; self.size(node)];
        let left = self.left(self.transpose().0);
        left.iter().zip(known).for_each(|(&column, known)| x[column as usize] = *known);
        vectorised(
            #[inline(always)]
            || self.solve_upper(&mut x, &halfway[..self.eliminated]),
        );
        let (mut rest, own) = solution.split_at_mut(node.span - self.own.len());
        own.copy_from_slice(&x[self.delayed()..][..own.len()]);

        let mut outputs = arrivals(node, &self.received)
            .map(|places| places.map(|place| x[place]).collect::<Vec<_>>());
        let mut start = 0;
        let tasks = self.children.iter().zip(&node.children).zip(&mut outputs);
        let tasks = tasks.map(|((child, node), known)| {
            start += child.eliminated;
            let halfway = &halfway[start - child.eliminated..];
            (child, node, halfway, known, split_off(&mut rest, node.span))
        });
        let below = |(child, node, halfway, known, solution): (&Self, _, _, Vec<_>, _)| {
            child.backward(node, halfway, &known, solution)
        };
        let mut contributions: Vec<_> = if node.is_large() {
            // The factors that the forward sweep read last may still be in cache.
            tasks.collect::<Vec<_>>().into_par_iter().rev().flat_map_iter(below).collect()
        } else {
            tasks.flat_map(below).collect()
        };
        contributions
            .extend(node.contributions.iter().map(|contribution| contribution.0).zip(outputs));
        contributions
    }

    #[inline(always)]
    fn solve_upper<const R: usize>(&self, x: &mut [[f64; R]], mut halfway: &[[f64; R]]) {
        let ((mut columns, mut upper), mut work) = (self.transpose(), self.work());
        for shape in self.fronts.iter().rev() {
            let (own, values);
            (columns, own) = columns.split_at(columns.len() - shape.size);
            (halfway, values) = halfway.split_at(halfway.len() - shape.done);
            let (pivots, border) = own.split_at(shape.done);
            work[..shape.done].copy_from_slice(values);
            for (known, &column) in work[shape.done..].iter_mut().zip(border) {
                *known = x[column as usize];
            }
            work[shape.size..][..SIDE].fill([0.0; R]);
            shape.backward(&mut upper, &mut work);
            work.iter().zip(pivots).for_each(|(own, &column)| x[column as usize] = *own);
        }
    }

    /// The places and the entries of Uᵀ.
    fn transpose(&self) -> (&[u32], &[T]) {
        if self.columns.is_empty() {
            (&self.rows, &self.lower)
        } else {
            (&self.columns, &self.upper)
        }
    }

    /// Those of all the fronts' rows or columns that the last leaves.
    fn left<'a>(&self, places: &'a [u32]) -> &'a [u32] {
        &places[places.len() - self.fronts.last().map_or(0, |last| last.size - last.done)..]
    }

    fn delayed(&self) -> usize {
        self.received.iter().sum()
    }

    fn size(&self, node: &Node) -> usize {
        self.delayed() + self.own.len() + node.border.len()
    }

    /// Room for the rows of any front, and their padding.
    fn work<const R: usize>(&self) -> Vec<[f64; R]> {
        vec![[0.0; R]; self.fronts.iter().map(|shape| shape.size).max().unwrap_or(0) + SIDE]
    }
}

/// Takes the first `count` values off a slice.
#[inline(always)]
pub fn split_off<'a, T>(values: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    let (first, rest) = std::mem::take(values).split_at_mut(count);
    *values = rest;
    first
}
