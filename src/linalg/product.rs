//! Products with a system's matrix, and sums over its vectors on all ranks.

use rayon::prelude::*;

use super::operator::Operator;
use super::{System, row, vector};

impl Operator for System {
    fn apply(&self, x: &[f64], product: &mut [f64]) {
        self.product(x, product, |entry, x| entry * x);
        self.complete_product(x, product);
    }

    fn apply_with_energy(&self, x: &[f64], product: &mut [f64]) -> f64 {
        self.apply(x, product);
        self.dot(x, product)
    }
}

impl System {
    /// A x.
    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        self.apply(x, &mut product);
        product
    }

    /// |A| |x|, the scale of the round-off in A x.
    pub fn multiply_absolute(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        self.product(x, &mut product, |entry, x| (entry * x).abs());
        product
    }

    fn product(&self, x: &[f64], result: &mut [f64], times: impl Fn(f64, f64) -> f64 + Sync) {
        let (primal, dual) = result.split_at_mut(self.first_multiplier());
        dual.fill(0.0);
        let multipliers = &x[primal.len()..];
        for (block, rows) in self.block_rows() {
            let (x, result) = (&x[rows.clone()], &mut primal[rows]);
            result.par_iter_mut().enumerate().with_min_len(4096).for_each(|(i, result)| {
                *result = vector::sparse_dot(row(&block.matrix, i), x, &times);
            });
            for link in &block.links {
                let modes = &link.multipliers;
                let (multipliers, dual) = (&multipliers[modes.clone()], &mut dual[modes.clone()]);
                for (column, row) in link.free_columns(&block.fixed) {
                    let terms =
                        link.action(column).entries().map(|(k, c)| times(c, multipliers[k]));
                    result[row] += terms.sum::<f64>();
                    link.constraint(column).add_mapped_to(dual, |b| times(b, x[row]));
                }
            }
        }
        self.add_off_diagonal(x, primal, false, &times);
        self.communicator.sum(dual);
        for &(i, j, value) in &self.corner {
            dual[i as usize] += times(value, multipliers[j as usize]);
        }
    }

    /// Adds D times the `multipliers` to `sum`, which also holds only multipliers.
    pub(super) fn add_corner_product(&self, multipliers: &[f64], sum: &mut [f64]) {
        for &(i, j, value) in &self.corner {
            sum[i as usize] += value * multipliers[j as usize];
        }
    }

    /// Adds the off-diagonal blocks' part of the product with `x`, fixed rows and columns included.
    pub fn add_off_diagonal_product(&self, x: &[f64], sum: &mut [f64]) {
        self.add_off_diagonal(x, sum, true, |entry, x| entry * x);
    }

    fn add_off_diagonal(
        &self,
        x: &[f64],
        sum: &mut [f64],
        with_fixed: bool,
        times: impl Fn(f64, f64) -> f64,
    ) {
        if self.ghosts == 0 {
            return;
        }
        let ghosts = self.ghost_values(with_fixed, |row| x[row]);
        let mut returned = vec![0.0; self.ghosts];
        for (block, rows) in self.block_rows() {
            for link in &block.off_diagonal {
                let ghosts = &ghosts[link.multipliers.clone()];
                let returned = &mut returned[link.multipliers.clone()];
                for (column, row) in
                    link.columns().filter(|&(_, row)| with_fixed || !block.fixed[row])
                {
                    let row = rows.start + row;
                    let terms = link.action(column).entries().map(|(k, c)| times(c, ghosts[k]));
                    sum[row] += terms.sum::<f64>();
                    link.constraint(column).add_mapped_to(returned, |b| times(b, x[row]));
                }
            }
        }
        self.communicator.sum(&mut returned);
        self.ghosted_rows(with_fixed).for_each(|(row, ghost)| sum[row] += returned[ghost]);
    }

    /// Adds the border's part of the product with `x`, fixed rows and columns included.
    pub fn add_border_product(&self, x: &[f64], sum: &mut [f64]) {
        let first = self.first_multiplier();
        let mut dual = vec![0.0; self.multipliers];
        for (block, rows) in self.block_rows() {
            for link in &block.links {
                let (modes, multipliers) =
                    (&link.multipliers, &x[first..][link.multipliers.clone()]);
                // Most of these vectors are zero but for the fixed rows.
                let acts = multipliers.iter().any(|&multiplier| multiplier != 0.0);
                for (column, &row) in link.rows.iter().enumerate() {
                    let row = rows.start + row as usize;
                    if acts {
                        sum[row] += link.action(column).dot(multipliers);
                    }
                    if x[row] != 0.0 {
                        link.constraint(column).add_scaled_to(&mut dual[modes.clone()], x[row]);
                    }
                }
            }
        }
        self.communicator.sum(&mut dual);
        self.add_corner_product(&x[first..], &mut dual);
        sum[first..].iter_mut().zip(dual).for_each(|(sum, term)| *sum += term);
    }

    /// The scalar product over all ranks, in which the multipliers count once.
    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let first = a.len() - self.multipliers;
        self.communicator.total(vector::dot(&a[..first], &b[..first]))
            + vector::dot(&a[first..], &b[first..])
    }

    /// The Euclidean norm, also of entries whose squares are out of range.
    pub fn norm(&self, x: &[f64]) -> f64 {
        let square = self.dot(x, x);
        if (1e-250..1e250).contains(&square) {
            return square.sqrt();
        }
        let unit = self.greatest(vector::largest(x));
        if unit == 0.0 || !unit.is_finite() {
            return unit;
        }
        let scaled: Vec<f64> = x.iter().map(|x| x / unit).collect();
        unit * self.dot(&scaled, &scaled).sqrt()
    }

    /// The greatest of the ranks' magnitudes, or NaN if one is.
    #[track_caller]
    pub fn greatest(&self, value: f64) -> f64 {
        vector::largest(&self.communicator.gather(vec![value]).concat())
    }
}
