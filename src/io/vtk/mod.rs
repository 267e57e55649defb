//! Meshes and fields for ParaView and other readers of VTK's formats.

mod cells;
mod encode;
mod grid;
pub mod read;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use self::encode::encode;
pub use self::grid::Grid;
use super::write_atomically;
use super::xml::escaped;
use crate::base::{Result, ensure, monitor, world};

impl Grid {
    /// Returns the file to open: `path`, or the index of the ranks' files when there are several.
    pub fn write_xml(self, path: &Path) -> Result<PathBuf> {
        if world::size() == 1 {
            self.write(path, true)?;
            return Ok(path.to_owned());
        }
        let (header, has_cells) = (self.parallel_header(), !self.blocks.is_empty());
        world::agree(if has_cells {
            self.write(&part_of(path, world::rank()), true)
        } else {
            Ok(())
        })?;
        let written = world::gather(vec![u8::from(has_cells)]).concat();
        let index = path.with_extension("pvtu");
        world::once(|| {
            write_atomically(&index, |file| {
                file.write_all(header.as_bytes())?;
                for rank in (0..written.len()).filter(|&rank| written[rank] == 1) {
                    writeln!(file, r#"<Piece Source="{}"/>"#, xml_name(&part_of(path, rank)))?;
                }
                Ok(writeln!(file, "</PUnstructuredGrid>\n</VTKFile>")?)
            })
        })?;
        Ok(index)
    }

    pub fn write_legacy(self, path: &Path) -> Result<()> {
        ensure!(
            world::size() == 1,
            "a `.vtk` file cannot hold pieces from several ranks"; "write a `.vtu` instead"
        );
        self.write(path, false)
    }

    fn write(self, path: &Path, is_xml: bool) -> Result<()> {
        monitor::timed("output", || write_atomically(path, |file| encode(self, is_xml, file)))
    }

    fn parallel_header(&self) -> String {
        let declare = |mut text: String, (kind, name, width): (&str, &str, usize)| {
            let name = escaped(name);
            _ = writeln!(
                text,
                r#"<PDataArray type="{kind}" Name="{name}" NumberOfComponents="{width}"/>"#
            );
            text
        };
        let on_points = self.point_arrays.iter().map(|a| ("Float64", a.name.as_str(), a.width()));
        let on_cells = self.cell_arrays.iter().map(|array| ("Int32", array.0, 1));
        format!(
            "<?xml version=\"1.0\"?>\n\
             <VTKFile type=\"PUnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">\n\
             <PUnstructuredGrid GhostLevel=\"0\">\n\
             <PPointData>\n{}</PPointData>\n<PCellData>\n{}</PCellData>\n<PPoints>\n{}</PPoints>\n",
            on_points.fold(String::new(), declare),
            on_cells.fold(String::new(), declare),
            declare(String::new(), ("Float64", "Points", 3))
        )
    }
}

/// `flow_3.vtu`, for `flow.vtu` or `flow.pvd` and a suffix of 3.
pub(super) fn part_of(path: &Path, suffix: impl std::fmt::Display) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{suffix}.vtu"));
    path.with_file_name(name)
}

/// How an index names a file beside it.
pub(super) fn xml_name(path: &Path) -> String {
    escaped(&path.file_name().unwrap_or_default().to_string_lossy())
}
