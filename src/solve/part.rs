//! What a condition applies to.

use std::fmt;

use crate::assembly::Layout;
use crate::base::{Result, ensure, error};
use crate::element::Mapping;
use crate::form::Expr;
use crate::space::Field;

/// A field, or one component of it.
#[derive(Clone)]
pub struct Part {
    pub field: Field,
    pub component: Option<usize>,
}

impl Part {
    pub(super) fn whole(field: &Field) -> Self {
        Self { field: field.clone(), component: None }
    }

    pub fn of(expr: &Expr) -> Result<Self> {
        let (field, component) = expr.valid()?.as_field().ok_or_else(|| {
            error!(
                "`{}` is not a field", expr.brief();
                "give a field `u`, or one of its components `u[0]`"
            )
        })?;
        ensure!(
            component.is_none() || field.space().mapping() == Mapping::Identity,
            "`{}` has no coefficients of its own: those of a vector element mix the components", expr.brief();
            "give the whole field `{}`; the condition acts on its tangential or its normal part", field.name()
        );
        Ok(Self { field: field.clone(), component })
    }

    /// A field or component that the condition of this name can fix a constant of.
    pub(super) fn with_constants(expr: &Expr, name: &str) -> Result<Self> {
        let part = Self::of(expr)?;
        ensure!(
            part.field.space().mapping() == Mapping::Identity,
            "`{name}` fixes a constant of a scalar element, and `{part}` has a vector one";
            "use `dirichlet`, or add an unknown in `constant()` as a multiplier"
        );
        Ok(part)
    }

    /// Only the residuals of functions that sum to one add up to a force.
    pub(super) fn ensure_has_reaction(&self) -> Result<()> {
        ensure!(
            self.field.space().mapping() == Mapping::Identity,
            "`{self}` has a vector element, whose conditions have no single reaction";
            "integrate the quantity that you want with `ds`"
        );
        Ok(())
    }

    /// The row of one copy of a dof.
    pub(super) fn row(&self, layout: &Layout, piece: usize, dof: u32, copy: usize) -> usize {
        let field = layout.position(&self.field).expect("conditions are on unknowns");
        layout.row(field, piece, dof, copy)
    }

    pub fn components(&self) -> std::ops::Range<usize> {
        self.component.map_or(0..self.field.space().block_size(), |only| only..only + 1)
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.field.name())?;
        self.component.iter().try_for_each(|component| write!(f, "[{component}]"))
    }
}
