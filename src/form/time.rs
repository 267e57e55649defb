//! What `t` means: the time that a caller gives, or else that which the fields have reached.

use super::{Expr, Form, Integral, Measure, Op, Parameter, Selection, Target};
use crate::space::Field;

/// The latest time that the fields have reached, which is zero if they were never advanced.
pub fn time_of<'a>(fields: impl IntoIterator<Item = &'a Field>) -> f64 {
    let reached = fields.into_iter().map(Field::time).filter(|&time| time != 0.0);
    reached.reduce(f64::max).unwrap_or(0.0)
}

/// Something that may hold `t`.
pub trait Timed: Clone {
    /// With `t` replaced by a number.
    fn at_time(&self, time: f64) -> Self;
}

impl Timed for Expr {
    fn at_time(&self, time: f64) -> Self {
        if !self.nodes().iter().any(|node| matches!(node.op(), Op::Time)) {
            return self.clone();
        }
        let operands = vec![self.clone(), Self::from(&Parameter::new(time))];
        Self::deferred(Op::Substitute(vec![Target::Time]), operands)
    }
}

impl Timed for Selection {
    fn at_time(&self, time: f64) -> Self {
        match self {
            Self::Where(condition) => Self::Where(condition.at_time(time)),
            Self::Union(parts) => Self::Union(parts.iter().map(|own| own.at_time(time)).collect()),
            other => other.clone(),
        }
    }
}

impl Timed for Form {
    fn at_time(&self, time: f64) -> Self {
        let integral = |Integral { integrand, measure }: &Integral| {
            let selection = measure.selection.as_ref().map(|own| own.at_time(time));
            Integral {
                integrand: integrand.at_time(time),
                measure: Measure { selection, ..*measure },
            }
        };
        Self { integrals: self.integrals.iter().map(integral).collect() }
    }
}
