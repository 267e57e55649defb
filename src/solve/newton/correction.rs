//! What the strategies need of an equation: simplified Newton corrections, and a norm for them.

use crate::base::{Error, Result};

/// A correction below this that no longer shrinks is round-off.
pub const NOISE: f64 = 1e-6;
/// About how many corrections one factorisation costs.
pub const FACTORISATION_COST: usize = 12;

pub struct Correction {
    /// The part outside the fixed rows.
    pub free: Vec<f64>,
    pub whole: Vec<f64>,
    pub moves_boundary: bool,
}

pub trait Corrector {
    /// −J⁻¹ F(state), where J is the Jacobian that was last prepared.
    fn correction(&mut self, state: &[f64]) -> Result<Correction>;

    /// The scalar product in which steps are measured.
    fn dot(&self, a: &[f64], b: &[f64]) -> f64;

    /// Whether J⁻¹ is applied in single precision.
    fn is_single_precision(&self) -> bool;

    /// About how many corrections a new Jacobian costs.
    fn jacobian_cost(&self) -> usize {
        FACTORISATION_COST
    }

    fn size(&self, step: &[f64]) -> f64 {
        self.dot(step, step).sqrt()
    }

    /// As [`Self::correction`], but nothing where the form has no value; `failure` then says why.
    fn attempt(
        &mut self,
        state: &[f64],
        failure: &mut Option<Error>,
    ) -> Result<Option<Correction>> {
        match self.correction(state) {
            Err(error) if error.is_interrupt() => Err(error),
            outcome => Ok(outcome.map_err(|error| *failure = Some(error)).ok()),
        }
    }
}

pub fn moved(state: &[f64], factor: f64, step: &[f64]) -> Vec<f64> {
    state.iter().zip(step).map(|(x, dx)| x + factor * dx).collect()
}
