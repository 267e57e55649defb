//! Compiles expressions to kernels that run on batches of cells, and integrates, interpolates and
//! evaluates with them.

mod batch;
mod contract;
mod elementary;
mod evaluate;
mod integrate;
mod interpolate;
mod job;
mod kernel;
mod lanes;
mod layout;
mod norms;
mod pattern;
mod program;
mod sample;
mod scatter;
pub mod select;
mod splines;
mod stagnation;

pub use batch::CellPoint;
pub use evaluate::{Evaluator, approached_from, at_points};
pub use integrate::{Assembler, Fingerprint};
pub use kernel::Goal;
pub use layout::{Layout, PieceRows};
pub use norms::Norm;
pub use sample::{exists_on, sample};
pub use stagnation::stagnation_point;
