//! Where an instance, or a local system of coordinates, puts its nodes.

use super::cards::Card;
use super::deck::Deck;
use crate::base::Result;
use crate::base::vector::{Point, add, cross, dot, norm, padded, step, sub, unit};
use crate::mesh::turn;

/// A rigid motion: the images of the origin and of the axes.
#[derive(Clone, Copy)]
pub struct Placement {
    origin: Point,
    axes: [Point; 3],
}

impl Placement {
    pub const NONE: Self =
        Self { origin: [0.0; 3], axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] };

    pub fn apply(&self, point: Point) -> Point {
        add(self.origin, (0..3).fold([0.0; 3], |sum, k| step(sum, point[k], self.axes[k])))
    }

    /// A translation, and then a rotation by degrees about the line through two points.
    pub fn of_instance(deck: &Deck, card: &Card) -> Result<Self> {
        let mut placement = Self::NONE;
        for (number, line) in card.lines().enumerate() {
            match (number, &deck.reals(line)?[..]) {
                (0, shift) if shift.len() <= 3 => placement.origin = padded(shift),
                (0 | 1, [ends @ .., degrees]) if ends.len() == 6 => {
                    let (start, end) = (padded(&ends[..3]), padded(&ends[3..]));
                    if *degrees == 0.0 {
                        continue;
                    }
                    if !norm(sub(end, start)).is_normal() {
                        return Err(deck.fault(line.offset, "the axis of rotation has no length"));
                    }
                    let turn = turn(sub(end, start), degrees.to_radians());
                    let origin = add(start, turn(sub(placement.origin, start)));
                    placement = Self { origin, axes: placement.axes.map(turn) };
                }
                _ => {
                    let message = "an instance takes a line of 3 numbers to move it, and one of 7 \
                                   to turn it";
                    return Err(deck.fault(line.offset, message));
                }
            }
        }
        Ok(placement)
    }

    /// The origin, a point on the x-axis and one in the xy-plane. Without the last, z stays.
    pub fn of_system(deck: &Deck, card: &Card) -> Result<Self> {
        let mut points = Vec::new();
        for line in card.lines() {
            points.extend(deck.reals(line)?.chunks(3).map(padded));
        }
        let (origin, x, z) = match points[..] {
            [] => return Ok(Self::NONE),
            [origin] => return Ok(Self { origin, ..Self::NONE }),
            [a, b] => (a, sub(b, a), [0.0, 0.0, 1.0]),
            [a, b, c] => (a, sub(b, a), unit(cross(sub(b, a), sub(c, a)))),
            _ => return Err(deck.fault(card.offset, "*SYSTEM has more than three points")),
        };
        let x = unit(step(x, -dot(x, z), z));
        match norm(cross(z, x)) > 0.5 {
            true => Ok(Self { origin, axes: [x, cross(z, x), z] }),
            false => Err(deck.fault(card.offset, "the points of *SYSTEM span no axes")),
        }
    }
}
