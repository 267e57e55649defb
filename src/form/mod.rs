//! Expressions and forms, and the passes that turn them into scalar graphs.
//!
//! For each piece the passes run in this order:
//! 1. `lower` expands tensors to scalars, now that the dimension and the piece are known; on a
//!    facet between two cells, `restrict` then gives every leaf its side;
//! 2. `degree` splits an integrand by the quadrature that its terms need, while derivatives are
//!    still physical and the cell's map does not blur the count;
//! 3. `pull_back` rewrites it on the reference cell;
//! 4. `differentiate` takes the coefficient of each test function and unknown, so that these
//!    multiply fixed tables of shape functions.

mod carried;
mod conformity;
mod curve;
mod cylindrical;
mod degree;
mod differentiate;
mod expr;
mod foreign;
mod function;
mod graph;
mod inside;
mod integral;
mod kinks;
mod lower;
mod operators;
mod place;
mod principal;
mod print;
mod pull_back;
mod random;
mod restrict;
mod selection;
mod series;
mod shape;
mod tensor;
#[cfg(test)]
mod tests;
mod time;

pub use curve::Curve;
pub use degree::Setting;
pub use expr::{Expr, FacetData, Op, Parameter, Restriction, Role, Target};
pub use function::{Binary, Unary, select};
pub use graph::{Graph, Id, Leaf, Scalar, Side, Symbol};
pub use integral::{Equation, Form, Integral, Measure, Over};
pub use place::{Place, TwoSides};
pub use principal::Orders;
pub use pull_back::Frame;
pub use selection::Selection;
pub use series::Series;
pub use shape::Shape;
pub use time::{Timed, time_of};
