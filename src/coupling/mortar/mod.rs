//! The complete constraint: the mortar method of Bernardi, Maday and Patera (1994), with sparse rows.
//!
//! The jump is tested with the functions of one side, the slave. Each row has an *anchor*, a slave
//! dof that it determines. Every rank builds the same rows.

mod anchors;
mod locking;
mod moments;
mod overhang;
mod relations;
mod reproduction;
mod rows;
mod side;
mod spectral;
mod stability;
mod test_space;

use std::ops::Range;

pub use anchors::{Coefficient, PieceDof, Request, complete_rows};
pub use rows::{Flux, Rows};
pub use spectral::Multipliers;

use super::Trace;
use crate::base::Lazy;
use crate::mesh::{Facet, FacetPair, Interface, Patch};
use crate::space::Space;

/// Both traces of a space on an interface. Their dofs, in turn, are the *columns*.
pub struct Mortar {
    pub interface: Interface,
    space: Space,
    /// Each with its side and its columns.
    traces: Vec<(usize, Trace, Range<usize>)>,
    pairs: Lazy<Vec<FacetPair>>,
    /// Of the two sides of a curve.
    lengths: Lazy<[f64; 2]>,
}

impl Mortar {
    pub fn new(space: &Space, interface: &Interface) -> Self {
        let (contact, mut traces, mut next) = (&interface.contact, Vec::new(), 0);
        for side in 0..2 {
            for piece in contact.pieces(side) {
                let faces: Vec<Patch> = contact.faces[side].clone();
                let trace = Trace::on_interface(space, piece, contact, side).extended(faces);
                let columns = next..next + trace.dofs.len();
                next = columns.end;
                traces.push((side, trace, columns));
            }
        }
        Self {
            interface: interface.clone(),
            space: space.clone(),
            traces,
            pairs: Lazy::default(),
            lengths: Lazy::default(),
        }
    }

    pub fn column_count(&self) -> usize {
        self.traces.last().map_or(0, |own| own.2.end)
    }

    fn of_column(&self, column: usize) -> &(usize, Trace, Range<usize>) {
        &self.traces[self.traces.partition_point(|own| own.2.end <= column)]
    }

    pub fn dof(&self, column: usize) -> PieceDof {
        let (_, trace, columns) = self.of_column(column);
        (trace.piece, trace.dofs[column - columns.start])
    }

    fn side_of(&self, column: usize) -> usize {
        self.of_column(column).0
    }

    fn trace(&self, side: usize, piece: usize) -> (&Trace, usize) {
        let found = self.traces.partition_point(|own| (own.0, own.1.piece) < (side, piece));
        (&self.traces[found].1, self.traces[found].2.start)
    }

    /// The columns of the functions that have a trace on a facet.
    fn columns_on(&self, side: usize, (piece, facet): (usize, Facet)) -> Vec<u32> {
        let (trace, first) = self.trace(side, piece);
        trace.facet_dofs(facet).iter().map(|own| (first + trace.position(own.1)) as u32).collect()
    }

    fn pairs(&self) -> &[FacetPair] {
        self.pairs.get(|| self.interface.facet_pairs())
    }

    /// The number of the interface's coordinates.
    fn axes(&self) -> usize {
        self.interface.domain.dimension() - 1
    }
}
