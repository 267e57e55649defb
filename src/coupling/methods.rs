//! Builds an interface's constraint by the method that was asked for.

use super::constraint::panel_of;
use super::panel::InterfaceSide;
use super::trace::trace_width;
use super::{Constraint, Method, automatic, internodes, mortar};
use crate::base::Result;
use crate::mesh::Interface;
use crate::space::Space;

impl Constraint {
    pub(super) fn new(
        space: &Space,
        interface: &Interface,
        method: &Method,
        gauss: Option<usize>,
    ) -> Result<Self> {
        let sides = [0, 1].map(|side| InterfaceSide::new(interface, side));
        let mut constraint = Self::empty(space, interface, method);
        match constraint.method.clone() {
            Method::Automatic { full } => {
                constraint.panels = automatic::panels(space, &sides, full)?
            }
            Method::Spectral(basis) => {
                let panel = panel_of(&basis, &sides)?;
                constraint.panels = (0..trace_width(space))
                    .map(|direction| panel.clone().along(direction))
                    .collect()
            }
            Method::Mortar(slave) => mortar::choose_modes(&mut constraint, space, &slave)?,
            Method::Internodes(slave) => return internodes::build(constraint, space, &slave),
            Method::ThreeField(basis) => {
                return mortar::three_field(constraint, space, (&basis, gauss), &sides);
            }
        }
        constraint.integrated(&sides, gauss)
    }
}
