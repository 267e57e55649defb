//! The complete constraint: the mortar method of Bernardi, Maday and Patera (1994), with sparse rows.
//!
//! The jump is tested with the functions of one side, the slave. Each row has an *anchor*, a slave
//! dof that it determines. Every rank builds the same rows.

mod anchors;
mod compliance;
mod moments;
mod overhang;
mod panels;
mod relations;
mod reproduction;
mod rows;
mod side;
mod spectral;
mod stability;
mod test_space;
mod turning;
mod walls;

use std::ops::Range;

use faer::Mat;

pub use anchors::{Coefficient, PieceDof, Request, complete_rows};
pub use rows::{Flux, Rows};
pub use spectral::Multipliers;
pub use walls::Wall;

use super::Trace;
use super::trace::{directions, trace_width};
use crate::base::Lazy;
use crate::base::vector::Point;
use crate::mesh::{Facet, FacetPair, Interface, Part, Patch};
use crate::space::Space;

/// Both traces of a space on an interface. Their dofs, in turn, are the *columns*.
pub struct Mortar {
    pub interface: Interface,
    pub space: Space,
    /// Each with its side and its columns.
    traces: Vec<(usize, Trace, Range<usize>)>,
    pairs: Lazy<Vec<FacetPair>>,
    /// Of the two sides of a curve.
    lengths: Lazy<[f64; 2]>,
    gap: Lazy<Option<f64>>,
    walls: Lazy<[Vec<Option<Wall>>; 2]>,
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
            gap: Lazy::default(),
            walls: Lazy::default(),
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

    /// Whether each facet lies on one of the other side's, of the same shape and degree.
    pub fn has_matching_facets(&self) -> bool {
        let (contact, domain) = (&self.interface.contact, &self.interface.domain);
        let kind =
            |(piece, facet)| (self.space.element(piece), domain.mesh(piece).facet_cell(facet));
        let pairs = self.pairs().chunk_by(|a, b| a.sides == b.sides).count();
        contact.sides.iter().all(|side| side.len() == pairs)
            && contact.sides.iter().flatten().all(|own| own.patch.part == Part::Whole)
            && self.pairs().iter().all(|pair| kind(pair.sides[0]) == kind(pair.sides[1]))
    }

    fn pairs(&self) -> &[FacetPair] {
        self.pairs.get(|| self.interface.facet_pairs())
    }

    /// Whether the trace is a vector in the interface. Its tables then have the columns of each of
    /// two directions in turn.
    fn is_tangential(&self) -> bool {
        trace_width(&self.space) > 1
    }

    /// Those directions, or else the first component.
    fn directions(&self) -> Vec<Point> {
        match self.is_tangential() {
            true => directions(&self.interface.contact).to_vec(),
            false => vec![[1.0, 0.0, 0.0]],
        }
    }

    /// The functions that have a trace on a facet, with a column for each point.
    fn tabulate(&self, side: usize, (piece, facet): (usize, Facet), points: &[Point]) -> Mat<f64> {
        let along = |k| self.trace(side, piece).0.shapes(facet, points.iter().copied(), k).1;
        if self.is_tangential() { faer::concat![[along(0), along(1)]] } else { along(0) }
    }

    /// The number of the interface's coordinates.
    fn axes(&self) -> usize {
        self.interface.domain.dimension() - 1
    }
}
