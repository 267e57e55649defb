//! Measures, forms, integrals and norms.

use crate::assembly::{Extreme, Norm};
use crate::base::{ensure, error, monitor, text};
use crate::form::{Binary, Equation, Expr, Form, Measure, Op, Restriction, Selection};
use crate::mesh::Domain;
use crate::script::convert::Point;
use crate::script::prelude::*;
use crate::space::Field;

impl Value for Measure {
    const NAME: &'static str = "measure";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Form {
    const NAME: &'static str = "form";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        let measure =
            other.read_lock::<Measure>().map(|measure| Self::new(1.0.into(), measure.clone()));
        let advice = "multiply it by `dx` or `ds`, with parentheses around a sum: `(a + b) * dx`; a \
             variable called `dx` or `ds` hides the measure";
        let bare = || Expr::from_script(other).ok().filter(|_| other.is_variant());
        measure.or_else(|| {
            bare().map(|expr| {
                Err(error!("`{}` has no measure, so it is not a form", expr.brief(); "{advice}"))
            })
        })
    }
}

impl Value for Equation {
    const NAME: &'static str = "equation";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        other.is::<Form>().then(|| {
            Err(error!("expected an equation, found a form"; "write `F == 0`, or `a == L`"))
        })
    }
}

/// A point, a name, or an array of these.
struct Points(Selection);

impl FromScript for Points {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let has_coordinates = value
            .read_lock::<rhai::Array>()
            .map(|own| own.iter().any(|x| x.is_int() || x.is_float()));
        Ok(Self(match has_coordinates {
            Some(true) => Selection::Point(Point::from_script(value)?.0),
            Some(false) => Selection::Union(
                Vec::<Self>::from_script(value)?.into_iter().map(|own| own.0).collect(),
            ),
            None => {
                let name = Selection::from_script(value)
                    .ok()
                    .filter(|own| matches!(own, Selection::Name(_)));
                name.ok_or_else(|| {
                    mismatch("a point such as `[1, 0.5]`, a name, or an array of these", value)
                })?
            }
        }))
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("forms", include_str!("../manual/forms.md"));
    registry.value::<Measure>();
    registry.value::<Form>();
    registry.value::<Equation>();
    registry.overload(super::algebra::overload);
    registry.constant("dx", || Measure::dx().into_script());
    registry.constant("ds", || Measure::ds().into_script());
    registry.constant("dS", || Measure::interior_facets().into_script());
    registry.function(
        "dx(part: selection, options?) -> measure\ndx(options) -> measure
         ds(part: selection, options?) -> measure\nds(options) -> measure
         dS(part: selection, options?) -> measure\ndS(options) -> measure",
        measure,
    );
    registry.function("dP(at: point or name or array) -> measure", |call| {
        give(Measure::points(call.get::<Points>(0)?.0))
    });
    registry.function(
        "first(e: expression) -> expression\nsecond(e: expression) -> expression
         jump(e: expression) -> expression\navg(e: expression) -> expression",
        restricted,
    );
    registry.function("derivative(energy: form, u: field or array of fields) -> form", |call| {
        let (energy, OneOrMany(fields)): (Form, OneOrMany<Field>) = (call.get(0)?, call.get(1)?);
        let mut variations = fields.iter().map(|field| energy.variation(field));
        let first = variations.next().ok_or_else(|| call.wrong(1, "a field"))??;
        give(variations.try_fold(first, |sum, next| sum.combine(Binary::Add, &next?))?)
    });
    registry.function("cylindrical(form: form) -> form", cylindrical);
    registry.function("integrate(form: form, omega?: domain) -> number", |call| {
        let form: Form = call.now(call.get(0)?);
        give(
            call.optional::<Domain>(1)?
                .map_or_else(|| form.integrate(), |domain| form.integrate_on(&domain))?,
        )
    });
    registry.function(
        "l2_norm(e: expression, part?: selection, omega?: domain) -> number
         h1_norm(e: expression, part?: selection, omega?: domain) -> number",
        norm,
    );
}

fn measure(call: &Call) -> Result<Dynamic> {
    // UFL writes a derivative as `u.dx(0)`.
    let has_axis = call.arguments().get(1).is_some_and(Dynamic::is_int);
    let is_derivative =
        call.exactly::<Field>(0).is_some() || has_axis && call.exactly::<Expr>(0).is_some();
    ensure!(
        call.name() != "dx" || !is_derivative,
        "`dx` is the measure of the cells, and takes a selection, not a field";
        "the derivative along x is `grad(u)[0]`"
    );
    let last = call.options_index().min(1);
    let degree = call.options(last, &["degree"])?.get::<usize>("degree")?;
    let most = Measure::MAX_DEGREE;
    ensure!(
        degree.is_none_or(|degree| degree <= most),
        "the highest degree of quadrature is {most}";
        "refine the mesh instead"
    );
    let selection = (last == 1).then(|| call.get::<Selection>(0)).transpose()?;
    let whole = match call.name() {
        "dx" => Measure::dx(),
        "ds" => Measure::ds(),
        _ => Measure::interior_facets(),
    };
    give(Measure { selection, degree, ..whole })
}

fn cylindrical(call: &Call) -> Result<Dynamic> {
    let form: Form = call.get(0)?;
    for field in form.fields(form.is_tested()) {
        let (domain, whole) = (field.domain(), Expr::from(&field));
        ensure!(
            domain.dimension() < 3,
            "an axisymmetric form is in 1D or 2D, but `{}` is in 3D", field.name();
            "mesh the half of a section through the axis, or leave the form as it is"
        );
        // The field keeps the search to where it exists.
        let scalar = if field.space().is_vector() { whole.component(0) } else { whole };
        let radius = Expr::leaf(Op::Coordinate(0)) + Expr::from(0.0) * scalar;
        let least = Extreme::Least.of(&radius, None, None)?.0;
        ensure!(
            least >= -domain.bounds().resolution(),
            "x is the radius of an axisymmetric body, but this one reaches x = {}", text::rounded(least, 6);
            "mesh only the half with x ≥ 0, with the axis at x = 0"
        );
    }
    give(form.cylindrical()?)
}

/// Warns of a term that was left out of `axisymmetric`.
pub fn review_weights(form: &Form) {
    if let Some(term) = form.plane_term() {
        monitor::warn(format!(
            "the form is axisymmetric, but its term `{term}` lacks the weight 2πx\n\
             help: put the whole form through `axisymmetric`, as in `axisymmetric(a - L) == 0`"
        ));
    }
}

fn restricted(call: &Call) -> Result<Dynamic> {
    let restriction = match call.name() {
        "first" => Restriction::First,
        "second" => Restriction::Second,
        "jump" => Restriction::Jump,
        _ => Restriction::Average,
    };
    give(Expr::apply(Op::Restricted(restriction), vec![call.get(0)?])?)
}

/// The arguments `part?, omega?` after an expression, of which either may be left out.
pub fn part_and_domain(call: &Call) -> Result<(Option<Selection>, Option<Domain>)> {
    Ok(match call.get::<Domain>(1) {
        Ok(domain) if call.arguments().len() == 2 => (None, Some(domain)),
        _ => (call.optional(1)?.map(|selection| call.now(selection)), call.optional(2)?),
    })
}

fn norm(call: &Call) -> Result<Dynamic> {
    let (selection, domain) = part_and_domain(call)?;
    give(if call.name() == "l2_norm" { Norm::L2 } else { Norm::H1 }.of(
        &call.now(call.get(0)?),
        selection,
        domain.as_ref(),
    )?)
}
