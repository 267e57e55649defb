//! The integration tests, in one binary so that they link once.

mod arithmetic;
mod checks;
mod command_line;
mod diagnostics;
mod documentation;
mod imports;
mod meshes;
mod output;
mod repl;
mod robustness;
mod studies;
mod support;
