//! Carries the values of the step before from one run to another that continues it.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::Condition;
use crate::assembly::Layout;
use crate::form::{Expr, Form, Op};
use crate::space::{Field, LastStep};

/// BDF2 magnifies the errors of its history by half the ratio of two steps, so after a step that was
/// this much shorter it starts afresh.
const LARGEST_GROWTH: f64 = 10.0;

/// The unknowns one step before their present values.
pub struct Earlier {
    pub values: Vec<f64>,
    pub step: f64,
}

/// Hashes of a problem's structure, and of this rank's share of its data. A script may build the same
/// problem anew for each run.
fn signature((form, conditions): (&Form, &[Condition]), layout: &Layout) -> [u64; 2] {
    let [mut structure, mut data] = [(); 2].map(|()| DefaultHasher::new());
    let mut known: Vec<Field> = Vec::new();
    form.integrals.iter().for_each(|own| own.measure.over.hash(&mut structure));
    conditions.iter().for_each(|condition| condition.to_string().hash(&mut data));
    let values = conditions.iter().filter_map(Condition::value);
    for (number, expr) in form.integrands().chain(values).enumerate() {
        for node in Expr::nodes(expr) {
            match node.op() {
                Op::Number(value) => value.to_bits().hash(&mut data),
                Op::Parameter(parameter) => parameter.get().to_bits().hash(&mut data),
                op if number < form.integrals.len() => op.name().hash(&mut structure),
                _ => {}
            }
        }
        for field in [expr.fields(false), expr.foreign_fields()].concat() {
            if !known.iter().chain(&layout.fields).any(|own| own.is(&field)) {
                known.push(field);
            }
        }
    }
    for field in known {
        for piece in field.domain().owned().filter(|&piece| field.space().covers(piece)) {
            data.write(bytemuck::cast_slice(&field.values(piece)));
        }
    }
    [structure.finish(), data.finish()]
}

/// Leaves the history with the unknowns, which drop it when their values change.
pub fn keep(problem: (&Form, &[Condition]), layout: &Layout, earlier: &Earlier) {
    let blank = |field: &Field| Field::new(field.space(), field.name());
    let before = Layout { fields: layout.fields.iter().map(blank).collect(), ..layout.clone() };
    before.write(&earlier.values);
    let equation = signature(problem, layout);
    for (field, before) in layout.fields.iter().zip(before.fields) {
        field.set_last_step(LastStep { length: earlier.step, before, equation });
    }
}

/// The history for steps of `dt` from `start`, if each unknown that is `needed` has one.
///
/// Another equation or a switch of its data breaks the rate, which the history would smooth over.
pub fn recall(
    problem: (&Form, &[Condition]),
    layout: &Layout,
    needed: &[bool],
    (start, dt): (f64, f64),
) -> Option<Earlier> {
    let steps: Vec<_> = layout.fields.iter().map(Field::last_step).collect();
    let recalled = steps.iter().zip(needed).find(|own| *own.1).and_then(|(first, _)| {
        let (step, equation) = (first.as_ref()?.length, signature(problem, layout));
        let before = |((field, last), &needed): ((&Field, &Option<_>), &bool)| {
            let serves = |last: &&LastStep| {
                (field.time() - start).abs() <= 1e-6 * dt
                    && last.length == step
                    && last.equation == equation
            };
            let last = Option::<std::sync::Arc<LastStep>>::as_deref(last).filter(serves);
            last.map(|last| last.before.clone()).or((!needed).then(|| field.clone()))
        };
        let fields =
            layout.fields.iter().zip(&steps).zip(needed).map(before).collect::<Option<_>>()?;
        // Steps that differ by round-off are equal, and share their factors.
        let step = if (dt / step - 1.0).abs() < 1e-9 { dt } else { step };
        let values = Layout { fields, ..layout.clone() }.read();
        (dt <= LARGEST_GROWTH * step).then_some(Earlier { values, step })
    });
    let is_missing = layout.communicator().any(recalled.is_none());
    recalled.filter(|_| !is_missing)
}
