//! Abaqus's element types, and the numbers of their faces.

use crate::base::{Result, bail};
use crate::element::Cell;
use crate::io::listing::Layout;
use crate::io::scanner::shown;

/// Families whose names go on with the number of nodes.
const SOLIDS: &[&str] =
    &["C3D", "DC3D", "DCC3D", "AC3D", "EC3D", "EMC3D", "FC3D", "Q3D", "SC", "CSS"];
const PLANES: &[&str] = &[
    "CPS", "CPE", "CPEG", "CAX", "CGAX", "DC2D", "DCC2D", "DCAX", "DCCAX", "AC2D", "ACAX", "EMC2D",
];
const SHELLS: &[&str] = &["S", "DS", "STRI", "M3D", "R3D", "SFM3D"];
const LINES: &[&str] = &[
    "T2D", "T3D", "R2D", "RB2D", "RB3D", "RAX", "DC1D", "DCC1D", "AC1D", "B2", "B3", "PIPE2",
    "PIPE3", "SAX", "DSAX", "MAX",
];
/// Masses, springs and other devices that take up no space.
const DEVICES: &[&str] =
    &["MASS", "ROTARYI", "HEATCAP", "SPRING", "DASHPOT", "CONN", "JOINT", "DCOUP", "GAP", "DGAP"];

pub enum Kind {
    Device,
    /// Writers differ on how many nodes a type has, and on their order.
    Line,
    Shell(Layout),
    Continuum(Layout),
}

impl Kind {
    /// `name` is in capitals.
    pub fn of(name: &str) -> Result<Self> {
        let nodes = |families: &[&str]| {
            families.iter().find_map(|family| {
                let rest = name.strip_prefix(family)?;
                rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())].parse().ok()
            })
        };
        let plane = |nodes: u32| match nodes {
            3 => Some(Layout::linear(Cell::Triangle)),
            // STRI65 has five degrees of freedom at each of six nodes.
            6 | 65 => Some(Layout::serendipity(Cell::Triangle)),
            4 => Some(Layout::linear(Cell::Quad)),
            8 => Some(Layout::serendipity(Cell::Quad)),
            9 => Some(Layout::with_centres(Cell::Quad, "02")),
            _ => None,
        };
        let solid = |nodes: u32| match nodes {
            4 => Some(Layout::linear(Cell::Tetrahedron)),
            10 => Some(Layout::serendipity(Cell::Tetrahedron)),
            8 => Some(Layout::linear(Cell::Hexahedron)),
            20 => Some(Layout::serendipity(Cell::Hexahedron)),
            6 => Some(Layout::linear(Cell::Prism)),
            15 => Some(Layout::serendipity(Cell::Prism)),
            5 => Some(Layout::linear(Cell::Pyramid)),
            13 => Some(Layout::serendipity(Cell::Pyramid)),
            27 => Some(Layout::with_centres(Cell::Hexahedron, "06 02 46 05 16 27 34")),
            _ => None,
        };
        let continuum = nodes(SOLIDS).and_then(solid).or_else(|| plane(nodes(PLANES)?));
        Ok(match (continuum, nodes(SHELLS).and_then(plane)) {
            (Some(layout), _) => Self::Continuum(layout),
            (_, Some(layout)) => Self::Shell(layout),
            _ if nodes(LINES).is_some() => Self::Line,
            _ if DEVICES.iter().any(|family| name.starts_with(family)) => Self::Device,
            _ => bail!(
                "the mesh has elements of type {}, which Seam does not support",
                shown(name.as_bytes());
                "remove them, or give them a continuum type such as CPS4, C3D10 or C3D8"
            ),
        })
    }
}

/// The vertices of the faces S1, S2 and so on, anticlockwise seen from outside.
pub fn faces(cell: Cell) -> &'static [&'static [usize]] {
    match cell {
        Cell::Line => &[],
        Cell::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
        // Seam happens to number these as Abaqus does.
        _ => cell.facets(),
    }
}
