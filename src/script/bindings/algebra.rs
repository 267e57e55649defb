//! What operators and mathematical functions do to expressions, measures and forms.

use std::f64::consts::LN_10;

use crate::base::{bail, error};
use crate::form::{Binary, Equation, Expr, Form, Measure, Op, Unary};
use crate::script::prelude::*;

enum Operand {
    Expr(Expr),
    Measure(Measure),
    Form(Form),
}

impl Operand {
    fn of(value: &Dynamic) -> Option<Result<Self>> {
        let exact = || value.read_lock::<Expr>().map(|expr| Ok(expr.clone()));
        let expr = exact().or_else(|| Expr::convert(value)).map(|expr| expr.map(Self::Expr));
        let measure =
            || value.read_lock::<Measure>().map(|measure| Ok(Self::Measure(measure.clone())));
        expr.or_else(measure)
            .or_else(|| value.read_lock::<Form>().map(|form| Ok(Self::Form(form.clone()))))
    }
}

pub fn overload(name: &str, values: &[Dynamic]) -> Result<Option<Dynamic>> {
    let Some(operands) = values.iter().map(Operand::of).collect::<Option<Result<Vec<_>>>>() else {
        return Ok(None);
    };
    let operands = operands?;
    let exprs = operands
        .iter()
        .map(|operand| if let Operand::Expr(expr) = operand { Some(expr.clone()) } else { None });
    let Some(exprs) = exprs.collect::<Option<Vec<Expr>>>() else {
        return on_forms(name, &operands);
    };
    let Some(result) = on_expressions(name, exprs).transpose()? else { return Ok(None) };
    // Arithmetic on plain arrays of numbers, such as points, gives plain arrays.
    let is_plain =
        |value: &Dynamic| f64::from_script(value).is_ok() || Vec::<f64>::from_script(value).is_ok();
    Ok(Some(match values.iter().all(is_plain) {
        true => super::expressions::nested(&result.at(&[0.0; 2])?, &result.shape().extents(2)),
        false => result.into_script(),
    }))
}

fn on_expressions(name: &str, mut operands: Vec<Expr>) -> Option<Result<Expr>> {
    let negated = |name, operands| {
        Some(
            on_expressions(name, operands)?
                .and_then(|e| Expr::apply(Op::Unary(Unary::Not), vec![e])),
        )
    };
    let op = match (name, operands.len()) {
        ("log10", 1) => return Some(on_expressions("log", operands)?.map(|log| log / LN_10)),
        ("!=", 2) => return negated("==", operands),
        (">" | ">=", 2) => {
            operands.reverse();
            Op::Binary(if name == ">" { Binary::Less } else { Binary::LessOrEqual })
        }
        (_, 1) => Op::Unary(
            [Unary::Negate, Unary::Not]
                .into_iter()
                .chain(Unary::FUNCTIONS)
                .find(|op| op.name() == name)?,
        ),
        _ => Op::Binary(Binary::ALL.into_iter().find(|op| op.name() == name)?),
    };
    Some(Expr::apply(op, operands))
}

fn on_forms(name: &str, operands: &[Operand]) -> Result<Option<Dynamic>> {
    use Operand::{Expr as E, Form as F, Measure as M};
    let scaled = |form: &Form, op, factor: &Expr| {
        form.map(|e| Expr::apply(Op::Binary(op), vec![e.clone(), factor.clone()]))
    };
    let sign = if name == "+" { Binary::Add } else { Binary::Subtract };
    let form = match (name, operands) {
        ("*", [E(integrand), M(measure)] | [M(measure), E(integrand)]) => {
            Form::new(integrand.clone(), measure.clone())?
        }
        ("*", [E(factor), F(form)] | [F(form), E(factor)]) => {
            scaled(form, Binary::Multiply, factor)?
        }
        ("/", [F(form), E(divisor)]) => scaled(form, Binary::Divide, divisor)?,
        ("-", [F(form)]) => form.negated()?,
        ("+" | "-" | "==", [F(left), F(right)]) => left.combine(sign, right)?,
        ("+" | "-" | "==", [F(form), E(zero)]) | ("+" | "==", [E(zero), F(form)])
            if zero.is_zero() =>
        {
            form.clone()
        }
        ("-", [E(zero), F(form)]) if zero.is_zero() => form.negated()?,
        ("+" | "-" | "==", [F(_), E(bare)] | [E(bare), F(_)]) => bail!(
            "`{}` has no measure, but the other side of `{name}` is a form", bare.brief();
            "multiply every term by `dx` or `ds`, with parentheses around a sum: `(a + b) * dx`; \
             a variable called `dx` or `ds` hides the measure"
        ),
        ("*", [F(_) | M(_), F(_) | M(_)]) => {
            return Err(error!(
                "this term has two measures";
                "each term is multiplied by `dx` or `ds` once"
            ));
        }
        _ => return Ok(None),
    };
    if name == "==" {
        super::forms::review_weights(&form);
    }
    Ok(Some(if name == "==" { Equation(form).into_script() } else { form.into_script() }))
}
