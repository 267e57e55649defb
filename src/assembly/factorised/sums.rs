//! From coefficients to derivatives at the points of a grid, and from values there to integrals.

use super::Grid;
use super::sweep::{Factor, Scalar};
use crate::element::Order;

/// Arrays are `[node][cell]` or `[derivative][point][cell]`, with x running fastest. Derivatives that
/// agree along the last axes share the sweeps along those.
pub struct SumFactorisation<T> {
    derivatives: Vec<Derivative<T>>,
    /// The number of cells.
    width: usize,
}

struct Derivative<T> {
    order: Order,
    /// By axis: points × nodes, and its transpose times the weights.
    evaluation: Vec<Factor<T>>,
    integration: Vec<Factor<T>>,
}

/// The distinct ones, in the sequence that [`SumFactorisation`] needs.
pub fn sorted_orders(orders: impl Iterator<Item = Order>) -> Vec<Order> {
    let mut orders: Vec<Order> = orders.collect();
    orders.sort_unstable_by_key(|&[x, y, z]| [z, y, x]);
    orders.dedup();
    orders
}

impl<T: Scalar> Derivative<T> {
    fn new(grid: &Grid, order: Order, shapes: impl Fn(usize) -> Vec<Vec<f64>>) -> Self {
        let along = |axis: usize| {
            let (table, weights) = (shapes(axis), grid.weights(axis));
            let (points, nodes) = (table.len(), table[0].len());
            (
                Factor::new(points, nodes, |point, node| table[point][node]),
                Factor::new(nodes, points, |node, point| weights[point] * table[point][node]),
            )
        };
        let (evaluation, integration) = (0..grid.dimension()).map(along).unzip();
        Self { order, evaluation, integration }
    }
}

impl<T: Scalar> SumFactorisation<T> {
    /// For some [`sorted_orders`] of derivatives of the Lagrange functions.
    pub fn new(grid: &Grid, degree: usize, orders: &[Order], width: usize) -> Self {
        let derivative = |&order: &Order| {
            Derivative::new(grid, order, |axis| grid.shapes(axis, degree, order[axis]))
        };
        Self { derivatives: orders.iter().map(derivative).collect(), width }
    }

    /// For the products of any `shapes`, which each axis has as `[point][function]`.
    pub fn of_shapes(grid: &Grid, width: usize, shapes: impl Fn(usize) -> Vec<Vec<f64>>) -> Self {
        Self { derivatives: vec![Derivative::new(grid, [0; 3], shapes)], width }
    }

    fn factors(&self) -> &[Factor<T>] {
        &self.derivatives[0].evaluation
    }

    /// The length of an array of coefficients.
    pub fn nodal_size(&self) -> usize {
        self.inner(self.factors().len())
    }

    /// The length of an array of all the derivatives.
    pub fn values_size(&self) -> usize {
        self.derivatives.len() * self.size_after(0)
    }

    /// The length of the room for intermediate arrays.
    pub fn scratch_size(&self) -> usize {
        (1..self.factors().len()).map(|axis| self.size_after(axis)).sum()
    }

    /// The distance between neighbours along an axis, while the earlier axes have nodes.
    fn inner(&self, axis: usize) -> usize {
        self.width * self.factors()[..axis].iter().map(|own| own.columns).product::<usize>()
    }

    /// The length of an array that has points along this axis and the later ones.
    fn size_after(&self, axis: usize) -> usize {
        self.inner(axis) * self.factors()[axis..].iter().map(|own| own.rows).product::<usize>()
    }

    pub fn evaluate(&self, nodal: &[T], mut values: &mut [T], scratch: &mut [T]) {
        self.evaluate_along(
            self.factors().len() - 1,
            &self.derivatives,
            nodal,
            &mut values,
            scratch,
        );
    }

    fn evaluate_along(
        &self,
        axis: usize,
        derivatives: &[Derivative<T>],
        input: &[T],
        values: &mut &mut [T],
        scratch: &mut [T],
    ) {
        let (inner, size) = (self.inner(axis), self.size_after(axis));
        for same in derivatives.chunk_by(|a, b| a.order[axis] == b.order[axis]) {
            let factor = &same[0].evaluation[axis];
            if axis == 0 {
                factor.sweep(input, values.split_off_mut(..size).unwrap_or_default(), inner, false);
            } else {
                let (partial, rest) = scratch.split_at_mut(size);
                factor.sweep(input, partial, inner, false);
                self.evaluate_along(axis - 1, same, partial, values, rest);
            }
        }
    }

    /// Overwrites `nodal` with the integral of the `values` times the derivatives of each function.
    pub fn integrate(&self, mut values: &[T], nodal: &mut [T], scratch: &mut [T]) {
        self.integrate_along(
            self.factors().len() - 1,
            &self.derivatives,
            &mut values,
            nodal,
            scratch,
        );
    }

    fn integrate_along(
        &self,
        axis: usize,
        derivatives: &[Derivative<T>],
        values: &mut &[T],
        output: &mut [T],
        scratch: &mut [T],
    ) {
        let (inner, size) = (self.inner(axis), self.size_after(axis));
        for (k, same) in derivatives.chunk_by(|a, b| a.order[axis] == b.order[axis]).enumerate() {
            let factor = &same[0].integration[axis];
            if axis == 0 {
                factor.sweep(values.split_off(..size).unwrap_or_default(), output, inner, k > 0);
            } else {
                let (partial, rest) = scratch.split_at_mut(size);
                self.integrate_along(axis - 1, same, values, partial, rest);
                factor.sweep(partial, output, inner, k > 0);
            }
        }
    }
}
