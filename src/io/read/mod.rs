//! Reads a mesh file, whose format it knows by the content.

mod fields;
#[cfg(test)]
pub mod tests;

use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

pub use self::fields::read_fields;
use super::{abaqus, foreign, freefem, gmsh, medit, vtk};
use crate::base::{Result, ensure, error, memory, monitor};
use crate::mesh::Mesh;

/// About the memory that reading takes for each byte of the file.
const MEMORY_PER_BYTE: f64 = 4.0;

/// A format of mesh files.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Format {
    Gmsh,
    Abaqus,
    Medit,
    FreeFem,
    Vtu,
}

impl Format {
    fn of(bytes: &[u8]) -> Result<Self> {
        Ok(match bytes {
            _ if gmsh::recognises(bytes) => Self::Gmsh,
            _ if vtk::read::recognises(bytes) => Self::Vtu,
            _ if medit::recognises(bytes) => Self::Medit,
            _ if abaqus::recognises(bytes) => Self::Abaqus,
            _ if freefem::recognises(bytes) => Self::FreeFem,
            _ => return Err(foreign::identify(bytes)),
        })
    }

    /// Only a file that has a `path` can include others.
    pub(crate) fn parse(self, bytes: &[u8], path: Option<&Path>) -> Result<Mesh> {
        match self {
            Self::Gmsh => gmsh::parse(bytes),
            Self::Abaqus => abaqus::parse(bytes, path),
            Self::Medit => medit::parse(bytes),
            Self::FreeFem => freefem::parse(bytes),
            Self::Vtu => vtk::read::parse(bytes),
        }
    }
}

impl Mesh {
    /// Reads a Gmsh (2.2 or 4.1), Abaqus, Medit, FreeFEM or `.vtu` file. Its groups, sets or labels
    /// become sides and regions.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || {
            let bytes = load(path)?;
            Format::of(&bytes)?.parse(&bytes, Some(path))
        };
        monitor::timed("mesh", read).map_err(|error| error.within(path.display()))
    }
}

/// The bytes of a file; as UTF-8 if a byte-order mark tells their encoding.
pub(super) fn load(path: &Path) -> Result<Vec<u8>> {
    load_as(path, "mesh")
}

/// The same for a file of any `kind`.
pub(super) fn load_as(path: &Path, kind: &str) -> Result<Vec<u8>> {
    let unreadable = |cause| error!("cannot be read: {cause}"; "check the path of the {kind}");
    let facts = path.metadata().map_err(unreadable)?;
    ensure!(facts.is_file(), "this is not a file"; "give the path of a {kind} file");
    memory::ensure_fits(MEMORY_PER_BYTE * facts.len() as f64, "reading it")?;
    Ok(without_mark(std::fs::read(path).map_err(unreadable)?))
}

fn without_mark(mut bytes: Vec<u8>) -> Vec<u8> {
    match Encoding::for_bom(&bytes) {
        None => {}
        Some((encoding, mark)) if encoding == UTF_8 => _ = bytes.drain(..mark),
        Some((encoding, _)) => bytes = encoding.decode(&bytes).0.into_owned().into_bytes(),
    }
    bytes
}
