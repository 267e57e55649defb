//! Where an instance, or a local system of coordinates, puts its nodes.

use super::cards::Card;
use super::deck::Deck;
use crate::base::Result;
use crate::base::vector::{cross, dot, norm, padded, step, sub, unit};
use crate::mesh::Motion;

/// A translation, and then a rotation by degrees about the line through two points.
pub fn of_instance(deck: &Deck, card: &Card) -> Result<Motion> {
    let mut motion = Motion::NONE;
    for (number, line) in card.lines().enumerate() {
        match (number, &deck.reals(line)?[..]) {
            (0, shift) if shift.len() <= 3 => motion = Motion::translation(padded(shift)),
            (0 | 1, [ends @ .., degrees]) if ends.len() == 6 && motion.rotation.is_none() => {
                let (start, axis) =
                    (padded(&ends[..3]), sub(padded(&ends[3..]), padded(&ends[..3])));
                if *degrees == 0.0 {
                    continue;
                }
                if !norm(axis).is_normal() {
                    return Err(deck.fault(line.offset, "the axis of rotation has no length"));
                }
                let ends = [motion.undo(start), start];
                motion = Motion::turning(unit(axis), degrees.to_radians(), ends);
            }
            _ => {
                let message =
                    "an instance takes a line of 3 numbers to move it, and one of 7 to turn it";
                return Err(deck.fault(line.offset, message));
            }
        }
    }
    Ok(motion)
}

/// The origin, a point on the x-axis and one in the xy-plane. Without the last, z stays.
pub fn of_system(deck: &Deck, card: &Card) -> Result<Motion> {
    let mut points = Vec::new();
    for line in card.lines() {
        points.extend(deck.reals(line)?.chunks(3).map(padded));
    }
    let (shift, x, z) = match points[..] {
        [] => return Ok(Motion::NONE),
        [origin] => return Ok(Motion::translation(origin)),
        [a, b] => (a, sub(b, a), [0.0, 0.0, 1.0]),
        [a, b, c] => (a, sub(b, a), unit(cross(sub(b, a), sub(c, a)))),
        _ => return Err(deck.fault(card.offset, "*SYSTEM has more than three points")),
    };
    let x = unit(step(x, -dot(x, z), z));
    let y = cross(z, x);
    match norm(y) > 0.5 {
        true => Ok(Motion { rotation: Some([0, 1, 2].map(|k| [x[k], y[k], z[k]])), shift }),
        false => Err(deck.fault(card.offset, "the points of *SYSTEM span no axes")),
    }
}
