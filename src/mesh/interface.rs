//! An interface: a contact together with its domain.

use std::fmt;
use std::sync::Arc;

use super::contact::{Contact, Findings, InterfaceFacet, Parametrisation, Skin, join, segments};
use super::periodicity::{corners, corrected, rotations};
use super::{Domain, Facet, FacetPair, Motion, PieceCell};
use crate::base::vector::{Bounds, Point, lerp, norm, step, sub};
use crate::base::{Result, bail, ensure, text};

/// Where two sides of a domain meet.
#[derive(Clone)]
pub struct Interface {
    pub(crate) domain: Domain,
    pub(crate) contact: Arc<Contact>,
}

/// For each piece, some of its boundary facets in ascending order.
pub type FacetsByPiece = Vec<Vec<Facet>>;

impl Domain {
    /// The interfaces found: one for each pair of pieces and smooth stretch.
    pub fn interfaces(&self) -> Vec<Interface> {
        self.contacts().iter().map(|contact| self.interface(contact.clone())).collect()
    }

    /// The interfaces of which these facets hold more than a share, with the share that they hold.
    pub(crate) fn interfaces_held(
        &self,
        facets: &FacetsByPiece,
        least: f64,
    ) -> Vec<(Interface, f64)> {
        let area = |tile: &InterfaceFacet| tile.patch.measure(self.mesh(tile.patch.piece));
        let is_held = |tile: &&InterfaceFacet| {
            facets[tile.patch.piece].binary_search(&tile.patch.facet).is_ok()
        };
        let held = |contact: &Arc<Contact>| {
            let [a, b] = contact
                .sides
                .each_ref()
                .map(|side| side.iter().filter(is_held).map(area).sum::<f64>());
            let share = a.max(b) / contact.measure;
            (share > least).then(|| (self.interface(contact.clone()), share))
        };
        self.contacts().iter().filter_map(held).collect()
    }

    fn interface(&self, contact: Arc<Contact>) -> Interface {
        Interface { domain: self.clone(), contact }
    }

    /// Where the first facets, once moved, meet the second.
    fn meet(&self, sides: &[FacetsByPiece; 2], motion: Motion) -> Result<Findings> {
        let mut skins = Vec::new();
        for (team, motion) in [motion, Motion::NONE].into_iter().enumerate() {
            let offered = sides[team].iter().enumerate().filter(|(_, facets)| !facets.is_empty());
            skins.extend(offered.map(|(piece, facets)| Skin {
                piece,
                mesh: self.mesh(piece),
                facets,
                team,
                motion,
            }));
        }
        self.search(skins).run()
    }

    fn describe_side(&self, side: &FacetsByPiece) -> String {
        text::names(
            (0..side.len()).filter(|&piece| !side[piece].is_empty()).map(|piece| self.name(piece)),
        )
    }

    /// The one interface on which two sets of facets meet.
    pub(crate) fn interface_between(&self, sides: &[FacetsByPiece; 2]) -> Result<Interface> {
        let findings = self.meet(sides, Motion::NONE)?;
        if findings.contacts.is_empty() {
            let gap = findings.misses.values().map(|miss| miss.0.abs()).reduce(f64::min);
            let gap =
                gap.map_or(String::new(), |gap| format!(": the gap is {}", text::rounded(gap, 3)));
            bail!(
                "the first side, on {}, and the second, on {}, do not meet{gap}",
                self.describe_side(&sides[0]), self.describe_side(&sides[1]);
                "choose sides that face each other; `interfaces(omega)` lists where pieces touch"
            );
        }
        let [first, second] = sides;
        let shares = |contact: &Contact| {
            contact.sides[0]
                .iter()
                .any(|tile| second[tile.patch.piece].binary_search(&tile.patch.facet).is_ok())
                && contact.sides[1]
                    .iter()
                    .any(|tile| first[tile.patch.piece].binary_search(&tile.patch.facet).is_ok())
        };
        ensure!(
            !findings.contacts.iter().any(shares), "the two selections hold the same facets";
            "name the piece of each side, as in `interface(omega, \"west.right\", \"east.left\")`"
        );
        Ok(self.interface(Arc::new(join(findings.contacts, &self.meshes())?)))
    }

    /// The interfaces across the translation, or else the rotation, that takes the first facets to the second.
    pub(crate) fn periodic_interfaces(&self, sides: &[FacetsByPiece; 2]) -> Result<Vec<Interface>> {
        let centres = sides.each_ref().map(|side| {
            let facets =
                side.iter().enumerate().flat_map(|(p, facets)| facets.iter().map(move |&f| (p, f)));
            let corners = |(p, facet)| {
                let mesh = self.mesh(p);
                mesh.facet_vertices(facet).into_iter().map(move |v| mesh.points[v as usize])
            };
            Bounds::of(facets.flat_map(corners)).centre()
        });
        let shift = sub(centres[1], centres[0]);
        ensure!(
            norm(shift) > self.bounds().resolution(), "the two sides are in the same place";
            "join sides that touch with `couple(u, interface(omega, first, second))`"
        );
        let rough = || {
            let rotations = std::iter::once_with(|| rotations(self, sides));
            let rotations = rotations.take(usize::from(self.dimension() > 1)).flatten();
            std::iter::once(Motion::translation(shift)).chain(rotations)
        };
        let exact = std::iter::once_with(|| {
            let corners = sides.each_ref().map(|side| corners(self, side));
            rough().filter_map(move |own| corrected(own, &corners, self.dimension()))
        });
        for motion in rough().chain(exact.flatten()) {
            let findings = self.meet(sides, motion)?;
            if findings.uncovered.iter().all(Vec::is_empty) {
                let contacts = findings.contacts.into_iter();
                return Ok(contacts.map(|contact| self.interface(Arc::new(contact))).collect());
            }
        }
        bail!(
            "moving the first side, on {}, by {} does not lay it on the second, on {}, and no \
             rotation was found that does",
            self.describe_side(&sides[0]), text::point(&shift[..self.dimension()]),
            self.describe_side(&sides[1]);
            "periodic sides must have the same shape and size, and face away from each other"
        )
    }
}

impl Interface {
    /// The same interface in a field's domain, which may have the exact twins of some grids.
    pub(crate) fn on(self, domain: &Domain) -> Result<Self> {
        if self.domain.is(domain) {
            return Ok(self);
        }
        ensure!(
            self.domain.stands_for(domain),
            "the interface {} is on another domain than the field", self.between();
            "take it from the domain that the field's space was built on"
        );
        let (meshes, contact) = (self.domain.meshes(), &self.contact);
        let facets = |side: usize, piece: usize| {
            let mesh = domain.mesh(piece);
            let is_near = |&facet: &Facet| {
                contact.nearest(&meshes, side, mesh.facet_centre(facet)).2
                    < 0.3 * mesh.facet_diameter(facet)
            };
            mesh.boundary()
                .iter()
                .copied()
                .filter(|_| contact.pieces(side).contains(&piece))
                .filter(is_near)
                .collect()
        };
        domain.interface_between(
            &[0, 1].map(|side| (0..meshes.len()).map(|piece| facets(side, piece)).collect()),
        )
    }

    /// The parts of it that lie between `chosen` cells.
    pub(crate) fn between_cells(&self, chosen: impl Fn(PieceCell) -> bool) -> Result<Vec<Self>> {
        let sides = self.contact.sides.each_ref().map(|tiles| {
            let mut facets = vec![Vec::new(); self.domain.pieces().len()];
            for (piece, facet) in tiles.iter().map(|tile| (tile.patch.piece, tile.patch.facet)) {
                facets[piece].extend(
                    chosen(PieceCell { piece, cell: facet.cell as usize }).then_some(facet),
                );
            }
            facets.iter_mut().for_each(|facets| facets.sort_unstable());
            facets.iter_mut().for_each(Vec::dedup);
            facets
        });
        let contacts = self.domain.meet(&sides, self.contact.motion)?.contacts;
        Ok(contacts.into_iter().map(|contact| self.domain.interface(Arc::new(contact))).collect())
    }

    /// Pairs that cover it once, in the order of the first side's facets.
    pub(crate) fn facet_pairs(&self) -> Vec<FacetPair> {
        let pair = |segment| {
            let segment: Arc<super::contact::Segment> = Arc::new(segment);
            let sides @ [(piece, facet), _] = segment.sides();
            // Between the regions of one mesh, the two are one facet.
            let is_inner = piece == sides[1].0 || self.domain.is_partitioned();
            let inner = is_inner.then(|| self.domain.pair_at(piece, facet)).flatten();
            inner.unwrap_or(FacetPair { sides, segment: Some(segment) })
        };
        let mut pairs: Vec<_> =
            segments(&self.contact, &self.domain).into_iter().map(pair).collect();
        pairs.dedup_by(|a, b| a.is_conforming() && a.sides == b.sides);
        pairs
    }

    /// The names of the pieces on the first (0) or the second (1) side.
    pub(crate) fn side_names(&self, side: usize) -> Vec<&str> {
        self.contact.pieces(side).into_iter().map(|piece| self.domain.name(piece)).collect()
    }

    /// `` between `west` and `east` ``.
    pub(crate) fn between(&self) -> String {
        let side = |k| {
            self.side_names(k)
                .iter()
                .map(|name| format!("`{name}`"))
                .collect::<Vec<_>>()
                .join(" + ")
        };
        format!("between {} and {}", side(0), side(1))
    }

    /// A point in the middle, the same whichever side is the first.
    pub(crate) fn middle(&self) -> Point {
        match &self.contact.shape {
            Parametrisation::Plane(plane) => {
                step(step(plane.origin, 0.5, plane.axes[0]), 0.5, plane.axes[1])
            }
            Parametrisation::Surface(surface) => surface.centre,
            Parametrisation::Point | Parametrisation::Curve { .. } => {
                let [a, b] =
                    [0, 1].map(|side| self.contact.point_at(&self.domain.meshes(), side, 0.5));
                lerp(a, self.contact.motion.undo(b), 0.5)
            }
        }
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let measure = text::rounded(self.contact.measure, 4);
        let end = |s| {
            text::point(
                &self.contact.point_at(&self.domain.meshes(), 0, s)[..self.domain.dimension()],
            )
        };
        write!(f, "interface {}, ", self.between())?;
        match self.contact.shape {
            Parametrisation::Point => write!(f, "at {}", end(0.0)),
            Parametrisation::Curve { closed: true } => {
                write!(f, "closed, through {}, of length {measure}", end(0.0))
            }
            Parametrisation::Curve { closed: false } => {
                write!(f, "from {} to {}, of length {measure}", end(0.0), end(1.0))
            }
            Parametrisation::Surface(_) => {
                write!(f, "curved, around {}, of area {measure}", text::point(&self.middle()))
            }
            Parametrisation::Plane(_) => {
                write!(f, "around {}, of area {measure}", text::point(&self.middle()))
            }
        }
    }
}
