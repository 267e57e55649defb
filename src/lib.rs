//! A finite-element engine that couples independently meshed pieces.

mod base;
mod element;
mod linalg;
mod mesh;

pub use base::{Error, Result};
