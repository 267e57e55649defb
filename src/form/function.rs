//! The functions of one and two numbers. A NaN operand gives NaN, so that none can hide.

use super::Curve;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Sqrt,
    Abs,
    Sign,
    /// The square root of a sum of squares, whose derivative is taken as zero where it vanishes.
    Length,
    /// The logarithm of one more than its operand, which keeps the digits of a small one.
    Log1p,
    /// The condition that its operand has a value.
    IsFinite,
    Lookup(Curve),
    /// The derivative of a lookup.
    Slope(Curve),
    /// A hash of its operand, from 0 up to 1.
    Scramble,
}

/// Conditions are 1 where they hold and 0 elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
}

impl Unary {
    pub const FUNCTIONS: [Self; 14] = [
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Asin,
        Self::Acos,
        Self::Atan,
        Self::Sinh,
        Self::Cosh,
        Self::Tanh,
        Self::Exp,
        Self::Log,
        Self::Sqrt,
        Self::Abs,
        Self::Sign,
    ];

    pub fn name(self) -> String {
        match self {
            Self::Negate => "-".to_owned(),
            Self::Not => "!".to_owned(),
            Self::Length => "norm".to_owned(),
            Self::Lookup(_) | Self::Slope(_) => "lookup".to_owned(),
            _ => format!("{self:?}").to_lowercase(),
        }
    }

    #[inline(always)]
    pub fn of(self, a: f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Not => 1.0 - a,
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log1p => a.ln_1p(),
            Self::IsFinite => f64::from(a.is_finite()),
            Self::Sqrt | Self::Length => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Lookup(curve) => curve.value(a),
            Self::Slope(curve) => curve.slope(a),
            Self::Scramble => super::random::scramble(a),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
        }
    }
}

impl Binary {
    #[rustfmt::skip]
    pub const ALL: [Self; 13] = [
        Self::Add, Self::Subtract, Self::Multiply, Self::Divide, Self::Power, Self::Atan2, Self::Min,
        Self::Max, Self::Less, Self::LessOrEqual, Self::Equal, Self::And, Self::Or,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::Atan2 => "atan2",
            Self::Min => "min",
            Self::Max => "max",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Equal => "==",
            Self::And => "&",
            Self::Or => "|",
        }
    }

    pub fn is_condition(self) -> bool {
        matches!(self, Self::Less | Self::LessOrEqual | Self::Equal | Self::And | Self::Or)
    }

    #[inline(always)]
    pub fn of(self, a: f64, b: f64) -> f64 {
        let unless_nan = |value: f64| if a.is_nan() || b.is_nan() { f64::NAN } else { value };
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => unless_nan(a.powf(b)),
            Self::Atan2 => a.atan2(b),
            Self::Min => unless_nan(a.min(b)),
            Self::Max => unless_nan(a.max(b)),
            Self::Less => unless_nan(f64::from(a < b)),
            Self::LessOrEqual => unless_nan(f64::from(a <= b)),
            Self::Equal => unless_nan(f64::from(a == b)),
            // One side may settle the matter where the other has no value.
            Self::And if a == 0.0 || b == 0.0 => 0.0,
            Self::And => a * b,
            Self::Or if a == 1.0 || b == 1.0 => 1.0,
            Self::Or => a + b,
        }
    }
}

#[inline(always)]
pub fn select(condition: f64, yes: f64, no: f64) -> f64 {
    match condition {
        0.0 => no,
        1.0 => yes,
        _ => f64::NAN,
    }
}
