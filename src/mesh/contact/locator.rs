//! Finds the facet of one side of a contact that holds a point, given by its address.

use super::Contact;
use crate::base::vector::{Bounds, Point, distance, norm, padded, sub};
use crate::mesh::Domain;
use crate::mesh::geometry::FacetMap;
use crate::mesh::locate::{BoxTree, box_tree, meeting};

pub struct FacetLocator {
    side: usize,
    tree: BoxTree,
    /// Of the facets of a curved surface.
    centres: Vec<Point>,
}

impl FacetLocator {
    pub fn new(contact: &Contact, side: usize, domain: &Domain) -> Self {
        let bounds = contact.sides[side].iter().map(|own| {
            if contact.is_surface() {
                let Bounds { low, high } =
                    domain.mesh(own.patch.piece).facet_bounds(own.patch.facet);
                let corner = |bits: usize| [0, 1, 2].map(|k| [low, high][bits >> k & 1][k]);
                return Bounds::of((0..8).map(|bits| contact.motion_of(side).undo(corner(bits))))
                    .grown(contact.gap);
            }
            let corners = contact.extent((side, own), domain.mesh(own.patch.piece));
            Bounds::of(corners.map(|corner| padded(&corner)))
        });
        let patches =
            contact.sides[side].iter().map(|own| &own.patch).filter(|_| contact.is_surface());
        let centres = patches.map(|own| domain.mesh(own.piece).facet_centre(own.facet)).collect();
        Self { side, tree: box_tree(bounds.enumerate()), centres }
    }

    /// The number of the nearest facet on the side, and its own coordinates of the point.
    pub fn locate(&self, contact: &Contact, domain: &Domain, point: Point) -> (usize, Point) {
        if contact.is_surface() {
            return self.locate_in_space(contact, domain, point);
        }
        let place = |number: usize| {
            let own = &contact.sides[self.side][number];
            let mesh = domain.mesh(own.patch.piece);
            let local = contact.local_on((self.side, own), mesh, point);
            let inside = mesh.facet_cell(own.patch.facet).clamp(local);
            (number, inside, distance(local, inside))
        };
        // A rim that is curved, or meshed differently, may leave the point beside every box.
        let nearest = |margin: f64| {
            let near = meeting(&self.tree, Bounds::of([point]).grown(margin)).map(place);
            near.min_by(|a, b| a.2.total_cmp(&b.2).then(a.0.cmp(&b.0)))
        };
        let found = [0.0, 1e-9, 1e-3, 3e-2, 1.0].into_iter().find_map(nearest);
        let (number, local, _) = found.unwrap_or_else(|| place(0));
        (number, local)
    }

    /// Tries the facets with the nearest centres first, and stops at one that lies under the point.
    fn locate_in_space(
        &self,
        contact: &Contact,
        domain: &Domain,
        address: Point,
    ) -> (usize, Point) {
        let point = contact.motion_of(self.side).apply(address);
        let within = |share: f64| {
            let bounds = Bounds::of([address]).grown(share * contact.measure.sqrt());
            Some(meeting(&self.tree, bounds).collect::<Vec<_>>()).filter(|own| !own.is_empty())
        };
        let mut near = [0.0, 3e-2, 1.0].into_iter().find_map(within).unwrap_or(vec![0]);
        let apart = |number: usize| distance(self.centres[number], point);
        near.sort_by(|&a, &b| apart(a).total_cmp(&apart(b)).then(a.cmp(&b)));
        let mut best = (near[0], [0.0; 3], f64::MAX);
        for number in near {
            let patch = &contact.sides[self.side][number].patch;
            let mesh = domain.mesh(patch.piece);
            let (cell, map) = (
                mesh.facet_cell(patch.facet),
                FacetMap::new(mesh, patch.facet, |own| sub(own, point)),
            );
            let local = map.foot([0.0; 3], cell.centre());
            let inside = cell.clamp(local);
            let gap = norm(map.point(inside));
            best = if gap < best.2 { (number, inside, gap) } else { best };
            if distance(local, inside) < 1e-9 && gap <= contact.gap {
                break;
            }
        }
        (best.0, best.1)
    }
}
