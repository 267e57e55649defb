//! Keeps the iterates on the constraints B u + D μ = g.
//!
//! A violation is removed by G Bᵀ δ, where G is a sparse likeness of the inverse matrix beside the
//! interfaces and (B G Bᵀ − D) δ is the violation. G sums diagonals over as many levels as resolve
//! the modes, so a smooth violation is spread as deep as it is wide and costs little energy.

mod dense;
mod gram;
mod sparse;

use std::collections::BTreeSet;

use rayon::prelude::*;

use self::gram::{FreeLink, Gram, free_links};
use super::Refusal;
use super::hierarchy::Hierarchy;
use super::rows::{Entries, Rows};
use crate::base::{Result, memory};
use crate::linalg::krylov::Constraints;
use crate::linalg::vector::{add_scaled, vectorised};
use crate::linalg::{Link, System};

/// With fewer functions than this for each mode, the next level could not tell the modes apart.
const LEAST_SURPLUS: f32 = 8.0;

/// Up to so many multipliers of dense links, dense factors are the faster.
const MOST_DENSE: usize = 1500;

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

/// Each link, with its block's fixed rows and the place of its block in a vector.
fn placed_links(system: &System) -> Vec<(&Link, &[bool], usize)> {
    let blocks = system.block_rows();
    blocks
        .flat_map(|(own, rows)| {
            own.links.iter().map(move |link| (link, &own.fixed[..], rows.start))
        })
        .collect()
}

/// B u.
fn constrain(system: &System, u: &[f64]) -> Vec<f64> {
    let part = |(link, fixed, first): (&Link, &[bool], usize)| {
        let mut sum = vec![0.0; link.multipliers.len()];
        vectorised(
            #[inline(always)]
            || {
                for (k, row) in link.free_columns(fixed) {
                    link.constraint(k).add_scaled_to(&mut sum, u[first + row]);
                }
            },
        );
        (link.multipliers.start, sum)
    };
    let parts: Vec<_> = placed_links(system).into_par_iter().map(part).collect();
    let mut sum = vec![0.0; system.multipliers];
    parts.iter().for_each(|(first, part)| add_scaled(&mut sum[*first..], 1.0, part));
    sum
}

/// Adds `factor` times Bᵀ δ to `forces`.
fn add_reactions(system: &System, factor: f64, delta: &[f64], mut forces: &mut [f64]) {
    let blocks = system.blocks.iter();
    let blocks = blocks.filter_map(|own| Some((own, forces.split_off_mut(..own.fixed.len())?)));
    blocks.collect::<Vec<_>>().into_par_iter().for_each(|(block, forces)| {
        vectorised(
            #[inline(always)]
            || {
                for link in &block.links {
                    let delta = &delta[link.multipliers.clone()];
                    for (k, row) in link.free_columns(&block.fixed) {
                        forces[row] += factor * link.constraint(k).dot(delta);
                    }
                }
            },
        )
    });
}

impl Projector {
    pub fn new(
        system: &System,
        hierarchy: &Hierarchy,
        restrictions: &[Rows],
    ) -> Result<Self, Refusal> {
        let links = free_links(system);
        Self::factorise(system, &links, spread(system, &links, hierarchy, restrictions)?)
    }

    /// With G as the inverse of this `diagonal`.
    pub fn of_diagonal(system: &System, diagonal: &[f64]) -> Result<Self, Refusal> {
        let (links, mut spread) = (free_links(system), Rows::new(diagonal.len()));
        let rows: BTreeSet<usize> = links.iter().flat_map(|own| &own.1).map(|own| own.1).collect();
        for row in rows {
            spread.push(row, diagonal[row].sqrt().recip());
            spread.end_row();
        }
        Self::factorise(system, &links, spread)
    }

    fn factorise(system: &System, links: &[FreeLink], spread: Rows) -> Result<Self, Refusal> {
        memory::ensure_fits(
            16.0 * factor_entries(system) as f64,
            "multigrid with so many multipliers",
        )?;
        let gram: Box<dyn Gram> = if is_dense(system) {
            Box::new(dense::Cholesky::new(system, links, &spread)?)
        } else {
            Box::new(sparse::factorise(system, links, &spread)?)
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
        add_reactions(system, 1.0, &delta, scratch);
        self.scatter(-1.0, &self.gather(scratch), u);
        add_scaled(mu, 1.0, &delta);
    }

    /// Moves to `lambda` the part of a residual that the multipliers can balance. The residual's
    /// last entries hold λ − μ.
    pub fn balance(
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
        add_reactions(system, -1.0, &delta, forces);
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
    // For each row, the most rows that a link of it has for each of its modes.
    let mut surplus = vec![0.0f32; size];
    for (link, columns) in links {
        let own = columns.len() as f32 / link.multipliers.len().max(1) as f32;
        let own = if link.is_dense() { own } else { own.min(1.0) };
        columns.iter().for_each(|&(_, row)| surplus[row] = surplus[row].max(own));
    }
    // How many functions the level has for each row of an interface, and how many the last handed on.
    let (mut spread, mut share, mut finer) = (Rows::new(size), 1.0, None);
    for (depth, level) in hierarchy.levels.iter().enumerate() {
        if let Some(restriction) = restrictions[..depth].last() {
            let most = |row| {
                let mut most = 0.0f32;
                restriction.visit(row, |fine, _| most = most.max(surplus[fine]));
                most
            };
            surplus = (0..restriction.rows()).into_par_iter().map(most).collect();
        }
        let mut functions = Rows::new(surplus.len());
        let width = if depth == 0 { system.blocks[0].runs[0].components } else { 1 };
        for row in (0..surplus.len()).filter(|&row| surplus[row] > 0.0) {
            let weight = node_mean(&level.smoother.weights, row, width);
            functions.push(row, (weight * hierarchy.scale).sqrt());
            functions.end_row();
        }
        share *=
            (functions.rows() as f32 / finer.unwrap_or(functions.rows()).max(1) as f32).min(1.0);
        for restriction in restrictions[..depth].iter().rev() {
            functions = functions.times(restriction)?;
        }
        spread.append(&functions);
        // Each link goes only as deep as it needs, or coarse functions would join all the multipliers.
        surplus.iter_mut().for_each(|own| *own *= f32::from(*own * share >= LEAST_SURPLUS));
        finer = Some(surplus.iter().filter(|&&own| own > 0.0).count());
        if finer == Some(0) {
            break;
        }
    }
    Ok(spread)
}

/// The mean over the free rows of a row's node. Components with the same constraints then have the
/// same Gram matrix, and share its factors.
fn node_mean(weights: &[f32], row: usize, width: usize) -> f64 {
    let free = weights[row - row % width..][..width].iter().filter(|&&weight| weight > 0.0);
    free.clone().map(|&weight| f64::from(weight)).sum::<f64>() / free.count().max(1) as f64
}

fn is_dense(system: &System) -> bool {
    let mut links = system.blocks.iter().flat_map(|block| &block.links);
    (system.multipliers <= MOST_DENSE || system.blocks.len() <= 2)
        && links.all(|own| own.is_dense())
}

/// About how many entries the factors of B G Bᵀ − D have, both triangles counted.
pub fn factor_entries(system: &System) -> usize {
    let count = system.multipliers;
    let links = system.blocks.iter().flat_map(|block| &block.links);
    let entries = links.map(|link| match link.is_dense() {
        true => link.multipliers.len().pow(2),
        false => link.constraint_entries().count(),
    });
    // Dissecting a surface fills its matrix by a logarithmic factor.
    let fill = entries.sum::<usize>() * (1 + count.max(1).ilog2() as usize);
    if is_dense(system) { count.pow(2) } else { count.pow(2).min(fill) }
}
