//! Refuses pieces that cover the same ground.

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::search::ROUNDING_SHARE;
use super::{Contact, PieceFacet, Search};
use crate::base::vector::{Bounds, Point, add, distance, lerp, step, sub};
use crate::base::{Result, bail, monitor, text};
use crate::mesh::locate::{BoxTree, box_tree, meeting};
use crate::mesh::{Facet, Mesh, Part};

/// Looks for points just inside one piece's boundary that lie in another piece too.
pub fn refuse_overlaps(search: &Search, contacts: &[Contact], names: &[&str]) -> Result<()> {
    let probes = Probes::new(search, contacts);
    let check = |(piece, mesh): (usize, &&Mesh)| {
        monitor::check_interrupt()?;
        if let Some((other, point)) = probes.of_piece(piece) {
            bail!(
                "the pieces `{}` and `{}` overlap near {}", names[piece], names[other],
                text::point(&point[..mesh.dimension]);
                "pieces may share only their boundaries: move one, or cut it out of the other; if \
                 they are meant to touch there, mesh a curved face more finely, or else give \
                 `domain` a larger `tolerance`"
            );
        }
        Ok(())
    };
    search.meshes.par_iter().enumerate().map(check).collect::<Vec<_>>().into_iter().collect()
}

/// What tells an overlap from the slivers between two meshes of one surface.
struct Probes<'a> {
    search: &'a Search<'a>,
    /// For each facet in contact, how far the other side may lie from it.
    allowed: FxHashMap<PieceFacet, f64>,
    /// The piece that covers a whole facet. Its own probes would show an overlap with that.
    partners: FxHashMap<PieceFacet, usize>,
    /// The contacts of two pieces, the lower first.
    between: FxHashMap<[usize; 2], Vec<&'a Contact>>,
    /// For each piece, its [`hollow_facets`].
    hollows: Vec<OnceLock<BoxTree>>,
    /// Of the pieces.
    boxes: BoxTree,
    rounding: f64,
}

impl<'a> Probes<'a> {
    fn new(search: &'a Search<'a>, contacts: &'a [Contact]) -> Self {
        let (mut allowed, mut partners) = (FxHashMap::default(), FxHashMap::default());
        let mut between = FxHashMap::<_, Vec<_>>::default();
        for contact in contacts {
            let pieces @ [a, b] = contact.sides.each_ref().map(|side| side[0].patch.piece);
            between.entry([a.min(b), a.max(b)]).or_default().push(contact);
            for (side, tiles) in contact.sides.iter().enumerate() {
                for patch in tiles.iter().map(|tile| &tile.patch) {
                    let gap = allowed.entry((patch.piece, patch.facet)).or_insert(0.0f64);
                    *gap = gap.max(contact.gap);
                    if patch.part == Part::Whole {
                        partners.insert((patch.piece, patch.facet), pieces[1 - side]);
                    }
                }
            }
        }
        let meshes = || search.meshes.iter();
        Self {
            search,
            allowed,
            partners,
            between,
            hollows: meshes().map(|_| OnceLock::new()).collect(),
            boxes: box_tree(meshes().map(|mesh| mesh.bounds).enumerate()),
            rounding: meshes().map(|mesh| mesh.rounding()).fold(0.0, f64::max),
        }
    }

    /// Another piece, and a point that it shares with this one.
    fn of_piece(&self, piece: usize) -> Option<(usize, Point)> {
        let (mesh, tolerance) = (self.search.meshes[piece], self.search.tolerance);
        let inwards = [0, 1, 2].map(|axis| if axis < mesh.dimension { tolerance } else { 0.0 });
        let core =
            Bounds { low: add(mesh.bounds.low, inwards), high: sub(mesh.bounds.high, inwards) };
        meeting(&self.boxes, core).find(|&other| other != piece)?;
        let mut facets = mesh.boundary().iter().zip(mesh.slack());
        facets.find_map(|(&facet, &slack)| self.of_facet(piece, facet, slack))
    }

    fn of_facet(&self, piece: usize, facet: Facet, slack: f64) -> Option<(usize, Point)> {
        let (meshes, mesh) = (&self.search.meshes, self.search.meshes[piece]);
        let size = mesh.facet_diameter(facet);
        let alone = slack + 4.0 * self.rounding.min(ROUNDING_SHARE * size);
        let gap = self.allowed.get(&(piece, facet)).copied().unwrap_or(alone);
        let depth = gap + 4.0 * self.search.tight(size);
        let partner = self.partners.get(&(piece, facet));
        let is_rival = |other: &usize| *other != piece && Some(other) != partner;
        meeting(&self.boxes, mesh.facet_bounds(facet).grown(depth)).find(is_rival)?;
        let (cell, normal) = (mesh.facet_cell(facet), mesh.middle_normal(facet));
        let corners = (0..cell.vertex_count()).map(|v| lerp(cell.centre(), cell.vertex(v), 0.8));
        corners.chain([cell.centre()]).find_map(|local| {
            let point = step(mesh.facet_point(facet, local), -depth, normal);
            let holds = |other: &usize| {
                is_rival(other)
                    && meshes[*other].locate_inside(point).is_some()
                    && !self.is_in_chord(*other, point)
                    && !self.is_in_sliver([piece, *other], point)
            };
            let other = meeting(&self.boxes, Bounds::of([point])).find(holds)?;
            mesh.locate_inside(point).map(|_| (other, point))
        })
    }

    /// Through a thin piece, a probe reaches the slivers of the contact on its other side.
    fn is_in_sliver(&self, [a, b]: [usize; 2], point: Point) -> bool {
        let is_near = |contact: &&Contact| {
            (0..2).all(|side| contact.nearest(&self.search.meshes, side, point).2 <= contact.gap)
        };
        self.between.get(&[a.min(b), a.max(b)]).is_some_and(|own| own.iter().any(is_near))
    }

    /// Whether a point of a piece may lie beyond its true shape.
    fn is_in_chord(&self, piece: usize, point: Point) -> bool {
        let mesh = self.search.meshes[piece];
        let is_near = |k: usize| {
            let facet = mesh.boundary()[k];
            let local = mesh.facet_cell(facet).clamp(mesh.project_on_facet(facet, point));
            distance(mesh.facet_point(facet, local), point) <= mesh.relief()[k].slack
        };
        let hollows = || self.hollows[piece].get_or_init(|| hollow_facets(mesh));
        mesh.dimension == 3 && meeting(hollows(), Bounds::of([point])).any(is_near)
    }
}

/// The facets that may reach beyond the mesh's true shape, as the chords of a hole do.
fn hollow_facets(mesh: &Mesh) -> BoxTree {
    let hollow = mesh.relief().iter().enumerate().filter(|own| own.1.convexity < 1.0);
    box_tree(hollow.map(|(k, own)| (k, mesh.facet_bounds(mesh.boundary()[k]).grown(own.slack))))
}
