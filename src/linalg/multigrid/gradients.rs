//! Conjugate gradients on the kernel of the constraints, in fused passes over the vectors.
//!
//! With a contact resistance D, the unknowns are u and μ, the energy is uᵀA u − μᵀD μ, and μ ends as
//! the multiplier. Without one, μ is carried along and means nothing.

use rayon::prelude::*;

use super::projector::add_corner;
use super::{Multigrid, Refusal};
use crate::base::{ensure, monitor};
use crate::linalg::vector::{CHUNK, add_scaled, largest, short_dot, sparse_dot};
use crate::linalg::{System, row};

/// The largest error against the largest value may be this many times the tolerance.
const POINTWISE: f64 = 30.0;

pub struct Solution {
    pub values: Vec<f64>,
    pub iterations: usize,
}

fn total(parts: impl IndexedParallelIterator<Item = f64>) -> f64 {
    parts.collect::<Vec<_>>().iter().sum()
}

/// Writes A p on the blocks' rows and copies the rest. Returns the energy of p.
fn multiply(system: &System, p: &[f64], product: &mut [f64]) -> f64 {
    let first = system.first_multiplier();
    product[first..].copy_from_slice(&p[first..]);
    let mut rest = product;
    let blocks: Vec<_> = system
        .block_rows()
        .map(|(block, rows)| {
            (block, &p[rows.clone()], rest.split_off_mut(..rows.len()).unwrap_or_default())
        })
        .collect();
    let energies = blocks.into_par_iter().map(|(block, p, product)| {
        total(product.par_chunks_mut(2048).enumerate().map(|(chunk, product)| {
            for (i, product) in (2048 * chunk..).zip(product.iter_mut()) {
                *product = sparse_dot(row(&block.matrix, i), p, |a, p| a * p);
            }
            short_dot(product, &p[2048 * chunk..])
        }))
    });
    total(energies) + contact_energy(system, &p[first..])
}

fn contact_energy(system: &System, mu: &[f64]) -> f64 {
    let mut product = vec![0.0; mu.len()];
    add_corner(system, mu, &mut product);
    -short_dot(mu, &product)
}

impl Multigrid {
    /// Solves until the error's energy norm is about `tolerance` times the solution's. `system` is
    /// the one that the hierarchy was built for, or one close to it with the same links.
    pub fn solve(&self, system: &System, rhs: &[f64], tolerance: f64) -> Result<Solution, Refusal> {
        let size = largest(rhs);
        ensure!(
            size.is_finite(),
            "the right-hand side is infinite or not a number";
            "look for a division by zero or an overflow in the data"
        );
        // On a worker, each of the many short parallel steps starts without waking a thread.
        let iterate = |rhs| rayon::scope(|_| self.iterate(system, rhs, tolerance));
        if size == 0.0 || (1e-30..1e30).contains(&size) {
            return iterate(rhs);
        }
        // Energies are squares, which would leave the range of numbers.
        let scaled: Vec<f64> = rhs.iter().map(|value| value / size).collect();
        let mut solution = iterate(&scaled)?;
        solution.values.iter_mut().for_each(|value| *value *= size);
        ensure!(
            largest(&solution.values).is_finite(),
            "the solution overflows";
            "scale the problem so that its values are nearer to 1"
        );
        Ok(solution)
    }

    fn iterate(&self, system: &System, rhs: &[f64], tolerance: f64) -> Result<Solution, Refusal> {
        let (first, size) = (system.first_multiplier(), rhs.len());
        let [mut x, mut p, mut q] = [(); 3].map(|()| vec![0.0; size]);
        let (mut residual, mut lambda) = (rhs.to_vec(), vec![0.0; system.multipliers]);
        let fixed = system.blocks.iter().flat_map(|block| &block.fixed).enumerate();
        fixed
            .filter(|pair| *pair.1)
            .for_each(|(row, _)| x[row] = std::mem::take(&mut residual[row]));
        residual[first..].fill(0.0);
        if let Some(projector) = self.projector.as_ref().filter(|_| largest(&rhs[first..]) > 0.0) {
            projector.project(system, &mut p, Some(&rhs[first..]), &mut q);
            multiply(system, &p, &mut q);
            add_scaled(&mut x, 1.0, &p);
            add_scaled(&mut residual, -1.0, &q);
        }
        let mut work = self.hierarchy.workspace();
        let (mut history, mut unit) = (Vec::<f64>::new(), largest(&residual[..first]).max(1e-300));
        let mut goal = f64::INFINITY;
        loop {
            monitor::check_interrupt()?;
            if let Some(projector) = &self.projector {
                projector.balance(system, &mut residual, &mut lambda, &mut q);
                if history.is_empty() {
                    unit = largest(&residual[..first]).max(1e-300);
                }
            }
            let (forces, slack) = residual.split_at(first);
            let (inward, outward) = (unit.recip(), unit * self.hierarchy.scale);
            work[0].rhs.par_chunks_mut(CHUNK).zip(forces.par_chunks(CHUNK)).for_each(
                |(single, forces)| {
                    single
                        .iter_mut()
                        .zip(forces)
                        .for_each(|(single, force)| *single = (force * inward) as f32);
                },
            );
            self.hierarchy.cycle(&mut work);
            let z = &work[0].x;
            let energy = outward
                * total(
                    forces.par_chunks(CHUNK).zip(z.par_chunks(CHUNK)).map(|(r, z)| mixed_dot(r, z)),
                )
                + contact_energy(system, slack);
            if !energy.is_finite() || energy < 0.0 {
                return Err(Refusal::INDEFINITE);
            }
            let (iterations, start) = (history.len(), history.first().copied().unwrap_or(energy));
            goal = goal.min(tolerance * tolerance * start);
            if energy <= goal {
                // A penalty or a stiff part can hold nearly all the energy, and hide the rest's error.
                let error = outward * f64::from(z.iter().fold(0.0f32, |most, z| most.max(z.abs())));
                let allowed = (POINTWISE * tolerance).min(0.1) * largest(&x[..first]);
                if error <= allowed {
                    x[first..].copy_from_slice(&lambda);
                    return Ok(Solution { values: x, iterations });
                }
                goal = 0.25 * energy * (allowed / error).powi(2);
            }
            // The rate of convergence is judged over the latest span of iterations.
            let span = self.most_iterations / 8;
            if iterations > span {
                // The energy is not monotone, so the best so far speaks for it.
                let best = |energies: &[f64]| energies.iter().copied().fold(start, f64::min);
                let (now, before) = (best(&history), best(&history[..iterations - span]));
                let spans_left =
                    self.most_iterations.saturating_sub(iterations) as f64 / span as f64;
                if now * (now / before).powf(spans_left) > goal {
                    return Err(Refusal::Stalled { iterations });
                }
            }
            let beta = history.last().map_or(0.0, |last| energy / last);
            history.push(energy);
            p[..first].par_chunks_mut(CHUNK).zip(z.par_chunks(CHUNK)).for_each(|(p, z)| {
                p.iter_mut().zip(z).for_each(|(p, &z)| *p = outward * f64::from(z) + beta * *p);
            });
            p[first..].iter_mut().zip(slack).for_each(|(p, z)| *p = z + beta * *p);
            if let Some(projector) = &self.projector {
                projector.project(system, &mut p, None, &mut q);
            }
            let curvature = multiply(system, &p, &mut q);
            if curvature.is_nan() || curvature <= 0.0 {
                return Err(Refusal::INDEFINITE);
            }
            let alpha = energy / curvature;
            for (target, factor, step) in [(&mut x, alpha, &p), (&mut residual, -alpha, &q)] {
                target
                    .par_chunks_mut(CHUNK)
                    .zip(step.par_chunks(CHUNK))
                    .for_each(|(y, x)| add_scaled(y, factor, x));
            }
        }
    }
}

fn mixed_dot(double: &[f64], single: &[f32]) -> f64 {
    let part = |(double, single): (&[f64], &[f32])| {
        let mut widened = [0.0; 256];
        widened.iter_mut().zip(single).for_each(|(wide, &value)| *wide = f64::from(value));
        short_dot(double, &widened)
    };
    double.chunks(256).zip(single.chunks(256)).map(part).sum()
}
