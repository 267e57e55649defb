//! Seam's language: Rhai, with paper arithmetic and thin bindings to the engine.

mod alias;
mod bindings;
mod call;
mod convert;
mod diagnosis;
pub mod embedded;
mod engine;
mod environment;
mod failure;
pub mod manual;
mod modules;
mod number;
mod operators;
mod registry;
mod rewrite;
pub mod scan;
mod session;
mod setting;
mod signature;
mod sorting;
mod source;
mod stock;
mod value;
mod vocabulary;

pub use diagnosis::Diagnostic;
pub use engine::STACK_BYTES;
pub use environment::Settings;
pub use session::Session;
pub use source::{Place, Source};
pub use vocabulary::Vocabulary;

/// What a file of bindings needs.
mod prelude {
    pub use rhai::Dynamic;

    pub use super::call::Call;
    pub use super::convert::{FromScript, IntoScript, Named, OneOrMany, give, mismatch};
    pub use super::registry::Registry;
    pub use super::value::{Value, show};
    pub use crate::base::Result;
}

/// The text that Rhai is given for a script.
#[cfg(fuzzing)]
pub fn preprocess(text: &str) -> String {
    let tokens = scan::Scan::new(text).code();
    drop((scan::closers(&tokens), scan::function_definitions(&tokens)));
    rewrite::apply(text, &rewrite::insertions(text))
}
