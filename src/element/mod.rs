//! Reference cells, quadrature, and finite elements on them.

mod bdm;
mod catalogue;
mod cell;
mod ciarlet;
mod crouzeix_raviart;
mod lagrange;
mod mini;
mod nedelec;
mod nodal;
mod pyramid;
mod quadrature;
mod raviart_thomas;
mod reference;
mod spline;
mod taylor;
#[cfg(test)]
mod tests;

pub use catalogue::Element;
pub use cell::Cell;
pub use lagrange::{Lagrange, Order};
pub use quadrature::Rule;
pub use reference::{Conformity, Dof, Mapping, ReferenceElement};
pub use spline::Knots;
pub use taylor::MAX_DERIVATIVE;
