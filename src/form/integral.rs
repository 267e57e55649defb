//! Measures, forms as sums of integrals, and equations.

use std::collections::BTreeSet;
use std::fmt;

use super::print::PRODUCT;
use super::{Binary, Expr, Graph, Op, Place, Role, Selection, Unary};
use crate::base::{Result, bail, ensure, text};
use crate::mesh::Domain;
use crate::space::Field;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Over {
    Cells,
    Facets,
    /// Facets with a cell on each side, those of interfaces included.
    InteriorFacets,
    /// Single points, each with the weight 1.
    Points,
}

/// Where to integrate.
#[derive(Clone, PartialEq)]
pub struct Measure {
    pub(crate) over: Over,
    /// Without one: every cell, the outer boundary, or every facet with two sides.
    pub(crate) selection: Option<Selection>,
    /// The quadrature's degree, where it is not to be estimated.
    pub(crate) degree: Option<usize>,
}

impl Measure {
    /// The highest degree of quadrature that may be asked for.
    pub(crate) const MAX_DEGREE: usize = 80;

    /// The whole domain.
    pub fn dx() -> Self {
        Self { over: Over::Cells, selection: None, degree: None }
    }

    /// The outer boundary.
    pub fn ds() -> Self {
        Self { over: Over::Facets, ..Self::dx() }
    }

    /// Every interior facet and every interface.
    pub(crate) fn interior_facets() -> Self {
        Self { over: Over::InteriorFacets, ..Self::dx() }
    }

    pub(crate) fn points(selection: Selection) -> Self {
        Self { over: Over::Points, selection: Some(selection), degree: None }
    }

    /// Only the piece, region or side of this name.
    pub fn on(self, name: &str) -> Self {
        Self { selection: Some(Selection::Name(name.to_owned())), ..self }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self.over {
            Over::Cells => "dx",
            Over::Facets => "ds",
            Over::InteriorFacets => "dS",
            Over::Points => "dP",
        })?;
        let degree = self.degree.map(|degree| format!("#{{degree: {degree}}}"));
        let arguments: Vec<String> =
            self.selection.iter().map(Selection::to_string).chain(degree).collect();
        if arguments.is_empty() { Ok(()) } else { write!(f, "({})", arguments.join(", ")) }
    }
}

#[derive(Clone)]
pub struct Integral {
    pub integrand: Expr,
    pub measure: Measure,
}

impl Integral {
    /// Whether adding another's integrand to this one keeps the meaning of both. The fields decide
    /// where a value is integrated, which facets `dS` has, and the normal of `ds` between regions.
    fn can_take(&self, other: &Self) -> bool {
        if self.measure != other.measure {
            return false;
        }
        let agree = |parts: &dyn Fn(&Expr) -> BTreeSet<String>| {
            parts(&self.integrand) == parts(&other.integrand)
        };
        let has_regions = [self, other]
            .iter()
            .any(|own| own.integrand.domain().is_some_and(|own| !own.region_names().is_empty()));
        let has_sides = match self.measure.over {
            Over::Cells => false,
            Over::Facets => has_regions,
            Over::InteriorFacets | Over::Points => true,
        };
        let is_tested = self.integrand.is_tested() || other.integrand.is_tested();
        (is_tested || agree(&|own| parts_of(own.plain_fields(Role::Value))))
            && (!has_sides
                || agree(&|own| parts_of(&own.fields(false)))
                    && agree(&|own| parts_of(own.written_tests())))
    }
}

/// The names of the pieces and regions of those fields that do not exist everywhere.
fn parts_of<'a>(fields: impl IntoIterator<Item = &'a Field>) -> BTreeSet<String> {
    let spaces = fields.into_iter().map(Field::space).filter(|space| !space.covers_all());
    spaces.flat_map(|space| space.named_elements()).map(|own| own.0).collect()
}

/// A sum of integrals: an expression times a [`Measure`] is one.
#[derive(Clone)]
pub struct Form {
    /// At least one.
    pub(crate) integrals: Vec<Integral>,
}

impl Form {
    pub(crate) fn new(integrand: Expr, measure: Measure) -> Result<Self> {
        ensure!(
            integrand.well_formed()?.shape().rank() == 0,
            "an integrand must be a scalar, but `{}` is {}", integrand.brief(), integrand.shape();
            "use {}, or integrate one component such as `e[0]`",
            if integrand.shape().rank() == 1 { "`dot`" } else { "`inner`, which sums over both indices" }
        );
        Ok(Self { integrals: vec![Integral { integrand, measure }] })
    }

    pub(crate) fn valid(&self) -> Result<&Self> {
        self.integrands().try_for_each(|integrand| integrand.valid().map(|_| ()))?;
        Ok(self)
    }

    pub(crate) fn integrands(&self) -> impl Iterator<Item = &Expr> {
        self.integrals.iter().map(|integral| &integral.integrand)
    }

    pub(crate) fn map(&self, change: impl Fn(&Expr) -> Result<Expr>) -> Result<Self> {
        let changed = |integral: &Integral| {
            Ok(Self::new(change(&integral.integrand)?, integral.measure.clone())?.integrals)
        };
        Ok(Self {
            integrals: self.integrals.iter().map(changed).collect::<Result<Vec<_>>>()?.concat(),
        })
    }

    pub(crate) fn negated(&self) -> Result<Self> {
        self.map(|integrand| Expr::apply(Op::Unary(Unary::Negate), vec![integrand.clone()]))
    }

    /// The sum or the difference.
    pub(crate) fn combine(&self, op: Binary, other: &Self) -> Result<Self> {
        let mut both = self.integrands().chain(other.integrands());
        both.try_for_each(|integrand| integrand.well_formed().map(|_| ()))?;
        // A sum with a mixed integrand is refused later, unless it is given a domain.
        let is_mixed = self.integrands().chain(other.integrands()).any(Expr::is_mixed);
        if let Some((first, second)) = self.witness().zip(other.witness()).filter(|_| !is_mixed) {
            first.ensure_same_domain(second)?;
        }
        if self.is_tested() != other.is_tested() {
            let bare = if self.is_tested() { other } else { self };
            if let Some(integral) =
                bare.integrals.iter().find(|integral| !integral.integrand.is_zero())
            {
                bail!(
                    "the term `{} * {}` has no test function, but the terms beside it have",
                    integral.integrand.formula(PRODUCT, 70), integral.measure;
                    "multiply every term by a test function, as in `f * v * dx`"
                );
            }
        }
        let mut sum = self.clone();
        for next in &other.integrals {
            let Integral { integrand, measure } = next.clone();
            match sum.integrals.iter_mut().find(|integral| integral.can_take(next)) {
                Some(same) => {
                    same.integrand =
                        Expr::apply(Op::Binary(op), vec![same.integrand.clone(), integrand])?
                }
                None if op == Binary::Add => sum.integrals.push(Integral { integrand, measure }),
                None => sum.integrals.push(Integral { integrand: -integrand, measure }),
            }
        }
        Ok(sum)
    }

    /// The first variation with respect to a field, in the direction of its test function.
    pub(crate) fn variation(&self, field: &Field) -> Result<Self> {
        ensure!(
            self.fields(false).iter().any(|own| own.is(field)),
            "the energy does not depend on `{}`", field.name();
            "differentiate with respect to one of its fields: {}",
            text::names(self.fields(false).iter().map(Field::name))
        );
        let depends = |own: &&Integral| own.integrand.fields(false).iter().any(|own| own.is(field));
        let rest = Self { integrals: self.integrals.iter().filter(depends).cloned().collect() };
        rest.map(|integrand| Expr::apply(Op::Variation(field.clone()), vec![integrand.clone()]))
    }

    /// Whether it switches between formulas by the values of some of these fields.
    pub(crate) fn has_kinks(&self, fields: &[Field]) -> bool {
        let switches = |node: &&Expr| {
            use Binary::{Less, LessOrEqual, Max, Min};
            matches!(
                node.op(),
                Op::Binary(Min | Max | Less | LessOrEqual)
                    | Op::Unary(Unary::Abs | Unary::Sign | Unary::Lookup(_))
            )
        };
        let is_own = |field: &Field| fields.iter().any(|own| own.is(field));
        (self.integrands().flat_map(Expr::nodes).filter(switches))
            .any(|node| node.witness().is_some() && node.fields(false).iter().any(is_own))
    }

    /// The curves that it looks up.
    pub(crate) fn curves(&self) -> Vec<super::Curve> {
        let nodes = self.integrands().flat_map(Expr::nodes);
        let curve = |node: &Expr| match node.op() {
            Op::Unary(Unary::Lookup(curve)) => Some(*curve),
            _ => None,
        };
        nodes.filter_map(curve).collect()
    }

    pub(crate) fn is_tested(&self) -> bool {
        self.integrands().any(Expr::is_tested)
    }

    fn witness(&self) -> Option<&Field> {
        self.integrands().find_map(Expr::witness)
    }

    pub(crate) fn domain(&self) -> Option<&Domain> {
        self.witness().map(Field::domain)
    }

    /// Its fields, or with `tests` its unknowns, in the order of first use.
    pub(crate) fn fields(&self, tests: bool) -> Vec<Field> {
        let mut fields: Vec<Field> = Vec::new();
        for field in self.integrands().flat_map(|integrand| integrand.fields(tests)) {
            if !fields.iter().any(|known| known.is(&field)) {
                fields.push(field);
            }
        }
        fields
    }

    /// The fields of which one must exist wherever one of its integrals is taken. A term without a
    /// field of its own goes where those with the same measure do.
    pub(crate) fn fields_placing(&self, integral: &Integral) -> Vec<Field> {
        let Integral { integrand, measure } = integral;
        if integrand.is_tested() || !integrand.plain_fields(Role::Value).is_empty() {
            return integrand.fields(integrand.is_tested());
        }
        let alike = self.integrals.iter().filter(|own| own.measure == *measure);
        Self { integrals: alike.cloned().collect() }.fields(false)
    }

    /// Visits each integrand's scalar graph, with all that it has anywhere.
    pub(crate) fn inspect(&self, mut visit: impl FnMut(&mut Graph, super::Id)) -> Result<()> {
        let Some(domain) = self.domain() else { return Ok(()) };
        let mut graph = Graph::default();
        for integrand in self.integrands() {
            let root = graph.lower(integrand, Place::Anywhere(domain))?[0];
            visit(&mut graph, root);
        }
        Ok(())
    }

    /// The degree in the unknowns: 0, 1, or 2 for anything nonlinear.
    pub(crate) fn order(&self) -> Result<usize> {
        let (unknowns, mut order) = (self.fields(true), 0);
        let counts = |field: &Field, role| {
            role != Role::Test && unknowns.iter().any(|unknown| unknown.is(field))
        };
        self.inspect(|graph, root| order = graph.order(root, counts).max(order))?;
        Ok(order)
    }

    fn formula(&self) -> String {
        let term = |integral: &Integral| {
            format!("{} * {}", integral.integrand.formula(PRODUCT, 600), integral.measure)
        };
        let terms: Vec<String> = self.integrals.iter().take(20).map(term).collect();
        terms.join(" + ") + if self.integrals.len() > terms.len() { " + …" } else { "" }
    }

    fn nature(&self) -> String {
        let unknowns = text::names(self.fields(true).iter().map(Field::name));
        match self.order() {
            _ if !self.is_tested() => "no test function: `integrate` gives its value".to_owned(),
            Ok(0) => format!("independent of {unknowns}"),
            Ok(1) => format!("linear in {unknowns}"),
            Ok(_) => format!("nonlinear in {unknowns}"),
            Err(error) => error.message().to_owned(),
        }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}  ({})", self.formula(), self.nature())
    }
}

/// A form that is to vanish for every test function.
#[derive(Clone)]
pub struct Equation(pub Form);

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} == 0  ({})", self.0.formula(), self.0.nature())
    }
}
