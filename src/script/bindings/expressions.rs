//! Expressions: their symbols, their tensor operators and their values.

use crate::assembly::stagnation_point;
use crate::base::ensure;
use crate::coupling::{Multiplier, Pressure};
use crate::form::{Expr, Op, Parameter, Target};
use crate::script::convert::Point;
use crate::script::number::Number;
use crate::script::prelude::*;
use crate::space::Field;

impl Value for Expr {
    const NAME: &'static str = "expression";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        if other.is_fnptr() {
            return Some(Err(mismatch("an expression", other)
                .with_help("write the formula itself, as `x * y`, without `|x, y|`")));
        }
        if other.is_array() {
            return Some(
                Vec::from_script(other).and_then(|entries| Self::apply(Op::Stack, entries)),
            );
        }
        let number = Number::of(other).map(|number| Self::apply(Op::Number(number.real()), vec![]));
        let field = || other.read_lock::<Field>().map(|field| Ok(Self::from(&*field)));
        number
            .or_else(field)
            .or_else(|| other.read_lock::<Multiplier>().map(|own| Ok(Self::from(&*own))))
            .or_else(|| other.read_lock::<Pressure>().map(|own| Ok(Self::from(&*own))))
            .or_else(|| other.read_lock::<Parameter>().map(|own| Ok(Self::from(&*own))))
    }
}

const OPERATORS: [Op; 14] = [
    Op::Grad,
    Op::Div,
    Op::Curl,
    Op::Dot,
    Op::Inner,
    Op::Outer,
    Op::Cross,
    Op::Sym,
    Op::Transpose,
    Op::Trace,
    Op::Det,
    Op::Inverse,
    Op::Norm,
    Op::Ddt,
];

pub fn register(registry: &mut Registry) {
    registry.topic("expressions", include_str!("../manual/expressions.md"));
    registry.value::<Expr>();
    registry.constant("x", || Expr::leaf(Op::Coordinate(0)).into_script());
    registry.constant("y", || Expr::leaf(Op::Coordinate(1)).into_script());
    registry.constant("z", || Expr::leaf(Op::Coordinate(2)).into_script());
    registry.constant("t", || Expr::leaf(Op::Time).into_script());
    registry.constant("normal", || Expr::leaf(Op::Normal).into_script());
    registry.constant("cell_size", || Expr::leaf(Op::CellSize).into_script());
    registry.function("normal(u: field) -> expression", |call| {
        give(Expr::apply(Op::Outward, vec![Expr::from(&call.get::<Field>(0)?)])?)
    });
    registry.function(
        "grad(e: expression)\ndiv(e: vector)\ncurl(e: vector)\ndot(a: vector, b: vector)
         inner(a: expression, b: expression)\nouter(a: vector, b: vector)\ncross(a: vector, b: vector)
         sym(A: matrix)\ntranspose(A: matrix)\ntrace(A: matrix)\ndet(A: matrix)\ninverse(A: matrix)
         norm(e: expression)\nddt(e: expression)",
        |call| {
            let op = OPERATORS.into_iter().find(|op| op.name() == call.name()).unwrap_or(Op::Norm);
            let result = apply(call, op)?;
            // Arrays of numbers, such as `at` gives, have a plain number for their norm or product.
            match result.shape().rank() == 0 && result.operands().iter().all(is_array_of_numbers) {
                true => give(result.at(&vec![0.0; result.dimension().unwrap_or(2)])?[0]),
                false => give(result),
            }
        },
    );
    registry.function("select(condition: expression, yes: expression, no: expression)", |call| {
        match call.get::<bool>(0) {
            Ok(holds) => call.get(if holds { 1 } else { 2 }),
            Err(_) => give(apply(call, Op::Select)?),
        }
    });
    registry.function("piecewise(values: map by piece or region) -> expression", |call| {
        let (names, values): (Vec<_>, Vec<_>) = call.get::<Named<Expr>>(0)?.0.into_iter().unzip();
        ensure!(
            !names.is_empty(),
            "`piecewise` needs at least one value";
            "write `piecewise(#{{steel: 50, foam: 0.03}})`"
        );
        give(Expr::apply(Op::Piecewise(names), values)?)
    });
    registry.function("identity(size?: count) -> matrix", |call| {
        give(Expr::apply(Op::Identity(call.optional(0)?), vec![])?)
    });
    registry.function(
        "vec(entries: array) -> vector\nmat(rows: array of arrays) -> matrix",
        |call| {
            let (tensor, is_vector): (Expr, _) = (call.get(0)?, call.name() == "vec");
            match tensor.shape().rank() == if is_vector { 1 } else { 2 } {
                true => give(tensor),
                false => Err(call
                    .wrong(0, if is_vector { "an array of scalars" } else { "an array of rows" })),
            }
        },
    );
    registry
        .function("expression[i: count] -> expression\nfield[i: count] -> expression\nmultiplier[i: count] -> expression", |call| {
            give(Expr::apply(Op::Index(call.get(1)?), vec![call.get(0)?])?)
        });
    super::probes::register(registry);
    registry.function("e.at_time(time: number) -> expression", |call| {
        give(call.get::<Expr>(0)?.substituted(&[(Target::Time, call.get::<f64>(1)?.into())])?)
    });
    registry.function("stagnation_point(u: vector, guess: point) -> array", |call| {
        give(stagnation_point(&call.now(call.get(0)?), &call.get::<Point>(1)?.0)?)
    });
}

fn apply(call: &Call, op: Op) -> Result<Expr> {
    Expr::apply(
        op,
        (0..call.arguments().len()).map(|index| call.get(index)).collect::<Result<_>>()?,
    )
}

/// A tensor's scalars as a number, or as arrays within arrays.
pub fn nested(values: &[f64], extents: &[usize]) -> Dynamic {
    match extents {
        [] => values[0].into(),
        [count, rest @ ..] => Dynamic::from_array(
            values.chunks(values.len() / count).map(|part| nested(part, rest)).collect(),
        ),
    }
}

fn is_array_of_numbers(expr: &Expr) -> bool {
    let is_numeric = |node: &&Expr| {
        matches!(node.op(), Op::Number(_) | Op::Stack | Op::Binary(_) | Op::Unary(_))
    };
    expr.shape().rank() > 0 && expr.witness().is_none() && expr.nodes().iter().all(is_numeric)
}
