//! The triangular solves: vectors go up the tree as the fronts did, and the solution comes down.

use rayon::prelude::*;

use super::front::{Front, arrivals, column_start};
use super::pivoting::inverse_pair;
use super::tree::Node;
use crate::linalg::real::Real;
use crate::linalg::vector::{add_scaled, prefetch, prefetch_ahead, short_dot, vectorised};

impl<T: Real> Front<T> {
    /// Solves with L and D. Takes the right-hand side by position, and the contribution blocks.
    /// Fills `halfway`, an entry for each row eliminated in this subtree, and returns the complement.
    pub fn forward(
        &self,
        node: &Node,
        rhs: &[f64],
        contributions: &[Vec<f64>],
        halfway: &mut [f64],
    ) -> Vec<f64> {
        let mut rest = halfway;
        let tasks = self.children.iter().zip(&node.children);
        let tasks =
            tasks.map(|(front, node)| (front, node, split_off(&mut rest, front.eliminated)));
        let below = |(front, node, halfway): (&Self, _, _)| {
            front.forward(node, rhs, contributions, halfway)
        };
        let complements: Vec<Vec<f64>> = if node.is_large() {
            tasks.collect::<Vec<_>>().into_par_iter().map(below).collect()
        } else {
            tasks.map(below).collect()
        };
        self.lower
            .chunks(64 / size_of::<T>())
            .take(16)
            .for_each(|line| prefetch(line.as_ptr().cast()));
        let mut x = vec![0.0; self.size];
        x[self.own_rows(node)].copy_from_slice(&rhs[node.pivots.clone()]);
        let inputs = complements
            .iter()
            .chain(node.contributions.iter().map(|contribution| &contributions[contribution.0]));
        for (input, places) in inputs.zip(arrivals(node, &self.received)) {
            places.enumerate().for_each(|(k, place)| x[place] += input[k]);
        }
        self.pivots.row_swaps.iter().for_each(|&(a, b)| x.swap(a as usize, b as usize));
        let (diagonal, below) = (&self.pivots.diagonal, &self.pivots.below);
        vectorised(
            #[inline(always)]
            || {
                for k in 0..diagonal.len() {
                    let factor = -x[k];
                    let column =
                        &self.lower[column_start(k, self.size)..column_start(k + 1, self.size)];
                    column
                        .chunks(64 / size_of::<T>())
                        .take(16)
                        .for_each(|line| prefetch_ahead(line.as_ptr()));
                    add_scaled(&mut x[k + 1..], factor, column);
                }
            },
        );
        rest.iter_mut().zip(&x).zip(diagonal).for_each(|((y, x), pivot)| *y = x / pivot);
        for (k, &b) in below.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
            let [a, b, c] = inverse_pair(diagonal[k], b, diagonal[k + 1]);
            (rest[k], rest[k + 1]) = (a * x[k] + b * x[k + 1], b * x[k] + c * x[k + 1]);
        }
        x.drain(..diagonal.len());
        x
    }

    /// Solves with U, given the solution at the rows that this front left. Fills `solution` at the
    /// subtree's positions, and returns the solution at the rows that each contribution left.
    pub fn backward(
        &self,
        node: &Node,
        halfway: &[f64],
        known: &[f64],
        solution: &mut [f64],
    ) -> Vec<(usize, Vec<f64>)> {
        let done = self.pivots.diagonal.len();
        let upper = if self.upper.is_empty() { &self.lower } else { &self.upper };
        upper.rchunks(64 / size_of::<T>()).take(32).for_each(|line| prefetch(line.as_ptr().cast()));
        let mut x = Vec::with_capacity(self.size);
        x.extend_from_slice(&halfway[self.eliminated - done..self.eliminated]);
        x.extend_from_slice(known);
        vectorised(
            #[inline(always)]
            || {
                for k in (0..done).rev() {
                    // The rows come in reverse, which the processor does not foresee.
                    let coming = column_start(k.saturating_sub(3), self.size)
                        ..column_start(k.saturating_sub(2), self.size);
                    upper[coming]
                        .chunks(64 / size_of::<T>())
                        .take(24)
                        .for_each(|line| prefetch(line.as_ptr().cast()));
                    x[k] -= short_dot(&x[k + 1..], &upper[column_start(k, self.size)..]);
                }
            },
        );
        self.pivots.column_swaps.iter().rev().for_each(|&(a, b)| x.swap(a as usize, b as usize));
        let (mut rest, own) = solution.split_at_mut(node.span - node.pivots.len());
        own.copy_from_slice(&x[self.own_rows(node)]);

        let mut outputs = arrivals(node, &self.received)
            .map(|places| places.map(|place| x[place]).collect::<Vec<_>>());
        let mut start = 0;
        let tasks = self.children.iter().zip(&node.children).zip(&mut outputs);
        let tasks = tasks.map(|((front, node), known)| {
            start += front.eliminated;
            (
                front,
                node,
                &halfway[start - front.eliminated..],
                known,
                split_off(&mut rest, node.span),
            )
        });
        let below = |(front, node, halfway, known, solution): (&Self, _, _, Vec<f64>, _)| {
            front.backward(node, halfway, &known, solution)
        };
        let mut contributions: Vec<_> = if node.is_large() {
            tasks.collect::<Vec<_>>().into_par_iter().flat_map_iter(below).collect()
        } else {
            tasks.flat_map(below).collect()
        };
        contributions
            .extend(node.contributions.iter().map(|contribution| contribution.0).zip(outputs));
        contributions
    }

    fn own_rows(&self, node: &Node) -> std::ops::Range<usize> {
        let end = self.size - node.border.len();
        end - node.pivots.len()..end
    }
}

/// Takes the first `count` values off a slice.
pub fn split_off<'a>(values: &mut &'a mut [f64], count: usize) -> &'a mut [f64] {
    let (first, rest) = std::mem::take(values).split_at_mut(count);
    *values = rest;
    first
}
