//! The motions that may take one set of facets to another.
//!
//! A rotation's axis is normal to the displacement of every point and to the change of every vector.
//! So one point and one vector of each side determine it: their middles and their mean normals.
//! On curved sides these depend on the mesh, so the sides' corners then correct the motion.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::boundary::CORNER_ANGLE;
use super::{Domain, FacetsByPiece, Motion, Patch};
use crate::base::vector::{
    Bounds, Point, add, angle, cross, distance, dot, norm, scale, step, sub, unit,
};

/// Unit vectors that differ by less than this give no direction, in coordinates of six digits.
const ALIKE: f64 = 1e-5;
/// A rough motion brings a corner within this share of the side's size of its image.
const NEAR: f64 = 0.05;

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

/// The ends of a curve, or the vertices at which the rim of a surface turns sharply.
pub(super) fn corners(domain: &Domain, side: &FacetsByPiece) -> Vec<Point> {
    let mut found = Vec::new();
    for (piece, facets) in side.iter().enumerate() {
        let mesh = domain.mesh(piece);
        let mut uses = BTreeMap::<[u32; 2], usize>::new();
        for vertices in facets.iter().map(|&facet| mesh.facet_vertices(facet)) {
            for (k, &a) in vertices.iter().enumerate() {
                let b = if mesh.dimension == 2 { a } else { vertices[(k + 1) % vertices.len()] };
                *uses.entry([a.min(b), a.max(b)]).or_default() += 1;
            }
        }
        let mut beside = BTreeMap::<u32, Vec<u32>>::new();
        for ([a, b], _) in uses.into_iter().filter(|own| own.1 == 1) {
            beside.entry(a).or_default().push(b);
            beside.entry(b).or_default().push(a);
        }
        for (vertex, others) in beside {
            let [before, here, after] =
                [others[0], vertex, others[1]].map(|own| mesh.points[own as usize]);
            if mesh.dimension == 2 || angle(sub(here, before), sub(after, here)) > CORNER_ANGLE {
                found.push(here);
            }
        }
    }
    found
}

/// The motion of the same kind that lays those corners on each other which `rough` brings together.
pub(super) fn corrected(
    rough: Motion,
    [first, second]: &[Vec<Point>; 2],
    dimension: usize,
) -> Option<Motion> {
    let miss = |[from, to]: &[Point; 2]| distance(rough.apply(*from), *to);
    let nearest = |&from: &Point| {
        second.iter().map(|&to| [from, to]).min_by(|a, b| miss(a).total_cmp(&miss(b)))
    };
    let mut pairs: Vec<[Point; 2]> = first.iter().filter_map(nearest).collect();
    // Where the pieces of a side meet, it has corners that the other lacks.
    let size = Bounds::of(first.iter().copied()).diameter();
    pairs.retain(|own| miss(own) < NEAR * size);
    let points @ [from, to] = *pairs.iter().min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
    if rough.rotation.is_none() {
        return Some(Motion::translation(sub(to, from)));
    }
    let arms = || pairs.iter().map(|own| [sub(own[0], from), sub(own[1], to)]);
    let longest = |a: &[Point; 2], b: &[Point; 2]| norm(a[0]).total_cmp(&norm(b[0]));
    let along = arms().max_by(longest)?.map(unit);
    let across = match dimension {
        2 => [[0.0, 0.0, 1.0]; 2],
        _ => arms().map(|own| [0, 1].map(|k| cross(along[k], own[k]))).max_by(longest)?.map(unit),
    };
    let frame = [along, across, [0, 1].map(|k| cross(along[k], across[k]))];
    let changes = frame.map(|[before, after]| sub(after, before));
    let axes = [0, 1, 2].map(|k| cross(changes[k], changes[(k + 1) % 3]));
    let axis = unit(axes.into_iter().max_by(|a, b| norm(*a).total_cmp(&norm(*b)))?);
    let [a, b] = frame
        .map(|own| own.map(|own| step(own, -dot(own, axis), axis)))
        .into_iter()
        .max_by(longest)?;
    let turn = angle(a, b).copysign(dot(cross(a, b), axis));
    turn.is_finite().then(|| Motion::turning(axis, turn, points))
}
