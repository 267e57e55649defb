//! Ties a field together across interfaces. Every method reduces to dense constraint blocks.

mod automatic;
mod basis;
mod fourier;
mod glue;
mod internodes;
mod joint;
mod jump;
mod line;
mod mortar;
mod multiplier;
mod panel;
mod sieve;
mod stability;
mod trace;

pub use basis::{Basis, Family, Method};
pub use glue::{Coupling, Options};
pub use joint::Joint;
pub use multiplier::{Multiplier, Sketch};
pub use sieve::{Strand, sift};
pub use trace::{Trace, boundary_values};
