//! What two facets of a curved surface have in common.
//!
//! Points face each other along the first side's interpolated vertex normals (Popp, Gitterle, Gee
//! and Wall, 2010). That field is continuous, so the overlaps cover each side exactly once.

use super::polygon::{CHORDS, area};
use super::sheet::Sheet;
use crate::base::vector::{Point, add, cross, distance, dot, lerp, norm, scale, step, sub, unit};
use crate::mesh::geometry::solve;

/// A point this far outside a triangle, in its own coordinates, is on its edge.
const ON_EDGE: f64 = 1e-9;
/// An edge that swerves within the surface by this share of its length is followed by chords.
const SWERVE: f64 = 5e-3;

/// A corner of one of the triangles that stand for a facet.
#[derive(Clone, Copy)]
pub struct Corner {
    place: Point,
    local: Point,
    direction: Point,
}

/// A triangle that lies within one facet of each side.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    /// Its corners in each facet's own coordinates.
    pub local: [[Point; 3]; 2],
    /// At each corner, the direction in which the sides face each other.
    pub directions: [Point; 3],
}

/// The point of a triangle that has these coordinates.
pub fn blend([a, b, c]: [Point; 3], [s, t, _]: Point) -> Point {
    step(lerp(a, b, s), t, sub(c, a))
}

/// The triangles that stand for a facet. Two facets follow their common edge alike.
pub fn triangles(sheet: &Sheet, k: usize) -> Vec<[Corner; 3]> {
    let (cell, relief) = (sheet.cell(k), sheet.relief[k]);
    let count = cell.vertex_count();
    let corner = |v: usize| Corner {
        place: sheet.vertex(k, v),
        local: cell.vertex(v),
        direction: sheet.turned(relief.directions[v]),
    };
    let is_curved = sheet.skin.mesh.block_of(sheet.skin.facets[k].cell as usize).curved.is_some();
    let mut rim = Vec::new();
    for (a, b) in (0..count).map(|v| (corner(v), corner((v + 1) % count))) {
        let at = |t: f64| {
            let local = lerp(a.local, b.local, t);
            Corner {
                place: sheet.point(k, local),
                local,
                direction: lerp(a.direction, b.direction, t),
            }
        };
        let sideways = unit(cross(add(a.direction, b.direction), sub(b.place, a.place)));
        let swerve = || dot(sub(at(0.5).place, a.place), sideways).abs();
        rim.push(a);
        if is_curved && swerve() > SWERVE * distance(a.place, b.place) {
            rim.extend((1..CHORDS).map(|j| at(j as f64 / CHORDS as f64)));
        }
    }
    if rim.len() == count {
        return (2..count).map(|v| [rim[0], rim[v - 1], rim[v]]).collect();
    }
    let direction = unit((0..count).map(|v| corner(v).direction).fold([0.0; 3], add));
    let centre = Corner { place: sheet.point(k, cell.centre()), local: cell.centre(), direction };
    (0..rim.len()).map(|v| [centre, rim[v], rim[(v + 1) % rim.len()]]).collect()
}

const REFERENCE: [Point; 3] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

fn outside([s, t, _]: Point) -> f64 {
    (-s).max(-t).max(s + t - 1.0)
}

/// The coordinates of the point of a triangle whose direction leads to `target`, if it has one.
fn foot(places: [Point; 3], directions: [Point; 3], target: Point) -> Option<Point> {
    let mut at = [1.0 / 3.0, 1.0 / 3.0, 0.0];
    for iteration in 0..12 {
        let column =
            |k: usize| step(sub(places[k], places[0]), at[2], sub(directions[k], directions[0]));
        let direction = blend(directions, at);
        let miss = sub(target, step(blend(places, at), at[2], direction));
        let change = solve([column(1), column(2), direction], miss);
        at = add(at, change);
        if change[0].abs().max(change[1].abs()) < 1e-11 && iteration > 0 {
            return (outside(at) <= ON_EDGE).then_some([at[0], at[1], 0.0]);
        }
        if outside(at) > 1.0 && iteration > 0 {
            break;
        }
    }
    None
}

/// The real roots of c₀ + c₁ u + c₂ u², without cancellation. Those that do not exist are not finite.
fn roots([c0, c1, c2]: [f64; 3]) -> [f64; 2] {
    let q = -0.5 * (c1 + (c1 * c1 - 4.0 * c0 * c2).sqrt().copysign(c1));
    [c0 / q, q / c2]
}

/// Adds the overlap of two triangles to `found`, and says of each whether it has a corner there.
pub fn overlap(first: &[Corner; 3], second: &[Corner; 3], found: &mut Vec<Overlap>) -> [bool; 2] {
    let [a, b] = [first, second].map(|own| own.map(|corner| sub(corner.place, first[0].place)));
    let directions = first.map(|corner| corner.direction);
    // In the coordinates of both triangles.
    let (mut corners, mut has_corner) = (Vec::<[Point; 2]>::new(), [false; 2]);
    for k in 0..3 {
        let [s, t, _] = solve([sub(b[1], b[0]), sub(b[2], b[0]), directions[k]], sub(a[k], b[0]));
        if (s + t).is_finite() && outside([s, t, 0.0]) <= ON_EDGE {
            corners.push([REFERENCE[k], [s, t, 0.0]]);
            has_corner[0] = true;
        }
        if let Some(at) = foot(a, directions, b[k]) {
            corners.push([at, REFERENCE[k]]);
            has_corner[1] = true;
        }
    }
    // Where an edge of the second crosses the ruled surface over an edge of the first.
    for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
        let (next_i, next_j) = ((i + 1) % 3, (j + 1) % 3);
        let (offset, along, across) = (sub(a[i], b[j]), sub(a[next_i], a[i]), sub(b[next_j], b[j]));
        let [start, change] =
            [directions[i], sub(directions[next_i], directions[i])].map(|own| cross(own, across));
        let terms =
            [dot(offset, start), dot(along, start) + dot(offset, change), dot(along, change)];
        // Edges in line share only their ends.
        if terms.iter().all(|term| term.abs() < 1e-11 * norm(along) * norm(across)) {
            continue;
        }
        for u in roots(terms).into_iter().filter(|u| (0.0..=1.0).contains(u)) {
            let (direction, normal) =
                (lerp(directions[i], directions[next_i], u), step(start, u, change));
            let v = dot(cross(direction, step(offset, u, along)), normal) / dot(normal, normal);
            if (0.0..=1.0).contains(&v) {
                corners.push([
                    lerp(REFERENCE[i], REFERENCE[next_i], u),
                    lerp(REFERENCE[j], REFERENCE[next_j], v),
                ]);
            }
        }
    }
    let middle =
        scale(corners.iter().map(|own| own[0]).fold([0.0; 3], add), 1.0 / corners.len() as f64);
    let mut ordered: Vec<(f64, [Point; 2])> = Vec::new();
    for own in corners {
        let is_same = |other: &(f64, [Point; 2])| {
            (0..2).all(|k| distance(own[k], other.1[k]) < 10.0 * ON_EDGE)
        };
        if !ordered.iter().any(is_same) {
            ordered.push(((own[0][1] - middle[1]).atan2(own[0][0] - middle[0]), own));
        }
    }
    ordered.sort_by(|a, b| a.0.total_cmp(&b.0));
    for k in 2..ordered.len() {
        let at = [0, 1].map(|side| [0, k - 1, k].map(|k| ordered[k].1[side]));
        if area(&at[0]).max(area(&at[1])) > ON_EDGE {
            let local = |side: usize, own: &[Corner; 3]| {
                at[side].map(|at| blend(own.map(|own| own.local), at))
            };
            let directions = at[0].map(|at| blend(directions, at));
            found.push(Overlap { local: [local(0, first), local(1, second)], directions });
        }
    }
    has_corner
}
