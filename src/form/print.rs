//! Writes expressions as a script would.

use std::fmt;

use super::{Binary, Expr, Op, Restriction, Role, Unary};
use crate::base::text;

/// A shared graph may stand for an astronomically long formula, so printing stops somewhere.
const MAX_DEPTH: usize = 40;
pub(super) const PRODUCT: u8 = 5;
const ATOM: u8 = 8;

impl Op {
    pub fn name(&self) -> String {
        let name = match self {
            Self::Number(value) => return text::rounded(*value, 6),
            Self::Parameter(parameter) => {
                return format!("parameter({})", text::rounded(parameter.get(), 6));
            }
            Self::Identity(None) => "identity()",
            Self::Identity(Some(size)) => return format!("identity({size})"),
            Self::Index(index) => return format!("[{index}]"),
            Self::Field(field, Role::Rate) => return format!("ddt({})", field.name()),
            Self::Field(field, Role::Test) => return format!("test({})", field.name()),
            Self::Data(data) => return data.name(),
            Self::Restricted(Restriction::First) => "first",
            Self::Restricted(Restriction::Second) => "second",
            Self::Restricted(Restriction::Jump) => "jump",
            Self::Restricted(Restriction::Average) => "avg",
            Self::Unary(function) => return function.name(),
            Self::Field(field, Role::Value) | Self::Foreign(field) => field.name(),
            Self::Binary(function) => function.name(),
            Self::Coordinate(axis) => ["x", "y", "z"][usize::from(*axis)],
            Self::Time => "t",
            Self::Normal | Self::Outward => "normal",
            Self::CellSize => "cell_size",
            Self::Random(seed) => return format!("random({seed})"),
            Self::Grad => "grad",
            Self::Div => "div",
            Self::Curl => "curl",
            Self::Dot => "dot",
            Self::Inner => "inner",
            Self::Outer => "outer",
            Self::Cross => "cross",
            Self::Sym => "sym",
            Self::Transpose => "transpose",
            Self::Trace => "trace",
            Self::Det => "det",
            Self::Inverse => "inverse",
            Self::Norm => "norm",
            Self::Stack => "vec",
            Self::Select => "select",
            Self::Piecewise(_) => "piecewise",
            Self::SymbolTrace(..) => "symbol",
            Self::Ddt => "ddt",
            Self::Variation(_) => "derivative",
            Self::Substitute(_) => "at_time",
            Self::Invalid(_) => "invalid",
        };
        name.to_owned()
    }

    fn precedence(&self) -> u8 {
        match self {
            Self::Binary(Binary::Or) => 1,
            Self::Binary(Binary::And) => 2,
            Self::Binary(Binary::Less | Binary::LessOrEqual | Binary::Equal) => 3,
            Self::Binary(Binary::Add | Binary::Subtract) => 4,
            Self::Binary(Binary::Multiply | Binary::Divide) => PRODUCT,
            Self::Unary(Unary::Negate | Unary::Not) => 6,
            Self::Number(value) if *value < 0.0 => 6,
            Self::Binary(Binary::Power) => 7,
            _ => ATOM,
        }
    }
}

struct Printer {
    text: String,
    limit: usize,
}

impl Printer {
    fn push(&mut self, text: &str) {
        if self.text.len() < self.limit {
            self.text.push_str(text);
        } else if !self.text.ends_with('…') {
            self.text.push('…');
        }
    }

    /// Writes `expr`, in parentheses if it binds less tightly than `context`.
    fn write(&mut self, expr: &Expr, context: u8, depth: usize) {
        if depth > MAX_DEPTH || self.text.len() >= self.limit {
            return self.push("…");
        }
        let (op, own, depth) = (expr.op(), expr.op().precedence(), depth + 1);
        self.push(if own < context { "(" } else { "" });
        match (op, expr.operands()) {
            (_, []) => self.push(&op.name()),
            (Op::Binary(Binary::Power), [base, exponent]) => {
                self.write(base, ATOM, depth);
                self.push("^");
                self.write(exponent, own, depth);
            }
            (Op::Binary(_), [left, right]) if own < ATOM => {
                self.write(left, own, depth);
                self.push(&format!(" {} ", op.name()));
                self.write(right, own + 1, depth);
            }
            (Op::Unary(_), [operand]) if own < ATOM => {
                self.push(&op.name());
                self.write(operand, own + 1, depth);
            }
            (Op::Index(_), [operand]) => {
                self.write(operand, ATOM, depth);
                self.push(&op.name());
            }
            (_, operands) => {
                let (open, close) = match op {
                    Op::Stack => ("[".to_owned(), "]".to_owned()),
                    Op::Piecewise(_) => ("piecewise(#{".to_owned(), "})".to_owned()),
                    Op::Variation(field) => {
                        ("derivative(".to_owned(), format!(", {})", field.name()))
                    }
                    _ => (op.name() + "(", ")".to_owned()),
                };
                self.push(&open);
                for (index, operand) in operands.iter().enumerate() {
                    self.push(if index > 0 { ", " } else { "" });
                    if let Op::Piecewise(names) = op {
                        self.push(&format!("{}: ", names[index]));
                    }
                    self.write(operand, 0, depth);
                }
                self.push(&close);
            }
        }
        self.push(if own < context { ")" } else { "" });
    }
}

impl Expr {
    pub(super) fn formula(&self, context: u8, limit: usize) -> String {
        let mut printer = Printer { text: String::new(), limit };
        printer.write(self, context, 0);
        printer.text
    }

    /// The formula, short enough for a message.
    pub(crate) fn brief(&self) -> String {
        self.formula(0, 70)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.formula(0, 600))
    }
}
