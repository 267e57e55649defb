//! The segments and arcs that bound a shape.

use std::f64::consts::PI;
use std::sync::Arc;

use super::ellipse::{Ellipse, least_at};
use crate::base::vector::{
    Bounds, Point, cross, distance, dot, lerp, norm, scale, step, sub, unit,
};
use crate::element::Rule;

/// A segment, or an arc of less than half an ellipse. The shape lies on its left.
#[derive(Clone, Debug)]
pub struct Curve {
    pub from: Point,
    pub to: Point,
    pub ellipse: Option<Ellipse>,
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

    pub fn sweep(&self, ellipse: Ellipse, to: Point) -> f64 {
        turn(ellipse.arm(self.from), ellipse.arm(to))
    }

    pub fn length(&self) -> f64 {
        match self.ellipse {
            Some(ellipse) if !ellipse.is_circle() => {
                let speed = |t: f64| norm(self.direction_at(self.at(t)));
                Rule::gauss(12).iter().map(|([t, ..], weight)| weight * speed(t)).sum()
            }
            Some(ellipse) => ellipse.radius * self.sweep(ellipse, self.to).abs(),
            None => distance(self.from, self.to),
        }
    }

    /// Its length between two values of the parameter of [`Self::at`].
    pub fn length_within(&self, from: f64, to: f64) -> f64 {
        match self.ellipse.filter(|own| !own.is_circle()) {
            Some(_) => (to - from) * norm(self.direction_at(self.at(0.5 * (from + to)))),
            None => self.length() * (to - from),
        }
    }

    /// The point at the fraction `t` of its length, or on an ellipse of its eccentric angle.
    pub fn at(&self, t: f64) -> Point {
        match self.ellipse {
            _ if t == 0.0 => self.from,
            _ if t == 1.0 => self.to,
            None => lerp(self.from, self.to, t),
            Some(ellipse) => {
                let arm = scale(unit(ellipse.arm(self.from)), ellipse.radius);
                let (sine, cosine) = (t * self.sweep(ellipse, self.to)).sin_cos();
                ellipse.point(step(scale(arm, cosine), sine, left_of(arm)))
            }
        }
    }

    /// The fraction of its length at which its line or circle comes nearest to `point`. On an ellipse,
    /// the parameter at which the ray from the centre cuts it.
    pub fn fraction(&self, point: Point) -> f64 {
        let Some(ellipse) = self.ellipse else {
            let chord = sub(self.to, self.from);
            return dot(sub(point, self.from), chord) / dot(chord, chord);
        };
        let from_middle = turn(ellipse.arm(self.at(0.5)), ellipse.arm(point));
        0.5 + from_middle / self.sweep(ellipse, self.to)
    }

    pub fn nearest(&self, point: Point) -> Point {
        let first = self.at(self.fraction(point).clamp(0.0, 1.0));
        if self.ellipse.is_none_or(Ellipse::is_circle) {
            return first;
        }
        let second = self.at(least_at([0.0, 1.0], |t| distance(self.at(t), point)));
        if distance(second, point) < distance(first, point) { second } else { first }
    }

    pub fn distance_to(&self, point: Point) -> f64 {
        distance(self.nearest(point), point)
    }

    /// Its direction where it comes nearest to `point`.
    pub fn direction_at(&self, point: Point) -> Point {
        match self.ellipse {
            Some(ellipse) => scale(ellipse.tangent(point), self.sweep(ellipse, self.to)),
            None => sub(self.to, self.from),
        }
    }

    /// Always false for an arc.
    pub fn has_on_its_right(&self, point: Point) -> bool {
        self.ellipse.is_none() && cross(sub(self.to, self.from), sub(point, self.from))[2] < 0.0
    }

    pub fn bounds(&self) -> Bounds {
        let bulge = distance(self.at(0.5), lerp(self.from, self.to, 0.5));
        Bounds::of([self.from, self.to]).grown(bulge)
    }

    /// The angle through which it turns as seen from a point that is not on it.
    pub fn angle_from(&self, point: Point) -> f64 {
        let over_chord = turn(sub(self.from, point), sub(self.to, point));
        match self.ellipse.filter(|ellipse| ellipse.excess(point) < 0.0) {
            // From inside its ellipse, an arc is always seen to turn its own way.
            Some(ellipse) if over_chord * self.sweep(ellipse, self.to) < 0.0 => {
                over_chord - 2.0 * PI * over_chord.signum()
            }
            _ => over_chord,
        }
    }

    /// The points that it shares with `other`; of a shared stretch, the two ends.
    pub fn meetings(&self, other: &Self, tolerance: f64) -> Vec<Point> {
        let mut apart = tolerance;
        let crossings = match (self.ellipse, other.ellipse) {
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
            (None, Some(ellipse)) => ellipse.cut(self.from, sub(self.to, self.from), tolerance),
            (Some(ellipse), None) => ellipse.cut(other.from, sub(other.to, other.from), tolerance),
            (Some(a), Some(b)) if a == b => Vec::new(),
            (Some(a), Some(b)) if !a.is_circle() || !b.is_circle() => {
                // A search places a point of tangency only to the root of the precision.
                apart = apart.max(1e-6 * self.length());
                b.crossings(|t| self.at(t))
            }
            (Some(a), Some(b)) => {
                let apart = sub(b.centre, a.centre);
                let squares = (a.radius - b.radius) * (a.radius + b.radius) / dot(apart, apart);
                a.cut(step(a.centre, 0.5 + 0.5 * squares, apart), left_of(apart), tolerance)
            }
        };
        let mut found: Vec<Point> = Vec::new();
        for point in [self.from, self.to, other.from, other.to].into_iter().chain(crossings) {
            let on_both = [self, other].iter().all(|curve| curve.distance_to(point) <= tolerance);
            if on_both && found.iter().all(|&known| distance(known, point) > apart) {
                found.push(point);
            }
        }
        found
    }
}
