//! Nodes, elements and groups as a mesh file lists them. Every reader fills a [`Listing`], and one
//! path leads from there to a checked mesh.

mod convert;
mod labels;
mod layout;
mod node_sets;
mod views;

pub use self::labels::{Key, Labels, Numbered};
pub use self::layout::Layout;
pub use self::node_sets::NodeSets;
pub use self::views::{Sources, View};
use crate::base::vector::Point;
use crate::mesh::Group;

#[derive(Default)]
pub struct Listing {
    pub points: Vec<Point>,
    /// Those of the highest dimension hold the cells.
    pub batches: Vec<Batch>,
    /// Cells are numbered through their batches in turn.
    pub regions: Vec<Group<u32>>,
    /// Facets, edges and points, each as its vertices.
    pub sides: Vec<Group<Vec<u32>>>,
}

/// The elements of one type.
pub struct Batch {
    pub layout: Layout,
    /// `layout.size()` places in `Listing::points` for each element.
    pub nodes: Vec<u32>,
    pub elements: Vec<Element>,
}

pub struct Element {
    /// What the file calls it.
    pub tag: i64,
    /// What [`Labels`] find its groups by.
    pub owner: i64,
    /// Where it is in the file.
    pub offset: usize,
}

/// What to do about each fault, in the terms of the program that wrote the file.
pub struct Advice {
    pub no_cells: &'static str,
    pub surface: &'static str,
    pub bad_cell: &'static str,
    pub overlap: &'static str,
    pub lost_group: &'static str,
}

impl Advice {
    /// For a format that many programs write.
    pub const GENERAL: Self = Self {
        no_cells: "mesh the model's areas or volumes, and export these elements too",
        surface: "for a solid, export its volume elements too",
        bad_cell: "check the order of its nodes, or mesh again, finer there",
        overlap: "move one, cut it out of the other, or mesh the two as one",
        lost_group: "Seam has no beams or shells, so such elements must be faces or edges of cells",
    };
}

impl Listing {
    /// The place in `batches` of the elements with this layout.
    pub fn batch(&mut self, layout: Layout) -> usize {
        self.batches.iter().position(|batch| batch.layout == layout).unwrap_or_else(|| {
            self.batches.push(Batch { layout, nodes: Vec::new(), elements: Vec::new() });
            self.batches.len() - 1
        })
    }

    pub fn dimension(&self) -> usize {
        let used = self.batches.iter().filter(|batch| !batch.elements.is_empty());
        used.map(|batch| batch.layout.dimension()).max().unwrap_or(0)
    }

    pub fn cell_batches(&self) -> Vec<&Batch> {
        let dimension = self.dimension();
        let holds_cells =
            |batch: &&Batch| batch.layout.dimension() == dimension && !batch.elements.is_empty();
        self.batches.iter().filter(holds_cells).collect()
    }

    /// For each batch of cells, the number of its first.
    pub fn first_cells(&self) -> Vec<Option<u32>> {
        let (dimension, mut count) = (self.dimension(), 0);
        let first = |batch: &Batch| {
            let first = (batch.layout.dimension() == dimension).then_some(count)?;
            count += batch.elements.len() as u32;
            Some(first)
        };
        self.batches.iter().map(first).collect()
    }
}

impl Batch {
    pub fn nodes_of(&self, element: usize) -> &[u32] {
        &self.nodes[element * self.layout.size()..][..self.layout.size()]
    }

    pub fn vertices_of(&self, element: usize) -> &[u32] {
        &self.nodes_of(element)[..self.layout.vertices()]
    }
}
