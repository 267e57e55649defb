//! The multifrontal direct solver (Duff and Reid, ACM TOMS 9, 1983). Each block is eliminated down
//! to its multipliers, its shared rows and the pivots that it had to delay. Those Schur complements
//! make the interface system, which every rank factorises.

mod analysis;
mod branch;
mod buffers;
mod front;
mod null_space;
mod panels;
mod pivoting;
mod ranks;
mod scaling;
mod solution;
mod substructure;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;

pub use analysis::Analysis;
use branch::Branch;
use buffers::Buffers;
use front::{Factoriser, SchurComplement};
pub use null_space::NullSpace;
use null_space::times;
use ranks::gather_lists;
use rayon::prelude::*;
use scaling::Scaling;

use super::System;
use super::real::Real;
use super::vector::{add_scaled, largest, noise};
use crate::base::{Error, Result};

/// Why a system has no factors.
#[derive(Debug)]
pub enum Failure {
    Singular(NullSpace),
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// L D Lᵀ or L D U of a regular system.
pub struct Factors<T = f64> {
    analysis: Analysis,
    scaling: Scaling,
    blocks: Vec<Branch<T>>,
    interface: Branch<T>,
}

impl Factors {
    pub fn new(analysis: &Analysis, system: &System) -> Result<Self, Failure> {
        let factors = Self::unchecked(analysis, system)?;
        factors.null_space(system)?.map_or(Ok(factors), |null| Err(Failure::Singular(null)))
    }

    /// The rounding of all the rows against the least pivot, which is what holds the loosest part.
    pub fn sensitivity(&self, system: &System) -> f64 {
        let rows = system.communicator.total(system.first_multiplier() as f64);
        f64::EPSILON * rows * system.greatest(self.least_pivot().recip())
    }

    /// About the most that rounding the matrix's entries can have changed the solution `x`, as a
    /// share of it. Multipliers do not count.
    pub fn uncertainty(&self, system: &System, x: &[f64]) -> f64 {
        if !self.has_small_pivot(system) {
            return 0.0;
        }
        let mut change = system.multiply_absolute(x);
        change.iter_mut().zip(x).for_each(|(terms, x)| *terms *= 0.5 * f64::EPSILON.copysign(*x));
        self.apply(&mut change);
        let size = |values: &[f64]| {
            let scaled = values[..system.first_multiplier()].iter().zip(&self.scaling.columns);
            system
                .greatest(largest(&scaled.map(|(value, scale)| value / scale).collect::<Vec<_>>()))
        };
        size(&change) / size(x).max(f64::MIN_POSITIVE)
    }
}

impl Factors<f32> {
    /// Factors in single precision, which take about half the time and memory. They are only near
    /// the inverse, and not even that if the system is singular or badly conditioned.
    pub fn single_precision(analysis: &Analysis, system: &System) -> Result<Self, Failure> {
        Self::unchecked(analysis, system)
    }

    /// The share of an error that one correction with these factors leaves, along the direction
    /// that they magnify most.
    pub fn contraction(&self, system: &System) -> f64 {
        let mut error: Vec<f64> = (0..system.size()).rev().map(|i| noise(0, i)).collect();
        self.apply_equilibrated(&mut error);
        let mut left =
            times(&system.multiply(&times(&error, &self.scaling.columns)), &self.scaling.rows);
        self.apply_equilibrated(&mut left);
        add_scaled(&mut left, -1.0, &error);
        (system.dot(&left, &left) / system.dot(&error, &error)).sqrt()
    }
}

impl<T: Real> Factors<T> {
    fn unchecked(analysis: &Analysis, system: &System) -> Result<Self, Failure> {
        let (plan, symmetric) = (&*analysis.0, system.symmetric);
        let scaling = Scaling::new(system, &plan.blocks)?;
        if let Some(null) = NullSpace::of_empty_rows(system, &scaling.empty, &scaling.columns) {
            return Err(Failure::Singular(null));
        }
        let (parts, corner) = plan.unknowns.split(system);
        let links: Vec<Vec<_>> = parts.iter().map(|part| part.links().collect()).collect();
        let interface_scales =
            [&scaling.rows, &scaling.columns].map(|all| plan.unknowns.gather(all));
        let interface_scales = interface_scales.each_ref().map(Vec::as_slice);
        let buffers = &Buffers::new();
        let source = |tree, matrix, links, scales| Factoriser {
            tree,
            matrix,
            links,
            contributions: &[],
            symmetric,
            buffers,
            scales,
            interface_scales,
        };
        let blocks: Vec<_> = system.block_rows().zip(&plan.blocks).zip(&links).collect();
        let blocks = blocks.into_par_iter().map(|(((block, rows), tree), links)| {
            let source = source(tree, &block.matrix, &links[..], scaling.of(rows));
            let (front, rest) = source.factorise(&tree.root)?;
            Ok((front, (0..rest.size).map(|k| rest.column(k)).collect::<Vec<_>>().concat()))
        });
        let (blocks, complements) =
            system.communicator.agree(blocks.collect::<Result<(Vec<_>, Vec<_>)>>())?;
        let square = |values: Vec<T>| {
            let size = values.len().isqrt();
            SchurComplement { values, stride: size, size }
        };
        let contributions: Vec<_> =
            gather_lists(system.communicator, complements).into_iter().map(square).collect();
        let source = Factoriser {
            contributions: &contributions,
            ..source(&plan.interface, &corner, &[], interface_scales)
        };
        let interface = system.communicator.agree(source.factorise(&plan.interface.root))?.0;
        Ok(Self { analysis: analysis.clone(), scaling, blocks, interface })
    }

    /// Whether this rank's part of a symmetric system is positive definite.
    pub fn is_positive_definite(&self) -> bool {
        self.blocks.iter().chain([&self.interface]).all(|root| root.is_positive_definite)
    }
}
