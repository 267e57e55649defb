//! Reference cells, quadrature and shape functions.

mod cell;
mod lagrange;
mod quadrature;
mod spline;

pub use cell::Cell;
pub use lagrange::{Lagrange, MAX_DERIVATIVE, Node, Order};
pub use quadrature::Rule;
pub use spline::Knots;
