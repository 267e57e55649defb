//! Ties a field together across interfaces. By default that is the mortar constraint, or spectral
//! modes within it; a basis or method that the user chose reduces to dense blocks.

mod automatic;
mod basis;
mod boundary_values;
mod completion;
mod constraint;
mod display;
mod fourier;
mod glue;
mod gram;
mod group;
mod internodes;
mod joint;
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
mod trace_space;
mod twist;
mod zernike;

pub use basis::{Basis, Family, Method};
pub use boundary_values::{boundary_values, values_at};
pub use completion::{Coefficients, Key, Moduli};
pub use constraint::Constraint;
pub use glue::{Coupling, Options};
pub use group::MultiplierGroup;
pub use joint::{Freedom, Joint, Loading, Pressure, Rows as JointRows};
pub use mortar::{Coefficient, Multipliers, PieceDof, Rows};
pub use multiplier::{Multiplier, Sketch};
pub use selection::select_modes;
pub use trace::Trace;
