//! A finite-element engine that couples independently meshed pieces.

mod assembly;
mod base;
#[doc(hidden)]
pub mod cli;
mod element;
mod form;
mod io;
mod linalg;
mod mesh;
mod plot;
mod script;
mod space;

pub use base::{Error, Result};
