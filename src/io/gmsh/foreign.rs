//! Says what a file is when it is not a Gmsh mesh that Seam reads.

use crate::base::{Error, error};

pub const SAVE_AS: &str = "open it in Gmsh and save it with `-format msh41`";

/// How other files begin.
const OPENINGS: [(&[u8], &str); 13] = [
    (b"$NOD", "a Gmsh mesh of version 1"),
    (b"(", "an ANSYS Fluent mesh"),
    (b"MeshVersionFormatted", "a Medit mesh"),
    (b"MESH ", "a GiD mesh"),
    (b"MFEM ", "an MFEM mesh"),
    (b"mesh3d", "a Netgen mesh"),
    (b"# vtk", "a VTK file"),
    (b"<", "an XML file"),
    (b"solid", "an STL surface"),
    (b"*", "an Abaqus input file"),
    (b"ISO-10303", "a STEP model"),
    (b"\x89HDF", "an HDF5 file, such as MED or CGNS"),
    (b"CDF", "an Exodus mesh"),
];

const GEO_COMMANDS: [&str; 7] =
    ["Point(", "Point (", "SetFactory", "Rectangle(", "Box(", "Disk(", "Physical "];

pub fn identify(bytes: &[u8]) -> Error {
    let start = bytes.trim_ascii_start();
    let head = String::from_utf8_lossy(&start[..start.len().min(1 << 16)]);
    let first_line: Vec<&str> = head.lines().next().unwrap_or("").split_whitespace().collect();
    let is_freefem = first_line.len() == 3 && first_line.iter().all(|w| w.parse::<u64>().is_ok());
    let opening = OPENINGS.iter().find(|(opening, _)| start.starts_with(opening));
    match opening.map(|known| known.1).or(is_freefem.then_some("a FreeFEM mesh")) {
        _ if start.is_empty() => error!("the file is empty"; "save the mesh again from Gmsh"),
        Some(kind) => error!(
            "this looks like {kind}, and Seam reads Gmsh's versions 2.2 and 4.1";
            "convert it with Gmsh or with `meshio convert --output-format gmsh22`"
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
            "this is not a Gmsh mesh: it has no $MeshFormat section";
            "Seam reads Gmsh's .msh files of versions 2.2 and 4.1"
        ),
    }
}
