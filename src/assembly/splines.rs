//! Changes a batch between a spline's coefficients and the Lagrange values that kernels work with.

use super::lanes::Lanes;
use crate::space::{BlockDofs, DofMap};

/// For each lane's cell: each spline function at each node, as `[node][function]`.
pub struct Change {
    size: usize,
    entries: Vec<Lanes>,
}

impl Change {
    /// Nothing unless the table is a spline's. Spare lanes repeat the last cell.
    pub fn new(table: &BlockDofs, cells: &[usize]) -> Option<Self> {
        let (extraction, size) = (table.extraction.as_ref()?, table.basis.size());
        let entry = |k: usize| {
            Lanes::from_fn(|lane| {
                extraction.value(cells[lane.min(cells.len() - 1)], k / size, k % size)
            })
        };
        Some(Self { size, entries: (0..size * size).map(entry).collect() })
    }

    /// Replaces `size` entries, `stride` apart, by their product with the matrix or its transpose.
    pub fn apply(&self, values: &mut [Lanes], stride: usize, transposed: bool) {
        let old: Vec<Lanes> = values.iter().step_by(stride).take(self.size).copied().collect();
        for (i, value) in values.iter_mut().step_by(stride).take(self.size).enumerate() {
            let entry = |j: usize| {
                &self.entries[if transposed { j * self.size + i } else { i * self.size + j }]
            };
            *value = old.iter().enumerate().fold(Lanes::ZERO, |sum, (j, old)| {
                Lanes::from_fn(|l| sum.0[l] + entry(j).0[l] * old.0[l])
            });
        }
    }
}

/// A spline's coefficients from values at the nodes of every cell, `width` for each. Each comes from
/// the cell where its function is largest, so a spline is reproduced, and anything else to its order.
pub fn coefficients(spline: &DofMap, cellwise: &DofMap, values: &[f64], width: usize) -> Vec<f64> {
    let (mut best, mut coefficients) =
        (vec![f64::INFINITY; spline.count], vec![0.0; spline.count * width]);
    for cell in 0..cellwise.count / spline.tables[0].basis.size() {
        let (table, nodes) = (spline.table_of(cell), cellwise.table_of(cell).of(cell));
        let Some(extraction) = &table.extraction else { continue };
        for (function, &number) in table.of(cell).iter().enumerate() {
            let weights: Vec<f64> =
                (0..nodes.len()).map(|node| extraction.dual(cell, function, node)).collect();
            let (number, growth) =
                (number as usize, weights.iter().map(|weight| weight.abs()).sum::<f64>());
            if growth < best[number] {
                best[number] = growth;
                for (k, coefficient) in
                    coefficients[number * width..][..width].iter_mut().enumerate()
                {
                    *coefficient = weights
                        .iter()
                        .zip(nodes)
                        .map(|(weight, &node)| weight * values[node as usize * width + k])
                        .sum();
                }
            }
        }
    }
    coefficients
}
