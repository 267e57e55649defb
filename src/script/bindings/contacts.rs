//! Contact, and joints that slide.

use super::couplings::components;
use crate::assembly::select;
use crate::base::{ensure, error};
use crate::coupling::{Joint, Pressure};
use crate::form::{Expr, Selection};
use crate::mesh::Interface;
use crate::script::convert::Point;
use crate::script::prelude::*;
use crate::space::Field;

impl Value for Joint {
    const NAME: &'static str = "contact";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Pressure {
    const NAME: &'static str = "pressure";

    fn describe(&self) -> String {
        format!("pressure of the {}", self.joint)
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("contact", include_str!("../manual/contact.md"));
    registry.value::<Joint>();
    registry.value::<Pressure>();
    registry.function(
        "contact(u: field, first: selection, second: selection, options?) -> contact",
        |call| {
            let u = call.get::<Expr>(0)?;
            let (field, _) = u.valid()?.as_field().filter(|own| own.1.is_none()).ok_or_else(|| {
                error!("`{}` is not a whole field", u.brief(); "give the displacement, such as `u`")
            })?;
            let side = |k| select::side(&call.now(call.get::<Selection>(k)?), field.domain());
            let sides = [side(1)?, side(2)?];
            give(Joint::contact(field, sides, call.options(3, &["gap"])?.get("gap")?)?)
        },
    );
    registry
        .function("contact.force -> array", |call| Ok(components(&call.get::<Joint>(0)?.force()?)));
    registry.function("contact.area -> number", |call| give(call.get::<Joint>(0)?.area()?));
    registry
        .function("contact.pressure -> pressure", |call| give(call.get::<Joint>(0)?.pressure()?));
    registry.function("pressure.at(point: array) -> number", |call| {
        give(call.get::<Pressure>(0)?.at(&call.get::<Point>(1)?.0)?)
    });
}

/// `couple(dot(u, normal))`, with its options at argument `next`.
pub fn sliding(
    call: &Call,
    field: &Field,
    interfaces: Option<Vec<Interface>>,
    next: usize,
) -> Result<Dynamic> {
    ensure!(
        call.options_index() <= next && call.arguments().len() <= next + 1,
        "a sliding joint takes no basis or method";
        "its pressure has the complete constraint: write `couple(dot({}, normal), gamma)`", field.name()
    );
    give(Joint::sliding(field, interfaces, call.options(next, &["jump"])?.get("jump")?)?)
}
