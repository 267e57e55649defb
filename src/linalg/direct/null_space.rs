//! Tells a singular matrix from an ill-conditioned one.
//!
//! The size of a pivot cannot: round-off leaves the last pivot of a large floating body above that
//! of a slender clamped one. So a small pivot only prompts inverse iteration, which decides.

use super::Factors;
use crate::base::{Result, monitor};
use crate::linalg::System;
use crate::linalg::vector::{add_scaled, noise};

/// Factors with no smaller pivot are regular.
const SUSPECT_PIVOT: f64 = 1e-3;
/// So are those that magnify random entries of size one to no greater norm.
const SUSPECT_GROWTH: f64 = 1e8;
/// Enough for the rigid motions of a body, and to show that there are more.
const MOST_VECTORS: usize = 8;

/// What a singular matrix leaves undetermined. The vectors are in the system's layout.
#[derive(Debug)]
pub struct NullSpace {
    /// The dimension: exact below eight, and otherwise a lower bound.
    pub count: usize,
    /// Up to eight null vectors, in the system's own units.
    pub vectors: Vec<Vec<f64>>,
    /// The same in equilibrated units, where they are orthonormal and fields can be compared.
    pub equilibrated: Vec<Vec<f64>>,
}

impl NullSpace {
    fn new(count: usize, equilibrated: Vec<Vec<f64>>, scales: &[f64]) -> Self {
        let vectors = equilibrated.iter().map(|vector| times(vector, scales)).collect();
        Self { count: count.max(equilibrated.len()), vectors, equilibrated }
    }

    /// The unknowns that appear in no equation, or whose equation is empty, as one vector.
    pub(super) fn of_empty_rows(system: &System, empty: &[usize], scales: &[f64]) -> Option<Self> {
        let mut vector = vec![0.0; system.size()];
        empty.iter().for_each(|&row| vector[row] = 1.0);
        let count = system.dot(&vector, &vector);
        (count > 0.0).then(|| {
            orthonormalise(system, &mut vector, &[]);
            Self::new(count as usize, vec![vector], scales)
        })
    }
}

pub(super) fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// Returns the norm of the part of `vector` that is orthogonal to `basis`.
fn orthonormalise(system: &System, vector: &mut [f64], basis: &[Vec<f64>]) -> f64 {
    for other in basis.iter().chain(basis) {
        add_scaled(vector, -system.dot(vector, other), other);
    }
    let norm = system.dot(vector, vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= norm.max(f64::MIN_POSITIVE));
    norm
}

impl Factors {
    /// The least magnitude of a pivot on this rank, in equilibrated units.
    pub fn least_pivot(&self) -> f64 {
        let least = self.blocks.iter().chain([&self.interface]).map(|root| root.least_pivot);
        least.fold(f64::INFINITY, f64::min)
    }

    pub(super) fn has_small_pivot(&self, system: &System) -> bool {
        system.greatest(self.least_pivot().recip()) >= SUSPECT_PIVOT.recip()
    }

    pub(super) fn null_space(&self, system: &System) -> Result<Option<NullSpace>> {
        if !self.has_small_pivot(system) {
            return Ok(None);
        }
        let mut local = [self.blocks.iter().map(|root| root.nulls as f64).sum()];
        system.communicator.sum(&mut local);
        let nulls = self.interface.nulls + local[0] as usize;
        let mut found = Vec::new();
        while found.len() < MOST_VECTORS {
            system.communicator.agree(monitor::check_interrupt())?;
            match self.next_null_vector(system, &found, found.len() < nulls) {
                Some(vector) => found.push(vector),
                None => break,
            }
        }
        Ok((!found.is_empty()).then(|| NullSpace::new(nulls, found, &self.scaling.columns)))
    }

    fn next_null_vector(
        &self,
        system: &System,
        found: &[Vec<f64>],
        certain: bool,
    ) -> Option<Vec<f64>> {
        let (rows, columns) = (&self.scaling.rows, &self.scaling.columns);
        // Counting from the end gives the multipliers the same values on every rank.
        let mut vector: Vec<f64> =
            (0..system.size()).rev().map(|i| noise(found.len(), i)).collect();
        self.apply_equilibrated(&mut vector);
        if orthonormalise(system, &mut vector, found) < SUSPECT_GROWTH && !certain {
            return None;
        }
        // Refinement towards the solution zero removes whatever the matrix determines.
        let mut correction = times(&system.multiply(&times(&vector, columns)), rows);
        self.apply_equilibrated(&mut correction);
        let mut kept = vector.clone();
        add_scaled(&mut kept, -1.0, &correction);
        if orthonormalise(system, &mut kept, found) > 0.1 {
            return Some(kept);
        }
        // It also removes a null vector that the rounding of the entries has made regular.
        let terms = times(&system.multiply_absolute(&times(&vector, columns)), rows);
        let round_off = f64::EPSILON * system.dot(&terms, &terms).sqrt();
        self.apply_equilibrated(&mut vector);
        let growth = orthonormalise(system, &mut vector, found);
        (certain || growth * round_off > 1.0).then_some(vector)
    }
}
