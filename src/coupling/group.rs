//! The multipliers that one interface and one component bring to a solve.

use super::glue::Constraints;
use super::{Constraint, Coupling, Multipliers};

pub struct MultiplierGroup {
    pub coupling: Coupling,
    /// The coupling's constraints for this solve, and the number of the group's own.
    pub constraints: Constraints,
    pub constraint: usize,
    /// The number of its field among the unknowns.
    pub field: usize,
    pub component: usize,
    /// Those of the constraint's own modes that take part, in ascending order.
    pub modes: Vec<usize>,
    /// In their place, for a constraint in the mortar space.
    pub multipliers: Option<Multipliers>,
}

impl MultiplierGroup {
    pub fn constraint(&self) -> &Constraint {
        &self.constraints[self.constraint]
    }

    pub fn size(&self) -> usize {
        self.multipliers.as_ref().map_or(self.modes.len(), Multipliers::size)
    }
}
