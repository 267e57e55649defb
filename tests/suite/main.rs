//! The integration tests, in one binary so that they link once.

mod arithmetic;
mod checks;
mod command_line;
mod diagnostics;
#[cfg(feature = "mpi")]
mod distributed;
mod documentation;
mod imports;
mod library;
mod limits;
mod meshes;
mod output;
mod repl;
mod robustness;
mod studies;
mod support;
