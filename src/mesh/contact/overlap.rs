//! Refuses pieces that cover the same ground.

use rustc_hash::FxHashMap;

use super::{Contact, Search};
use crate::base::vector::{Bounds, Point, add, lerp, step, sub};
use crate::base::{Result, bail, monitor, text};
use crate::mesh::locate::{box_tree, meeting};

/// Looks for points just inside one piece's boundary that lie in another piece too.
pub fn refuse_overlaps(search: &Search, contacts: &[Contact], names: &[&str]) -> Result<()> {
    let mut allowed = FxHashMap::default();
    for contact in contacts {
        for tile in contact.sides.iter().flatten() {
            let gap = allowed.entry((tile.patch.piece, tile.patch.facet)).or_insert(0.0f64);
            *gap = gap.max(contact.gap);
        }
    }
    // Through a thin piece, a probe reaches the slivers of the contact on its other side.
    let is_sliver = |pair: [usize; 2], point: Point| {
        let joins = |contact: &&Contact| {
            pair.iter().all(|piece| (0..2).any(|side| contact.pieces(side).contains(piece)))
        };
        let is_near = |contact: &Contact| {
            (0..2).all(|side| contact.nearest(&search.meshes, side, point).2 <= contact.gap)
        };
        contacts.iter().filter(joins).any(is_near)
    };
    let interiors = search.meshes.iter().map(|mesh| mesh.bounds);
    let boxes = box_tree(interiors.enumerate());
    for (piece, mesh) in search.meshes.iter().enumerate() {
        monitor::check_interrupt()?;
        let inwards =
            [0, 1, 2].map(|axis| if axis < mesh.dimension { search.tolerance } else { 0.0 });
        let core =
            Bounds { low: add(mesh.bounds.low, inwards), high: sub(mesh.bounds.high, inwards) };
        if meeting(&boxes, core).all(|other| other == piece) {
            continue;
        }
        for (&facet, slack) in mesh.boundary().iter().zip(mesh.slack()) {
            let gap = allowed.get(&(piece, facet)).copied().unwrap_or(*slack);
            let depth = gap + 4.0 * search.tight(mesh.facet_diameter(facet));
            let (cell, normal) = (mesh.facet_cell(facet), mesh.middle_normal(facet));
            let corners =
                (0..cell.vertex_count()).map(|v| lerp(cell.centre(), cell.vertex(v), 0.8));
            for local in corners.chain([cell.centre()]) {
                let point = step(mesh.facet_point(facet, local), -depth, normal);
                let holds = |other: &usize| {
                    *other != piece
                        && search.meshes[*other].locate_inside(point).is_some()
                        && !is_sliver([piece, *other], point)
                };
                let other = meeting(&boxes, Bounds::of([point])).find(holds);
                if let Some(other) = other.filter(|_| mesh.locate_inside(point).is_some()) {
                    bail!(
                        "the pieces `{}` and `{}` overlap near {}", names[piece], names[other],
                        text::point(&point[..mesh.dimension]);
                        "pieces may share only their boundaries: move one, or cut it out of the \
                         other; if they are meant to touch there, give `domain` a larger \
                         `tolerance`"
                    );
                }
            }
        }
    }
    Ok(())
}
