//! Polynomial degrees: of an integrand on a cell, and of a form in its unknowns.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::differentiate::axes;
use super::{Binary, Graph, Id, Leaf, Role, Scalar, Symbol, Unary};
use crate::mesh::CellBlock;
use crate::space::Field;

/// The degree of whatever is no polynomial. Sums of degrees stop here.
const NON_POLYNOMIAL: usize = 1 << 20;

/// Polynomials are exact up to this degree, or to four times that of their fields and two more. The
/// points of a rule grow with the cube of its degree.
const EXACT_DEGREE: usize = 20;

/// The cells that an integrand is to be integrated on.
pub struct Setting<'a> {
    /// The piece and the block on each side.
    pub sides: &'a [(usize, &'a CellBlock)],
    /// Whether the terms may have different rules.
    pub split: bool,
}

impl Graph {
    /// The degree of every node that the root needs, given those of the leaves.
    fn degrees(&self, root: Id, of_leaf: impl Fn(Leaf) -> usize) -> FxHashMap<Id, usize> {
        let mut degrees: FxHashMap<Id, usize> = FxHashMap::default();
        for id in self.needed(&[root], |_| false) {
            let of = |operand: Id| degrees[&operand];
            let degree = match self.node(id) {
                Scalar::Leaf(leaf) => of_leaf(leaf),
                node if node.operands().all(|operand| of(operand) == 0) => 0,
                Scalar::Unary(Unary::Negate, a) => of(a),
                Scalar::Binary(Binary::Add | Binary::Subtract, a, b) => of(a).max(of(b)),
                Scalar::Binary(Binary::Multiply, a, b) => (of(a) + of(b)).min(NON_POLYNOMIAL),
                Scalar::Binary(Binary::Divide, a, b) if of(b) == 0 => of(a),
                Scalar::Binary(Binary::Power, a, b) => match self.value(b) {
                    Some(n) if n > 0.0 && n.fract() == 0.0 => {
                        of(a).saturating_mul(n as usize).min(NON_POLYNOMIAL)
                    }
                    _ => NON_POLYNOMIAL,
                },
                Scalar::Select(condition, yes, no) if of(condition) == 0 => of(yes).max(of(no)),
                _ => NON_POLYNOMIAL,
            };
            degrees.insert(id, degree);
        }
        degrees
    }

    /// The degree in the fields that `count`: 0, 1, or 2 for anything more.
    pub fn order(&self, root: Id, counts: impl Fn(&Field, Role) -> bool) -> usize {
        let of_leaf =
            |leaf| matches!(leaf, Leaf::Physical(s) if counts(&self.fields[s.field], s.role));
        self.degrees(root, |leaf| of_leaf(leaf).into())[&root].min(2)
    }

    /// The root as a sum of terms with their factors. Shared terms appear once.
    fn terms(&self, root: Id) -> Vec<(Id, f64)> {
        let (mut pending, mut terms) = (BTreeMap::from([(root, 1.0)]), Vec::new());
        while let Some((id, factor)) = pending.pop_last() {
            let parts = match self.node(id) {
                Scalar::Binary(Binary::Add, a, b) => vec![(a, 1.0), (b, 1.0)],
                Scalar::Binary(Binary::Subtract, a, b) => vec![(a, 1.0), (b, -1.0)],
                Scalar::Unary(Unary::Negate, a) => vec![(a, -1.0)],
                Scalar::Binary(Binary::Multiply, a, b) => [(a, b), (b, a)]
                    .iter()
                    .find_map(|&(term, scale)| Some((term, self.value(scale)?)))
                    .into_iter()
                    .collect(),
                _ => vec![],
            };
            if parts.is_empty() || parts.iter().any(|part| (factor * part.1).abs() > 1e100) {
                terms.push((id, factor));
            } else {
                parts
                    .into_iter()
                    .for_each(|(part, sign)| *pending.entry(part).or_default() += factor * sign);
            }
        }
        terms
    }

    /// Splits an integrand into parts, each with the degree of quadrature that it needs.
    ///
    /// Polynomials are integrated exactly, up to a cap. Anything else gets a degree just above twice that of
    /// the fields, which keeps the order of a solution and the leading digits of its error.
    pub fn by_degree(&mut self, root: Id, Setting { sides, split }: Setting) -> Vec<(usize, Id)> {
        let block = sides[0].1;
        let (cell, geometry) = (block.cell, block.geometry().degree);
        let degree_of =
            |s: Symbol| self.fields[s.field].space().polynomial_degree(sides[s.side.index()].0);
        let degrees = self.degrees(root, |leaf| match leaf {
            Leaf::Coordinate(_) => geometry.min(3),
            Leaf::Normal(_) if !block.affine => geometry.min(2),
            Leaf::Foreign(_) => NON_POLYNOMIAL,
            Leaf::Datum(number, _) => self.data[number].degree(),
            Leaf::Physical(s) => match sides[s.side.index()].1 {
                own if own.cell.is_simplex() => {
                    let lowered = degree_of(s).saturating_sub(axes(s.order).count());
                    lowered.max(usize::from(!own.affine && degree_of(s) > 0))
                }
                _ => degree_of(s),
            },
            _ => 0,
        });
        let used = self.leaves(&[root]).into_iter().filter_map(|leaf| match leaf {
            Leaf::Physical(symbol) => Some(degree_of(symbol)),
            Leaf::Foreign(symbol) => {
                let field = &self.foreign[symbol.field];
                (0..field.domain().pieces().len()).map(|k| field.space().polynomial_degree(k)).max()
            }
            Leaf::Datum(number, _) => Some(self.data[number].degree()),
            _ => None,
        });
        let highest = used.max();
        let non_polynomial = match highest {
            Some(degree) => 2 * degree.max(1) + if split { 1 } else { 2 },
            None => [8, 8, 6][cell.dimension() - 1],
        };
        let most = (4 * highest.unwrap_or(0) + 2).max(EXACT_DEGREE);
        let jacobian = match (block.affine, cell.is_simplex()) {
            (true, _) => 0,
            (false, true) => cell.dimension() * (geometry - 1),
            (false, false) => cell.dimension() * geometry - 1,
        };
        let rule = |id: Id| {
            jacobian
                + if degrees[&id] >= NON_POLYNOMIAL {
                    non_polynomial
                } else {
                    degrees[&id].min(most)
                }
        };
        let terms = self.terms(root);
        if !split {
            return vec![(terms.iter().map(|term| rule(term.0)).max().unwrap_or(0), root)];
        }
        let mut parts: BTreeMap<usize, Id> = BTreeMap::new();
        for (term, factor) in terms {
            let (part, factor) =
                (parts.entry(rule(term)).or_insert(Self::ZERO), self.number(factor));
            let term = self.mul(factor, term);
            *part = self.add(*part, term);
        }
        parts.into_iter().collect()
    }
}
