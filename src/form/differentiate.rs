//! Symbolic derivatives of the scalar graph.

use rustc_hash::FxHashMap;

use super::{Binary, Graph, Id, Leaf, Scalar, Symbol, Unary};
use crate::base::error;
use crate::element::{MAX_DERIVATIVE, Order};

/// One more derivative along an axis.
pub(super) fn raised(mut order: Order, axis: usize) -> Order {
    order[axis] += 1;
    order
}

/// The axis of each derivative in turn.
pub(super) fn axes(order: Order) -> impl Iterator<Item = usize> {
    (0..3).flat_map(move |axis| std::iter::repeat_n(axis, order[axis].into()))
}

impl Graph {
    /// The roots' derivatives, given those of the leaves.
    pub fn derivative(
        &mut self,
        roots: &[Id],
        of_leaf: impl FnMut(&mut Self, Leaf) -> Id,
    ) -> Vec<Id> {
        self.extend_derivatives(&mut FxHashMap::default(), roots, of_leaf)
    }

    /// The roots' derivatives with respect to one leaf.
    pub fn partial(&mut self, roots: &[Id], variable: Leaf) -> Vec<Id> {
        self.derivative(roots, |_, leaf| if leaf == variable { Self::ONE } else { Self::ZERO })
    }

    /// The derivative along x, y or z.
    pub fn spatial_derivative(&mut self, root: Id, axis: usize) -> Id {
        let mut known = std::mem::take(&mut self.derivatives[axis]);
        let derivative =
            self.extend_derivatives(&mut known, &[root], |graph, leaf| match leaf {
                Leaf::Coordinate(own) if usize::from(own) == axis => Self::ONE,
                Leaf::Physical(symbol) if axes(symbol.order).count() == MAX_DERIVATIVE => graph
                    .undefined(error!(
                        "`{}` is differentiated more than {MAX_DERIVATIVE} times",
                        graph.fields[symbol.field].name();
                        "integrate by parts, or add an unknown for a derivative"
                    )),
                Leaf::Physical(symbol) => graph
                    .leaf(Leaf::Physical(Symbol { order: raised(symbol.order, axis), ..symbol })),
                Leaf::Foreign(symbol) => graph
                    .leaf(Leaf::Foreign(Symbol { order: raised(symbol.order, axis), ..symbol })),
                Leaf::Datum(number, _) => graph.undefined(error!(
                    "`{}` has no derivative", graph.data[number].name();
                    "integrate by parts, so that the derivative falls on the other factor"
                )),
                Leaf::Normal(_) => graph.undefined(error!(
                    "`normal` has no derivative";
                    "differentiate first, and multiply by `normal` afterwards"
                )),
                _ => Self::ZERO,
            });
        self.derivatives[axis] = known;
        derivative[0]
    }

    fn extend_derivatives(
        &mut self,
        known: &mut FxHashMap<Id, Id>,
        roots: &[Id],
        mut of_leaf: impl FnMut(&mut Self, Leaf) -> Id,
    ) -> Vec<Id> {
        for id in self.needed(roots, |id| known.contains_key(&id)) {
            let derivative = match self.node(id) {
                // What has no value has no derivative either.
                Scalar::Leaf(Leaf::Undefined(_)) => id,
                Scalar::Leaf(leaf) => of_leaf(self, leaf),
                node if node.operands().all(|operand| known[&operand] == Self::ZERO) => Self::ZERO,
                Scalar::Number(_) => Self::ZERO,
                Scalar::Unary(op, a) => self.unary_derivative(op, id, a, known[&a]),
                Scalar::Binary(op, a, b) => {
                    self.binary_derivative(op, id, [a, b], [known[&a], known[&b]])
                }
                Scalar::Select(condition, yes, no) => {
                    self.select(condition, known[&yes], known[&no])
                }
            };
            known.insert(id, derivative);
        }
        roots.iter().map(|root| known[root]).collect()
    }

    /// The derivative of `own = op(a)`.
    fn unary_derivative(&mut self, op: Unary, own: Id, a: Id, da: Id) -> Id {
        let one_plus_square = |graph: &mut Self, sign: Binary, x: Id| {
            let square = graph.mul(x, x);
            graph.binary(sign, Self::ONE, square)
        };
        let factor = match op {
            Unary::Not | Unary::Sign | Unary::IsFinite => return Self::ZERO,
            Unary::Slope(_) => return Self::ZERO,
            Unary::Lookup(curve) => self.unary(Unary::Slope(curve), a),
            Unary::Scramble => {
                return self.undefined(error!(
                    "`random` has no derivative"; "`assign` it to a field, and use that"
                ));
            }
            Unary::Negate => return self.neg(da),
            Unary::Log => return self.div(da, a),
            Unary::Log1p => {
                let whole = self.add(Self::ONE, a);
                return self.div(da, whole);
            }
            Unary::Sqrt | Unary::Length => {
                let twice = self.add(own, own);
                let derivative = self.div(da, twice);
                let vanishes = self.binary(Binary::Equal, a, Self::ZERO);
                return if op == Unary::Sqrt {
                    derivative
                } else {
                    self.select(vanishes, Self::ZERO, derivative)
                };
            }
            Unary::Atan => {
                let divisor = one_plus_square(self, Binary::Add, a);
                return self.div(da, divisor);
            }
            Unary::Asin | Unary::Acos => {
                let square = one_plus_square(self, Binary::Subtract, a);
                let root = self.unary(Unary::Sqrt, square);
                let signed = if op == Unary::Asin { da } else { self.neg(da) };
                return self.div(signed, root);
            }
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.neg(sine)
            }
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Tan => one_plus_square(self, Binary::Add, own),
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Tanh => one_plus_square(self, Binary::Subtract, own),
            Unary::Exp => own,
            Unary::Abs => self.unary(Unary::Sign, a),
        };
        self.mul(factor, da)
    }

    /// The derivative of `own = op(a, b)`.
    fn binary_derivative(&mut self, op: Binary, own: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        match op {
            Binary::Add | Binary::Subtract => self.binary(op, da, db),
            Binary::Multiply => self.sum_of_products([(da, b), (a, db)]),
            Binary::Divide => {
                let part = self.mul(own, db);
                let numerator = self.sub(da, part);
                self.div(numerator, b)
            }
            Binary::Power => {
                let lowered = self.sub(b, Self::ONE);
                let power = self.binary(Binary::Power, a, lowered);
                let logarithm = self.unary(Unary::Log, a);
                let (by_base, by_exponent) = (self.mul(b, power), self.mul(own, logarithm));
                self.sum_of_products([(by_base, da), (by_exponent, db)])
            }
            Binary::Atan2 => {
                let minus_a = self.neg(a);
                let numerator = self.sum_of_products([(b, da), (minus_a, db)]);
                let square = self.sum_of_products([(a, a), (b, b)]);
                self.div(numerator, square)
            }
            Binary::Min | Binary::Max => {
                let [low, high] = if op == Binary::Min { [a, b] } else { [b, a] };
                let first_wins = self.binary(Binary::LessOrEqual, low, high);
                self.select(first_wins, da, db)
            }
            Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::And | Binary::Or => {
                Self::ZERO
            }
        }
    }
}
