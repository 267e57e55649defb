//! The coarse matrix for nodes of several rows. Those rows reach nearly the same columns, so they are
//! summed together.

use super::nodes::Nodes;
use super::rows::{Entries, Rows};
use crate::base::Result;
use crate::linalg::NONE;

/// The most rows that a node has: the rigid motions in 3D.
const ROWS: usize = 6;

/// The sparse rows of one node.
struct NodeRows {
    /// For each column, its place among the entries.
    places: Vec<u32>,
    entries: Vec<(usize, [f64; ROWS])>,
}

impl NodeRows {
    fn new(width: usize) -> Self {
        Self { places: vec![NONE; width], entries: Vec::new() }
    }

    fn clear(&mut self) {
        self.entries.drain(..).for_each(|(column, _)| self.places[column] = NONE);
    }

    #[inline(always)]
    fn at(&mut self, column: usize) -> &mut [f64; ROWS] {
        let place = &mut self.places[column];
        if *place == NONE {
            *place = self.entries.len() as u32;
            self.entries.push((column, [0.0; ROWS]));
        }
        &mut self.entries[*place as usize].1
    }

    fn set_to_product(&mut self, left: &Self, right: &impl Entries) {
        self.clear();
        for &(k, factors) in &left.entries {
            right.visit(k, |column, value| {
                let sums = self.at(column);
                for row in 0..ROWS {
                    sums[row] += factors[row] * value;
                }
            });
        }
    }
}

impl Entries for NodeRows {
    fn rows(&self) -> usize {
        ROWS
    }

    fn visit(&self, row: usize, mut action: impl FnMut(usize, f64)) {
        self.entries.iter().for_each(|(column, values)| action(*column, values[row]));
    }
}

/// `down` × `matrix` × `up`, whose rows belong to `nodes`.
pub fn coarse_by_nodes(
    [down, up]: [&Rows; 2],
    matrix: &impl Entries,
    nodes: &Nodes,
) -> Result<Rows> {
    let workspace = || (None, [up.rows(), up.rows(), up.width].map(NodeRows::new));
    Rows::build((down.rows(), up.width), workspace, |row, (latest, [left, half, whole]), sums| {
        let node = nodes.starts.partition_point(|&start| start as usize <= row) - 1;
        if latest.replace(node) != Some(node) {
            left.clear();
            for (k, own) in nodes.rows(node).enumerate() {
                down.visit(own, |column, value| left.at(column)[k] += value);
            }
            half.set_to_product(left, matrix);
            whole.set_to_product(half, up);
        }
        sums.add_row(1.0, &*whole, row - nodes.rows(node).start);
    })
}
