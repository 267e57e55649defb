//! Ties a field together across interfaces. Every method reduces to dense constraint blocks.

mod automatic;
mod basis;
mod boundary_values;
mod constraint;
mod fourier;
mod glue;
mod gram;
mod internodes;
mod jump;
mod methods;
mod modes_1d;
mod mortar;
mod multiplier;
mod panel;
mod piecewise;
mod selection;
mod stability;
mod trace;

pub use basis::{Basis, Family, Method};
pub use boundary_values::boundary_values;
pub use constraint::Constraint;
pub use glue::{Coupling, Options};
pub use multiplier::{Multiplier, Sketch};
pub use selection::{MultiplierGroup, select_modes};
pub use trace::Trace;
