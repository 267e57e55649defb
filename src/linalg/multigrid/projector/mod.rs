//! Keeps the iterates on the constraints B u + D μ = g.
//!
//! A violation is removed by G Bᵀ δ, where G is a sparse likeness of the inverse matrix beside the
//! interfaces and (B G Bᵀ − D) δ is the violation. G sums diagonals over as many levels as resolve
//! the modes, so a smooth violation is spread as deep as it is wide and costs little energy.

mod dense;
mod gram;
mod sparse;

use rayon::prelude::*;

use self::gram::{FreeLink, Gram, free_links};
use super::Refusal;
use super::hierarchy::Hierarchy;
use super::rows::{Entries, Rows};
use crate::base::{Result, memory};
use crate::linalg::System;
use crate::linalg::krylov::Constraints;
use crate::linalg::vector::{add_scaled, vectorised};

/// With fewer functions than this for each mode, the next level could not tell the modes apart.
const LEAST_SURPLUS: f64 = 8.0;

pub struct Projector {
    /// G is spreadᵀ × spread.
    spread: Rows,
    /// The factors of B G Bᵀ − D.
    gram: Box<dyn Gram>,
}

/// A projector at work in one solve, with the multipliers that it has found so far.
pub struct Projection<'a> {
    pub projector: &'a Projector,
    pub system: &'a System,
    pub lambda: Vec<f64>,
}

impl Constraints for Projection<'_> {
    fn project(&self, direction: &mut [f64], scratch: &mut [f64]) {
        self.projector.project(self.system, direction, None, scratch);
    }

    fn balance(&mut self, residual: &mut [f64], scratch: &mut [f64]) {
        self.projector.balance(self.system, residual, &mut self.lambda, scratch);
    }
}

/// B u.
fn constrain(system: &System, u: &[f64]) -> Vec<f64> {
    let part = |(link, columns): FreeLink| {
        let mut sum = vec![0.0; link.multipliers.len()];
        vectorised(
            #[inline(always)]
            || {
                for &(k, row) in &columns {
                    link.constraint(k).add_scaled_to(&mut sum, u[row]);
                }
            },
        );
        (link.multipliers.start, sum)
    };
    let parts: Vec<_> = free_links(system).into_par_iter().map(part).collect();
    let mut sum = vec![0.0; system.multipliers];
    parts.iter().for_each(|(first, part)| add_scaled(&mut sum[*first..], 1.0, part));
    sum
}

/// Bᵀ δ, as (row, value) pairs that add up.
fn reactions(system: &System, delta: &[f64]) -> Vec<(usize, f64)> {
    let part = |(link, columns): FreeLink| {
        let delta = &delta[link.multipliers.clone()];
        columns
            .into_iter()
            .map(|(k, row)| {
                (
                    row,
                    vectorised(
                        #[inline(always)]
                        || link.constraint(k).dot(delta),
                    ),
                )
            })
            .collect::<Vec<_>>()
    };
    free_links(system).into_par_iter().flat_map_iter(part).collect()
}

impl Projector {
    pub fn new(
        system: &System,
        hierarchy: &Hierarchy,
        restrictions: &[Rows],
    ) -> Result<Self, Refusal> {
        memory::ensure_fits(
            16.0 * factor_entries(system) as f64,
            "multigrid with so many multipliers",
        )?;
        let links = free_links(system);
        let spread = spread(system, &links, hierarchy, restrictions)?;
        let gram: Box<dyn Gram> = if links.iter().all(|(link, _)| link.is_dense()) {
            Box::new(dense::Cholesky::new(system, &links, &spread)?)
        } else {
            Box::new(sparse::factorise(system, &links, &spread)?)
        };
        Ok(Self { spread, gram })
    }

    fn gather(&self, x: &[f64]) -> Vec<f64> {
        let sum = |k| {
            let mut sum = 0.0;
            self.spread.visit(k, |row, value| sum += value * x[row]);
            sum
        };
        (0..self.spread.rows()).into_par_iter().with_min_len(256).map(sum).collect()
    }

    fn scatter(&self, factor: f64, amounts: &[f64], x: &mut [f64]) {
        for (k, amount) in amounts.iter().enumerate() {
            self.spread.visit(k, |row, value| x[row] += factor * amount * value);
        }
    }

    /// Makes `x` = (u, μ) satisfy the constraints, for g = `target` or zero.
    pub fn project(
        &self,
        system: &System,
        x: &mut [f64],
        target: Option<&[f64]>,
        scratch: &mut [f64],
    ) {
        let (u, mu) = x.split_at_mut(system.first_multiplier());
        let mut delta = constrain(system, u);
        system.add_corner_product(mu, &mut delta);
        add_scaled(&mut delta, -1.0, target.unwrap_or_default());
        self.gram.solve(&mut delta);
        self.clear(scratch);
        reactions(system, &delta).into_iter().for_each(|(row, value)| scratch[row] += value);
        self.scatter(-1.0, &self.gather(scratch), u);
        add_scaled(mu, 1.0, &delta);
    }

    /// Moves to `lambda` the part of a residual that the multipliers can balance. The residual's
    /// last entries hold λ − μ.
    fn balance(
        &self,
        system: &System,
        residual: &mut [f64],
        lambda: &mut [f64],
        scratch: &mut [f64],
    ) {
        let (forces, slack) = residual.split_at_mut(system.first_multiplier());
        self.clear(scratch);
        self.scatter(1.0, &self.gather(forces), scratch);
        let mut delta = constrain(system, scratch);
        system.add_corner_product(slack, &mut delta);
        self.gram.solve(&mut delta);
        reactions(system, &delta).into_iter().for_each(|(row, value)| forces[row] -= value);
        add_scaled(slack, 1.0, &delta);
        add_scaled(lambda, 1.0, &delta);
    }

    fn clear(&self, scratch: &mut [f64]) {
        (0..self.spread.rows()).for_each(|k| self.spread.visit(k, |row, _| scratch[row] = 0.0));
    }
}

/// The basis functions of the levels that touch an interface, each scaled to unit energy.
fn spread(
    system: &System,
    links: &[FreeLink],
    hierarchy: &Hierarchy,
    restrictions: &[Rows],
) -> Result<Rows> {
    let size = system.first_multiplier();
    let mut touches = vec![false; size];
    links.iter().flat_map(|link| &link.1).for_each(|&(_, row)| touches[row] = true);
    // The most rows that any link has for each of its modes.
    let surplus = links
        .iter()
        .map(|(link, columns)| columns.len() as f64 / link.multipliers.len().max(1) as f64);
    let surplus = surplus.fold(0.0, f64::max);
    let (mut spread, mut trace_rows) = (Rows::new(size), 0);
    for (depth, level) in hierarchy.levels.iter().enumerate() {
        if let Some(restriction) = restrictions[..depth].last() {
            let reaches = |row| {
                let mut any = false;
                restriction.visit(row, |fine, _| any |= touches[fine]);
                any
            };
            touches = (0..restriction.rows()).into_par_iter().map(reaches).collect();
        }
        let mut functions = Rows::new(touches.len());
        for row in (0..touches.len()).filter(|&row| touches[row]) {
            functions.push(row, (f64::from(level.smoother.weights[row]) * hierarchy.scale).sqrt());
            functions.end_row();
        }
        trace_rows = trace_rows.max(functions.rows());
        for restriction in restrictions[..depth].iter().rev() {
            functions = functions.times(restriction)?;
        }
        spread.append(&functions);
        if surplus * (functions.rows() as f64) < LEAST_SURPLUS * trace_rows as f64 {
            break;
        }
    }
    Ok(spread)
}

/// About how many entries the factors of B G Bᵀ − D have, both triangles counted.
pub fn factor_entries(system: &System) -> usize {
    let count = system.multipliers;
    let (mut is_dense, mut sparse_entries) = (vec![false; count], 0);
    for link in system.blocks.iter().flat_map(|block| &block.links) {
        if !link.is_dense() {
            sparse_entries += link.constraint_entries().count();
        } else if link.rows.len() as f64 >= LEAST_SURPLUS * link.multipliers.len() as f64 {
            // It brings in the coarse levels, whose functions join all the multipliers.
            return count.pow(2);
        } else {
            is_dense[link.multipliers.clone()].fill(true);
        }
    }
    if sparse_entries == 0 {
        return count.pow(2);
    }
    // Dissecting a surface fills its matrix by a logarithmic factor.
    let fill = sparse_entries * (1 + count.ilog2() as usize);
    let dense = is_dense.iter().filter(|&&is_dense| is_dense).count();
    count.pow(2).min(2 * dense * count + fill)
}
