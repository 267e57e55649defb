//! The common refinement of a contact's two sides: the mortar segments of Puso and Laursen (2004).

use std::sync::Arc;

use rayon::prelude::*;

use super::polygon::{Polygon, area, clip, outline};
use super::projection::{Overlap, blend};
use super::{Contact, InterfaceFacet, Parametrisation, Plane};
use crate::base::vector::{Bounds, Point, add, cross, distance, norm, padded, step, sub};
use crate::element::Rule;
use crate::mesh::geometry::FacetMap;
use crate::mesh::locate::{box_tree, meeting};
use crate::mesh::{Domain, Facet, Mesh, Motion, PairPoint};

/// An overlap below this share of the smaller facet is the round-off of two edges that coincide.
const SLIVER: f64 = 1e-13;

/// An interval or a triangle that lies within one facet of each side.
#[derive(Clone)]
pub struct Segment {
    contact: Arc<Contact>,
    /// For the first facet and the second: its side of the contact, and its number there.
    facets: [(usize, usize); 2],
    /// In the contact's coordinates. An interval repeats its first. On a surface: the directions in
    /// which the sides face each other.
    corners: [Point; 3],
    /// For a facet whose own coordinates are affine in the contact's, or on a surface, those of the corners.
    local: [Option<[Point; 3]>; 2],
    /// Whether on a surface the points between the corners need moving to face each other.
    is_warped: bool,
    /// Whether chords stand in for an edge of either facet.
    pub has_chords: bool,
}

/// The plane's coordinates of a point of a facet.
fn on_plane(plane: &Plane, motion: Motion, (mesh, facet): (&Mesh, Facet), local: Point) -> Point {
    let offset = mesh.facet_offset(facet, local, motion.apply(plane.origin));
    padded(&plane.along_axes(motion.turn_back(offset)))
}

/// The combination of two vectors of the plane that gives `target`.
fn decompose([a, b]: [Point; 2], target: Point) -> Point {
    let determinant = cross(a, b)[2];
    [cross(target, b)[2] / determinant, cross(a, target)[2] / determinant, 0.0]
}

impl Contact {
    /// A facet's own coordinates of a point that is given in the contact's.
    pub(super) fn local_on(
        &self,
        (side, tile): (usize, &InterfaceFacet),
        mesh: &Mesh,
        point: Point,
    ) -> Point {
        let Parametrisation::Plane(plane) = &self.shape else {
            return [tile.local_at(mesh, point[0]), 0.0, 0.0];
        };
        let (facet, motion) = (tile.patch.facet, self.motion_of(side));
        let mut local = mesh.facet_cell(facet).centre();
        for _ in 0..20 {
            let tangents = mesh
                .facet_tangents(facet, local)
                .map(|own| padded(&plane.along_axes(motion.turn_back(own))));
            let here = on_plane(plane, motion, (mesh, facet), local);
            let change = decompose(tangents, sub(point, here));
            local = add(local, change);
            // Newton's method converges quadratically, so the next change would be round-off.
            if norm(change) < 1e-8 {
                break;
            }
        }
        local
    }
}

/// A facet as convex polygons in the plane's coordinates.
struct Outline {
    parts: Vec<Polygon>,
    bounds: Bounds,
    area: f64,
    /// The origin and the axes of its own coordinates, if they are affine.
    frame: Option<(Point, [Point; 2])>,
}

impl Outline {
    fn new(plane: &Plane, motion: Motion, (mesh, facet): (&Mesh, Facet)) -> Self {
        let (cell, block) = (mesh.facet_cell(facet), mesh.block_of(facet.cell as usize));
        let place = |local: Point| on_plane(plane, motion, (mesh, facet), local);
        let corners: Polygon = (0..cell.vertex_count()).map(|k| place(cell.vertex(k))).collect();
        let parts = outline(cell, block.curved.is_some(), place);
        let axes = [1, corners.len() - 1].map(|k| sub(corners[k], corners[0]));
        let is_mapped_affinely = |local: Point| {
            let image = step(step(corners[0], local[0], axes[0]), local[1], axes[1]);
            norm(decompose(axes, sub(place(local), image))) < 1e-13
        };
        let probes = [[0.5, 0.0, 0.0], [0.0, 0.4, 0.0], [0.6, 0.4, 0.0], [0.2, 0.3, 0.0]];
        let is_affine = block.affine || probes.into_iter().all(is_mapped_affinely);
        Self {
            bounds: Bounds::of(parts.iter().flatten().copied()),
            area: parts.iter().map(|part| area(part)).sum(),
            frame: is_affine.then_some((corners[0], axes)),
            parts,
        }
    }
}

/// In ascending order of the first side's facets.
pub fn segments(contact: &Arc<Contact>, domain: &Domain) -> Vec<Segment> {
    match &contact.shape {
        Parametrisation::Point | Parametrisation::Curve { .. } => on_curve(contact, domain),
        Parametrisation::Plane(plane) => in_plane(contact, plane, domain),
        Parametrisation::Surface(surface) => {
            surface.overlaps.iter().map(|own| on_surface(contact, own, domain)).collect()
        }
    }
}

fn on_surface(
    contact: &Arc<Contact>,
    (numbers, overlap): &([usize; 2], Overlap),
    domain: &Domain,
) -> Segment {
    let patches = [0, 1].map(|side| &contact.sides[side][numbers[side]].patch);
    Segment {
        contact: contact.clone(),
        facets: [(0, numbers[0]), (1, numbers[1])],
        corners: overlap.directions,
        local: overlap.local.map(Some),
        is_warped: !patches.iter().all(|own| domain.mesh(own.piece).is_affine(own.facet)),
        has_chords: false,
    }
}

fn on_curve(contact: &Arc<Contact>, domain: &Domain) -> Vec<Segment> {
    let (mut found, mut next) = (Vec::new(), [0, 0]);
    while (0..2).all(|side| next[side] < contact.sides[side].len()) {
        let tiles = [0, 1].map(|side| &contact.sides[side][next[side]]);
        let [a, b] = tiles.map(InterfaceFacet::interval);
        let (from, to) = (a[0].max(b[0]), a[1].min(b[1]));
        if to - from > SLIVER * (a[1] - a[0]).min(b[1] - b[0]) + 4.0 * f64::EPSILON {
            let corners = [from, to, from].map(|s| [s, 0.0, 0.0]);
            let local = [0, 1].map(|side| {
                let mesh = domain.mesh(tiles[side].patch.piece);
                let is_straight =
                    mesh.block_of(tiles[side].patch.facet.cell as usize).curved.is_none();
                is_straight
                    .then(|| corners.map(|at| contact.local_on((side, tiles[side]), mesh, at)))
            });
            let facets = [(0, next[0]), (1, next[1])];
            found.push(Segment {
                contact: contact.clone(),
                facets,
                corners,
                local,
                is_warped: false,
                has_chords: false,
            });
        }
        next[usize::from(b[1] < a[1])] += 1;
    }
    found
}

fn in_plane(contact: &Arc<Contact>, plane: &Plane, domain: &Domain) -> Vec<Segment> {
    let [first, second] = [0, 1].map(|side| {
        let outline = |tile: &InterfaceFacet| {
            Outline::new(
                plane,
                contact.motion_of(side),
                (domain.mesh(tile.patch.piece), tile.patch.facet),
            )
        };
        contact.sides[side].par_iter().with_min_len(256).map(outline).collect::<Vec<_>>()
    });
    let tree = box_tree(second.iter().map(|outline| outline.bounds).enumerate());
    let of_facet = |(number, own): (usize, &Outline)| {
        let (mut found, mut near) = (Vec::new(), meeting(&tree, own.bounds).collect::<Vec<_>>());
        near.sort_unstable();
        for (index, other) in near.into_iter().map(|index| (index, &second[index])) {
            for (a, b) in own.parts.iter().flat_map(|a| other.parts.iter().map(move |b| (a, b))) {
                let shared = clip(a, b, None);
                let fan = shared.windows(2).skip(1).map(|pair| [shared[0], pair[0], pair[1]]);
                for corners in
                    fan.filter(|corners| area(corners) > SLIVER * own.area.min(other.area))
                {
                    let local = [own, other].map(|outline| {
                        let (origin, axes) = outline.frame?;
                        Some(corners.map(|corner| decompose(axes, sub(corner, origin))))
                    });
                    let (facets, has_chords) =
                        ([(0, number), (1, index)], own.parts.len() + other.parts.len() > 2);
                    found.push(Segment {
                        contact: contact.clone(),
                        facets,
                        corners,
                        local,
                        is_warped: false,
                        has_chords,
                    });
                }
            }
        }
        found
    };
    first.par_iter().enumerate().with_min_len(64).flat_map_iter(of_facet).collect()
}

impl Segment {
    fn facet(&self, k: usize) -> (usize, &InterfaceFacet) {
        let (side, number) = self.facets[k];
        (side, &self.contact.sides[side][number])
    }

    pub fn sides(&self) -> [(usize, Facet); 2] {
        [0, 1].map(|k| (self.facet(k).1.patch.piece, self.facet(k).1.patch.facet))
    }

    /// Whether both facets' own coordinates are affine in the contact's.
    pub fn is_affine(&self) -> bool {
        self.local.iter().all(Option::is_some) && !self.is_warped
    }

    /// With the points between its corners left where they are.
    pub fn unwarped(&self) -> Self {
        Self { is_warped: false, ..self.clone() }
    }

    pub fn flipped(&self) -> Self {
        let (facets, local) = ([self.facets[1], self.facets[0]], [self.local[1], self.local[0]]);
        Self { facets, local, ..self.clone() }
    }

    /// Both facets of a surface, laid on its first side.
    fn maps(&self, meshes: [&Mesh; 2]) -> [FacetMap; 2] {
        let patch = &self.facet(0).1.patch;
        let near = meshes[0].map(patch.facet.cell as usize).node(0);
        let origin = self.contact.motion_of(self.facet(0).0).undo(near);
        [0, 1].map(|k| {
            let (side, own) = self.facet(k);
            let motion = self.contact.motion_of(side);
            FacetMap::new(meshes[k], own.patch.facet, |node| sub(motion.undo(node), origin))
        })
    }

    /// The points of a rule of the reference interval or triangle.
    pub fn points(&self, domain: &Domain, rule: &Rule) -> Vec<PairPoint> {
        let size = |[a, b, c]: [Point; 3]| match domain.dimension() {
            1 | 2 => distance(a, b),
            _ => norm(cross(sub(b, a), sub(c, a))),
        };
        let (first, meshes) = (self.facet(0).1, self.sides().map(|side| domain.mesh(side.0)));
        // The first facet's length or area for each unit of the contact's coordinates.
        let density = || match &self.contact.shape {
            Parametrisation::Plane(plane) => norm(cross(plane.axes[0], plane.axes[1])),
            _ => {
                let [from, to] = first.arcs(meshes[0]);
                (to - from) / (first.range[1] - first.range[0]).abs()
            }
        };
        let measure = self.local[0].map_or_else(|| size(self.corners) * density(), size);
        let maps = self.is_warped.then(|| self.maps(meshes));
        let point = |(at, weight): (Point, f64)| {
            let mut local = [0, 1].map(|k| match self.local[k] {
                Some(corners) => blend(corners, at),
                None => self.contact.local_on(self.facet(k), meshes[k], blend(self.corners, at)),
            });
            if let Some([own, other]) = &maps {
                local[1] = other.shoot(own.point(local[0]), blend(self.corners, at), local[1]);
            }
            let stretch = match self.local[0] {
                Some(_) => 1.0,
                None => norm(meshes[0].facet_normal(first.patch.facet, local[0])),
            };
            PairPoint { local, weight: weight * measure / stretch }
        };
        rule.iter().map(point).collect()
    }
}
