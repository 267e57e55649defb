//! Reads Gmsh's `.msh` files: versions 2.2 and 4.1, as text or binary.

mod contents;
mod convert;
mod foreign;
mod kinds;
mod partitions;
mod scanner;
#[cfg(test)]
mod tests;
mod version2;
mod version4;

use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use self::contents::Contents;
use self::scanner::{Binary, Scanner};
use crate::base::{Result, bail, ensure, error, memory, monitor};
use crate::mesh::Mesh;

/// About the memory that reading takes for each byte of the file.
const MEMORY_PER_BYTE: f64 = 4.0;

impl Mesh {
    /// Reads a Gmsh file of version 2.2 or 4.1. Its physical groups become sides and regions.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let unreadable = |cause| error!("cannot be read: {cause}"; "check the path of the mesh");
        let read = || {
            let facts = path.metadata().map_err(unreadable)?;
            ensure!(facts.is_file(), "this is not a file"; "give the path of a Gmsh .msh file");
            memory::ensure_fits(MEMORY_PER_BYTE * facts.len() as f64, "reading it")?;
            parse(&std::fs::read(path).map_err(unreadable)?)
        };
        monitor::timed("mesh", read).map_err(|error| error.within(path.display()))
    }
}

pub fn parse(bytes: &[u8]) -> Result<Mesh> {
    let decoded;
    let bytes = match Encoding::for_bom(bytes) {
        None => bytes,
        Some((encoding, mark)) if encoding == UTF_8 => &bytes[mark..],
        Some((encoding, _)) => {
            decoded = encoding.decode(bytes).0;
            decoded.as_bytes()
        }
    };
    let scanner = &mut Scanner::new(bytes);
    let mut contents = Contents::for_file_of(bytes.len());
    let (mut version, mut has_elements) = (None, false);
    while scanner.open_section() {
        let contents = &mut contents;
        has_elements |= scanner.section == "Elements";
        match (scanner.section.as_str(), version) {
            ("MeshFormat", _) => version = Some(read_format(scanner)?),
            (_, None) => continue,
            ("PhysicalNames", _) => contents.read_names(scanner)?,
            ("Nodes", Some(2)) => version2::read_nodes(scanner, contents, false)?,
            ("ParametricNodes", Some(2)) => version2::read_nodes(scanner, contents, true)?,
            ("Elements", Some(2)) => version2::read_elements(scanner, contents)?,
            ("Entities", Some(4)) => version4::read_entities(scanner, contents, false)?,
            ("PartitionedEntities", Some(4)) => version4::read_entities(scanner, contents, true)?,
            ("Nodes", _) => version4::read_nodes(scanner, contents)?,
            ("Elements", _) => version4::read_elements(scanner, contents)?,
            _ => {
                scanner.skip_section()?;
                continue;
            }
        }
        contents.end_section(scanner)?;
        scanner.close_section()?;
    }
    if version.is_none() {
        return Err(foreign::identify(bytes));
    }
    ensure!(
        has_elements,
        "{}: the file ends without an $Elements section", scanner.place(bytes.len());
        "it was cut short, or saved before meshing; mesh with `gmsh -2` or `-3`"
    );
    convert::to_mesh(contents, scanner)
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
            "{}", foreign::SAVE_AS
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
