//! What a solution must satisfy besides its equation.

use std::fmt;

use super::reactions::Record;
use super::slip::Slip;
use super::{Dirichlet, Part};
use crate::assembly::{CellPoint, Layout};
use crate::base::vector::padded;
use crate::base::{Result, ensure, error, text};
use crate::coupling::{Coupling, Joint};
use crate::element::Mapping;
use crate::form::{Expr, Op, Selection};
use crate::space::Field;

/// A boundary value, a coupling, or a condition that fixes a constant.
#[derive(Clone)]
pub struct Condition(pub(crate) Kind);

#[derive(Clone)]
pub enum Kind {
    Dirichlet(Dirichlet),
    Slip(Slip),
    Pin(Pin),
    ZeroMean(Part),
    Coupling(Coupling),
    Joint(Joint),
}

#[derive(Clone)]
pub struct Pin {
    pub part: Part,
    pub point: Vec<f64>,
    pub piece: usize,
    pub spot: CellPoint,
    pub value: Expr,
    pub reaction: Record,
}

impl From<&Coupling> for Condition {
    fn from(coupling: &Coupling) -> Self {
        Self(Kind::Coupling(coupling.clone()))
    }
}

impl Condition {
    /// Prescribes a field, or one component of it, on the side of this name or on `"outer"`.
    pub fn dirichlet(field: impl Into<Expr>, side: &str, value: impl Into<Expr>) -> Result<Self> {
        Self::dirichlet_on(&field.into(), Selection::Name(side.to_owned()), value.into())
    }

    pub(crate) fn dirichlet_on(field: &Expr, selection: Selection, value: Expr) -> Result<Self> {
        Ok(Self(match Slip::parts_of(field.valid()?) {
            None => Kind::Dirichlet(Dirichlet::new(Part::of(field)?, selection, value)?),
            // The condition of such an element is on the normal part anyway.
            Some((field, None))
                if field.space().mapping() == Mapping::Contravariant
                    && value.shape().rank() == 0 =>
            {
                Kind::Dirichlet(Dirichlet::new(
                    Part::whole(field),
                    selection,
                    value * Expr::leaf(Op::Normal),
                )?)
            }
            Some((field, direction)) => Kind::Slip(Slip::new(field, direction, selection, value)?),
        }))
    }

    /// Prescribes a field's value at one point.
    pub fn pin(field: impl Into<Expr>, point: &[f64], value: impl Into<Expr>) -> Result<Self> {
        let field = field.into();
        if let Some((own, _)) = Slip::parts_of(field.valid()?) {
            let name = own.name();
            return Err(error!(
                "`pin` holds a field or a component, and not `{}`", field.brief();
                "to hold a direction `d` at a point, add a stiff spring to the form: \
                 `k * dot({name}, d) * dot(test({name}), d) * dP(point)`; on a side, write \
                 `dirichlet(dot({name}, d), side, 0)`"
            ));
        }
        let (part, value) = (Part::with_constants(&field, "pin")?, value.into());
        let (space, domain) = (part.field.space(), part.field.domain());
        part.field.ensure_suits(&value, part.component)?;
        let found = domain
            .locate(padded(point), |own| space.covers_cell(own.piece, own.cell))
            .filter(|_| point.len() == domain.dimension());
        let (piece, found) = found.ok_or_else(|| {
            error!(
                "the point {} is not in the domain of `{part}`", text::point(point);
                "pin it at a point of one of its pieces"
            )
        })?;
        let spot = CellPoint { cell: found.cell, reference: found.reference, facet: None };
        let (point, reaction) = (point.to_vec(), Record::default());
        Ok(Self(Kind::Pin(Pin { part, point, piece, spot, value, reaction })))
    }

    /// Makes a field's integral vanish.
    pub fn zero_mean(field: impl Into<Expr>) -> Result<Self> {
        Ok(Self(Kind::ZeroMean(Part::with_constants(&field.into(), "zero_mean")?)))
    }

    /// The force or flux that it applied to the domain in the last solve or time step.
    pub(crate) fn reaction(&self) -> Result<Vec<f64>> {
        match &self.0 {
            Kind::Dirichlet(dirichlet) => dirichlet.reaction(),
            Kind::Slip(slip) => slip.reaction().get(),
            Kind::Pin(pin) => pin.reaction.get(),
            _ => Err(error!("only `dirichlet` and `pin` have a reaction")),
        }
    }

    fn field(&self) -> &Field {
        match &self.0 {
            Kind::Dirichlet(dirichlet) => &dirichlet.part().field,
            Kind::Slip(slip) => slip.field(),
            Kind::Pin(Pin { part, .. }) | Kind::ZeroMean(part) => &part.field,
            Kind::Coupling(coupling) => coupling.field(),
            Kind::Joint(joint) => joint.field(),
        }
    }

    /// The value that it prescribes.
    pub(super) fn value(&self) -> Option<&Expr> {
        match &self.0 {
            Kind::Dirichlet(dirichlet) => Some(dirichlet.value()),
            Kind::Slip(slip) => Some(slip.value()),
            Kind::Pin(pin) => Some(&pin.value),
            Kind::ZeroMean(_) => None,
            Kind::Coupling(coupling) => coupling.options().jump.as_ref(),
            Kind::Joint(joint) => joint.gap(),
        }
    }

    /// The number of its field among the unknowns.
    pub(super) fn unknown(&self, layout: &Layout) -> Result<usize> {
        let (name, unknowns) =
            (self.field().name(), text::names(layout.fields.iter().map(Field::name)));
        for field in self.value().iter().flat_map(|value| value.fields(false)) {
            ensure!(
                layout.position(&field).is_none(),
                "the value in a condition on `{name}` uses the unknown `{}`", field.name();
                "for its present values use `copy({})`; for a relation between unknowns add a \
                 term with `ds`", field.name()
            );
        }
        layout.position(self.field()).ok_or_else(|| {
            let twin = if layout.fields.iter().any(|field| field.name() == name) {
                " (another field of that name is)"
            } else {
                ""
            };
            error!(
                "a condition is on `{name}`, which is not an unknown of the equation{twin}";
                "a field is an unknown when its test function appears; here that holds for \
                 {unknowns}"
            )
        })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Kind::Dirichlet(own) => {
                write!(f, "{} = {} on {}", own.part(), own.value().brief(), own.selection())
            }
            Kind::Slip(slip) => slip.fmt(f),
            Kind::Pin(pin) => {
                write!(f, "{} = {} at {}", pin.part, pin.value.brief(), text::point(&pin.point))
            }
            Kind::ZeroMean(part) => write!(f, "the mean of {part} is 0"),
            Kind::Coupling(coupling) => coupling.fmt(f),
            Kind::Joint(joint) => joint.fmt(f),
        }
    }
}
