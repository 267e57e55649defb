//! Reads the fields of a file, whose format it knows by the content.

use std::path::Path;

use super::load_as;
use crate::base::{Result, bail, ensure, monitor, world};
use crate::io::{checkpoint, gmsh, vtk};
use crate::space::Field;

/// The fields of a checkpoint, of a `.vtu` file or of a Gmsh file's views. Their names differ.
pub fn read_fields(path: &Path) -> Result<Vec<Field>> {
    let read = || -> Result<_> {
        let bytes = world::agree(load_as(path, "results"))?;
        let is_checkpoint = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("seam"));
        let fields = match &bytes[..] {
            bytes if is_checkpoint || checkpoint::recognises(bytes) => checkpoint::parse(bytes)?,
            bytes if gmsh::recognises(bytes) => gmsh::parse_fields(bytes)?,
            bytes if vtk::read::recognises(bytes) => vtk::read::parse_fields(bytes)?,
            _ => bail!(
                "this is not a checkpoint, a `.vtu` file or a Gmsh file";
                "convert it to `.vtu`, with ParaView or with `meshio convert`"
            ),
        };
        ensure!(!fields.is_empty(), "the file holds no fields"; "`read_mesh` reads its mesh");
        Ok(fields)
    };
    monitor::timed("input", read).map_err(|error| error.within(path.display()))
}
