//! The rotations that may take one set of facets to another.
//!
//! A rotation's axis is normal to the displacement of every point and to the change of every vector.
//! So one point and one vector of each side determine it: their middles and their mean normals.

use rustc_hash::FxHashMap;

use super::{Domain, FacetsByPiece, Motion, Patch};
use crate::base::vector::{Point, add, angle, cross, distance, dot, norm, scale, step, sub, unit};

/// Unit vectors that differ by less than this give no direction, in coordinates of six digits.
const ALIKE: f64 = 1e-5;

/// A side's middle, and the mean of its unit normal.
fn survey(domain: &Domain, side: &FacetsByPiece) -> (Point, Point) {
    let (mut moment, mut normal, mut measure) = ([0.0; 3], [0.0; 3], 0.0);
    let mut uses = FxHashMap::<_, usize>::default();
    for (piece, facets) in side.iter().enumerate() {
        let mesh = domain.mesh(piece);
        for &facet in facets {
            for (local, weight) in Patch::whole(piece, facet).rule(mesh, 4 * mesh.order()).iter() {
                let own = scale(mesh.facet_normal(facet, local), weight);
                moment = step(moment, norm(own), mesh.facet_point(facet, local));
                (normal, measure) = (add(normal, own), measure + norm(own));
            }
            for vertex in mesh.facet_vertices(facet).into_iter().filter(|_| mesh.dimension == 2) {
                *uses.entry((piece, vertex)).or_default() += 1;
            }
        }
    }
    // Unlike its centroid, the ends of a curve do not depend on its mesh.
    let ends = uses.into_iter().filter(|own| own.1 == 1);
    let ends: Vec<Point> =
        ends.map(|((piece, vertex), _)| domain.mesh(piece).points[vertex as usize]).collect();
    let middle = match ends[..] {
        [a, b] => scale(add(a, b), 0.5),
        _ => scale(moment, 1.0 / measure),
    };
    (middle, scale(normal, 1.0 / measure))
}

/// The likeliest first.
pub(super) fn rotations(domain: &Domain, sides: &[FacetsByPiece; 2]) -> Vec<Motion> {
    let [(from, before), (to, after)] = sides.each_ref().map(|side| survey(domain, side));
    if norm(before).min(norm(after)) < ALIKE {
        return Vec::new();
    }
    // Periodic sides face away from each other.
    let (before, after) = (unit(before), scale(unit(after), -1.0));
    let about = |axis: Point, points| {
        let [a, b] = [before, after].map(|own| step(own, -dot(own, axis), axis));
        Motion::turning(axis, angle(a, b).copysign(dot(cross(a, b), axis)), points)
    };
    if domain.dimension() == 2 {
        return vec![about([0.0, 0.0, 1.0], [from, to])];
    }
    let (hinge, mut found) = (cross(before, after), Vec::new());
    if norm(hinge) > ALIKE {
        // Radial planes meet in the axis, however their rims are meshed.
        let inwards = cross(hinge, before);
        let centre = step(from, dot(sub(to, from), after) / dot(inwards, after), inwards);
        found.push(about(unit(hinge), [centre; 2]));
    }
    let axis = cross(sub(to, from), sub(after, before));
    if norm(axis) > ALIKE * distance(from, to) {
        found.push(about(unit(axis), [from, to]));
    }
    found
}
