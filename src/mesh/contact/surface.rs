//! A contact on a curved surface, which has no coordinates that tell all its points apart.

use std::collections::BTreeMap;

use super::chart::axis;
use super::polygon::{area, enclose};
use super::projection::Overlap;
use super::{Contact, InterfaceFacet, Parametrisation, Plane};
use crate::base::vector::{Bounds, Point, add, norm, unit};
use crate::mesh::{Facet, Mesh, Motion, Part, Patch};

/// A facet that lacks less than this share is covered, but for the round-off of the projection.
pub const WHOLE: f64 = 1.0 - 1e-7;

#[derive(Clone, Debug)]
pub struct Surface {
    /// The common refinement: each triangle with the number of its facet on each side, ascending.
    pub(super) overlaps: Vec<([usize; 2], Overlap)>,
    /// A rectangle around its shadow, which gives polynomials their variables.
    pub view: Plane,
    /// Of the box around its first side.
    pub centre: Point,
}

/// An overlap, with the piece and the facet of each side.
pub type Placed = ([(usize, Facet); 2], Overlap);

impl Contact {
    /// The overlaps of a surface.
    pub(super) fn placed<'a>(&'a self, surface: &'a Surface) -> impl Iterator<Item = Placed> {
        surface.overlaps.iter().map(|&(numbers, overlap)| {
            let patches = [0, 1].map(|side| &self.sides[side][numbers[side]].patch);
            (patches.map(|patch| (patch.piece, patch.facet)), overlap)
        })
    }
}

/// `is_whole` says whether the facet of a side counts as whole, given the share that is covered.
pub fn surface_contact(
    placed: Vec<Placed>,
    is_whole: impl Fn(usize, (usize, Facet), f64) -> bool,
    meshes: &[&Mesh],
    (gap, motion): (f64, Motion),
) -> Contact {
    let sides: [Vec<InterfaceFacet>; 2] = [0, 1].map(|side| {
        let mut parts = BTreeMap::<_, Vec<Vec<Point>>>::new();
        placed.iter().for_each(|(facets, own)| {
            parts.entry(facets[side]).or_default().push(own.local[side].to_vec())
        });
        let tile = |((piece, facet), triangles): ((usize, Facet), Vec<Vec<Point>>)| {
            let whole = if meshes[piece].facet_cell(facet).is_simplex() { 0.5 } else { 1.0 };
            let share = triangles.iter().map(|own| area(own)).sum::<f64>() / whole;
            let is_whole = share > WHOLE || is_whole(side, (piece, facet), share);
            let part = if is_whole { Part::Whole } else { Part::Local(triangles) };
            InterfaceFacet { patch: Patch { piece, facet, part }, range: [0.0; 2] }
        };
        parts.into_iter().map(tile).collect()
    });
    let number = |side: usize, facet| {
        sides[side].partition_point(|own| (own.patch.piece, own.patch.facet) < facet)
    };
    let mut overlaps: Vec<_> = placed
        .into_iter()
        .map(|(facets, own)| ([0, 1].map(|side| number(side, facets[side])), own))
        .collect();
    overlaps.sort_by_key(|own| own.0);
    let measure = 0.5
        * sides.iter().flatten().map(|own| own.patch.measure(meshes[own.patch.piece])).sum::<f64>();
    let patches = || sides[0].iter().map(|own| (meshes[own.patch.piece], &own.patch));
    let points: Vec<Point> =
        patches().flat_map(|(mesh, own)| own.polygons(mesh).concat()).collect();
    let normals: Vec<Point> = patches().map(|(mesh, own)| mesh.middle_normal(own.facet)).collect();
    let view = Plane { filled: false, ..enclose(&points, line_of_sight(&normals), measure) };
    let surface = Surface { overlaps, view, centre: Bounds::of(points).centre() };
    Contact {
        sides,
        shape: Parametrisation::Surface(surface),
        measure,
        gap,
        motion,
        faces: Default::default(),
    }
}

/// The mean normal, or for a ring its axis.
fn line_of_sight(normals: &[Point]) -> Point {
    let sum = normals.iter().copied().fold([0.0; 3], add);
    if norm(sum) > 0.3 * normals.len() as f64 {
        return unit(sum);
    }
    axis(normals).unwrap_or(normals[0])
}
