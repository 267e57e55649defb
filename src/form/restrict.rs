//! Gives each leaf of an integrand with two sides its side, as UFL's restrictions do.

use super::differentiate::axes;
use super::lower::absence;
use super::{Binary, Expr, Graph, Id, Leaf, Op, Role, Side, Symbol, TwoSides};
use crate::base::{Error, Result, error};
use crate::element::Mapping;
use crate::mesh::Domain;

impl Graph {
    /// The roots as one side sees them.
    pub(super) fn restrict(&mut self, roots: &[Id], side: Side) -> Vec<Id> {
        let roots = self.substitute(roots, |graph, leaf| match leaf {
            Leaf::Physical(symbol) if symbol.side == Side::Either => {
                Some(graph.leaf(Leaf::Physical(Symbol { side, ..symbol })))
            }
            Leaf::Foreign(symbol) if symbol.side == Side::Either => {
                Some(graph.leaf(Leaf::Foreign(Symbol { side, ..symbol })))
            }
            Leaf::CellSize(Side::Either) => Some(graph.leaf(Leaf::CellSize(side))),
            Leaf::IsFirst => Some(if side == Side::First { Self::ONE } else { Self::ZERO }),
            _ => None,
        });
        self.limit_from_inside(&roots, side)
    }

    /// Gives a side to what has none, or says why one must be written.
    pub(super) fn resolve_sides(
        &mut self,
        roots: &[Id],
        domain: &Domain,
        sides: TwoSides,
    ) -> Result<Vec<Id>> {
        // A leaf that is ambiguous is at fault only if it survives the simplification.
        let mut ambiguous = Vec::new();
        let roots = self.substitute(roots, |graph, leaf| {
            let resolved = match leaf {
                Leaf::Physical(symbol) => graph.resolve_symbol(symbol, domain, sides),
                Leaf::IsFirst if sides.is_boundary => Ok(Self::ONE),
                Leaf::IsFirst => Err(two_values("`piecewise`", "k")),
                Leaf::CellSize(Side::Either) => {
                    let [first, second] = Side::BOTH.map(|side| graph.leaf(Leaf::CellSize(side)));
                    Ok(if sides.is_boundary {
                        first
                    } else {
                        graph.binary(Binary::Min, first, second)
                    })
                }
                _ => return None,
            };
            Some(resolved.unwrap_or_else(|error| {
                ambiguous.push(Leaf::Undefined(graph.errors.len()));
                graph.undefined(error)
            }))
        });
        match self.leaves(&roots).into_iter().find(|leaf| ambiguous.contains(leaf)) {
            Some(Leaf::Undefined(number)) => Err(self.errors[number].clone()),
            _ => Ok(roots),
        }
    }

    fn resolve_symbol(&mut self, symbol: Symbol, domain: &Domain, sides: TwoSides) -> Result<Id> {
        let field = self.fields[symbol.field].clone();
        let exists = sides.cells.map(|own| field.space().covers_cell(own.piece, own.cell));
        let order = axes(symbol.order).count();
        let is_continuous = field.space().is_global()
            || sides.is_conforming && field.space().continuity(sides.cells[0].piece) >= Some(order);
        let side = match (symbol.side, exists) {
            (_, [false, false]) if symbol.role == Role::Test => return Ok(Self::ZERO),
            (Side::Either, [true, true]) if !(is_continuous || sides.is_boundary) => {
                let name = Op::Field(field.clone(), symbol.role).name();
                return Err(match order {
                    0 => two_values(&format!("`{name}`"), &name),
                    _ => two_values(&format!("a derivative of `{name}`"), &format!("grad({name})")),
                });
            }
            (Side::Either, [false, true]) => Side::Second,
            (Side::Either, _) => Side::First,
            (side, _) => side,
        };
        if exists[side.index()] {
            return Ok(self.leaf(Leaf::Physical(Symbol { side, ..symbol })));
        }
        let error = absence(&field, domain, sides.cells[side.index()], "dS");
        Ok(self.undefined(match exists[1 - side.index()] {
            true => {
                let help = format!(
                    "where it exists on one side only, write it without a side; otherwise {}",
                    error.help().unwrap_or_default()
                );
                error.with_help(help)
            }
            false => error,
        }))
    }
}

fn two_values(what: &str, example: &str) -> Error {
    error!(
        "{what} has a value on each side of a facet, and the integral does not say which it means";
        "write `first({example})`, `second({example})`, `avg({example})` or `jump({example})`"
    )
}

/// Whether a node is the normal part of an H(div) field, or the tangential part of an H(curl) one,
/// that both sides share.
pub(super) fn is_shared_trace(node: &Expr, sides: TwoSides) -> bool {
    let mapping = match node.op() {
        Op::Dot | Op::Inner => Mapping::Contravariant,
        Op::Cross => Mapping::Covariant,
        _ => return false,
    };
    let is_shared = |operand: &Expr| {
        matches!(operand.op(), Op::Field(field, _) if field.space().mapping() == mapping
            && sides.cells.iter().all(|own| field.space().covers_cell(own.piece, own.cell)))
    };
    let has = |test: &dyn Fn(&Expr) -> bool| node.operands().iter().any(test);
    sides.is_conforming
        && has(&is_shared)
        && has(&|operand| matches!(operand.op(), Op::Normal | Op::Outward))
}
