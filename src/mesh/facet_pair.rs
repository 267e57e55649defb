//! Two facets that face each other: within a mesh, across a cut of a partitioned one, or on an interface.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::contact::Segment;
use super::{Domain, Facet, PieceCell, lowest_three};
use crate::base::vector::{Point, step, sub};
use crate::element::{Cell, Rule};

#[derive(Clone)]
pub struct FacetPair {
    /// Each side's piece and facet.
    pub sides: [(usize, Facet); 2],
    /// What the two have in common, unless they are one facet seen from both sides.
    pub(super) segment: Option<Arc<Segment>>,
}

/// A quadrature point that two facets share.
#[derive(Clone, Copy)]
pub struct PairPoint {
    /// In each facet's own coordinates.
    pub local: [Point; 2],
    /// In the measure of the first facet's reference cell.
    pub weight: f64,
}

/// For each facet on a cut of a partitioned mesh, its twin in the other part.
pub(super) type Cuts = FxHashMap<(usize, Facet), (usize, Facet)>;

pub(super) fn find_cuts(domain: &Domain) -> Cuts {
    let (mut open, mut cuts) = (FxHashMap::default(), Cuts::default());
    for piece in (0..domain.pieces().len()).filter(|_| domain.is_partitioned()) {
        for &facet in domain.mesh(piece).boundary() {
            let key = lowest_three(&[0, 1, 2, 3], &domain.corners((piece, facet)));
            if let Some(other) = open.insert(key, (piece, facet)) {
                cuts.extend([((piece, facet), other), (other, (piece, facet))]);
            }
        }
    }
    cuts
}

impl Domain {
    /// A facet's vertices, by the numbers that they had before any partition; then `u32::MAX`.
    fn corners(&self, (piece, facet): (usize, Facet)) -> [u32; 4] {
        let block = self.mesh(piece).block_of(facet.cell as usize);
        let (vertices, mut corners) = (block.vertices_of(facet.cell as usize), [u32::MAX; 4]);
        for (corner, &k) in corners.iter_mut().zip(block.cell.facets()[usize::from(facet.local)]) {
            let own = vertices[k];
            *corner = if self.is_partitioned() { self.origins(piece)[own as usize] } else { own };
        }
        corners
    }

    /// A facet with its twin in the neighbouring cell, unless it is on the boundary of the whole mesh.
    pub(crate) fn pair_at(&self, piece: usize, facet: Facet) -> Option<FacetPair> {
        let mesh = self.mesh(piece);
        let block = mesh.block_of(facet.cell as usize);
        let own = block.cell.facets()[usize::from(facet.local)];
        let key = lowest_three(own, block.vertices_of(facet.cell as usize));
        let twin = |&cell: &u32| {
            let block = mesh.block_of(cell as usize);
            let vertices = block.vertices_of(cell as usize);
            let is_twin = |other: &&[usize]| lowest_three(other, vertices) == key;
            let is_near = cell != facet.cell && (own.len() == 1 || vertices.contains(&key[1]));
            let local = is_near.then(|| block.cell.facets().iter().position(is_twin))??;
            Some((piece, Facet { cell, local: local as u8 }))
        };
        let inner = mesh.cells_at_vertices().of(key[0] as usize).iter().find_map(twin);
        let other = inner.or_else(|| self.cuts().get(&(piece, facet)).copied())?;
        Some(FacetPair { sides: [(piece, facet), other], segment: None })
    }
}

impl FacetPair {
    pub fn cell(&self, side: usize) -> PieceCell {
        PieceCell { piece: self.sides[side].0, cell: self.sides[side].1.cell as usize }
    }

    /// Whether the two are one facet of one mesh, so that the cells share their dofs on it.
    pub fn is_conforming(&self) -> bool {
        self.segment.is_none()
    }

    /// Whether a polynomial on one facet is one of the same degree on the other.
    pub fn is_affine(&self) -> bool {
        self.segment.as_ref().is_none_or(|segment| segment.is_affine())
    }

    /// Whether it is one of the many small parts into which a facet with curved edges is cut.
    pub fn has_chords(&self) -> bool {
        self.segment.as_ref().is_some_and(|segment| segment.has_chords)
    }

    /// On a surface, a pair whose points face each other less well. But all such pairs cover both
    /// sides exactly.
    pub fn unwarped(&self) -> Self {
        Self { segment: self.segment.as_ref().map(|own| Arc::new(own.unwarped())), ..*self }
    }

    /// With the sides exchanged.
    pub fn flipped(&self) -> Self {
        let segment = self.segment.as_ref().map(|segment| Arc::new(segment.flipped()));
        Self { sides: [self.sides[1], self.sides[0]], segment }
    }

    /// The rule that [`Self::points`] takes for polynomials of this degree on either facet. It serves
    /// all the pairs, conforming or not as this one, between facets of the same two shapes.
    pub fn rule(&self, domain: &Domain, degree: usize) -> Rule {
        let cells = self.sides.map(|(piece, facet)| domain.mesh(piece).facet_cell(facet));
        match cells {
            _ if self.is_conforming() || cells[0].dimension() < 2 => Rule::new(cells[0], degree),
            _ => Rule::new(
                Cell::Triangle,
                if cells.contains(&Cell::Quad) { 2 * degree } else { degree },
            ),
        }
    }

    /// Which of the second facet's corners the first's are. Conforming pairs that agree in this have
    /// the same points.
    pub fn correspondence(&self, domain: &Domain) -> [u8; 4] {
        let [first, second] = self.sides.map(|side| domain.corners(side));
        first.map(|vertex| second.iter().position(|&other| other == vertex).unwrap_or(0) as u8)
    }

    pub fn points(&self, domain: &Domain, rule: &Rule) -> Vec<PairPoint> {
        if let Some(segment) = &self.segment {
            return segment.points(domain, rule);
        }
        let cell = domain.mesh(self.sides[0].0).facet_cell(self.sides[0].1);
        let correspondence = self.correspondence(domain);
        let corner = |k: usize| cell.vertex(correspondence[k % cell.vertex_count()].into());
        let [along, across] = [1, cell.vertex_count() - 1].map(|k| sub(corner(k), corner(0)));
        let point = |(own @ [s, t, _], weight): (Point, f64)| PairPoint {
            local: [own, step(step(corner(0), s, along), t, across)],
            weight,
        };
        rule.iter().map(point).collect()
    }
}
