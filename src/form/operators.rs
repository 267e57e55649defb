//! Expressions and forms in Rust's own notation.

use std::ops;

use super::{Binary, Expr, Form, Integral, Measure, Op, Parameter, Role, Unary};
use crate::space::Field;

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::leaf(Op::Number(value))
    }
}

impl From<&Field> for Expr {
    fn from(field: &Field) -> Self {
        Self::leaf(Op::Field(field.clone(), Role::Value))
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl From<&Parameter> for Expr {
    fn from(parameter: &Parameter) -> Self {
        Self::leaf(Op::Parameter(parameter.clone()))
    }
}

impl<T: Into<Expr>, const N: usize> From<[T; N]> for Expr {
    fn from(components: [T; N]) -> Self {
        Self::deferred(Op::Stack, components.map(Into::into).into())
    }
}

impl Field {
    /// Its test function. A field is an unknown of an equation that has its test function.
    pub fn test(&self) -> Expr {
        Expr::leaf(Op::Field(self.clone(), Role::Test))
    }
}

macro_rules! methods {
    ($($(#[$doc:meta])* $name:ident($($other:ident)?) => $op:expr;)*) => {
        impl Expr {$(
            $(#[$doc])*
            pub fn $name(&self $(, $other: impl Into<Expr>)?) -> Self {
                Self::deferred($op, vec![self.clone() $(, $other.into())?])
            }
        )*}
    };
}

methods! {
    /// The gradient. For a vector, entry `[i][j]` is ∂uᵢ/∂xⱼ.
    grad() => Op::Grad;
    /// The divergence, over the last index.
    divergence() => Op::Div;
    /// The sum over this tensor's last index and the other's first.
    dot(other) => Op::Dot;
    /// The sum over all indices of two tensors of one shape.
    inner(other) => Op::Inner;
    /// The transposed matrix.
    transpose() => Op::Transpose;
    /// The sine.
    sin() => Op::Unary(Unary::Sin);
    /// The cosine.
    cos() => Op::Unary(Unary::Cos);
    /// The exponential.
    exp() => Op::Unary(Unary::Exp);
    /// This scalar to a power.
    pow(exponent) => Op::Binary(Binary::Power);
}

impl Expr {
    /// The coordinates x, y and z.
    pub fn coordinates() -> [Self; 3] {
        [0, 1, 2].map(|axis| Self::leaf(Op::Coordinate(axis)))
    }

    /// An entry of a vector, or a row of a matrix.
    pub fn component(&self, index: usize) -> Self {
        Self::deferred(Op::Index(index), vec![self.clone()])
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $op:ident: $($left:ty),*;)*) => {$($(
        impl<T: Into<Expr>> ops::$trait<T> for $left {
            type Output = Expr;

            fn $method(self, right: T) -> Expr {
                Expr::deferred(Op::Binary(Binary::$op), vec![self.into(), right.into()])
            }
        }
    )*)*};
}

operators! {
    Add add Add: Expr, &Expr;
    Sub sub Subtract: Expr, &Expr;
    Mul mul Multiply: Expr, &Expr;
    Div div Divide: Expr, &Expr;
}

/// What cannot be generic over the left operand, for both an expression and a reference to one.
macro_rules! operands {
    ($($operand:ty),*) => {$(
        impl ops::Neg for $operand {
            type Output = Expr;

            fn neg(self) -> Expr {
                Expr::deferred(Op::Unary(Unary::Negate), vec![self.into()])
            }
        }

        impl ops::Mul<Measure> for $operand {
            type Output = Form;

            fn mul(self, measure: Measure) -> Form {
                Form::new(self.into(), measure).unwrap_or_else(Form::invalid)
            }
        }

        after_a_number!($operand: Add add, Sub sub, Mul mul, Div div);
    )*};
}

macro_rules! after_a_number {
    ($operand:ty: $($trait:ident $method:ident),*) => {$(
        impl ops::$trait<$operand> for f64 {
            type Output = Expr;

            fn $method(self, right: $operand) -> Expr {
                ops::$trait::$method(Expr::from(self), right)
            }
        }
    )*};
}

operands!(Expr, &Expr);

impl ops::Add for Form {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(Binary::Add, &other).unwrap_or_else(Self::invalid)
    }
}

impl ops::Sub for Form {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(Binary::Subtract, &other).unwrap_or_else(Self::invalid)
    }
}

impl Form {
    fn invalid(error: crate::Error) -> Self {
        Self {
            integrals: vec![Integral { integrand: Expr::invalid(error), measure: Measure::dx() }],
        }
    }
}
