//! Which way round each equation is written, so that fluxes are the same for `a == L` and `L == a`.
//!
//! The usual way is that in which the principal part is positive, as `dot(grad(u), grad(v))` is.

use std::collections::BTreeMap;

use crate::assembly::Layout;
use crate::base::Result;
use crate::form::{Expr, Form, Graph, Id, Integral, Leaf, Measure, Op, Orders, Over, Place};
use crate::space::Field;

/// Terms in the cells go before those on facets, and those that the element carries before those
/// that only stabilise. Then the number of derivatives decides.
type Rank = (bool, bool, usize);

/// A part of the trace of an equation's symbol, with its value if that is the same everywhere.
struct Term<'a> {
    integral: &'a Integral,
    orders: Orders,
    value: Option<f64>,
}

/// By field: −1 where its equation is the other way round, at the fields' present values.
pub fn of_equations(form: &Form, layout: &Layout, time: f64) -> Result<Vec<f64>> {
    let mut graph = Graph::default();
    let lower = |integrand| Ok(graph.lower(integrand, Place::Anywhere(layout.domain()))?[0]);
    let roots = form.integrands().map(lower).collect::<Result<Vec<Id>>>()?;
    let roots = graph.substitute(&roots, |graph, leaf| match leaf {
        Leaf::Parameter(number) => Some(graph.number(graph.parameters[number].get())),
        _ => None,
    });
    let of_field = |field: &Field| {
        let carried = form.carried_derivatives(field).max(1);
        let mut ranked: BTreeMap<Rank, Vec<Term>> = BTreeMap::new();
        for (integral, &root) in form.integrals.iter().zip(&roots) {
            let in_cells = integral.measure.over == Over::Cells;
            for (orders, trace) in graph.traces(root, field) {
                if trace != Graph::ZERO && (in_cells || orders == [0; 2]) {
                    let rank = (in_cells, orders[0] <= carried, orders[0] + orders[1]);
                    let term = Term { integral, orders, value: graph.value(trace) };
                    ranked.entry(rank).or_default().push(term);
                }
            }
        }
        let mut signs = ranked.values().rev().map(|terms| sign_of(terms, field, time));
        signs.find_map(Result::transpose).unwrap_or(Ok(1.0))
    };
    layout.fields.iter().map(of_field).collect()
}

/// The sign of the terms' integral, unless that is zero.
fn sign_of(terms: &[Term], field: &Field, time: f64) -> Result<Option<f64>> {
    for sign in [1.0, -1.0] {
        if terms.iter().all(|term| term.value.is_some_and(|value| sign * value > 0.0)) {
            return Ok(Some(sign));
        }
    }
    let degree = field.space().elements().map(|element| element.degree()).fold(1, usize::max);
    let integral = |term: &Term| {
        let Integral { integrand, measure } = term.integral.clone();
        Ok(Integral {
            integrand: Expr::apply(Op::SymbolTrace(field.clone(), term.orders), vec![integrand])?,
            measure: Measure { degree: measure.degree.or(Some(2 * degree + 1)), ..measure },
        })
    };
    let form = Form { integrals: terms.iter().map(integral).collect::<Result<_>>()? };
    let total = form.value_at(field.domain(), time)?;
    Ok((total.abs() > 0.0).then(|| total.signum()))
}
