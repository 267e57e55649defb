//! Finds the facet of one side of a contact that holds a point given in the contact's coordinates.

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
            let corners = contact.extent((side, own), domain.mesh(own.patch.piece));
            Bounds::of(corners.map(|corner| padded(&corner)))
        });
        Self { side, tree: box_tree(bounds.enumerate()) }
    }

    /// The number of the nearest facet on the side, and its own coordinates of the point.
    pub fn locate(&self, contact: &Contact, domain: &Domain, at: [f64; 2]) -> (usize, Point) {
        let point = padded(&at);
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
}
