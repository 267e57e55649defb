//! Hands a grid to vtkio.

use std::fmt::Write as _;
use std::io::{self, Write};

use vtkio::model::{
    Attribute, Attributes, ByteOrder, Cells, DataArray, DataSet, ElementType, FieldArray, IOBuffer,
    UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};

use super::cells::{cell_type, node_order};
use super::grid::Grid;
use crate::base::{Result, error};

/// Writes XML of version 1.0, the newest that meshio reads, or else the binary legacy format.
pub fn encode(grid: Grid, is_xml: bool, file: &mut dyn Write) -> Result<()> {
    grid.ensure_encoding_fits()?;
    let (mut connectivity, mut offsets, mut types) = (Vec::new(), Vec::new(), Vec::new());
    for (basis, nodes) in grid.blocks {
        let order = node_order(basis, is_xml);
        for cell in nodes.chunks(basis.size()) {
            connectivity.extend(order.iter().map(|&node| u64::from(cell[node])));
            offsets.push(connectivity.len() as u64);
        }
        types.resize(offsets.len(), cell_type(basis.cell, basis.degree));
    }
    let point = grid.point_arrays.into_iter().map(|a| (a.width(), a.name, IOBuffer::F64(a.values)));
    let cell = grid.cell_arrays.into_iter().map(|(name, values)| (1, name.into(), values.into()));
    let piece = UnstructuredGridPiece {
        points: IOBuffer::F64(grid.points.into_flattened()),
        cells: Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types },
        data: Attributes { point: attributes(point, is_xml), cell: attributes(cell, is_xml) },
    };
    let (version, byte_order) = match is_xml {
        true => (Version::new_xml(1, 0), ByteOrder::LittleEndian),
        false => (Version::new_legacy(4, 2), ByteOrder::BigEndian),
    };
    let (title, data) = ("Written by Seam".to_owned(), DataSet::inline(piece));
    let vtk = Vtk { version, byte_order, title, file_path: None, data };
    let mut file = Patient { file, outcome: Ok(()) };
    let encoded = if is_xml { vtk.write_xml(&mut file) } else { vtk.write_legacy(&mut file) };
    file.outcome?;
    encoded.map_err(|cause| error!("{cause}"))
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
    name.bytes().fold(String::new(), |mut word, byte| {
        match byte.is_ascii_graphic() && !b"%\"".contains(&byte) {
            true => word.push(byte.into()),
            false => _ = write!(word, "%{byte:02X}"),
        }
        word
    })
}

/// Keeps a failure of the disk from vtkio, which would panic on it or lose its cause.
struct Patient<'a> {
    file: &'a mut dyn Write,
    outcome: io::Result<()>,
}

impl Write for Patient<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.outcome.is_ok() {
            self.outcome = self.file.write_all(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
