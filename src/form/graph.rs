//! The scalar graph. Equal nodes are one node, and trivial operations never enter it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binary, FacetData, Parameter, Role, Unary, select};
use crate::base::Error;
use crate::element::Order;
use crate::space::Field;

/// A node's operands have lower numbers than it has.
pub type Id = u32;

/// The cell of a facet from which something is taken. An integral with one side has only the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Side {
    First,
    Second,
    /// Not yet said. None is left once an expression is lowered for a place.
    Either,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    pub fn index(self) -> usize {
        usize::from(self == Self::Second)
    }
}

/// A derivative of one component of one of the graph's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol {
    pub field: usize,
    pub role: Role,
    pub component: usize,
    pub order: Order,
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Coordinate(u8),
    Time,
    CellSize(Side),
    /// A coordinate of the cell's centre.
    Centre(Side, u8),
    /// A distance from the facet, into the cell, beyond which the curve that it stands for cannot lie.
    Clearance(Side),
    /// Holds on the first side and not on the second. Like [`Side::Either`], it does not outlast lowering.
    IsFirst,
    /// A component of the graph's facet data of this number.
    Datum(usize, usize),
    Normal(u8),
    Parameter(usize),
    /// Whether the cell is in this region of its mesh.
    Region(usize),
    /// Has no value; using it gives the graph's error of this number.
    Undefined(usize),
    /// Differentiated along x, y and z.
    Physical(Symbol),
    /// The same, of one of the graph's fields from other meshes.
    Foreign(Symbol),
    /// Differentiated along the reference cell's axes.
    Reference(Symbol),
    /// A derivative of a coordinate along the reference cell's axes.
    Map(Side, u8, Order),
    /// A component of `Cell::facet_normal`.
    ReferenceNormal(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    /// The bits of a finite number.
    Number(u64),
    Leaf(Leaf),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Select(Id, Id, Id),
}

impl Scalar {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (operands, count) = match self {
            Self::Number(_) | Self::Leaf(_) => ([0; 3], 0),
            Self::Unary(_, a) => ([a, 0, 0], 1),
            Self::Binary(_, a, b) => ([a, b, 0], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        operands.into_iter().take(count)
    }

    /// Whether it is constant but for jumps.
    pub fn is_step(self) -> bool {
        matches!(
            self,
            Self::Binary(Binary::Less | Binary::LessOrEqual, ..)
                | Self::Unary(Unary::Sign | Unary::Slope(_), _)
        )
    }

    /// Its value, given those of its operands and of leaves.
    pub fn evaluate(self, value: impl Fn(Id) -> f64, leaf: impl FnOnce(Leaf) -> f64) -> f64 {
        match self {
            Self::Number(bits) => f64::from_bits(bits),
            Self::Leaf(own) => leaf(own),
            Self::Unary(op, a) => op.of(value(a)),
            Self::Binary(op, a, b) => op.of(value(a), value(b)),
            Self::Select(condition, yes, no) => select(value(condition), value(yes), value(no)),
        }
    }
}

pub struct Graph {
    nodes: Vec<Scalar>,
    numbers: FxHashMap<Scalar, Id>,
    /// The derivatives along x, y and z that are known so far.
    pub(super) derivatives: [FxHashMap<Id, Id>; 3],
    /// For each product that has any, the absolute values and norms among its factors.
    pub(super) kinks: FxHashMap<Id, Vec<Id>>,
    pub fields: Vec<Field>,
    pub foreign: Vec<Field>,
    pub parameters: Vec<Parameter>,
    pub data: Vec<Arc<dyn FacetData>>,
    pub errors: Vec<Error>,
}

impl Default for Graph {
    fn default() -> Self {
        let nodes = vec![Scalar::Number(0f64.to_bits()), Scalar::Number(1f64.to_bits())];
        #[allow(clippy::mutable_key_type, reason = "a curve's hash leaves out what changes")]
        let numbers = nodes.iter().copied().zip(0..).collect();
        Self {
            nodes,
            numbers,
            derivatives: Default::default(),
            kinks: Default::default(),
            fields: vec![],
            foreign: vec![],
            parameters: vec![],
            data: vec![],
            errors: vec![],
        }
    }
}

impl Graph {
    pub const ZERO: Id = 0;
    pub const ONE: Id = 1;

    pub fn node(&self, id: Id) -> Scalar {
        self.nodes[id as usize]
    }

    pub(super) fn insert(&mut self, node: Scalar) -> Id {
        let known = |id| self.value(id);
        if node.operands().next().is_some() && node.operands().all(|id| known(id).is_some()) {
            // A fold that gives no number is left for the evaluation to report, with its place.
            let value = node.evaluate(|id| known(id).unwrap_or(f64::NAN), |_| f64::NAN);
            if value.is_finite() {
                return self.number(value);
            }
        }
        let next = self.nodes.len() as Id;
        let id = *self.numbers.entry(node).or_insert(next);
        if id == next {
            self.nodes.push(node);
            self.note_kinks(id);
        }
        id
    }

    pub fn value(&self, id: Id) -> Option<f64> {
        if let Scalar::Number(bits) = self.node(id) { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.insert(Scalar::Number((value + 0.0).to_bits()))
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Id {
        self.insert(Scalar::Leaf(leaf))
    }

    pub fn undefined(&mut self, error: Error) -> Id {
        self.errors.push(error);
        self.leaf(Leaf::Undefined(self.errors.len() - 1))
    }

    pub fn field_number(&mut self, field: &Field) -> usize {
        self.fields.iter().position(|known| known.is(field)).unwrap_or_else(|| {
            self.fields.push(field.clone());
            self.fields.len() - 1
        })
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        match (op, self.node(a)) {
            (Unary::Negate, Scalar::Unary(Unary::Negate, inner)) => inner,
            (Unary::Cos | Unary::Cosh, Scalar::Unary(Unary::Abs, inner)) => self.unary(op, inner),
            (Unary::Log, Scalar::Binary(Binary::Add, Self::ONE, rest)) => {
                self.unary(Unary::Log1p, rest)
            }
            _ => self.insert(Scalar::Unary(op, a)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        let smooth = match op {
            Binary::Multiply => self.smooth_product(a, b),
            Binary::Power => self.smooth_power(a, b),
            _ => None,
        };
        if let Some(smooth) = smooth {
            return smooth;
        }
        let negated = |id| {
            if let Scalar::Unary(Unary::Negate, inner) = self.node(id) { Some(inner) } else { None }
        };
        match (op, self.value(a), self.value(b)) {
            (Binary::Add, Some(0.0), _) | (Binary::Multiply, Some(1.0), _) => b,
            (Binary::Add | Binary::Subtract, _, Some(0.0)) => a,
            (Binary::Multiply | Binary::Divide | Binary::Power, _, Some(1.0)) => a,
            (Binary::Multiply, Some(0.0), _) | (Binary::Multiply, _, Some(0.0)) => Self::ZERO,
            (Binary::Divide, Some(0.0), None) => Self::ZERO,
            (Binary::Subtract, Some(0.0), _) | (Binary::Multiply, Some(-1.0), _) => self.neg(b),
            (Binary::Multiply, _, Some(-1.0)) => self.neg(a),
            (Binary::Power, None, Some(0.5)) => self.unary(Unary::Sqrt, a),
            (Binary::Power, None, Some(n)) if n.fract() == 0.0 && n.abs() <= 64.0 => {
                self.whole_power(a, n as i32)
            }
            _ => match (op, negated(a), negated(b)) {
                (Binary::Add, _, Some(b)) => self.insert(Scalar::Binary(Binary::Subtract, a, b)),
                (Binary::Add, Some(a), _) => self.insert(Scalar::Binary(Binary::Subtract, b, a)),
                (Binary::Subtract, _, Some(b)) => self.add(a, b),
                (Binary::Add | Binary::Multiply, ..) => {
                    self.insert(Scalar::Binary(op, a.min(b), a.max(b)))
                }
                _ => self.insert(Scalar::Binary(op, a, b)),
            },
        }
    }

    fn whole_power(&mut self, base: Id, exponent: i32) -> Id {
        if exponent <= 0 {
            let positive =
                if exponent == 0 { Self::ONE } else { self.whole_power(base, -exponent) };
            return self.div(Self::ONE, positive);
        }
        let half = self.whole_power(base, exponent / 2);
        let square = self.mul(half, half);
        if exponent % 2 == 1 { self.mul(square, base) } else { square }
    }

    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        match self.value(condition) {
            Some(0.0) => no,
            Some(_) => yes,
            None if yes == no => yes,
            None => self.insert(Scalar::Select(condition, yes, no)),
        }
    }

    pub fn neg(&mut self, a: Id) -> Id {
        self.unary(Unary::Negate, a)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Multiply, a, b)
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Divide, a, b)
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        terms.into_iter().fold(Self::ZERO, |sum, term| self.add(sum, term))
    }

    pub fn sum_of_products(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        pairs.into_iter().fold(Self::ZERO, |sum, (a, b)| {
            let product = self.mul(a, b);
            self.add(sum, product)
        })
    }

    /// The nodes that the roots need, in ascending order, stopping at those that are `done`.
    pub fn needed(&self, roots: &[Id], done: impl Fn(Id) -> bool) -> Vec<Id> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), roots.to_vec());
        while let Some(id) = pending.pop() {
            if !done(id) && seen.insert(id) {
                found.push(id);
                pending.extend(self.node(id).operands());
            }
        }
        found.sort_unstable();
        found
    }

    pub fn leaves(&self, roots: &[Id]) -> Vec<Leaf> {
        let leaf = |id| if let Scalar::Leaf(leaf) = self.node(id) { Some(leaf) } else { None };
        self.needed(roots, |_| false).into_iter().filter_map(leaf).collect()
    }

    /// A node's operation on the images of its operands.
    pub(super) fn with_operands(&mut self, id: Id, images: &FxHashMap<Id, Id>) -> Id {
        match self.node(id) {
            Scalar::Number(_) | Scalar::Leaf(_) => id,
            Scalar::Unary(op, a) => self.unary(op, images[&a]),
            // A power that stays as it is has been through `smooth_power`.
            Scalar::Binary(Binary::Power, a, b) if [images[&a], images[&b]] == [a, b] => id,
            Scalar::Binary(op, a, b) => self.binary(op, images[&a], images[&b]),
            Scalar::Select(c, a, b) => self.select(images[&c], images[&a], images[&b]),
        }
    }

    /// The roots with some leaves replaced.
    pub fn substitute(
        &mut self,
        roots: &[Id],
        mut replace: impl FnMut(&mut Self, Leaf) -> Option<Id>,
    ) -> Vec<Id> {
        let mut images: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.needed(roots, |_| false) {
            let image = match self.node(id) {
                Scalar::Leaf(leaf) => replace(self, leaf).unwrap_or(id),
                _ => self.with_operands(id, &images),
            };
            images.insert(id, image);
        }
        roots.iter().map(|root| images[root]).collect()
    }
}
