//! The norms of expressions.

use super::select;
use crate::base::{Result, error};
use crate::form::{Expr, Form, Measure, Selection};
use crate::mesh::Domain;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Norm {
    L2,
    /// With the L² part.
    H1,
}

impl Norm {
    /// The broken norm over a selection of cells or facets, on `domain` or else the fields' own.
    pub fn of(
        self,
        expr: &Expr,
        selection: Option<Selection>,
        domain: Option<&Domain>,
    ) -> Result<f64> {
        let advice = "name it as the last argument, as in `l2_norm(e, omega)`";
        if domain.is_none() || expr.is_tested() {
            expr.untested()?;
        }
        let domain = domain.or(expr.domain()).ok_or_else(
            || error!("`{}` has no field to tell its domain", expr.brief(); "{advice}"),
        )?;
        let of_cells =
            selection.as_ref().is_none_or(|selection| select::is_of_cells(selection, domain));
        let measure = Measure { selection, ..if of_cells { Measure::dx() } else { Measure::ds() } };
        let square = match self {
            Self::L2 => expr.inner(expr),
            Self::H1 => expr.inner(expr) + expr.grad().inner(expr.grad()),
        };
        Ok(Form::new(square, measure)?.integrate_on(domain)?.sqrt())
    }
}

impl Expr {
    /// The L² norm over the domain of its fields.
    pub fn l2_norm(&self) -> Result<f64> {
        Norm::L2.of(self, None, None)
    }

    /// The H¹ norm, with its L² part, summed over the pieces.
    pub fn h1_norm(&self) -> Result<f64> {
        Norm::H1.of(self, None, None)
    }
}
