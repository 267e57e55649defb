//! The V-cycle as a preconditioner, whose result stays in single precision.

use rayon::prelude::*;

use super::energy::contact_dot;
use super::hierarchy::{Hierarchy, Work};
use crate::linalg::System;
use crate::linalg::operator::{Preconditioned, Preconditioner};
use crate::linalg::vector::{CHUNK, largest, short_dot, total};

/// The vectors of the cycles of one solve, and the latest result.
pub struct Cycle<'a> {
    system: &'a System,
    levels: Vec<Work>,
    /// The size of the first residual. All are divided by it, to suit single precision.
    unit: Option<f64>,
    /// The result on the blocks' rows is this times `levels[0].x`.
    factor: f64,
    /// On the multipliers' rows it is the residual itself.
    slack: Vec<f64>,
}

impl<'a> Cycle<'a> {
    pub fn new(hierarchy: &Hierarchy, system: &'a System) -> Self {
        let slack = vec![0.0; system.multipliers];
        Self { system, levels: hierarchy.workspace(), unit: None, factor: 0.0, slack }
    }
}

impl Preconditioner<Cycle<'_>> for Hierarchy {
    fn precondition(&self, residual: &[f64], z: &mut Cycle) {
        let (forces, slack) = residual.split_at(z.system.first_multiplier());
        let unit = *z.unit.get_or_insert_with(|| largest(forces).max(1e-300));
        narrow_in(unit, forces, &mut z.levels[0].rhs);
        self.cycle(&mut z.levels);
        z.factor = unit * self.scale;
        z.slack.copy_from_slice(slack);
    }
}

impl Preconditioned for Cycle<'_> {
    fn dot(&self, residual: &[f64]) -> f64 {
        let (forces, slack) = residual.split_at(self.system.first_multiplier());
        let chunks = forces.par_chunks(CHUNK).zip(self.levels[0].x.par_chunks(CHUNK));
        self.factor * total(chunks.map(|(r, z)| mixed_dot(r, z)))
            + contact_dot(self.system, slack, &self.slack)
    }

    fn largest(&self, rows: usize) -> f64 {
        let most = self.levels[0].x[..rows].iter().fold(0.0f32, |most, z| most.max(z.abs()));
        self.factor * f64::from(most)
    }

    fn add_to_scaled(&self, beta: f64, direction: &mut [f64]) {
        let (u, mu) = direction.split_at_mut(self.system.first_multiplier());
        let factor = self.factor;
        u.par_chunks_mut(CHUNK).zip(self.levels[0].x.par_chunks(CHUNK)).for_each(|(p, z)| {
            p.iter_mut().zip(z).for_each(|(p, &z)| *p = factor * f64::from(z) + beta * *p);
        });
        self.slack.add_to_scaled(beta, mu);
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

/// Writes `double` to `single` in units of its greatest magnitude, which it returns.
pub fn narrow(double: &[f64], single: &mut [f32]) -> f64 {
    let unit = largest(double).max(1e-300);
    narrow_in(unit, double, single);
    unit
}

fn narrow_in(unit: f64, double: &[f64], single: &mut [f32]) {
    let inward = unit.recip();
    single.par_chunks_mut(CHUNK).zip(double.par_chunks(CHUNK)).for_each(|(single, double)| {
        single.iter_mut().zip(double).for_each(|(single, own)| *single = (own * inward) as f32);
    });
}

/// Overwrites `double` with `factor` times `single`.
pub fn widen(single: &[f32], factor: f64, double: &mut [f64]) {
    double.par_chunks_mut(CHUNK).zip(single.par_chunks(CHUNK)).for_each(|(double, single)| {
        double.iter_mut().zip(single).for_each(|(double, &own)| *double = factor * f64::from(own));
    });
}
