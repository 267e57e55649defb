//! Coordinates on a part of a curved surface.

use std::f64::consts::TAU;

use super::Plane;
use super::polygon::enclose;
use crate::base::vector::{Bounds, Point, add, cross, dot, norm, scale, step, sub, unit};

/// A chart shrinks no length on the surface to less than this share.
const LEAST_COSINE: f64 = 0.4;
/// A surface closes around its axis if its points leave no larger share of a turn between them.
const WIDEST_OPENING: f64 = 0.1;

#[derive(Clone, Debug)]
pub enum Chart {
    /// The surface is a graph over a plane.
    Graph(Plane),
    /// It winds around an axis, as a cylinder does. The coordinates are the share of a turn and the height.
    Sleeve { centre: Point, frame: [Point; 3], is_closed: bool },
}

fn mean(points: &[Point]) -> Point {
    scale(points.iter().copied().fold([0.0; 3], add), 1.0 / points.len() as f64)
}

/// The unit vector to which some normals are most nearly perpendicular, unless they are all parallel.
pub(super) fn axis(normals: &[Point]) -> Option<Point> {
    let products = normals.iter().map(|&own| cross(normals[0], own));
    let rough =
        products.max_by(|a, b| norm(*a).total_cmp(&norm(*b))).filter(|&own| norm(own) > 0.1)?;
    // The power method for the least eigenvector of the mean of n nᵀ.
    let improve = |axis: Point, _| {
        let share = -1.0 / normals.len() as f64;
        unit(normals.iter().fold(axis, |sum, &own| step(sum, share * dot(own, axis), own)))
    };
    Some((0..20).fold(unit(rough), improve))
}

impl Chart {
    /// The plane that is tangent to a small part of a surface, with the first axis along `edge`.
    pub fn tangent(origin: Point, normals: &[Point], edge: Point) -> Self {
        let normal = Some(mean(normals)).filter(|&own| norm(own) > 0.1).unwrap_or(normals[0]);
        let across = unit(cross(normal, edge));
        let axes = [unit(cross(across, normal)), across];
        Self::Graph(Plane { origin, axes, filled: false, is_disc: false })
    }

    /// One that tells these points of a surface apart, given its unit normals there.
    pub fn of(points: &[Point], normals: &[Point]) -> Option<Self> {
        let (normal, size) = (unit(mean(normals)), Bounds::of(points.iter().copied()).diameter());
        if size > 0.0 && normals.iter().all(|&own| dot(own, normal) > LEAST_COSINE) {
            return Some(Self::Graph(enclose(points, normal, size * size)));
        }
        let (axis, centre) = (axis(normals)?, mean(points));
        let flat = |own: Point| step(own, -dot(own, axis), axis);
        // The centroid of an open sleeve lies off its axis, towards the mean normal.
        let drift = flat(mean(normals));
        let radii =
            points.iter().zip(normals).map(|(&point, &own)| dot(sub(point, centre), flat(own)));
        let radius = radii.sum::<f64>() / points.len() as f64 / (1.0 - dot(drift, drift));
        let centre = step(centre, -radius, drift);
        let outwards = |point: Point| unit(flat(sub(point, centre)));
        let faces_axis = |(&point, &own): (&Point, &Point)| {
            dot(outwards(point), own) * radius.signum() > LEAST_COSINE
        };
        if !points.iter().zip(normals).all(faces_axis) {
            return None;
        }
        let frame = |start: Point| [start, cross(axis, start), axis];
        let [start, quarter, _] = frame(outwards(points[0]));
        let trial = Self::Sleeve { centre, frame: frame(start), is_closed: true };
        let mut turns: Vec<f64> = points.iter().map(|&own| trial.coordinates(own)[0]).collect();
        turns.sort_by(f64::total_cmp);
        turns.push(turns[0] + 1.0);
        let widest = turns.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
        let cut = 0.5 * TAU * (widest[0] + widest[1]);
        let start = step(scale(start, cut.cos()), cut.sin(), quarter);
        Some(Self::Sleeve {
            centre,
            frame: frame(start),
            is_closed: widest[1] - widest[0] < WIDEST_OPENING,
        })
    }

    pub fn coordinates(&self, point: Point) -> [f64; 2] {
        match self {
            Self::Graph(plane) => plane.coordinates(point),
            Self::Sleeve { centre, frame, .. } => {
                let [x, y, height] = frame.map(|own| dot(sub(point, *centre), own));
                [(y.atan2(x) / TAU).rem_euclid(1.0), height]
            }
        }
    }
}
