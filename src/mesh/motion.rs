//! A rigid motion of space.

use crate::base::vector::{Bounds, Point, add, cross, dot, scale, step, sub};

/// A rotation about the origin, and then a translation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Motion {
    /// The rows of its matrix. Without one, coordinates keep all their digits.
    pub rotation: Option<[Point; 3]>,
    pub shift: Point,
}

impl Motion {
    pub const NONE: Self = Self { rotation: None, shift: [0.0; 3] };

    pub fn translation(shift: Point) -> Self {
        Self { rotation: None, shift }
    }

    /// The turn by `angle` about a unit `axis` (Rodrigues's formula), placed so that it takes the
    /// point `from` to `to`.
    pub fn turning(axis: Point, angle: f64, [from, to]: [Point; 2]) -> Self {
        let (sine, cosine) = super::moving::sine_and_cosine(angle);
        let row = |k: usize| {
            let unit = [0, 1, 2].map(|j| f64::from(j == k));
            let along = scale(axis, axis[k]);
            step(step(along, cosine, sub(unit, along)), sine, cross(unit, axis))
        };
        let turn = Self { rotation: Some([0, 1, 2].map(row)), shift: [0.0; 3] };
        Self { shift: sub(to, turn.turn(from)), ..turn }
    }

    /// The image of a vector.
    pub fn turn(&self, vector: Point) -> Point {
        self.rotation.map_or(vector, |rows| rows.map(|row| dot(row, vector)))
    }

    /// The vector that has this image.
    pub fn turn_back(&self, vector: Point) -> Point {
        let transposed = |rows: [Point; 3]| [0, 1, 2].map(|k| dot(rows.map(|row| row[k]), vector));
        self.rotation.map_or(vector, transposed)
    }

    /// The image of a point.
    pub fn apply(&self, point: Point) -> Point {
        add(self.turn(point), self.shift)
    }

    /// The point that has this image.
    pub fn undo(&self, point: Point) -> Point {
        self.turn_back(sub(point, self.shift))
    }

    /// A box around the image of a box.
    pub fn bounds(&self, Bounds { low, high }: Bounds) -> Bounds {
        let corner = |bits: usize| [0, 1, 2].map(|k| [low, high][bits >> k & 1][k]);
        match self.rotation {
            None => Bounds { low: self.apply(low), high: self.apply(high) },
            Some(_) => Bounds::of((0..8).map(|bits| self.apply(corner(bits)))),
        }
    }
}
