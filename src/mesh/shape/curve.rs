//! The straight and circular stretches that bound a shape.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::base::vector::{
    Bounds, Point, add, cross, distance, dot, lerp, norm, scale, step, sub, unit,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Circle {
    pub centre: Point,
    pub radius: f64,
}

/// A segment, or an arc of less than half a circle. The shape lies on its left.
#[derive(Clone, Debug)]
pub struct Curve {
    pub from: Point,
    pub to: Point,
    pub circle: Option<Circle>,
    pub name: Arc<str>,
}

/// The vector turned a quarter to the left.
pub fn left_of(vector: Point) -> Point {
    [-vector[1], vector[0], 0.0]
}

/// The anticlockwise angle from `a` to `b`, between -π and π.
pub fn turn(a: Point, b: Point) -> f64 {
    cross(a, b)[2].atan2(dot(a, b))
}

impl Curve {
    pub fn between(&self, from: Point, to: Point) -> Self {
        Self { from, to, ..self.clone() }
    }

    fn sweep(&self, circle: Circle, to: Point) -> f64 {
        turn(sub(self.from, circle.centre), sub(to, circle.centre))
    }

    pub fn length(&self) -> f64 {
        match self.circle {
            Some(circle) => circle.radius * self.sweep(circle, self.to).abs(),
            None => distance(self.from, self.to),
        }
    }

    /// The point at the fraction `t` of its length.
    pub fn at(&self, t: f64) -> Point {
        match self.circle {
            _ if t == 0.0 => self.from,
            _ if t == 1.0 => self.to,
            None => lerp(self.from, self.to, t),
            Some(circle) => {
                let arm = scale(unit(sub(self.from, circle.centre)), circle.radius);
                let (sine, cosine) = (t * self.sweep(circle, self.to)).sin_cos();
                add(circle.centre, step(scale(arm, cosine), sine, left_of(arm)))
            }
        }
    }

    /// The fraction of its length at which its line or circle comes nearest to `point`.
    pub fn fraction(&self, point: Point) -> f64 {
        let Some(circle) = self.circle else {
            let chord = sub(self.to, self.from);
            return dot(sub(point, self.from), chord) / dot(chord, chord);
        };
        let from_middle = turn(sub(self.at(0.5), circle.centre), sub(point, circle.centre));
        0.5 + from_middle / self.sweep(circle, self.to)
    }

    pub fn distance_to(&self, point: Point) -> f64 {
        distance(self.at(self.fraction(point).clamp(0.0, 1.0)), point)
    }

    /// Its direction where it comes nearest to `point`.
    pub fn direction_at(&self, point: Point) -> Point {
        match self.circle {
            Some(circle) => scale(left_of(sub(point, circle.centre)), self.sweep(circle, self.to)),
            None => sub(self.to, self.from),
        }
    }

    /// Always false for an arc.
    pub fn has_on_its_right(&self, point: Point) -> bool {
        self.circle.is_none() && cross(sub(self.to, self.from), sub(point, self.from))[2] < 0.0
    }

    pub fn bounds(&self) -> Bounds {
        let bulge = distance(self.at(0.5), lerp(self.from, self.to, 0.5));
        Bounds::of([self.from, self.to]).grown(bulge)
    }

    /// The angle through which it turns as seen from a point that is not on it.
    pub fn angle_from(&self, point: Point) -> f64 {
        let over_chord = turn(sub(self.from, point), sub(self.to, point));
        match self.circle.filter(|circle| distance(point, circle.centre) < circle.radius) {
            // From inside its circle, an arc is always seen to turn its own way.
            Some(circle) if over_chord * self.sweep(circle, self.to) < 0.0 => {
                over_chord - 2.0 * PI * over_chord.signum()
            }
            _ => over_chord,
        }
    }

    /// The points that it shares with `other`; of a shared stretch, the two ends.
    pub fn meetings(&self, other: &Self, tolerance: f64) -> Vec<Point> {
        let crossings = match (self.circle, other.circle) {
            (None, None) => {
                let height = |p| cross(sub(other.to, other.from), sub(p, other.from))[2];
                let (first, second) = (height(self.from), height(self.to));
                let mut point = lerp(self.from, self.to, first / (first - second));
                // A side along an axis stays exactly along it.
                (0..2)
                    .filter(|&k| other.from[k] == other.to[k])
                    .for_each(|k| point[k] = other.to[k]);
                vec![point]
            }
            (None, Some(circle)) => circle.cut(self.from, sub(self.to, self.from), tolerance),
            (Some(circle), None) => circle.cut(other.from, sub(other.to, other.from), tolerance),
            (Some(a), Some(b)) => {
                let apart = sub(b.centre, a.centre);
                let squares = (a.radius - b.radius) * (a.radius + b.radius) / dot(apart, apart);
                a.cut(step(a.centre, 0.5 + 0.5 * squares, apart), left_of(apart), tolerance)
            }
        };
        let mut found: Vec<Point> = Vec::new();
        for point in [self.from, self.to, other.from, other.to].into_iter().chain(crossings) {
            let on_both = [self, other].iter().all(|curve| curve.distance_to(point) <= tolerance);
            if on_both && found.iter().all(|&known| distance(known, point) > tolerance) {
                found.push(point);
            }
        }
        found
    }
}

impl Circle {
    /// Where a line cuts it, or else the line's nearest point.
    fn cut(self, start: Point, direction: Point, tolerance: f64) -> Vec<Point> {
        let direction = unit(direction);
        let foot = step(start, dot(sub(self.centre, start), direction), direction);
        let height = norm(sub(foot, self.centre));
        if height > self.radius - tolerance {
            return vec![foot];
        }
        let half = ((self.radius - height) * (self.radius + height)).sqrt();
        vec![step(foot, -half, direction), step(foot, half, direction)]
    }
}
