//! A finite-element engine that couples independently meshed pieces.

mod base;
mod linalg;

pub use base::{Error, Result};
