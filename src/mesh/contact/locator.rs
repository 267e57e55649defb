//! Finds the facet of one side of a contact that holds a point, given by its address.

use super::Contact;
use crate::base::vector::{Bounds, Point, distance, padded};
use crate::mesh::Domain;
use crate::mesh::locate::{BoxTree, box_tree, meeting};

pub struct FacetLocator {
    side: usize,
    tree: BoxTree,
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
        Self { side, tree: box_tree(bounds.enumerate()) }
    }

    /// The number of the nearest facet on the side, and its own coordinates of the point.
    pub fn locate(&self, contact: &Contact, domain: &Domain, point: Point) -> (usize, Point) {
        let place = |number: usize| {
            let own = &contact.sides[self.side][number];
            let mesh = domain.mesh(own.patch.piece);
            if contact.is_surface() {
                let (facet, point) = (own.patch.facet, contact.motion_of(self.side).apply(point));
                let inside = mesh.facet_cell(facet).clamp(mesh.project_on_facet(facet, point));
                return (number, inside, distance(mesh.facet_point(facet, inside), point));
            }
            let local = contact.local_on((self.side, own), mesh, point);
            let inside = mesh.facet_cell(own.patch.facet).clamp(local);
            (number, inside, distance(local, inside))
        };
        // A rim that is curved, or meshed differently, may leave the point beside every box.
        let nearest = |margin: f64| {
            let near = meeting(&self.tree, Bounds::of([point]).grown(margin)).map(place);
            near.min_by(|a, b| a.2.total_cmp(&b.2).then(a.0.cmp(&b.0)))
        };
        let size = if contact.is_surface() { contact.measure.sqrt() } else { 1.0 };
        let found = [0.0, 1e-9, 1e-3, 3e-2, 1.0].into_iter().find_map(|own| nearest(own * size));
        let (number, local, _) = found.unwrap_or_else(|| place(0));
        (number, local)
    }
}
