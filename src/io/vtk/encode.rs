//! Hands a grid to vtkio.

use std::fmt::Write as _;
use std::io::Write;

use vtkio::model::{
    Attribute, Attributes, ByteOrder, Cells, DataArray, DataSet, ElementType, FieldArray, IOBuffer,
    UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};

use super::cells::{cell_type, node_order};
use super::grid::Grid;
use crate::base::{Result, ensure, error, memory};

/// About the memory that encoding takes for each byte of the arrays.
const MEMORY_PER_BYTE: f64 = 7.0;

/// Writes XML of version 1.0, the newest that meshio reads, or else the binary legacy format of
/// version 5.1, the oldest in which it reads Lagrange cells.
pub fn encode(grid: Grid, is_xml: bool, file: &mut dyn Write) -> Result<()> {
    for name in grid.point_arrays.iter().map(|array| &array.name).filter(|_| !is_xml) {
        ensure!(
            one_word(name).len() < 256,
            "the name `{name}` is too long for a `.vtk` file";
            "shorten it, or write a `.vtu`"
        );
    }
    let size = grid.bytes();
    memory::ensure_fits(MEMORY_PER_BYTE * size as f64, "the file")?;
    let mut connectivity = Vec::with_capacity(grid.blocks.iter().map(|block| block.1.len()).sum());
    let (mut offsets, mut types) = (Vec::new(), Vec::new());
    for (basis, nodes) in grid.blocks {
        let order = node_order(basis, is_xml);
        for cell in nodes.chunks(basis.size()) {
            connectivity.extend(order.iter().map(|&node| u64::from(cell[node])));
            offsets.push(connectivity.len() as u64);
        }
        types.resize(offsets.len(), cell_type(basis.cell, basis.degree));
    }
    let names: Vec<&str> = grid.cell_arrays.iter().map(|array| array.0).collect();
    let corrections = corrections(is_xml, types.len(), &names);
    if !is_xml {
        offsets.insert(0, 0);
    }
    let point = grid.point_arrays.into_iter().map(|a| (a.width(), a.name, IOBuffer::F64(a.values)));
    let whole = |values: Vec<i32>| match is_xml {
        true => IOBuffer::I32(values),
        false => IOBuffer::I64(values.into_iter().map(i64::from).collect()),
    };
    let cell = grid.cell_arrays.into_iter().map(|(name, values)| (1, name.into(), whole(values)));
    let piece = UnstructuredGridPiece {
        points: IOBuffer::F64(grid.points.into_flattened()),
        cells: Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types },
        data: Attributes { point: attributes(point, is_xml), cell: attributes(cell, is_xml) },
    };
    let (version, byte_order) = match is_xml {
        true => (Version::new_xml(1, 0), ByteOrder::LittleEndian),
        false => (Version::new_legacy(5, 1), ByteOrder::BigEndian),
    };
    let (title, data) = ("Written by Seam".to_owned(), DataSet::inline(piece));
    let vtk = Vtk { version, byte_order, title, file_path: None, data };
    // Base64 takes four bytes for three.
    let mut bytes = Vec::with_capacity(size + size / 2);
    let encoded = if is_xml { vtk.write_xml(&mut bytes) } else { vtk.write_legacy(&mut bytes) };
    encoded.map_err(|cause| error!("{cause}"))?;
    write_corrected(&bytes, &corrections, file)
}

/// Makes the replacements, which are in the order of the file.
fn write_corrected(
    mut rest: &[u8],
    corrections: &[[String; 2]],
    file: &mut dyn Write,
) -> Result<()> {
    for [wrong, right] in corrections {
        let start = memchr::memmem::rfind(rest, wrong.as_bytes()).ok_or_else(|| {
            error!(
                "vtkio did not write the heading `{}`, which Seam must correct", wrong.trim();
                "this is a fault in Seam; please report it, and try the other of `.vtu` and `.vtk`"
            )
        })?;
        file.write_all(&rest[..start])?;
        file.write_all(right.as_bytes())?;
        rest = &rest[start + wrong.len()..];
    }
    Ok(file.write_all(rest)?)
}

/// The headings that vtkio gives no way to set, as it writes them and as readers need them.
fn corrections(is_xml: bool, cells: usize, cell_arrays: &[&str]) -> Vec<[String; 2]> {
    if is_xml {
        // meshio turns unsigned numbers of nodes into reals. The bytes are the same either way.
        let signed =
            |name| ["UInt64", "Int64"].map(|kind| format!(r#"type="{kind}" Name="{name}""#));
        return ["connectivity", "offsets"].map(signed).into();
    }
    // meshio allows no blank line before these, and knows whole numbers by one name only.
    let close = |name| ["\n", ""].map(|blank| format!("{blank}{name} vtktypeint64\n"));
    let typed = |name| ["long", "vtktypeint64"].map(|kind| format!("\n{name} 1 {cells} {kind}\n"));
    // vtkio takes the offsets' leading zero for a cell.
    let counted = [cells + 1, cells].map(|count| format!("\nCELL_DATA {count}\n"));
    let headings = ["OFFSETS", "CONNECTIVITY"].map(close).into_iter().chain([counted]);
    headings.chain(cell_arrays.iter().map(typed)).collect()
}

fn attributes(
    arrays: impl Iterator<Item = (usize, String, IOBuffer)>,
    is_xml: bool,
) -> Vec<Attribute> {
    if is_xml {
        let attribute = |(width, name, data): (usize, String, IOBuffer)| {
            let elem = match width {
                1 => ElementType::Scalars { num_comp: 1, lookup_table: None },
                3 => ElementType::Vectors,
                _ => ElementType::Generic(width as u32),
            };
            Attribute::DataArray(DataArray {
                name: name.replace(char::is_control, " "),
                elem,
                data,
            })
        };
        return arrays.map(attribute).collect();
    }
    // Readers take all the arrays of a field, but by default only the first scalar and vector.
    let array = |(width, name, data): (usize, String, _)| FieldArray {
        name: one_word(&name),
        elem: width as u32,
        data,
    };
    let data_array: Vec<FieldArray> = arrays.map(array).collect();
    let field =
        (!data_array.is_empty()).then(|| Attribute::Field { name: "arrays".into(), data_array });
    field.into_iter().collect()
}

/// The legacy format's spelling of a name, with `%20` for a space.
fn one_word(name: &str) -> String {
    // VTK's reader takes a line that begins so for a section of its own.
    let is_keyword = name.to_ascii_lowercase().starts_with("metadata");
    name.bytes().fold(String::new(), |mut word, byte| {
        match byte.is_ascii_graphic() && !b"%\"".contains(&byte) && !(is_keyword && word.is_empty())
        {
            true => word.push(byte.into()),
            false => _ = write!(word, "%{byte:02X}"),
        }
        word
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_that_is_not_found_is_an_error() {
        let corrected = |text: &str| {
            let mut file = Vec::new();
            write_corrected(text.as_bytes(), &corrections(true, 1, &[]), &mut file).map(|()| file)
        };
        let text = r#"<type="UInt64" Name="connectivity"><type="UInt64" Name="offsets">"#;
        assert_eq!(corrected(text).unwrap(), text.replace("UInt", "Int").as_bytes());
        let failure = corrected(&text.replace("offsets", "ends")).unwrap_err();
        assert!(failure.message().contains("offsets"), "{failure}");
    }
}
