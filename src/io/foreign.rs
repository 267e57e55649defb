//! Says what a file is when it is not a mesh that Seam reads.

use crate::base::{Error, error};

const READABLE: &str =
    "Seam reads Gmsh's .msh (2.2 and 4.1), Abaqus's .inp, Medit's .mesh, FreeFEM's .msh and .vtu";

/// How other files begin.
const OPENINGS: [(&[u8], &str); 11] = [
    (b"$NOD", "a Gmsh mesh of version 1"),
    (b"(", "an ANSYS Fluent mesh"),
    (b"MESH ", "a GiD mesh"),
    (b"MFEM ", "an MFEM mesh"),
    (b"mesh3d", "a Netgen mesh"),
    (b"# vtk", "a legacy VTK file"),
    (b"<", "an XML file"),
    (b"solid", "an STL surface"),
    (b"ISO-10303", "a STEP model"),
    (b"\x89HDF", "an HDF5 file, such as MED or CGNS"),
    (b"CDF", "an Exodus mesh"),
];

const GEO_COMMANDS: [&str; 7] =
    ["Point(", "Point (", "SetFactory", "Rectangle(", "Box(", "Disk(", "Physical "];

pub fn identify(bytes: &[u8]) -> Error {
    let start = bytes.trim_ascii_start();
    let head = String::from_utf8_lossy(&start[..start.len().min(1 << 16)]);
    let opening = OPENINGS.iter().find(|(opening, _)| start.starts_with(opening));
    match opening.map(|known| known.1) {
        _ if start.is_empty() => error!("the file is empty"; "save the mesh again"),
        Some(kind) => error!(
            "this looks like {kind}, which Seam does not read";
            "{READABLE}; convert it with Gmsh or with `meshio convert --output-format gmsh22`"
        ),
        _ if super::checkpoint::recognises(bytes) => error!(
            "this is a checkpoint"; "`read_fields` reads its fields, each of which has a `.domain`"
        ),
        _ if start.starts_with(b"\x1f\x8b") || start.starts_with(b"PK\x03\x04") => {
            error!("the file is compressed"; "unpack it first")
        }
        _ if head.starts_with("version https://git-lfs") => {
            error!("this is a Git LFS pointer, not the mesh itself"; "fetch it with `git lfs pull`")
        }
        _ if GEO_COMMANDS.iter().any(|command| head.contains(command)) => error!(
            "this is a Gmsh geometry script (.geo), not a mesh";
            "mesh it with `gmsh -2 FILE.geo` (or `-3`), and read the .msh that this writes"
        ),
        _ => error!(
            "this is not a mesh in a format that Seam knows: it has no $MeshFormat, *NODE, \
             MeshVersionFormatted or <VTKFile>, nor FreeFEM's three counts";
            "{READABLE}"
        ),
    }
}
