//! Builds an interface's constraint by the method that was asked for.

use super::constraint::panel_of;
use super::panel::InterfaceSide;
use super::trace::trace_width;
use super::{Constraint, Method, automatic, internodes, trace_space};
use crate::base::{Result, bail, ensure};
use crate::mesh::Interface;
use crate::space::Space;

impl Constraint {
    pub(super) fn new(
        space: &Space,
        interface: &Interface,
        method: &Method,
        gauss: Option<usize>,
    ) -> Result<Self> {
        let mut constraint = Self::empty(space, interface, method);
        if let Method::Mortar(slave) = method {
            trace_space::slave_side(&constraint, slave)?;
            ensure!(
                constraint.mortar(space).is_some(),
                "`{method}` does not exist for edge elements in 3D, unless the meshes match on a plane";
                "use `couple(u)`, or a basis such as `legendre(6)`"
            );
        }
        let is_mortar = matches!(method, Method::Automatic { .. } | Method::Mortar(_));
        if is_mortar && gauss.is_none() && constraint.mortar(space).is_some() {
            constraint.is_in_mortar_space = true;
            return Ok(constraint);
        }
        if interface.contact.is_surface() {
            ensure!(
                trace_width(space) == 1,
                "the interface {} is curved, and edge elements in 3D are coupled only on planes", interface.between();
                "mesh the two as one piece, or tie them by Nitsche's terms with `dS`"
            );
            let chosen = if is_mortar { "`gauss`".to_owned() } else { format!("`{method}`") };
            bail!(
                "the interface {} is curved, so it has no coordinates for {chosen}", interface.between();
                "plain `couple(u)` and `mortar` work on any surface"
            );
        }
        let sides = [0, 1].map(|side| InterfaceSide::new(interface, side));
        match constraint.method.clone() {
            Method::Automatic { full } => {
                constraint.panels =
                    automatic::panels(space, &sides, full || trace_width(space) > 1)?
            }
            Method::Spectral(basis) => {
                let panel = panel_of(&basis, &sides)?;
                constraint.panels = (0..trace_width(space))
                    .map(|direction| panel.clone().along(direction))
                    .collect()
            }
            Method::Mortar(slave) => trace_space::choose_modes(&mut constraint, space, &slave)?,
            Method::Internodes(slave) => return internodes::build(constraint, space, &slave),
            Method::ThreeField(basis) => {
                return trace_space::three_field(constraint, space, (&basis, gauss), &sides);
            }
        }
        constraint.integrated(&sides, gauss)
    }
}
