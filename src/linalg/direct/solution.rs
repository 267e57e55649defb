//! Solves a whole system with its factors, and refines the solution.

use std::ops::Range;

use rayon::prelude::*;

use super::Factors;
use super::branch::Branch;
use super::ranks::gather_lists;
use super::scaling::Scaling;
use super::sweep::split_off;
use super::tree::Tree;
use crate::base::{Result, ensure, monitor};
use crate::linalg::operator::Preconditioner;
use crate::linalg::real::Real;
use crate::linalg::vector::{CHUNK, add_scaled, largest, sparse_dot, vectorised};
use crate::linalg::{DiagonalBlock, NONE, System, row};

/// Refinement stops at this backward error.
const ACCURATE: f64 = 4e-15;
/// A solution whose backward error stays above this is refused.
const ACCEPTABLE: f64 = 1e-10;

fn multiply(x: &mut [f64], scales: &[f64]) {
    let parts = x.par_chunks_mut(CHUNK).zip(scales.par_chunks(CHUNK));
    parts.for_each(|(x, scales)| x.iter_mut().zip(scales).for_each(|(x, scale)| *x *= scale));
}

/// The greatest magnitude of `combine` on the entries of two vectors, for each chunk.
fn largest_by_chunk(a: &[f64], b: &[f64], combine: impl Fn(f64, f64) -> f64 + Sync) -> Vec<f64> {
    let part = |(a, b): (&[f64], &[f64])| {
        vectorised(
            #[inline(always)]
            || {
                // Magnitudes are ordered as their bits are, and NaN comes last.
                let bits = a.iter().zip(b).map(|(&a, &b)| combine(a, b).abs().to_bits() as i64);
                f64::from_bits(bits.fold(0, i64::max) as u64)
            },
        )
    };
    a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(part).collect()
}

impl Scaling {
    /// The greatest magnitude of a right-hand side, in equilibrated units.
    fn size(&self, system: &System, values: &[f64]) -> f64 {
        system
            .greatest(largest(&largest_by_chunk(values, &self.rows, |value, scale| value * scale)))
    }

    /// A lower bound on the size of |A| |x|: that of the row in which `x` is greatest.
    fn least_terms(&self, system: &System, x: &[f64]) -> f64 {
        let of_block = |(block, rows): (&DiagonalBlock, Range<usize>)| {
            let (x, [rows, columns]) = (&x[rows.clone()], self.of(rows));
            let chunks = largest_by_chunk(x, columns, |x, scale| x / scale);
            let most = largest(&chunks);
            let first = CHUNK * chunks.iter().position(|&own| own == most)?;
            let i = (first..x.len()).find(|&i| (x[i] / columns[i]).abs() == most)?;
            Some(rows[i].abs() * sparse_dot(row(&block.matrix, i), x, |a, x| (a * x).abs()))
        };
        system.greatest(system.block_rows().filter_map(of_block).fold(0.0, f64::max))
    }
}

/// The refinement of one solution.
struct Refinement {
    /// What the residual is measured against, once the whole of |A| |x| has been needed.
    scale: Option<f64>,
    previous: f64,
}

impl Refinement {
    /// A x − b, unless `x` is as good as it gets.
    fn residual(
        &mut self,
        (system, scaling): (&System, &Scaling),
        rhs: &[f64],
        x: &[f64],
    ) -> Result<Option<Vec<f64>>> {
        system.communicator.agree(monitor::check_interrupt())?;
        let mut residual = system.multiply(x);
        let parts = residual.par_chunks_mut(CHUNK).zip(rhs.par_chunks(CHUNK));
        parts.for_each(|(residual, rhs)| add_scaled(residual, -1.0, rhs));
        let size = scaling.size(system, &residual);
        let scale = match self.scale {
            Some(scale) => scale,
            None => {
                // Most solutions pass even against the lower bound, which spares a product.
                let load = scaling.size(system, rhs);
                if size / (scaling.least_terms(system, x) + load) <= ACCURATE {
                    return Ok(None);
                }
                let terms = scaling.size(system, &system.multiply_absolute(x));
                *self.scale.insert((terms + load).max(f64::MIN_POSITIVE))
            }
        };
        let error = size / scale;
        ensure!(
            error.is_finite(),
            "the solution of the linear system is infinite or not a number";
            "look for a division by zero or an overflow in the data"
        );
        if error <= ACCURATE || error > 0.5 * std::mem::replace(&mut self.previous, error) {
            ensure!(
                error <= ACCEPTABLE,
                "the linear system could be solved only to a relative residual of {error:.1e}";
                "it is nearly singular: check the boundary conditions and the coefficients"
            );
            return Ok(None);
        }
        Ok(Some(residual))
    }
}

impl<T: Real> Factors<T> {
    /// Replaces `x` by A⁻¹ x, without refinement.
    pub fn apply(&self, x: &mut [f64]) {
        self.apply_together([x]);
    }

    /// The same for a copy of `rhs`.
    pub fn applied(&self, rhs: &[f64]) -> Vec<f64> {
        let mut x = rhs.to_vec();
        self.apply(&mut x);
        x
    }

    fn apply_together<const R: usize>(&self, mut vectors: [&mut [f64]; R]) {
        vectors.iter_mut().for_each(|x| multiply(x, &self.scaling.rows));
        self.substitute(vectors.each_mut().map(|x| &mut **x));
        vectors.iter_mut().for_each(|x| multiply(x, &self.scaling.columns));
    }

    /// The same for any number of vectors, with one pass over the factors for every four.
    pub fn apply_to_all(&self, vectors: &mut [Vec<f64>]) {
        for some in vectors.chunks_mut(4) {
            if let [x] = some {
                self.apply(x);
                continue;
            }
            let mut padding = vec![vec![0.0; some[0].len()]; 4 - some.len()];
            let mut all = some.iter_mut().chain(&mut padding).map(Vec::as_mut_slice);
            self.apply_together([(); 4].map(|()| all.next().unwrap_or_default()));
        }
    }

    pub(super) fn apply_equilibrated(&self, x: &mut [f64]) {
        self.substitute([x]);
    }

    fn substitute<const R: usize>(&self, mut vectors: [&mut [f64]; R]) {
        let plan = &*self.analysis.0;
        let mut on_interface = vectors.each_ref().map(|x| plan.unknowns.gather(x));
        let mut rest = vectors.each_mut().map(|x| &mut **x);
        let mut blocks: Vec<_> = (plan.blocks.iter().zip(&self.blocks))
            .map(|(tree, root)| {
                Sweep::new(tree, root, rest.each_mut().map(|x| split_off(x, tree.position.len())))
            })
            .collect();
        let complements = gather_lists(
            plan.unknowns.communicator,
            blocks.par_iter_mut().map(|block| block.up(&[]).into_flattened()).collect(),
        );
        let complements: Vec<_> = complements.iter().map(|own| own.as_chunks().0).collect();
        let own = on_interface.each_mut().map(Vec::as_mut_slice);
        let mut interface = Sweep::new(&plan.interface, &self.interface, own);
        interface.up(&complements);
        let mut known = vec![Vec::new(); complements.len()];
        interface.down(&[]).into_iter().for_each(|(block, values)| known[block] = values);
        let known = &known[plan.unknowns.first_block..];
        blocks.into_par_iter().zip(known).for_each(|(block, known)| drop(block.down(known)));
        on_interface.iter().zip(vectors).for_each(|(own, x)| plan.unknowns.scatter(own, x));
    }

    /// The solution, refined until its residual is round-off.
    pub fn solve(&self, system: &System, rhs: &[f64]) -> Result<Vec<f64>> {
        Ok(self.solve_all(system, &[rhs])?.swap_remove(0))
    }

    /// The same for several right-hand sides, in less time than one by one.
    pub fn solve_all(&self, system: &System, rhs: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<f64>>> {
        let mut solutions: Vec<_> = rhs.iter().map(|rhs| rhs.as_ref().to_vec()).collect();
        self.apply_to_all(&mut solutions);
        let fresh = |k| (k, Refinement { scale: None, previous: f64::INFINITY });
        let mut open: Vec<_> = (0..rhs.len()).map(fresh).collect();
        while !open.is_empty() {
            let mut residuals = Vec::new();
            for (k, mut own) in std::mem::take(&mut open) {
                let left = own.residual((system, &self.scaling), rhs[k].as_ref(), &solutions[k])?;
                open.extend(left.is_some().then_some((k, own)));
                residuals.extend(left);
            }
            self.apply_to_all(&mut residuals);
            for ((k, _), correction) in open.iter().zip(&residuals) {
                add_scaled(&mut solutions[*k], -1.0, correction);
            }
        }
        Ok(solutions)
    }
}

impl<T: Real> Preconditioner for Factors<T> {
    fn precondition(&self, residual: &[f64], z: &mut [f64]) {
        z.copy_from_slice(residual);
        self.apply(z);
    }
}

/// One tree's share of a solve.
struct Sweep<'a, T, const R: usize> {
    tree: &'a Tree,
    root: &'a Branch<T>,
    vectors: [&'a mut [f64]; R],
    halfway: Vec<f64>,
}

impl<'a, T: Real, const R: usize> Sweep<'a, T, R> {
    fn new(tree: &'a Tree, root: &'a Branch<T>, vectors: [&'a mut [f64]; R]) -> Self {
        Self { tree, root, vectors, halfway: vec![0.0; R * root.eliminated] }
    }

    fn up(&mut self, contributions: &[&[[f64; R]]]) -> Vec<[f64; R]> {
        let (order, vectors) = (&self.tree.order[..], self.vectors.each_ref().map(|x| &**x));
        let rhs = |position: usize| vectors.map(|x| x[order[position] as usize]);
        self.root.forward(&self.tree.root, &rhs, contributions, self.halfway.as_chunks_mut().0)
    }

    fn down(self, known: &[[f64; R]]) -> Vec<(usize, Vec<[f64; R]>)> {
        let mut solution = vec![0.0; R * self.tree.order.len()];
        let (halfway, solution) = (self.halfway.as_chunks().0, solution.as_chunks_mut().0);
        let contributions = self.root.backward(&self.tree.root, halfway, known, solution);
        for (side, x) in self.vectors.into_iter().enumerate() {
            let parts = x.par_chunks_mut(CHUNK).zip(self.tree.position.par_chunks(CHUNK));
            parts.for_each(|(x, positions)| {
                let eliminated = x.iter_mut().zip(positions).filter(|pair| *pair.1 != NONE);
                eliminated.for_each(|(x, &position)| *x = solution[position as usize][side]);
            });
        }
        contributions
    }
}
