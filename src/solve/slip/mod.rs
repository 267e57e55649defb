//! Conditions on the part of a vector along the normal or another direction: rollers and slip walls.
//!
//! A node on a smooth wall gets one constraint, along the integral of its function times the normal.
//! That conserves mass (Engelman, Sani and Gresho, 1982), and lets a faceted wall converge to the
//! smooth one. A constraint along an axis fixes a coefficient, and any other has a multiplier.

mod nodes;
mod rows;
mod samples;

use std::fmt;
use std::sync::Arc;

pub use rows::Slips;
use samples::Sample;

use super::reactions::Record;
use crate::assembly::{Assembler, Layout};
use crate::base::{Result, ensure, monitor};
use crate::coupling::values_at;
use crate::element::Mapping;
use crate::form::{Expr, Op, Selection, Timed};
use crate::space::Field;

/// A wall whose facets turn by less than this angle is flat, up to the rounding of its coordinates.
const FLAT: f64 = 1e-3;

#[derive(Clone)]
pub struct Slip(Arc<Parts>);

struct Parts {
    field: Field,
    /// The normal, if there is none.
    direction: Option<Expr>,
    selection: Selection,
    value: Expr,
    /// Those of every rank, in ascending order of piece.
    samples: Vec<Sample>,
    reaction: Record,
}

impl Slip {
    /// The field of `dot(u, direction)`, and the direction unless it is the normal.
    pub(super) fn parts_of(expr: &Expr) -> Option<(&Field, Option<&Expr>)> {
        let (Op::Dot, [a, b]) = (expr.op(), expr.operands()) else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(field, direction)| {
            let (field, None) = field.as_field()? else { return None };
            let is_normal = matches!(direction.op(), Op::Normal | Op::Outward);
            (field.space().is_vector() && direction.shape().rank() == 1)
                .then(|| (field, (!is_normal).then_some(direction)))
        })
    }

    pub(super) fn new(
        field: &Field,
        direction: Option<&Expr>,
        selection: Selection,
        value: Expr,
    ) -> Result<Self> {
        let (space, name) = (field.space(), field.name());
        ensure!(
            value.untested()?.shape().rank() == 0,
            "the part of `{name}` along a direction is a scalar, but the value `{}` is {}", value.brief(), value.shape();
            "give one number or scalar expression, such as 0 or `dot(w, normal)`"
        );
        ensure!(
            space.mapping() == Mapping::Identity && !space.is_global(),
            "`{name}` has no nodes at which one direction could be prescribed";
            "give `dirichlet` the whole field, or make it with `vector_space(omega, lagrange(k))`"
        );
        if let Some(direction) = direction {
            let varies = |own: &&Expr| {
                matches!(own.op(), Op::Time | Op::Parameter(_) | Op::Field(..) | Op::Data(_))
            };
            ensure!(
                !direction.nodes().iter().any(varies),
                "the direction `{}` could change during a run", direction.brief();
                "write it with numbers, coordinates and `normal` only"
            );
        }
        let pieces = 0..field.domain().pieces().len();
        ensure!(
            value.is_uniform() || pieces.into_iter().all(|piece| space.is_interpolatory(piece)),
            "on splines the part of `{name}` along a direction can only be uniform, and `{}` is not", value.brief();
            "prescribe a component such as `{name}[0]`, or use Nitsche's terms with `ds`"
        );
        let samples = samples::find(field, direction, &selection)?;
        let (field, direction) = (field.clone(), direction.cloned());
        Ok(Self(Arc::new(Parts {
            field,
            direction,
            selection,
            value,
            samples,
            reaction: Record::default(),
        })))
    }

    pub(super) fn field(&self) -> &Field {
        &self.0.field
    }

    pub(super) fn selection(&self) -> &Selection {
        &self.0.selection
    }

    pub(super) fn value(&self) -> &Expr {
        &self.0.value
    }

    pub(super) fn reaction(&self) -> &Record {
        &self.0.reaction
    }

    /// Warns where the natural condition along the wall is ∂u/∂n = 0, which differs from no shear by
    /// the curvature times the speed. Collective.
    pub(super) fn review(&self, layout: &Layout, field: usize, jacobian: &Assembler) {
        let is_curved = |own: &Sample| own.turns.is_some_and(|turns| turns[1] > FLAT);
        if self.0.direction.is_some() || !self.0.samples.iter().any(is_curved) {
            return;
        }
        let ranks = layout.communicator();
        let is_joined = ranks.any(!jacobian.componentwise_fields(layout)[field]);
        if ranks.any(jacobian.is_of_second_order(field)) && !is_joined {
            let name = self.field().name();
            monitor::warn(format!(
                "the slip wall on {} is curved, so a form in `grad({name})` does not leave it free \
                 of shear\nhelp: write the stress with `2 * sym(grad({name}))`; the forms of \
                 `std/flow` take the option `#{{ symmetric: true }}`",
                self.selection()
            ));
        }
    }

    /// The prescribed value at each sample, or zero on another rank's piece.
    fn values(&self, time: f64) -> Result<Vec<f64>> {
        let (domain, value, mut values) =
            (self.field().domain(), self.value().at_time(time), Vec::new());
        for same in self.0.samples.chunk_by(|a, b| a.node.0 == b.node.0) {
            let (piece, spots) = (same[0].node.0, same.iter().map(|own| own.spot));
            match domain.owns(piece) {
                true => {
                    values.extend(values_at((domain, piece), &value, &spots.collect::<Vec<_>>())?)
                }
                false => values.extend(spots.map(|_| 0.0)),
            }
        }
        Ok(values)
    }
}

impl fmt::Display for Slip {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Parts { field, direction, selection, value, .. } = &*self.0;
        let direction = direction.as_ref().map_or("normal".to_owned(), Expr::brief);
        write!(f, "dot({}, {direction}) = {} on {selection}", field.name(), value.brief())
    }
}
