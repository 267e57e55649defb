//! Makes sides and regions of the numbers that elements carry.

use std::collections::BTreeMap;

use super::Listing;
use crate::mesh::Group;

/// A dimension, and a number that is unique within it.
pub type Key = (usize, i64);

pub trait Labels {
    /// The number of each group that holds an owner's elements, and whether it takes them reversed.
    fn groups_of(&self, owner: Key) -> impl Iterator<Item = (i64, bool)>;

    fn name(&self, group: Key) -> Option<&str>;

    /// A group without a name goes by its number.
    fn group<T>(&self, key: Key, members: Vec<T>) -> Group<T> {
        let name = self.name(key).map_or_else(|| key.1.to_string(), str::to_owned);
        Group { name, number: Some(key.1), members }
    }
}

/// Each element's owner is the number of its one group.
pub struct Numbered;

impl Labels for Numbered {
    fn groups_of(&self, (_, number): Key) -> impl Iterator<Item = (i64, bool)> {
        std::iter::once((number, false))
    }

    fn name(&self, _: Key) -> Option<&str> {
        None
    }
}

impl Listing {
    pub fn add_groups(&mut self, labels: &impl Labels) {
        let mut regions = BTreeMap::<Key, Vec<u32>>::new();
        let mut sides = BTreeMap::<Key, Vec<Vec<u32>>>::new();
        for (batch, first) in self.batches.iter().zip(self.first_cells()) {
            let (dimension, mut end) = (batch.layout.dimension(), 0);
            for run in batch.elements.chunk_by(|a, b| a.owner == b.owner) {
                let elements = end..end + run.len();
                end = elements.end;
                for (number, is_reversed) in labels.groups_of((dimension, run[0].owner)) {
                    let (key, elements) = ((dimension, number), elements.clone());
                    let vertices = |element| match is_reversed {
                        true => batch.vertices_of(element).iter().rev().copied().collect(),
                        false => batch.vertices_of(element).to_vec(),
                    };
                    match first {
                        Some(first) => {
                            let cells = elements.map(|element| first + element as u32);
                            regions.entry(key).or_default().extend(cells);
                        }
                        None => sides.entry(key).or_default().extend(elements.map(vertices)),
                    }
                }
            }
        }
        self.regions.extend(regions.into_iter().map(|(key, cells)| labels.group(key, cells)));
        self.sides.extend(largest_first(sides, labels));
    }
}

/// The groups of facets, of edges and of points.
fn largest_first(
    mut members: BTreeMap<Key, Vec<Vec<u32>>>,
    labels: &impl Labels,
) -> impl Iterator<Item = Group<Vec<u32>>> {
    let mut sides = Vec::new();
    while let Some((key, list)) = members.pop_first() {
        let mut side = labels.group(key, list);
        // Each dimension has its own numbers: selecting curve 1 must not also pin point 1.
        if (key.0 + 1..3).any(|higher| members.contains_key(&(higher, key.1))) {
            side.number = None;
            if labels.name(key).is_none() {
                side.name = format!("{} {}", ["point", "curve"][key.0], key.1);
            }
        }
        sides.push((key.0, side));
    }
    sides.sort_by_key(|side| std::cmp::Reverse(side.0));
    sides.into_iter().map(|side| side.1)
}
