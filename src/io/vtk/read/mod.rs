//! Reads the mesh and the fields of a `.vtu` file.

mod arrays;
mod document;
mod fields;
mod kinds;
mod labels;
mod pyramids;
mod weld;

use rustc_hash::FxHashMap;

use self::document::{Document, Piece};
use self::labels::{Columns, GHOSTS, PIECES};
use crate::base::vector::padded;
use crate::base::{Result, memory, monitor};
use crate::io::listing::{Advice, Element, Listing, Sources, View};
use crate::io::scanner::{OUT_OF_RANGE, is_in_range};
use crate::mesh::Mesh;
use crate::space::Field;

const EMPTY_CELL: i64 = 0;

pub fn recognises(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1 << 16)];
    head.trim_ascii_start().starts_with(b"<") && memchr::memmem::find(head, b"<VTKFile").is_some()
}

#[derive(Default)]
struct Reader {
    listing: Listing,
    /// The batch of each cell type and number of points.
    batches: FxHashMap<(i64, usize), usize>,
    /// The `<Piece>` of each point.
    sources: Vec<u32>,
    columns: Columns,
    /// In the pieces so far.
    cells: usize,
}

pub fn parse(bytes: &[u8]) -> Result<Mesh> {
    Ok(read(bytes, None)?.0)
}

pub fn parse_fields(bytes: &[u8]) -> Result<Vec<Field>> {
    let mut views = Vec::new();
    let (mesh, elements) = read(bytes, Some(&mut views))?;
    elements.map_or(Ok(Vec::new()), |elements| elements.fields(mesh, &views))
}

/// The mesh; and if its `views` are wanted, the elements that these refer to.
fn read(bytes: &[u8], mut views: Option<&mut Vec<View>>) -> Result<(Mesh, Option<Sources>)> {
    let (document, mut reader) = (Document::parse(bytes)?, Reader::default());
    for (piece, number) in document.pieces.iter().zip(0..) {
        reader.read_piece(&document, piece)?;
        reader.sources.resize(reader.listing.points.len(), number);
    }
    let Reader { mut listing, sources, columns, .. } = reader;
    crate::base::ensure!(
        listing.dimension() != 1,
        "the file's cells are lines, and Seam reads a `.vtu` only in 2D or 3D";
        "keep the fields of a 1D mesh in a checkpoint, as in `write(\"u.seam\", [u])`"
    );
    if let Some(views) = &mut views {
        **views = fields::views(&document)?;
    }
    pyramids::restore(&mut listing, views.as_mut().map_or(&mut [], |views| &mut views[..]));
    let mut elements = views.map(|_| Sources::of(&listing));
    weld::weld(&mut listing, &sources, |cell| value(&columns, PIECES, cell as usize));
    elements.iter_mut().for_each(|elements| elements.follow(&listing));
    labels::add_groups(&mut listing, &document, columns);
    Ok((listing.into_mesh(&Advice::GENERAL, |offset| document.place(offset))?, elements))
}

fn value(columns: &Columns, name: &str, cell: usize) -> i64 {
    columns.get(name).and_then(|values| *values.get(cell)?).unwrap_or(0)
}

impl Reader {
    fn read_piece(&mut self, document: &Document, piece: &Piece) -> Result<()> {
        let points = document.count(&piece.tag, "NumberOfPoints")?;
        let cells = document.count(&piece.tag, "NumberOfCells")?;
        if cells == 0 {
            return Ok(());
        }
        let array = |parent: &str, name: Option<&str>| {
            let mut arrays = piece.arrays.iter().filter(|array| array.parent == parent);
            arrays.find(|array| name.is_none_or(|name| array.name() == name)).ok_or_else(|| {
                let name = name.unwrap_or(parent);
                document.fault(piece.tag.offset, format!("the piece has no array of `{name}`"))
            })
        };
        let (first, coordinates) = (self.listing.points.len(), array("Points", None)?);
        let width = if coordinates.tag.get("NumberOfComponents") == "2" { 2 } else { 3 };
        let numbers = document.numbers(coordinates, points.saturating_mul(width))?;
        self.listing.points.extend(numbers.chunks(width).map(padded));
        if !self.listing.points[first..].iter().copied().all(is_in_range) {
            return Err(document.fault(coordinates.tag.offset, OUT_OF_RANGE));
        }
        let [types, offsets, connectivity] =
            ["types", "offsets", "connectivity"].map(|name| array("Cells", Some(name)));
        let (types, offsets, connectivity) = (types?, offsets?, connectivity?);
        let (numbers, ends) = (document.numbers(types, cells)?, document.numbers(offsets, cells)?);
        let nodes = document.numbers(connectivity, ends[cells - 1] as usize)?;
        for array in piece.arrays.iter().filter(|array| labels::holds_labels(array)) {
            let values = document.numbers(array, cells)?;
            memory::ensure_fits(16.0 * (self.cells + cells) as f64, "its arrays")?;
            let column = self.columns.entry(array.name().to_owned()).or_default();
            column.resize(self.cells, None);
            column.extend(values.into_iter().map(|value| Some(value as i64)));
        }
        let version = document.file.get("version").parse::<f64>();
        let is_old = !version.is_ok_and(|version| version >= 2.1);
        let mut start = 0;
        for (tag, (number, end)) in (self.cells..).zip(numbers.into_iter().zip(ends)) {
            monitor::check_interrupt()?;
            let own =
                nodes.get(start..end as usize).filter(|_| end.fract() == 0.0).ok_or_else(|| {
                    document.fault(offsets.tag.offset, format!("cell {tag} ends before it begins"))
                })?;
            start = end as usize;
            let number = number as i64;
            // The lowest bit marks a copy of another piece's cell.
            if number == EMPTY_CELL || value(&self.columns, GHOSTS, tag) & 1 == 1 {
                continue;
            }
            let batch = self.batch(number, own.len(), is_old);
            let batch = batch.map_err(|error| {
                error.within(format!("{}: cell {tag}", document.place(types.tag.offset)))
            })?;
            let (batch, offset) = (&mut self.listing.batches[batch], connectivity.tag.offset);
            let before = batch.nodes.len();
            for &node in own {
                if !(0.0..points as f64).contains(&node) || node.fract() != 0.0 {
                    let message =
                        format!("cell {tag} has point {node}, but its piece has {points}");
                    return Err(document.fault(offset, message));
                }
                batch.nodes.push((first + node as usize) as u32);
            }
            kinds::reorder(number, &mut batch.nodes[before..]);
            batch.elements.push(Element { tag: tag as i64, owner: tag as i64, offset });
        }
        self.cells += cells;
        Ok(())
    }

    fn batch(&mut self, number: i64, size: usize, is_old: bool) -> Result<usize> {
        if let Some(&batch) = self.batches.get(&(number, size)) {
            return Ok(batch);
        }
        let batch = self.listing.batch(kinds::layout(number, size, is_old)?);
        self.batches.insert((number, size), batch);
        Ok(batch)
    }
}
