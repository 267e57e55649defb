//! Elements, spaces, fields and parameters.

use super::couplings::components;
use crate::base::{ensure, text};
use crate::element::Element;
use crate::form::{Expr, Parameter};
use crate::mesh::Domain;
use crate::script::prelude::*;
use crate::space::{Field, Space};

impl Value for Element {
    const NAME: &'static str = "element";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        let degree = usize::from_script(other).ok()?;
        Some(Err(mismatch("an element", other).with_help(format!("write `lagrange({degree})`"))))
    }
}

impl Value for Space {
    const NAME: &'static str = "space";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Field {
    const NAME: &'static str = "field";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        other.is::<Space>().then(|| {
            Err(mismatch("a field", other).with_help("make a field in it with `field(V, \"u\")`"))
        })
    }
}

impl Value for Parameter {
    const NAME: &'static str = "parameter";

    fn describe(&self) -> String {
        format!("parameter({})", text::real(self.get()))
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("spaces", include_str!("../manual/spaces.md"));
    registry.value::<Element>();
    registry.value::<Space>();
    registry.value::<Field>();
    registry.value::<Parameter>();
    registry.function(
        "lagrange(degree: count) -> element\ndiscontinuous(degree: count) -> element
         nedelec(degree: count) -> element\nraviart_thomas(degree: count) -> element
         bdm(degree: count) -> element\ncrouzeix_raviart() -> element\nmini() -> element
         constant() -> element",
        element,
    );
    registry.function("spline(degree: count, options?) -> element", |call| {
        let degree: usize = call.get(0)?;
        let smoothness = call.options(1, &["smoothness"])?.get("smoothness")?;
        give(
            Element::Spline { degree, smoothness: smoothness.unwrap_or(degree.saturating_sub(1)) }
                .checked()?,
        )
    });
    registry.function(
        "space(omega: domain, element: element or map by piece or region) -> space
         vector_space(omega: domain, element: element or map by piece or region) -> space",
        space,
    );
    registry.function("field(V: space, name?: string) -> field", |call| {
        give(Field::new(&call.get(0)?, &name(call, "u")?))
    });
    registry.function("copy(u: field, name?: string) -> field", |call| {
        let field: Field = call.get(0)?;
        give(field.copy(&name(call, field.name())?))
    });
    registry.function("test(u: field) -> expression", |call| give(call.get::<Field>(0)?.test()));
    registry.function("field.assign(value: expression)", |call| {
        give(
            call.get::<Field>(0)?
                .assign_at(&call.get::<Expr>(1)?, call.environment().time.get())?,
        )
    });
    registry
        .function("space.size -> count\nfield.size -> count", |call| give(space_of(call)?.size()));
    registry.function("space.domain -> domain\nfield.domain -> domain", |call| {
        give(space_of(call)?.domain().clone())
    });
    registry.function("space.element -> map\nfield.element -> map", |call| {
        give(Named(space_of(call)?.named_elements()))
    });
    registry.function("element.degree -> count", |call| give(call.get::<Element>(0)?.degree()));
    registry.function("field.space -> space", |call| give(space_of(call)?));
    registry.function("field.name -> string", |call| give(call.get::<Field>(0)?.name()));
    registry.function("field.time -> number", |call| give(call.get::<Field>(0)?.time()));
    registry.function("field.value -> number or array", value);
    registry.function("parameter(value: number) -> parameter", |call| {
        give(Parameter::new(call.get(0)?))
    });
    registry.function("parameter.set(value: number)", |call| {
        call.get::<Parameter>(0)?.set(call.get(1)?);
        give(())
    });
    registry.function("parameter.value -> number", |call| give(call.get::<Parameter>(0)?.get()));
}

fn element(call: &Call) -> Result<Dynamic> {
    let element = match call.name() {
        "lagrange" => Element::Lagrange(call.get(0)?),
        "discontinuous" => Element::Discontinuous(call.get(0)?),
        "nedelec" => Element::Nedelec(call.get(0)?),
        "raviart_thomas" => Element::RaviartThomas(call.get(0)?),
        "bdm" => Element::Bdm(call.get(0)?),
        "crouzeix_raviart" => Element::CrouzeixRaviart,
        "mini" => Element::Mini,
        _ => Element::Constant,
    };
    give(element.checked()?)
}

fn value(call: &Call) -> Result<Dynamic> {
    let field: Field = call.get(0)?;
    ensure!(
        field.space().is_global(),
        "`{}` has no single value, as a field in `constant()` has", field.name();
        "take its value at a point as `{}.at([x, y])`", field.name()
    );
    Ok(components(&Expr::from(&field).uniform_value(field.domain().dimension())?))
}

fn space(call: &Call) -> Result<Dynamic> {
    let (domain, vector): (Domain, _) = (call.get(0)?, call.name() == "vector_space");
    give(match call.arguments()[1].is_map() {
        true => Space::by_name(&domain, &call.get::<Named<Element>>(1)?.0, vector)?,
        false if vector => Space::vector(&domain, call.get(1)?)?,
        false => Space::scalar(&domain, call.get(1)?)?,
    })
}

fn space_of(call: &Call) -> Result<Space> {
    call.exactly::<Field>(0).map_or_else(|| call.get(0), |field| Ok(field.space().clone()))
}

fn name(call: &Call, default: &str) -> Result<String> {
    let name = call.optional::<String>(1)?.unwrap_or_else(|| default.to_owned());
    ensure!(
        !name.trim().is_empty(),
        "a field's name is empty";
        "give it one, such as \"u\": files and messages use it"
    );
    Ok(name)
}
