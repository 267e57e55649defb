//! Refuses the derivatives that a vector element does not have.

use super::{Expr, Form, Op, Over, Role};
use crate::base::{Result, bail};
use crate::element::Mapping;
use crate::space::Field;

/// The one derivative that the functions of a field have across cells, if that is not the gradient.
fn natural(field: &Field) -> Option<&'static str> {
    match field.space().mapping() {
        Mapping::Identity => None,
        Mapping::Covariant => Some("curl"),
        Mapping::Contravariant => Some("div"),
    }
}

fn element_of(field: &Field) -> String {
    field.space().named_elements()[0].1.to_string()
}

/// Refuses the divergence of an H(curl) field and the curl of an H(div) one, whose values within the
/// cells miss the jumps between them.
pub(super) fn ensure_has(op: &Op, operands: &[Expr]) -> Result<()> {
    if let (Op::Div | Op::Curl, [operand]) = (op, operands)
        && let Op::Field(field, _) = operand.op()
        && let Some(natural) = natural(field).filter(|natural| *natural != op.name())
    {
        let (name, other) =
            (operand.brief(), if natural == "curl" { "raviart_thomas" } else { "nedelec" });
        bail!(
            "`{}` has a `{natural}` but no `{}`, so `{}({name})` does not exist", element_of(field), op.name(), op.name();
            "integrate by parts, or use `{other}` or `lagrange`; `grad({name})` holds the derivatives \
             within each cell"
        );
    }
    Ok(())
}

impl Form {
    /// Refuses such a derivative of an unknown or its test function, unless integrals with `dS` may
    /// account for the jumps. Warns of one that a scalar element cannot carry.
    pub(crate) fn ensure_conforming(&self) -> Result<()> {
        let has = |expr: &Expr, field: &Field| expr.fields(false).iter().any(|own| own.is(field));
        for field in self.fields(true) {
            let Some(natural) = natural(&field) else { continue };
            if self.has_facet_terms(&field) {
                continue;
            }
            let is_foreign = |node: &&Expr| {
                matches!(node.op(), Op::Grad | Op::Div | Op::Curl)
                    && node.op().name() != natural
                    && has(node, &field)
            };
            let in_cells = self.integrals.iter().filter(|own| own.measure.over == Over::Cells);
            if let Some(node) =
                in_cells.flat_map(|own| own.integrand.written_nodes()).find(is_foreign)
            {
                bail!(
                    "the equation has `{}`, but `{}` has only a `{natural}` across cells", node.brief(), element_of(&field);
                    "write it with `{natural}({})`, add terms with `dS` for the jumps, or use `lagrange` \
                     in a `vector_space`", Op::Field(field.clone(), Role::Value).name()
                );
            }
        }
        self.warn_of_lost_jumps()
    }
}
