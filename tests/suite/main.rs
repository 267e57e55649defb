//! The integration tests, in one binary so that they link once.

mod arithmetic;
mod bodies;
mod checkpoints;
mod checks;
mod command_line;
mod diagnostics;
#[cfg(feature = "mpi")]
mod distributed;
mod documentation;
mod eigen;
mod formats;
mod imports;
#[cfg(not(feature = "mpi"))]
mod launchers;
mod library;
mod limits;
mod meshes;
mod output;
mod pictures;
mod project;
mod repl;
mod robustness;
#[cfg(unix)]
mod signals;
mod stock_rhai;
mod studies;
mod support;
mod tables;
#[cfg(unix)]
mod terminal;
