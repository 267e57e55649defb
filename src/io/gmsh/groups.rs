//! Physical groups as sides and regions.

use std::collections::BTreeSet;

use super::contents::Contents;
use crate::base::text;
use crate::io::listing::{Key, Labels, Listing};

/// Seam's own name for the cells that have no region, since Gmsh and meshio lose such cells.
pub const NO_REGION: &str = "(no region)";

impl Labels for Contents {
    fn groups_of(&self, owner: Key) -> impl Iterator<Item = (i64, bool)> {
        let groups = self.groups.get(&owner).into_iter().flatten();
        groups.map(|group| (group.saturating_abs(), *group < 0))
    }

    fn name(&self, (dimension, number): Key) -> Option<&str> {
        let name = self.names.get(&(Some(dimension), number)).or(self.names.get(&(None, number)));
        name.map(String::as_str).filter(|name| !name.is_empty())
    }
}

impl Contents {
    /// The listing with its groups, and a warning if the file has only their names.
    pub fn into_listing(mut self) -> (Listing, Option<String>) {
        self.merge_partitions();
        let mut listing = std::mem::take(&mut self.listing);
        listing.add_groups(&self);
        let names: BTreeSet<&String> = self.names.values().filter(|n| !n.is_empty()).collect();
        let sides = listing.sides.iter().map(|side| &side.name);
        let mut used = sides.chain(listing.regions.iter().map(|region| &region.name));
        let are_lost = !names.is_empty() && !used.any(|name| names.contains(name));
        let warning = are_lost.then(|| {
            format!(
                "no element belongs to {}; version 2.2 loses its groups under `Mesh.SaveAll`, so \
                 save the mesh as 4.1",
                text::names(names)
            )
        });
        listing.regions.retain(|region| region.name != NO_REGION);
        (listing, warning)
    }
}
