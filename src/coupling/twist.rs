//! What a periodic coupling does to a field's values between its two sides.

use super::{Constraint, Coupling, MultiplierGroup};
use crate::base::{Result, ensure};
use crate::mesh::{Interface, Motion};
use crate::space::Space;

/// A smaller entry of a rotation's matrix is the round-off of a zero.
const ROUND_OFF: f64 = 1e-14;
/// A component that a rotation changes by less than this lies along its axis, in six digits.
const ALONG_AXIS: f64 = 1e-5;

/// The field on the second side is `factor` times that on the first, with its components turned.
#[derive(Clone, Copy)]
pub struct Twist {
    pub(super) factor: f64,
    motion: Motion,
}

/// A piece, a node, a component and a weight.
pub type Term = (usize, u32, usize, f64);

impl Twist {
    pub fn is_none(&self) -> bool {
        self.factor == 1.0 && self.motion.rotation.is_none()
    }

    /// The components of a side, with their weights, that make one `component` of the jump along
    /// the axes of the side `frame`. The jump is in the scale of the first side.
    pub fn terms(
        &self,
        side: usize,
        (frame, component): (usize, usize),
    ) -> impl Iterator<Item = (usize, f64)> + use<> {
        let axis = [0, 1, 2].map(|k| f64::from(k == component));
        let weights = match (frame, side) {
            (0, 1) => self.motion.turn(axis),
            (1, 0) => self.motion.turn_back(axis),
            _ => axis,
        };
        let divisor = if side == 0 { 1.0 } else { self.factor };
        let terms = weights.into_iter().enumerate().filter(|own| own.1.abs() > ROUND_OFF);
        terms.map(move |(k, weight)| (k, weight / divisor))
    }

    /// How much more the multipliers act on a side than it enters their rows, unless just as much.
    /// The flux grows by the factor as the field does (Floquet's condition).
    pub fn action(&self, side: usize) -> Option<f64> {
        Some(self.factor * self.factor).filter(|&square| side == 1 && square != 1.0)
    }
}

/// Refuses one component of a vector that a rotation mixes with the others.
pub(super) fn ensure_separate(interface: &Interface, name: &str, component: usize) -> Result<()> {
    let image = interface.contact.motion.turn([0, 1, 2].map(|k| f64::from(k == component)));
    ensure!(
        (0..3).all(|k| k == component || image[k].abs() < ALONG_AXIS),
        "the rotation between the periodic sides mixes `{name}[{component}]` with the other \
         components";
        "make the whole of `{name}` periodic"
    );
    Ok(())
}

impl Coupling {
    pub(super) fn twist(&self, constraint: &Constraint) -> Twist {
        let (motion, components) = (constraint.interface.contact.motion, self.components());
        let factor = self.options().factor.unwrap_or(1.0);
        if components.len() == self.field().space().block_size() {
            return Twist {
                factor,
                motion: if components.len() > 1 { motion } else { Motion::NONE },
            };
        }
        // A half turn reverses a component.
        let image = motion.turn([0, 1, 2].map(|k| f64::from(k == components.start)));
        Twist { factor: factor * image[components.start].signum(), motion: Motion::NONE }
    }
}

impl MultiplierGroup {
    pub fn twist(&self) -> Twist {
        self.coupling.twist(self.constraint())
    }

    /// The jumps of [`Constraint::ties`] in the group's component.
    pub fn ties(&self, space: &Space) -> Vec<Vec<Term>> {
        let (frame, twist) = (self.constraint().finer_side(space), self.twist());
        let terms = |(place, (piece, node, weight)): (usize, (usize, u32, f64))| {
            let side = if place == 0 { frame } else { 1 - frame };
            let terms = twist.terms(side, (frame, self.component));
            terms.map(move |(component, share)| (piece, node, component, share * weight))
        };
        let ties = self.constraint().ties(space).into_iter();
        ties.map(|tie| tie.into_iter().enumerate().flat_map(terms).collect()).collect()
    }
}
