//! Convex polygons that lie in one plane in space.

use super::Plane;
use crate::base::vector::{Point, add, cross, distance, dot, lerp, norm, scale, step, sub, unit};
use crate::element::Cell;

pub type Polygon = Vec<Point>;

/// A curved edge is followed by this many chords.
pub const CHORDS: usize = 4;

/// A flat facet as convex polygons, given the `place` of its own coordinates. The chords of a curved
/// edge are moved out to enclose its area.
pub fn outline(cell: Cell, is_curved: bool, place: impl Fn(Point) -> Point) -> Vec<Polygon> {
    let corners: Polygon = (0..cell.vertex_count()).map(|k| place(cell.vertex(k))).collect();
    let mut rim = Vec::new();
    for edge in cell.entities(1).iter().filter(|_| is_curved) {
        let at = |t: f64| place(lerp(cell.vertex(edge[0]), cell.vertex(edge[1]), t));
        let [a, b] = [corners[edge[0]], corners[edge[1]]];
        let bends = |t: f64| norm(cross(sub(at(t), a), sub(b, a))) > 1e-10 * distance(a, b).powi(2);
        let chords = if bends(0.3) || bends(0.5) { CHORDS } else { 1 };
        // Chords of a parabola miss 1/n² of its bulge.
        let stretch = (CHORDS * CHORDS) as f64 / (CHORDS * CHORDS - 1) as f64;
        let moved = |t: f64| lerp(lerp(a, b, t), at(t), stretch);
        rim.extend((0..chords).map(|k| moved(k as f64 / chords as f64)));
    }
    if rim.len() <= corners.len() {
        return vec![corners];
    }
    let centre = place(cell.centre());
    (0..rim.len()).map(|k| vec![centre, rim[k], rim[(k + 1) % rim.len()]]).collect()
}

/// The area, along the normal from which the polygon looks anticlockwise.
fn vector_area(polygon: &[Point]) -> Point {
    let fan = polygon.windows(2).map(|p| cross(sub(p[0], polygon[0]), sub(p[1], polygon[0])));
    scale(fan.fold([0.0; 3], add), 0.5)
}

pub fn area(polygon: &[Point]) -> f64 {
    norm(vector_area(polygon))
}

/// The part of `polygon` where `height` is not negative.
fn keep(polygon: &[Point], height: impl Fn(Point) -> f64) -> Polygon {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (k, &a) in polygon.iter().enumerate() {
        let b = polygon[(k + 1) % polygon.len()];
        let (here, next) = (height(a), height(b));
        if here >= 0.0 {
            kept.push(a);
        }
        if here * next < 0.0 {
            kept.push(lerp(a, b, here / (here - next)));
        }
    }
    kept
}

/// The part of `polygon` inside `window`. The parts outside go to `outside`.
pub fn clip(
    polygon: &[Point],
    window: &[Point],
    mut outside: Option<&mut Vec<Polygon>>,
) -> Polygon {
    let (normal, mut inside) = (vector_area(window), polygon.to_vec());
    for (k, &corner) in window.iter().enumerate() {
        let inwards = cross(normal, sub(window[(k + 1) % window.len()], corner));
        let height = |point| dot(sub(point, corner), inwards);
        outside.iter_mut().for_each(|outside| outside.push(keep(&inside, |point| -height(point))));
        inside = keep(&inside, height);
    }
    inside
}

/// What the windows leave of some polygons.
pub fn subtract<'a>(
    polygons: Vec<Polygon>,
    windows: impl Iterator<Item = &'a Polygon>,
) -> Vec<Polygon> {
    let least = 1e-13 * polygons.iter().map(|own| area(own)).sum::<f64>();
    windows.fold(polygons, |parts, window| {
        let mut rest = Vec::new();
        for part in parts {
            let mut outside = Vec::new();
            let misses = area(&clip(&part, window, Some(&mut outside))) <= least;
            rest.extend(if misses { vec![part] } else { outside });
        }
        rest.retain(|part| area(part) > least);
        rest
    })
}

/// The rectangle of least area around points in the plane with this normal, which together cover
/// the area `covered`. It depends neither on their order nor on the normal's sign.
pub fn enclose(points: &[Point], normal: Point, covered: f64) -> Plane {
    let skew = [0.831_469_612, 0.471_396_737, 0.290_284_677];
    let normal = scale(normal, dot(normal, skew).signum());
    let helper = if dot(normal, skew) < 0.9 { skew } else { [0.0, 0.0, 1.0] };
    let across = unit(cross(normal, helper));
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| dot(*a, across).total_cmp(&dot(*b, across)));
    let mut hull: Vec<Point> = Vec::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &sorted {
            while let [.., a, b] = hull[start..]
                && dot(cross(sub(b, a), sub(point, a)), normal) <= 1e-12 * covered
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        sorted.reverse();
    }
    if hull.len() < 2 {
        hull = vec![points[0], add(points[0], across)];
    }
    let rectangle = |k: usize| {
        let along = unit(sub(hull[(k + 1) % hull.len()], hull[k]));
        let mut origin = hull[k];
        let axes = [along, cross(normal, along)].map(|axis| {
            let heights = || hull.iter().map(|&point| dot(sub(point, hull[k]), axis));
            let (low, high) = (heights().fold(0.0, f64::min), heights().fold(0.0, f64::max));
            origin = step(origin, low, axis);
            scale(axis, high - low)
        });
        let size = norm(axes[0]) * norm(axes[1]);
        (
            size,
            Plane { origin, axes, filled: (size - covered).abs() <= 1e-10 * size, is_disc: false },
        )
    };
    let smaller = |best: (f64, Plane), next: (f64, Plane)| {
        if next.0 < best.0 * (1.0 - 1e-9) { next } else { best }
    };
    let (size, plane) = (1..hull.len()).map(rectangle).fold(rectangle(0), smaller);
    // An octagon's corners are 8% beyond the circle within its square, of which that covers 79%.
    let centre = step(step(plane.origin, 0.5, plane.axes[0]), 0.5, plane.axes[1]);
    let is_round = hull.iter().all(|&own| distance(own, centre) < 0.545 * size.sqrt());
    Plane { is_disc: is_round && covered > 0.75 * size, ..plane }
}
