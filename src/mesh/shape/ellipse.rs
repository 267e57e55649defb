//! Circles, and ellipses as circles that are stretched along y.

use crate::base::vector::{Point, add, dot, norm, step, sub, unit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipse {
    pub centre: Point,
    /// Along x.
    pub radius: f64,
    /// The radius along y, over that.
    pub stretch: f64,
}

/// Where a function with one minimum in a range is least, by golden-section search.
pub fn least_at([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    const SHARE: f64 = 0.381_966_011_250_105;
    let mut best = low + SHARE * (high - low);
    let mut least = function(best);
    for _ in 0..40 {
        let next = best + SHARE * (if high - best > best - low { high } else { low } - best);
        let (value, mut worse) = (function(next), next);
        if value < least {
            (worse, best, least) = (best, next, value);
        }
        *(if worse < best { &mut low } else { &mut high }) = worse;
    }
    best
}

impl Ellipse {
    pub fn is_circle(self) -> bool {
        self.stretch == 1.0
    }

    /// The vector from the centre to a point, with the stretch undone.
    pub fn arm(self, point: Point) -> Point {
        let [x, y, z] = sub(point, self.centre);
        [x, y / self.stretch, z]
    }

    /// The inverse of [`Self::arm`].
    pub fn point(self, [x, y, z]: Point) -> Point {
        add(self.centre, [x, y * self.stretch, z])
    }

    /// Negative inside it, and positive outside.
    pub fn excess(self, point: Point) -> f64 {
        norm(self.arm(point)) - self.radius
    }

    /// The derivative of one of its points with respect to the eccentric angle.
    pub fn tangent(self, point: Point) -> Point {
        let [x, y, _] = self.arm(point);
        [-y, x * self.stretch, 0.0]
    }

    /// The radius of curvature at one of its points.
    pub fn radius_at(self, point: Point) -> f64 {
        match self.is_circle() {
            true => self.radius,
            false => norm(self.tangent(point)).powi(3) / (self.radius.powi(2) * self.stretch),
        }
    }

    /// Where a line cuts it, or else the line's nearest point.
    pub fn cut(self, start: Point, direction: Point, tolerance: f64) -> Vec<Point> {
        let length = norm([direction[0], direction[1] / self.stretch, 0.0]);
        let direction =
            if self.is_circle() { unit(direction) } else { direction.map(|x| x / length) };
        let along = dot(self.arm(start), [direction[0], direction[1] / self.stretch, 0.0]);
        let foot = step(start, -along, direction);
        let height = norm(self.arm(foot));
        if height > self.radius - tolerance / self.stretch.max(1.0) {
            return vec![foot];
        }
        let half = ((self.radius - height) * (self.radius + height)).sqrt();
        vec![step(foot, -half, direction), step(foot, half, direction)]
    }

    /// Where an arc, with a parameter from 0 to 1, crosses it or comes nearest to doing so.
    pub fn crossings(self, arc: impl Fn(f64) -> Point) -> Vec<Point> {
        const STEPS: i32 = 64;
        let excess = |t: f64| self.excess(arc(t));
        let at = |k: i32| f64::from(k.clamp(0, STEPS)) / f64::from(STEPS);
        // Between its extremes the excess has one root at most.
        let mut turns = vec![0.0, 1.0];
        for (k, sign) in (0..=STEPS).flat_map(|k| [(k, 1.0), (k, -1.0)]) {
            let [before, here, after] = [k - 1, k, k + 1].map(|k| sign * excess(at(k)));
            if here <= before.min(after) {
                turns.push(least_at([at(k - 1), at(k + 1)], |t| sign * excess(t)));
            }
        }
        turns.sort_by(f64::total_cmp);
        // A root beside a point of tangency is round-off.
        let is_touching = |t: f64| excess(t).abs() < 1e-12 * self.radius;
        let root = |ends: &[f64]| {
            let (mut low, mut high, first) = (ends[0], ends[1], excess(ends[0]));
            (first * excess(high) < 0.0 && !is_touching(low) && !is_touching(high)).then(|| {
                for _ in 0..54 {
                    let middle = 0.5 * (low + high);
                    *(if excess(middle) * first > 0.0 { &mut low } else { &mut high }) = middle;
                }
                low
            })
        };
        turns.windows(2).filter_map(root).chain(turns.iter().copied()).map(&arc).collect()
    }
}
