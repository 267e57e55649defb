//! Conditions, couplings and their bases.

use super::expressions::nested;
use crate::assembly::select;
use crate::coupling::{Basis, Coupling, Family, Joint, Method, Multiplier, Options};
use crate::form::{Expr, Op};
use crate::mesh::Interface;
use crate::script::convert::Point;
use crate::script::prelude::*;
use crate::solve::{Condition, Kind, Part};

impl Value for Condition {
    const NAME: &'static str = "condition";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        let joint = || other.read_lock::<Joint>().map(|own| Ok(Self(Kind::Joint(own.clone()))));
        other.read_lock::<Coupling>().map(|coupling| Ok(Self::from(&*coupling))).or_else(joint)
    }
}

impl Value for Coupling {
    const NAME: &'static str = "coupling";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Basis {
    const NAME: &'static str = "basis";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Method {
    const NAME: &'static str = "method";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        other.read_lock::<Basis>().map(|basis| Ok(Self::Spectral(basis.clone())))
    }
}

impl Value for Multiplier {
    const NAME: &'static str = "multiplier";

    fn describe(&self) -> String {
        format!("multiplier of the {}", self.coupling)
    }
}

pub fn register(registry: &mut Registry) {
    register_conditions(registry);
    register_couplings(registry);
}

fn register_conditions(registry: &mut Registry) {
    registry.topic("conditions", include_str!("../manual/conditions.md"));
    registry.value::<Condition>();
    registry
        .function("dirichlet(u: field, part: selection, value: expression) -> condition", |call| {
            give(Condition::dirichlet_on(&call.get(0)?, call.now(call.get(1)?), call.get(2)?)?)
        });
    registry.function("condition.reaction -> number or array", |call| {
        Ok(components(&call.get::<Condition>(0)?.reaction()?))
    });
    registry.function("pin(p: field, point: array, value: expression) -> condition", |call| {
        give(Condition::pin(call.get::<Expr>(0)?, &call.get::<Point>(1)?.0, call.get::<Expr>(2)?)?)
    });
    registry.function("zero_mean(p: field) -> condition", |call| {
        give(Condition::zero_mean(call.get::<Expr>(0)?)?)
    });
}

fn register_couplings(registry: &mut Registry) {
    registry.topic("coupling", include_str!("../manual/coupling.md"));
    registry.value::<Coupling>();
    registry.value::<Basis>();
    registry.value::<Method>();
    registry.value::<Multiplier>();
    registry.function(
        "couple(u: field, gamma?: interface or array, basis?, options?) -> coupling",
        |call| {
            let is_place = call
                .arguments()
                .get(1)
                .is_some_and(|value| value.is_array() || value.is::<Interface>());
            let interfaces = is_place.then(|| call.get::<OneOrMany<Interface>>(1)).transpose()?;
            let (interfaces, next) = (interfaces.map(|all| all.0), 1 + usize::from(is_place));
            match call.get::<Expr>(0)?.as_normal_part() {
                Some(field) => super::contacts::sliding(call, field, interfaces, next),
                None => couple(call, interfaces, next),
            }
        },
    );
    registry.function(
        "periodic(u: field, first: selection, second: selection, basis?, options?) -> coupling",
        |call| {
            let field = Part::of(&call.get(0)?)?.field;
            couple(call, Some(select::periodic(field.domain(), &call.get(1)?, &call.get(2)?)?), 3)
        },
    );
    registry.function(
        "fourier(n: count) -> basis\nlegendre(n: count) -> basis\nchebyshev(n: count) -> basis\ncosine(n: count) -> basis",
        |call| {
            let family = match call.name() {
                "fourier" => Family::Fourier,
                "legendre" => Family::Legendre,
                "chebyshev" => Family::Chebyshev,
                _ => Family::Cosine,
            };
            give(Basis::new(family, call.get(0)?)?)
        },
    );
    registry.function("zernike(n: count) -> basis", |call| {
        give(Basis::new(Family::Zernike, call.get(0)?)?)
    });
    registry.function("basis.raw() -> basis", |call| give(Basis { raw: true, ..call.get(0)? }));
    registry.function("modes(functions: closure) -> basis", |call| {
        give(Basis::own(call.closure(0)?.call(vec![Expr::leaf(Op::Coordinate(0)).into_script()])?)?)
    });
    registry.function("mortar(slave: string) -> method", |call| give(Method::Mortar(call.get(0)?)));
    registry.function("internodes(slave: string) -> method", |call| {
        give(Method::Internodes(call.get(0)?))
    });
    registry.function("three_field(trace: basis) -> method", |call| {
        give(Method::ThreeField(call.get(0)?))
    });
    registry.function("inf_sup(glue: coupling) -> number", |call| {
        give(call.get::<Coupling>(0)?.inf_sup()?)
    });
    registry.function("coupling.size -> count", |call| give(call.get::<Coupling>(0)?.size()));
    registry.function("coupling.error -> number", |call| give(call.get::<Coupling>(0)?.error()?));
    registry.function("coupling.jump -> number", |call| give(call.get::<Coupling>(0)?.jump()?));
    registry.function("coupling.flux -> number or array", |call| {
        Ok(components(&call.get::<Coupling>(0)?.flux()?))
    });
    registry.function("coupling.multiplier -> multiplier", |call| {
        give(call.get::<Coupling>(0)?.multiplier()?)
    });
    registry.function("multiplier.at(point: array) -> number or array", |call| {
        Ok(components(&call.get::<Multiplier>(0)?.at(&call.get::<Point>(1)?.0)?))
    });
}

/// A number for one component, and an array for several.
pub fn components(values: &[f64]) -> Dynamic {
    nested(values, &[values.len()][..usize::from(values.len() > 1)])
}

/// Reads a basis and options, both optional, from argument `next` on.
fn couple(call: &Call, interfaces: Option<Vec<Interface>>, next: usize) -> Result<Dynamic> {
    let Part { field, component } = Part::of(&call.get(0)?)?;
    let has_method = call.options_index() > next;
    let wrong = |_| {
        call.wrong(
            next,
            if next == 1 {
                "an interface, or a basis such as `fourier(5)`"
            } else {
                "a basis such as `fourier(5)`"
            },
        )
    };
    let method =
        if has_method { call.get(next).map_err(wrong)? } else { Method::Automatic { full: false } };
    let last = next + usize::from(has_method);
    if call.arguments().len() > last + 1 {
        return Err(call.wrong(last, "the options, `#{…}`, as the last argument"));
    }
    let known = ["gauss", "jump", "resistance", "tolerance", "check", "factor"];
    let given =
        call.options(last, &known[..known.len() - usize::from(call.name() != "periodic")])?;
    let options = Options {
        gauss: given.get("gauss")?,
        jump: given.get("jump")?,
        resistance: given.get("resistance")?,
        tolerance: given.get("tolerance")?,
        factor: given.get("factor")?,
        unchecked: given.get("check")? == Some(false),
    };
    give(Coupling::build((&field, component), interfaces, &method, options)?)
}
