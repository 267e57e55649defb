//! Seam's language: Rhai, with paper arithmetic and thin bindings to the engine.

mod bindings;
mod call;
mod convert;
mod engine;
mod environment;
mod failure;
mod number;
mod operators;
mod registry;
mod rewrite;
mod scan;
mod setting;
mod signature;
mod source;
mod value;

/// What a file of bindings needs.
mod prelude {
    pub use rhai::Dynamic;

    pub use super::call::Call;
    pub use super::convert::{FromScript, IntoScript, Named, OneOrMany, give, mismatch};
    pub use super::registry::Registry;
    pub use super::value::{Value, show};
    pub use crate::base::Result;
}
