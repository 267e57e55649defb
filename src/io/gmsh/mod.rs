//! Gmsh's `.msh` files: reads versions 2.2 and 4.1, as text or binary, and writes 4.1.

mod contents;
mod export;
mod groups;
mod kinds;
mod partitions;
mod sections;
#[cfg(test)]
mod tests;
mod version2;
mod version4;
mod views;
mod write;

use std::sync::LazyLock;

use self::contents::Contents;
use self::kinds::Kind;
use self::views::Views;
pub use self::write::write_gmsh;
use super::listing::{Advice, Layout, Sources, View};
use super::scanner::{Binary, Scanner, Syntax};
use crate::base::{Result, bail, ensure, monitor};
use crate::mesh::Mesh;
use crate::space::Field;

const SYNTAX: Syntax = Syntax {
    is_heading: |word| word.starts_with(b"$"),
    damaged: "the file is damaged or was edited by hand; save it again from Gmsh",
};

const ADVICE: Advice = Advice {
    no_cells: "mesh with `gmsh -2` or `-3`; once a model has physical groups, Gmsh saves only their \
               elements, so add a Physical Surface or Volume",
    surface: "for a solid, mesh with `gmsh -3` and give it a Physical Volume",
    bad_cell: "mesh again, finer there; for curved cells set `Mesh.HighOrderOptimize = 2`",
    overlap: "in Gmsh, join them with `fragment` (`BooleanFragments`), or cut one out of the other",
    lost_group: "in Gmsh, embed it in the mesh or fragment the two",
};

/// The number and the layout of each element type that Seam has.
pub fn element_types() -> &'static [(i64, Layout)] {
    static TYPES: LazyLock<Vec<(i64, Layout)>> = LazyLock::new(|| {
        let numbered = |number| Some((number, Kind::of(number).ok()?.layout()));
        (0..=u8::MAX.into()).filter_map(numbered).collect()
    });
    &TYPES
}

/// Any text may come before the first section.
pub fn recognises(bytes: &[u8]) -> bool {
    let opens_line = |start: usize| {
        let mut before = bytes[..start].iter().rev().skip_while(|byte| b" \t".contains(byte));
        before.next().is_none_or(|&byte| byte < b' ')
    };
    memchr::memmem::find_iter(bytes, b"$MeshFormat").any(opens_line)
}

pub fn parse(bytes: &[u8]) -> Result<Mesh> {
    Ok(read(bytes, None)?.0)
}

pub fn parse_fields(bytes: &[u8]) -> Result<Vec<Field>> {
    let (mesh, data) = read(bytes, Some(Views::default()))?;
    data.map_or(Ok(Vec::new()), |(elements, views)| elements.fields(mesh, &views))
}

/// Views, and the elements that they refer to.
type Data = (Sources, Vec<View>);

/// The mesh, and its views if these are wanted.
fn read(bytes: &[u8], mut views: Option<Views>) -> Result<(Mesh, Option<Data>)> {
    let scanner = &mut Scanner::new(bytes, &SYNTAX);
    let mut contents = Contents::for_file_of(bytes.len());
    let (mut version, mut has_elements) = (None, false);
    while sections::open(scanner) {
        let contents = &mut contents;
        has_elements |= scanner.section == "$Elements";
        match (scanner.section.as_str(), version) {
            ("$MeshFormat", _) => version = Some(read_format(scanner)?),
            (_, None) => continue,
            ("$PhysicalNames", _) => contents.read_names(scanner)?,
            ("$Nodes", Some(2)) => version2::read_nodes(scanner, contents, false)?,
            ("$ParametricNodes", Some(2)) => version2::read_nodes(scanner, contents, true)?,
            ("$Elements", Some(2)) => version2::read_elements(scanner, contents)?,
            ("$Entities", Some(4)) => version4::read_entities(scanner, contents, false)?,
            ("$PartitionedEntities", Some(4)) => version4::read_entities(scanner, contents, true)?,
            ("$Nodes", _) => version4::read_nodes(scanner, contents)?,
            ("$Elements", _) => version4::read_elements(scanner, contents)?,
            (section, _) => match (section, &mut views) {
                ("$NodeData" | "$ElementData" | "$ElementNodeData", Some(views)) => {
                    views.read(scanner, contents)?
                }
                ("$InterpolationScheme", Some(views)) => views.read_scheme(scanner)?,
                _ => {
                    sections::skip(scanner)?;
                    continue;
                }
            },
        }
        contents.end_section(scanner)?;
        sections::close(scanner)?;
    }
    ensure!(
        has_elements,
        "{}: the file ends without an $Elements section", scanner.place(bytes.len());
        "it was cut short, or saved before meshing; mesh with `gmsh -2` or `-3`"
    );
    let (listing, warning) = contents.into_listing();
    let views = views.map(|views| views.checked(&listing)).transpose()?;
    let data = views.map(|views| (Sources::of(&listing), views));
    let mesh = listing.into_mesh(&ADVICE, |offset| scanner.place(offset))?;
    warning.into_iter().for_each(monitor::warn);
    Ok((mesh, data))
}

/// Sets the scanner's encoding, and returns the major version.
fn read_format(scanner: &mut Scanner) -> Result<u8> {
    scanner.binary = None;
    let number = scanner.real()?;
    let version = match number {
        2.0..3.0 => 2,
        4.1 => 4,
        _ => bail!(
            "this is version {number:?} of Gmsh's format, and Seam reads 2.2 and 4.1";
            "open it in Gmsh and save it with `-format msh41`"
        ),
    };
    let (file_type, width) = (scanner.integer()?, scanner.count_line()?);
    match (file_type, version, width) {
        (0, ..) => return Ok(version),
        (1, 2, 8) | (1, 4, 4 | 8) => {}
        _ => {
            return Err(scanner.fault(format!("`{file_type} {width}` is not a file type and size")));
        }
    }
    let big_endian = match scanner.take(Binary { big_endian: false, size_width: width })? {
        [1, 0, 0, 0] => false,
        [0, 0, 0, 1] => true,
        _ => return Err(scanner.fault("the file says that it is binary, but it is not")),
    };
    scanner.binary = Some(Binary { big_endian, size_width: if version == 2 { 4 } else { width } });
    Ok(version)
}
