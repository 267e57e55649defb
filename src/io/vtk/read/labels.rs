//! Arrays of whole numbers on cells as sides and regions.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{Array, Document};
use crate::io::listing::{Key, Labels, Listing};

/// The arrays in which programs keep the numbers of groups, and the least number that is one.
const TAGS: [(&str, i64); 7] = [
    ("gmsh:physical", 1),
    ("CellEntityIds", 1),
    ("region", 1),
    ("medit:ref", i64::MIN),
    ("MaterialIDs", i64::MIN),
    ("cell_tags", i64::MIN),
    ("attribute", i64::MIN),
];
pub const GHOSTS: &str = "vtkGhostType";
pub const PIECES: &str = "piece";
/// An array with more values than this, and about one for each cell, only numbers the cells.
const FEW: usize = 100;

/// Each array's value for every cell of the file, by the array's name.
pub type Columns = BTreeMap<String, Vec<Option<i64>>>;

/// An element's owner is its place in `values`.
struct Column<'a> {
    values: &'a [Option<i64>],
    least: i64,
    names: FxHashMap<Key, String>,
}

impl Labels for Column<'_> {
    fn groups_of(&self, (_, cell): Key) -> impl Iterator<Item = (i64, bool)> {
        let value = self.values.get(cell as usize).copied().flatten();
        value.filter(|&value| value >= self.least).map(|value| (value, false)).into_iter()
    }

    fn name(&self, group: Key) -> Option<&str> {
        self.names.get(&group).map(String::as_str)
    }
}

pub fn holds_labels(array: &Array) -> bool {
    let is_bookkeeping = array.name().starts_with("vtk") || array.name() == "gmsh:geometrical";
    array.parent == "CellData"
        && array.is_whole()
        && matches!(array.tag.get("NumberOfComponents"), "" | "1")
        && (!is_bookkeeping || array.name() == GHOSTS)
}

/// The values of a known array, or of the only one, are the numbers of groups. Each other array
/// gives groups such as `layer 3`.
pub fn add_groups(listing: &mut Listing, document: &Document, mut columns: Columns) {
    columns.remove(GHOSTS);
    let distinct =
        |values: &[Option<i64>]| -> FxHashSet<i64> { values.iter().flatten().copied().collect() };
    let is_known = |name: &str| TAGS.iter().any(|known| known.0 == name);
    columns.retain(|name, values| match distinct(values).len() {
        count if name == PIECES => count > 1,
        count => is_known(name) || count <= FEW.max(values.len() / 2),
    });
    let others: Vec<&String> = columns.keys().filter(|name| *name != PIECES).collect();
    let only = others.first().filter(|_| others.len() == 1).map(|name| (name.as_str(), i64::MIN));
    let tags = TAGS.into_iter().find(|known| columns.contains_key(known.0)).or(only);
    let tags = tags.map(|(name, least)| (name.to_owned(), least));
    if let Some((name, least)) = tags
        && let Some(values) = columns.remove(&name)
    {
        let mut column = Column { values: &values, least, names: field_names(document) };
        // meshio joins the names of sets with hyphens, and gives each cell its set's place or -1.
        let sets: Vec<&str> = name.split('-').collect();
        let is_place = |value: &i64| (-1..sets.len() as i64).contains(value);
        if !is_known(&name) && values.iter().flatten().all(is_place) {
            let named = |(set, place): (&&str, i64)| {
                (0..4).map(|d| ((d, place), set.to_string())).collect::<Vec<_>>()
            };
            (column.names, column.least) = (sets.iter().zip(0..).flat_map(named).collect(), 0);
        }
        listing.add_groups(&column);
    }
    for (name, values) in &columns {
        let keys = distinct(values).into_iter().flat_map(|value| (0..4).map(move |d| (d, value)));
        let names = keys.map(|key| (key, format!("{name} {}", key.1))).collect();
        let (regions, sides) = (listing.regions.len(), listing.sides.len());
        listing.add_groups(&Column { values, least: i64::MIN, names });
        listing.regions[regions..].iter_mut().for_each(|region| region.number = None);
        listing.sides[sides..].iter_mut().for_each(|side| side.number = None);
    }
}

/// By meshio's convention, a field of two whole numbers names the group of that number and
/// dimension.
fn field_names(document: &Document) -> FxHashMap<Key, String> {
    let named = |array: &Array| {
        let pair = document.numbers(array, 2).ok()?;
        Some(((pair[1] as usize, pair[0] as i64), array.name().to_owned()))
    };
    let is_name = |array: &&Array| array.is_whole() && !array.name().is_empty();
    document.fields.iter().filter(is_name).filter_map(named).collect()
}
