//! Takes the kinks out of products in which they cancel: |e| |e| is e · e, which is smooth, though no
//! rule for the derivative of |e| at zero would show it.

use super::{Binary, Graph, Id, Scalar, Unary};

impl Graph {
    /// The absolute values and norms that are factors of a node.
    fn kinks_of(&self, id: Id) -> &[Id] {
        self.kinks.get(&id).map_or(&[], Vec::as_slice)
    }

    pub(super) fn note_kinks(&mut self, id: Id) {
        let kinks = match self.node(id) {
            Scalar::Unary(Unary::Abs | Unary::Length, _) => vec![id],
            Scalar::Unary(Unary::Negate, a) | Scalar::Binary(Binary::Divide, a, _) => {
                self.kinks_of(a).to_vec()
            }
            Scalar::Binary(Binary::Multiply, a, b) => [self.kinks_of(a), self.kinks_of(b)].concat(),
            _ => return,
        };
        if !kinks.is_empty() {
            self.kinks.insert(id, kinks);
        }
    }

    /// A product without one of its factors.
    fn without(&mut self, product: Id, kink: Id) -> Id {
        let has = |id: &Id| self.kinks_of(*id).contains(&kink);
        let path: Vec<Id> =
            std::iter::successors(Some(product), |&id| self.node(id).operands().find(has))
                .collect();
        path.windows(2).rev().fold(Self::ONE, |rest, pair| match self.node(pair[0]) {
            Scalar::Binary(op, a, b) if a == pair[1] => self.binary(op, rest, b),
            Scalar::Binary(op, a, _) => self.binary(op, a, rest),
            _ => self.neg(rest),
        })
    }

    /// The product of two nodes, if they share a kink.
    pub(super) fn smooth_product(&mut self, a: Id, b: Id) -> Option<Id> {
        let kink = *self.kinks_of(a).iter().find(|kink| self.kinks_of(b).contains(kink))?;
        let square = match self.node(kink) {
            Scalar::Unary(Unary::Abs, inner) => self.mul(inner, inner),
            node => node.operands().next()?,
        };
        let (a, b) = (self.without(a, kink), self.without(b, kink));
        let rest = self.mul(a, b);
        Some(self.mul(rest, square))
    }

    /// The power of a kink, if its exponent is not known yet and so may be 2.
    pub(super) fn smooth_power(&mut self, base: Id, exponent: Id) -> Option<Id> {
        if self.kinks_of(base).is_empty() || self.value(exponent).is_some() {
            return None;
        }
        let (two, square) = (self.number(2.0), self.mul(base, base));
        let is_square = self.binary(Binary::Equal, exponent, two);
        let power = self.insert(Scalar::Binary(Binary::Power, base, exponent));
        Some(self.select(is_square, square, power))
    }
}
