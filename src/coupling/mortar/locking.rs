//! Where the complete constraint is too stiff, because it forces one mesh's kinks on the other.

use rustc_hash::FxHashMap;

use super::{Mortar, Rows};
use crate::mesh::{FacetPair, InterfaceFacet, Mesh};

/// Two pieces are thin layers if each one's mean depth is below its facets' size, and the product of
/// those shares below this.
const THIN: f64 = 0.25;
/// A layer has no more cells than this behind each facet.
const MOST_CELLS: usize = 30;
/// The jump, against the solution's range, that few modes may leave between thin layers.
const SLACK: f64 = 0.01;

impl Mortar {
    /// Whether it bonds two thin layers of a vector field whose meshes do not nest. Each can bend
    /// cheaply only in shapes of its own mesh, so tying all their traces locks them.
    pub(super) fn can_lock(&self, slave: usize) -> bool {
        let (contact, domain) = (&self.interface.contact, &self.interface.domain);
        let depth = |side: usize| {
            let size =
                |own: &InterfaceFacet| domain.mesh(own.patch.piece).facet_diameter(own.patch.facet);
            let size = contact.sides[side].iter().map(size).fold(0.0, f64::max);
            let (facets, pieces) = (contact.sides[side].len(), contact.pieces(side));
            let meshes = || pieces.iter().map(|&piece| domain.mesh(piece));
            let is_shallow =
                facets > 2 && meshes().map(Mesh::cell_count).sum::<usize>() <= MOST_CELLS * facets;
            let depth = || meshes().map(Mesh::measure).sum::<f64>() / contact.measure / size;
            is_shallow.then(depth).filter(|&own| own < 1.0).unwrap_or(f64::INFINITY)
        };
        let mut masters = FxHashMap::default();
        let straddles = |pair: &FacetPair| {
            *masters.entry(pair.sides[slave]).or_insert(pair.sides[1 - slave])
                != pair.sides[1 - slave]
        };
        self.space.block_size() > 1
            && self.pairs().iter().any(straddles)
            && depth(0) * depth(1) < THIN
    }
}

impl Rows {
    /// The share of the solution's range up to which a jump is better left than removed: between
    /// thin layers, and what a gradient makes of the gap between two meshes of a curve.
    pub fn slack(&self) -> f64 {
        let diameter = self.mortar.interface.domain.bounds().diameter();
        match self.can_lock {
            true => SLACK,
            false => self.mortar.gap().map_or(0.0, |gap| (10.0 * gap / diameter).min(SLACK)),
        }
    }
}
