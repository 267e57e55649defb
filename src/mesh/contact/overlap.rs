//! Refuses pieces that cover the same ground.

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::search::ROUNDING_SHARE;
use super::{Contact, Search};
use crate::base::vector::{Bounds, Point, add, distance, lerp, step, sub};
use crate::base::{Result, bail, monitor, text};
use crate::mesh::locate::{BoxTree, box_tree, meeting};
use crate::mesh::{Mesh, Part};

/// Looks for points just inside one piece's boundary that lie in another piece too.
pub fn refuse_overlaps(search: &Search, contacts: &[Contact], names: &[&str]) -> Result<()> {
    let mut allowed = FxHashMap::default();
    for contact in contacts {
        for tile in contact.sides.iter().flatten() {
            let gap = allowed.entry((tile.patch.piece, tile.patch.facet)).or_insert(0.0f64);
            *gap = gap.max(contact.gap);
        }
    }
    // A facet's probes need not be sought in the piece that covers it, whose own would show an overlap.
    let mut partners = FxHashMap::default();
    for (contact, side) in contacts.iter().flat_map(|own| [(own, 0), (own, 1)]) {
        let whole = contact.sides[side].iter().filter(|own| own.patch.part == Part::Whole);
        let partner = contact.sides[1 - side][0].patch.piece;
        partners.extend(whole.map(|own| ((own.patch.piece, own.patch.facet), partner)));
    }
    let mut between = FxHashMap::<_, Vec<&Contact>>::default();
    for contact in contacts {
        let [a, b] = contact.sides.each_ref().map(|side| side[0].patch.piece);
        between.entry([a.min(b), a.max(b)]).or_default().push(contact);
    }
    // Through a thin piece, a probe reaches the slivers of the contact on its other side.
    let is_sliver = |[a, b]: [usize; 2], point: Point| {
        let is_near = |contact: &&Contact| {
            (0..2).all(|side| contact.nearest(&search.meshes, side, point).2 <= contact.gap)
        };
        between.get(&[a.min(b), a.max(b)]).is_some_and(|own| own.iter().any(is_near))
    };
    let hollows: Vec<OnceLock<BoxTree>> = search.meshes.iter().map(|_| OnceLock::new()).collect();
    let is_in_chord = |piece: usize, point: Point| {
        let mesh = search.meshes[piece];
        let is_near = |k: usize| {
            let facet = mesh.boundary()[k];
            let local = mesh.facet_cell(facet).clamp(mesh.project_on_facet(facet, point));
            distance(mesh.facet_point(facet, local), point) <= mesh.relief()[k].slack
        };
        mesh.dimension == 3
            && meeting(hollows[piece].get_or_init(|| hollow_facets(mesh)), Bounds::of([point]))
                .any(is_near)
    };
    let rounding = search.meshes.iter().map(|mesh| mesh.rounding()).fold(0.0, f64::max);
    let interiors = search.meshes.iter().map(|mesh| mesh.bounds);
    let boxes = box_tree(interiors.enumerate());
    let check = |(piece, mesh): (usize, &&Mesh)| {
        monitor::check_interrupt()?;
        let inwards =
            [0, 1, 2].map(|axis| if axis < mesh.dimension { search.tolerance } else { 0.0 });
        let core =
            Bounds { low: add(mesh.bounds.low, inwards), high: sub(mesh.bounds.high, inwards) };
        if meeting(&boxes, core).all(|other| other == piece) {
            return Ok(());
        }
        for (&facet, slack) in mesh.boundary().iter().zip(mesh.slack()) {
            let gap = allowed.get(&(piece, facet)).copied().unwrap_or(
                *slack + 4.0 * rounding.min(ROUNDING_SHARE * mesh.facet_diameter(facet)),
            );
            let depth = gap + 4.0 * search.tight(mesh.facet_diameter(facet));
            let partner = partners.get(&(piece, facet));
            let is_rival = |other: &usize| *other != piece && Some(other) != partner;
            if !meeting(&boxes, mesh.facet_bounds(facet).grown(depth)).any(|own| is_rival(&own)) {
                continue;
            }
            let (cell, normal) = (mesh.facet_cell(facet), mesh.middle_normal(facet));
            let corners =
                (0..cell.vertex_count()).map(|v| lerp(cell.centre(), cell.vertex(v), 0.8));
            for local in corners.chain([cell.centre()]) {
                let point = step(mesh.facet_point(facet, local), -depth, normal);
                let holds = |other: &usize| {
                    is_rival(other)
                        && search.meshes[*other].locate_inside(point).is_some()
                        && !is_in_chord(*other, point)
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
        Ok(())
    };
    search.meshes.par_iter().enumerate().map(check).collect::<Vec<_>>().into_iter().collect()
}

/// The facets that may reach beyond the mesh's true shape, as the chords of a hole do.
fn hollow_facets(mesh: &Mesh) -> BoxTree {
    let hollow = mesh.relief().iter().enumerate().filter(|own| own.1.convexity < 1.0);
    box_tree(hollow.map(|(k, own)| (k, mesh.facet_bounds(mesh.boundary()[k]).grown(own.slack))))
}
