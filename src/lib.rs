//! A finite-element engine that couples independently meshed pieces with spectral Lagrange
//! multipliers. Most users drive it with scripts, through the `seam` binary; this is its core as a
//! Rust library.
//!
//! Poisson's equation on two halves whose meshes do not match:
//!
//! ```
//! use seam::{Condition, Coupling, Domain, Element, Expr, Field, Measure, Mesh, Space, solve};
//!
//! let omega = Domain::new([
//!     ("west", Mesh::rectangle([0.0, 0.0], [0.5, 1.0], [4, 8])?),
//!     ("east", Mesh::rectangle([0.5, 0.0], [1.0, 1.0], [5, 11])?),
//! ])?;
//! let field = Field::new(&Space::scalar(&omega, Element::Lagrange(2))?, "u");
//! let (u, v) = (Expr::from(&field), field.test());
//! let [x, y, _] = Expr::coordinates();
//! let exact = &x * &x + &x * &y;
//!
//! let form = (u.grad().dot(v.grad()) + exact.grad().divergence() * &v) * Measure::dx();
//! let glue = Coupling::new(&field)?;
//! solve(&form, &[Condition::dirichlet(&field, "outer", &exact)?, (&glue).into()])?;
//!
//! assert!((&u - &exact).h1_norm()? < 1e-10);
//! assert!((glue.flux()?[0] - 1.5).abs() < 1e-10);
//! # Ok::<(), seam::Error>(())
//! ```

#![warn(missing_docs)]

mod assembly;
mod base;
#[doc(hidden)]
pub mod cli;
mod coupling;
mod element;
mod form;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod io;
mod linalg;
mod mesh;
mod plot;
mod script;
mod solve;
mod space;

pub use base::{Error, Result};
pub use coupling::{Basis, Coupling};
pub use element::Element;
pub use form::{Expr, Form, Measure};
pub use mesh::{Domain, Interface, Mesh};
pub use solve::{Condition, Report, solve};
pub use space::{Field, Space};

/// The exported types show themselves to a programmer as they do to a script.
macro_rules! debug_as_display {
    ($($name:ty),*) => {$(
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    )*};
}

debug_as_display!(Basis, Coupling, Expr, Form, Measure, Domain, Interface, Mesh);
debug_as_display!(Condition, Report, Field, Space);
