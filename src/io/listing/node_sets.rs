//! Finds the facets, edges and points that a set of nodes stands for.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Batch, Layout, Listing};
use crate::element::Lagrange;
use crate::mesh::lowest_three;

pub struct NodeSets<'a> {
    batches: Vec<&'a Batch>,
    /// For each batch and dimension, its cell's entities.
    entities: Vec<Vec<Vec<Entity>>>,
    /// Each vertex with the batch and the element of a cell that has it, in ascending order.
    uses: Vec<[u32; 3]>,
}

/// A vertex, edge or face of a cell.
struct Entity {
    vertices: &'static [usize],
    /// The places in an element of all the nodes on it.
    nodes: Vec<usize>,
}

impl<'a> NodeSets<'a> {
    pub fn new(listing: &'a Listing) -> Self {
        let (batches, mut uses) = (listing.cell_batches(), Vec::new());
        for (batch, number) in batches.iter().zip(0..) {
            for element in 0..batch.elements.len() {
                let vertices = batch.vertices_of(element).iter();
                uses.extend(vertices.map(|&vertex| [vertex, number, element as u32]));
            }
        }
        uses.sort_unstable();
        let entities = batches.iter().map(|batch| entities(&batch.layout)).collect();
        Self { batches, entities, uses }
    }

    /// The boundary facets whose nodes are all in the set. For the vertices that these leave, inner
    /// facets likewise, then edges, and then the vertices themselves.
    pub fn side(&self, nodes: &FxHashSet<u32>) -> Vec<Vec<u32>> {
        let uses_of = |&node: &u32| {
            let first = self.uses.partition_point(|entry| entry[0] < node);
            self.uses[first..].iter().take_while(move |entry| entry[0] == node)
        };
        let mut cells: Vec<[usize; 2]> =
            nodes.iter().flat_map(uses_of).map(|&[_, b, e]| [b as usize, e as usize]).collect();
        cells.sort_unstable();
        cells.dedup();
        // A set of corners alone says nothing about the nodes between them.
        let has_only_vertices = nodes.iter().all(|node| uses_of(node).next().is_some());
        let dimension = self.entities.first().map_or(0, Vec::len);
        let (mut members, mut covered) = (Vec::<Vec<u32>>::new(), FxHashSet::<u32>::default());
        for size in (0..dimension).rev() {
            // Each entity within the set, and the number of its cells.
            let mut found = BTreeMap::<[u32; 3], (Vec<u32>, usize)>::new();
            for &[batch, element] in &cells {
                let own = self.batches[batch].nodes_of(element);
                for Entity { vertices, nodes: all } in &self.entities[batch][size] {
                    let needed = if has_only_vertices { vertices } else { &all[..] };
                    if needed.iter().all(|&node| nodes.contains(&own[node])) {
                        let entry = || (vertices.iter().map(|&v| own[v]).collect(), 0);
                        found.entry(lowest_three(vertices, own)).or_insert_with(entry).1 += 1;
                    }
                }
            }
            let (boundary, rest): (Vec<_>, Vec<_>) =
                found.into_values().partition(|entity| size + 1 == dimension && entity.1 == 1);
            for entities in [boundary, rest] {
                let before = members.len();
                let is_new = |vertices: &Vec<u32>| vertices.iter().any(|v| !covered.contains(v));
                members.extend(entities.into_iter().map(|entity| entity.0).filter(is_new));
                covered.extend(members[before..].iter().flatten());
            }
        }
        members
    }
}

fn entities(layout: &Layout) -> Vec<Vec<Entity>> {
    let Some(cell) = layout.cell else { return Vec::new() };
    let weights = Lagrange::get(cell, 1).tabulate(&layout.nodes, [0; 3]);
    let entity = |&vertices: &&'static [usize]| {
        let share = |node: usize| -> f64 {
            vertices.iter().map(|vertex| weights[node * cell.vertex_count() + vertex]).sum()
        };
        Entity { vertices, nodes: (0..layout.size()).filter(|&n| share(n) > 1.0 - 1e-9).collect() }
    };
    (0..cell.dimension()).map(|size| cell.entities(size).iter().map(entity).collect()).collect()
}
