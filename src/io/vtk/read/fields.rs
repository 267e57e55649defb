//! The arrays of values of a `.vtu` file.

use super::document::{Array, Document};
use super::labels::PIECES;
use crate::base::{Result, ensure, memory};
use crate::io::listing::View;

/// Whether an array holds numbers that are more than the file's own bookkeeping.
fn holds_values(array: &Array) -> bool {
    let name = array.name();
    let is_label = array.is_whole() && (name == PIECES || name == "region");
    matches!(array.parent.as_str(), "PointData" | "CellData")
        && (array.is_whole() || array.tag.get("type").starts_with("Float"))
        && !(name.is_empty() || is_label || name.starts_with("vtk") || name.starts_with("gmsh:"))
}

/// Points and cells are numbered through the pieces that have cells.
pub fn views(document: &Document) -> Result<Vec<View>> {
    let time = document.fields.iter().find(|array| matches!(array.name(), "TimeValue" | "TIME"));
    let time = time.and_then(|array| document.numbers(array, 1).ok()).map(|values| values[0]);
    let time = time.filter(|time| time.is_finite()).unwrap_or(0.0);
    let (mut views, mut before) = (Vec::<View>::new(), [0, 0]);
    for piece in &document.pieces {
        let points = document.count(&piece.tag, "NumberOfPoints")?;
        let counts = [points, document.count(&piece.tag, "NumberOfCells")?];
        if counts[1] == 0 {
            continue;
        }
        for array in piece.arrays.iter().filter(|array| holds_values(array)) {
            let (name, in_cells) = (array.name(), array.parent == "CellData");
            let (first, count) = (before[usize::from(in_cells)], counts[usize::from(in_cells)]);
            let width = match array.tag.get("NumberOfComponents") {
                "" => 1,
                _ => document.count(&array.tag, "NumberOfComponents")?,
            };
            let values = document.numbers(array, count.saturating_mul(width))?;
            let is_it = |view: &View| view.name == name && view.elements.is_some() == in_cells;
            let index = views.iter().position(is_it).unwrap_or_else(|| {
                let elements = in_cells.then(Default::default);
                views.push(View { name: name.to_owned(), time, width, elements, values: vec![] });
                views.len() - 1
            });
            let view = &mut views[index];
            ensure!(
                width > 0 && width == view.width,
                "{}: the array `{name}` has {width} components, which is none or not as before",
                document.place(array.tag.offset)
            );
            memory::ensure_fits(40.0 * (first + count) as f64 * width as f64, "its arrays")?;
            view.values.resize(first * width, f64::NAN);
            view.values.extend(values);
            if let Some(elements) = &mut view.elements {
                let cells = first..first + count;
                elements.extend(cells.map(|cell| (cell as i64, cell * width..(cell + 1) * width)));
            }
        }
        before = [before[0] + counts[0], before[1] + counts[1]];
    }
    Ok(views)
}
