//! Chooses the slave side from the meshes and the stiffness.
//!
//! Where the master is the finer, it has traces that no row holds. They do harm in proportion to how
//! many they are, and to how little the master resists them: a coating hardly does.

use rustc_hash::FxHashMap;

use super::Request;
use crate::base::vector::{dot, norm};
use crate::mesh::{Facet, InterfaceFacet, Patch};

/// A side that is this much softer may be the slave although it is coarser: it then follows the
/// stiff side, rather than forcing its kinks on it.
const MUCH_SOFTER: f64 = 0.1;

#[derive(Clone, Copy)]
struct FacetFacts {
    /// Dofs for each unit of each of the interface's coordinates.
    density: [f64; 2],
    /// Whether it spans over half of the interface in some direction.
    is_wide: bool,
    diameter: f64,
    /// The least size of its cell.
    thickness: f64,
    /// The coefficient of the equation, up to a factor.
    modulus: f64,
    measure: f64,
}

impl FacetFacts {
    fn new(request: &Request, side: usize, own: &InterfaceFacet, modulus: f64) -> Self {
        let (mortar, piece, facet) = (&*request.mortar, own.patch.piece, own.patch.facet);
        let (contact, mesh) = (&mortar.interface.contact, mortar.interface.domain.mesh(piece));
        let sizes = if mortar.axes() == 1 {
            [mesh.arc(facet, 1.0) / contact.measure, 0.0]
        } else if contact.is_surface() {
            let whole = Patch::whole(piece, facet).measure(mesh);
            let halves = if mesh.facet_cell(facet).is_simplex() { 2.0 } else { 1.0 };
            [(halves * whole / contact.measure).sqrt(); 2]
        } else {
            let whole = InterfaceFacet { patch: Patch::whole(piece, facet), range: own.range };
            let [low, high] = contact.extent((side, &whole), mesh);
            [high[0] - low[0], high[1] - low[1]]
        };
        let (map, centre) = (mesh.map(facet.cell as usize), mesh.facet_cell(facet).centre());
        let (normal, diameter) = (mesh.facet_normal(facet, centre), mesh.facet_diameter(facet));
        let edges = &map.jacobian(map.cell().centre())[..mesh.dimension];
        let measure = norm(normal);
        let depth = edges.iter().map(|&edge| dot(edge, normal).abs() / measure).fold(0.0, f64::max);
        let thickness =
            if mortar.axes() == 2 { depth.min(measure / diameter) } else { depth.min(diameter) };
        Self {
            density: sizes.map(|size| mortar.space.dofs_per_edge(piece) / size),
            is_wide: sizes.iter().any(|&size| size > 0.5),
            diameter,
            thickness,
            modulus,
            measure,
        }
    }
}

/// What speaks against a side as the slave.
#[derive(Default)]
struct Objections {
    /// The mean harm of the master's free traces.
    harm: f64,
    /// The largest ratio of the slave's stiffness to that with which the master resists those.
    worst: f64,
    /// The logarithm of the ratio of the moduli, summed over the interface.
    stiffer: f64,
}

impl Request {
    fn objections(&self) -> [Objections; 2] {
        let mortar = &*self.mortar;
        let facts: [FxHashMap<(usize, Facet), FacetFacts>; 2] = [0, 1].map(|side| {
            let facets = mortar.interface.contact.sides[side].iter();
            let key = |own: &InterfaceFacet| (own.patch.piece, own.patch.facet);
            facets
                .zip(&self.moduli[side])
                .map(|(own, &modulus)| (key(own), FacetFacts::new(self, side, own, modulus)))
                .collect()
        });
        let mut found = [Objections::default(), Objections::default()];
        for (pair, side) in mortar.pairs().iter().flat_map(|pair| [(pair, 0), (pair, 1)]) {
            let [slave, master] = [side, 1 - side].map(|k| facts[k][&pair.sides[k]]);
            let ratio = Some(slave.modulus / master.modulus).filter(|own| own.is_normal());
            let (ratio, own) = (ratio.unwrap_or(1.0), &mut found[side]);
            let finer = (0..mortar.axes()).map(|k| master.density[k] / slave.density[k]);
            let finer = finer.fold(1.0, f64::max);
            // A thin layer resists a wave by conduction or shear, or by bending if it has more smooth
            // shapes than there are rows.
            let degree = mortar.space.degree(pair.sides[1 - side].0) as f64;
            let is_held = degree > 1.0 && finer * (degree - 1.0) < 0.9 * degree;
            let power = if mortar.space.block_size() > 1 && !is_held { 3 } else { 1 };
            let risk = ratio / (master.thickness / slave.diameter).min(1.0).powi(power);
            let excess = finer.powi(2) - 1.0;
            let measure = slave.measure.min(master.measure);
            own.stiffer += measure * ratio.ln();
            own.worst = own.worst.max(ratio);
            if excess > 1e-5 {
                own.harm += measure * excess * risk.clamp(1.0, 1e4);
                own.worst = own.worst.max(if slave.is_wide { f64::INFINITY } else { risk });
            }
        }
        found
    }

    pub(super) fn slave_side(&self) -> usize {
        if let Some(slave) = self.slave {
            return slave;
        }
        let (mortar, width) = (&*self.mortar, self.mortar.space.block_size());
        let free = [0, 1].map(|side| {
            let columns = || (0..mortar.column_count()).filter(|&own| mortar.side_of(own) == side);
            let is_free =
                |&own: &usize| self.components.clone().any(|k| !self.fixed[own * width + k]);
            columns().filter(is_free).count() as f64 / columns().count() as f64
        });
        // Fixed dofs cannot follow the other side.
        if let Some(side) = (0..2).find(|&side| free[1 - side] < 0.3 * free[side]) {
            return side;
        }
        let [first, second] = self.objections();
        let differ = |a: f64, b: f64| (a - b).abs() > 1e-6 * (a.abs() + b.abs());
        if first.worst.min(second.worst) < MUCH_SOFTER {
            usize::from(second.worst < first.worst)
        } else if differ(first.harm, second.harm) {
            usize::from(second.harm < first.harm)
        } else if first.stiffer.abs() > 1e-6 * mortar.interface.contact.measure {
            usize::from(first.stiffer > 0.0)
        } else {
            // By place, so that renaming the pieces changes nothing.
            let patch = &mortar.interface.contact.sides[0][0].patch;
            let mesh = mortar.interface.domain.mesh(patch.piece);
            let skew = [0.83, 0.47, 0.29];
            let normal = mesh.facet_normal(patch.facet, mesh.facet_cell(patch.facet).centre());
            usize::from(dot(normal, skew) > 0.0)
        }
    }
}
