//! The principal part of an equation: its terms of the highest order, which say what kind it is.

use std::collections::BTreeMap;

use super::differentiate::axes;
use super::{Form, Graph, Id, Leaf, Over, Role, Side, Symbol};
use crate::element::Conformity;
use crate::space::Field;

/// The numbers of derivatives on an unknown and on its test function in a term, the greater first.
pub type Orders = [usize; 2];

impl Symbol {
    pub(super) fn derivatives(self) -> usize {
        axes(self.order).count()
    }
}

impl Graph {
    pub fn symbols(&self, root: Id) -> Vec<Symbol> {
        let symbol = |leaf| if let Leaf::Physical(symbol) = leaf { Some(symbol) } else { None };
        self.leaves(&[root]).into_iter().filter_map(symbol).collect()
    }

    /// The trace of the symbol of a field's linearised equation, by the orders of its terms. Terms
    /// that are skew, as advection is, have none.
    pub fn traces(&mut self, root: Id, field: &Field) -> BTreeMap<Orders, Id> {
        let (field, mut traces) = (self.field_number(field), BTreeMap::new());
        let is_own = |symbol: &Symbol, role| symbol.field == field && symbol.role == role;
        for test in self.symbols(root).into_iter().filter(|own| is_own(own, Role::Test)) {
            let coefficient = self.partial(&[root], Leaf::Physical(test))[0];
            let is_diagonal = |trial: &Symbol| {
                is_own(trial, Role::Value)
                    && trial.component == test.component
                    && (trial.side == test.side || [trial.side, test.side].contains(&Side::Either))
                    && (0..3).all(|axis| (trial.order[axis] + test.order[axis]).is_multiple_of(2))
            };
            for trial in self.symbols(coefficient).into_iter().filter(is_diagonal) {
                let (a, b) = (test.derivatives(), trial.derivatives());
                let mut term = self.partial(&[coefficient], Leaf::Physical(trial))[0];
                // Each integration by parts that evens out the derivatives changes the sign.
                if a.abs_diff(b) / 2 % 2 == 1 {
                    term = self.neg(term);
                }
                let trace = traces.entry([a.max(b), a.min(b)]).or_insert(Self::ZERO);
                *trace = self.add(*trace, term);
            }
        }
        traces
    }
}

impl Form {
    /// Whether an integral with `dS` has the field, and so may account for its jumps.
    pub(super) fn has_facet_terms(&self, field: &Field) -> bool {
        let on_facets =
            self.integrals.iter().filter(|own| own.measure.over == Over::InteriorFacets);
        on_facets.flat_map(|own| own.integrand.fields(false)).any(|own| own.is(field))
    }

    /// How many derivatives of a field have a meaning across its cells, in this form.
    pub(crate) fn carried_derivatives(&self, field: &Field) -> usize {
        let (space, domain) = (field.space(), field.domain());
        let on_piece = |piece: usize| {
            let element = space.element(piece).filter(|_| domain.mesh(piece).cell_count() > 1)?;
            Some(match space.continuity(piece) {
                Some(continuity) => continuity.saturating_add(1),
                None => usize::from(element.conformity() != Conformity::L2),
            })
        };
        let least = (0..domain.pieces().len()).filter_map(on_piece).min();
        least.filter(|_| !self.has_facet_terms(field)).unwrap_or(usize::MAX)
    }
}
