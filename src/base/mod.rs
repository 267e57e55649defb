//! What every layer needs: errors, messages to the user, limits and the ranks of a run.

mod control_group;
mod error;
pub mod home;
mod lazy;
pub mod memory;
pub mod monitor;
pub mod text;
pub mod vector;
pub mod world;

pub use error::{Error, Result};
pub(crate) use error::{bail, ensure, error};
pub use lazy::Lazy;
pub use world::Communicator;
