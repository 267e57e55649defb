//! Conditions, the system that they make with a form, and the ways to solve it.

mod active_set;
mod bodies;
mod border;
mod bound;
mod chosen_basis;
mod condition;
mod conflicts;
mod cuts;
mod diagnose;
mod dirichlet;
mod enrichment;
mod estimate;
mod evolve;
mod floating;
mod history;
mod interfaces;
mod joints;
mod linear;
mod matrices;
mod matrix_free;
mod modes;
mod moduli;
mod newton;
mod part;
mod problem;
mod reactions;
mod report;
mod review;
mod scheme;
mod settings;
mod signs;
mod springs;
mod steady;
#[cfg(test)]
mod tests;

pub use condition::{Condition, Kind};
pub use dirichlet::Dirichlet;
pub use evolve::{Stepping, evolve};
pub use linear::Solver;
pub use matrices::{coupling_matrix, form_matrix, form_vector, system_matrix};
pub use modes::{Spectrum, spectrum};
pub use part::Part;
pub use report::Report;
pub use scheme::Scheme;
pub use settings::Settings;
pub use steady::{solve, solve_with};
