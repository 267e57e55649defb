//! What the user can ask of a solve.

use super::linear::Solver;
use crate::base::{Result, ensure};

#[derive(Clone, Default)]
pub struct Settings {
    /// For Newton, the last correction relative to the fields; for multigrid, the relative error in energy.
    pub tolerance: Option<f64>,
    pub max_iterations: Option<usize>,
    pub solver: Solver,
    /// What `t` stands for; by default, the time that the fields have reached.
    pub time: Option<f64>,
}

impl Settings {
    pub(super) fn check(&self) -> Result<()> {
        ensure!(
            self.tolerance.is_none_or(|t| t > 0.0 && t < 1.0),
            "the `tolerance` is relative, so it must lie between 0 and 1";
            "the default is 1e-10"
        );
        ensure!(self.max_iterations != Some(0), "`max_iterations` must be at least 1");
        Ok(())
    }
}
