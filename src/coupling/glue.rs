//! A coupling: one field, tied across some interfaces.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::mortar::{Flux, complete_rows};
use super::twist::ensure_separate;
use super::{Basis, Constraint, Method, Multipliers};
use crate::base::{Lazy, Result, bail, ensure, error, monitor};
use crate::element::Element;
use crate::form::Expr;
use crate::mesh::{Interface, PieceCell};
use crate::space::Field;

/// Beyond this ratio, the values on one periodic side are lost in the round-off of the other's.
const WIDEST_FACTOR: f64 = 1e12;

#[derive(Clone, Default)]
pub struct Options {
    /// Gauss points along each edge, in place of a rule that is accurate to round-off.
    pub gauss: Option<usize>,
    /// The first side's value less the second's.
    pub jump: Option<Expr>,
    /// The jump for each unit of flux.
    pub resistance: Option<Expr>,
    /// The bound that the fewest modes must meet.
    pub tolerance: Option<f64>,
    /// The ratio of the second periodic side's values to the first's.
    pub factor: Option<f64>,
    pub unchecked: bool,
}

impl Options {
    fn check(&self, field: &Field, component: Option<usize>, method: &Method) -> Result<()> {
        ensure!(
            self.gauss.is_none_or(|points| (1..=200).contains(&points)),
            "`gauss` must be from 1 to 200 points"
        );
        ensure!(
            self.factor.is_none_or(|factor| (1.0 / WIDEST_FACTOR..=WIDEST_FACTOR).contains(&factor.abs())),
            "`factor` must not be zero, and its size must be from {:e} to {WIDEST_FACTOR:e}", 1.0 / WIDEST_FACTOR;
            "the second side's values are `factor` times the first's; -1 is antiperiodic"
        );
        self.jump.iter().try_for_each(|jump| {
            field.ensure_suits(jump, component).map_err(|e| e.within("`jump`"))
        })?;
        if let Some(resistance) = &self.resistance {
            ensure!(
                resistance.untested()?.shape().rank() == 0 && resistance.witness().is_none(),
                "the resistance `{}` must be a scalar without fields", resistance.brief();
                "use a number, a parameter, or an expression in x, y, z"
            );
            ensure!(
                !matches!(method, Method::Internodes(_)),
                "`{method}` equates nodal values, so it has no `resistance`";
                "use `couple(u)` or `mortar`"
            );
        }
        if let Some(tolerance) = self.tolerance {
            ensure!(
                tolerance > 0.0 && tolerance < 1.0,
                "`tolerance` must be between 0 and 1, not {tolerance}";
                "it is a share of the solution's energy norm, such as 1e-4"
            );
            ensure!(
                matches!(method, Method::Automatic { .. }) && self.gauss.is_none(),
                "`tolerance` chooses the modes, so it cannot go with a basis, a method or `gauss`";
                "leave out one of the two; after a solve, `.error` gives the bound of any basis"
            );
            ensure!(
                super::trace::trace_width(field.space()) == 1,
                "edge elements in 3D have no bound on their coupling, so they take no `tolerance`";
                "compare the results of two bases, such as `legendre(4)` and `legendre(6)`"
            );
        }
        Ok(())
    }
}

/// The condition that a field is weakly continuous across interfaces.
#[derive(Clone)]
pub struct Coupling(Arc<Parts>);

/// One for each interface.
pub type Constraints = Arc<[Arc<Constraint>]>;

struct Parts {
    field: Field,
    /// The only one that is coupled, if not all are.
    component: Option<usize>,
    constraints: Constraints,
    /// With the default basis in full.
    full_constraints: Lazy<Result<Constraints>>,
    options: Options,
    /// Before any solve: for each constraint in the mortar space, as if nothing were fixed.
    provisional: Lazy<Vec<Vec<Multipliers>>>,
    /// With the bound, if there is one.
    solved: Mutex<Option<(Arc<Solved>, Option<f64>)>>,
}

/// What the last solve found.
pub(super) struct Solved {
    pub constraints: Constraints,
    pub interfaces: Vec<SolvedInterface>,
}

/// For each component: either the first two, for a constraint's own modes, or the last two.
#[derive(Default)]
pub(super) struct SolvedInterface {
    pub coefficients: Vec<Vec<f64>>,
    pub modes: Vec<Vec<usize>>,
    pub multipliers: Vec<Multipliers>,
    pub fluxes: Vec<Flux>,
}

impl Coupling {
    /// Couples a field on every interface, with as many multipliers as each solve shows it to need.
    pub fn new(field: &Field) -> Result<Self> {
        Self::build((field, None), None, &Method::Automatic { full: false }, Options::default())
    }

    /// Couples a field on one interface with this basis.
    pub fn on(field: &Field, interface: &Interface, basis: Basis) -> Result<Self> {
        Self::build(
            (field, None),
            Some(vec![interface.clone()]),
            &Method::Spectral(basis),
            Options::default(),
        )
    }

    /// Without `interfaces`, all those of the domain that have the field on both sides.
    pub(crate) fn build(
        (field, component): (&Field, Option<usize>),
        interfaces: Option<Vec<Interface>>,
        method: &Method,
        options: Options,
    ) -> Result<Self> {
        let interfaces = usable_interfaces(field, interfaces)?;
        options.check(field, component, method)?;
        ensure!(
            field.domain().dimension() > 1
                || matches!(method, Method::Automatic { .. } | Method::Mortar(_)) && options.gauss.is_none(),
            "in 1D an interface is a point, so it takes no basis and no `gauss`";
            "leave that out: the coupling has one multiplier there, and is exact"
        );
        if let Some(only) = component {
            interfaces.iter().try_for_each(|own| ensure_separate(own, field.name(), only))?;
        }
        let constraint = |interface: &Interface| {
            if let (Method::Spectral(basis), false) = (method, options.unchecked) {
                // More modes than coefficients are hopeless, and need not all be built to show it.
                let axes = interface.domain.dimension() as u32 - 1;
                let nodes = |tile: &crate::mesh::InterfaceFacet| {
                    (field.space().degree(tile.patch.piece) + 1).pow(axes)
                };
                let most = interface.contact.sides.iter().flatten().map(nodes).sum::<usize>();
                let most = if axes == 1 { most } else { most.isqrt() };
                let probe = Basis { raw: false, ..basis.up_to(basis.order.min(most)) };
                let constraint = Constraint::new(
                    field.space(),
                    interface,
                    &Method::Spectral(probe.clone()),
                    options.gauss,
                )?;
                constraint.check(
                    field,
                    basis,
                    if probe.order < basis.order { usize::MAX } else { 0 },
                )?;
                if !basis.raw {
                    return Ok(constraint);
                }
            }
            Constraint::new(field.space(), interface, method, options.gauss)
        };
        let constraints = monitor::timed("coupling", || {
            interfaces.iter().map(|own| constraint(own).map(Arc::new)).collect::<Result<_>>()
        })?;
        Ok(Self(Arc::new(Parts {
            field: field.clone(),
            component,
            constraints,
            full_constraints: Lazy::default(),
            options,
            provisional: Lazy::default(),
            solved: Mutex::new(None),
        })))
    }

    pub(crate) fn field(&self) -> &Field {
        &self.0.field
    }

    pub(crate) fn components(&self) -> Range<usize> {
        self.0.component.map_or(0..self.field().space().block_size(), |only| only..only + 1)
    }

    /// The coupled field or component.
    pub(crate) fn expr(&self) -> Expr {
        self.0
            .component
            .map_or(self.field().into(), |only| Expr::from(self.field()).component(only))
    }

    /// Those of the last solve.
    pub(crate) fn constraints(&self) -> Constraints {
        self.solved().map_or(self.0.constraints.clone(), |solved| solved.constraints.clone())
    }

    /// A flow across an interface feeds any part of the jump that no mode constrains, so the
    /// default basis of a field that `is_advected` is as rich as the finer trace.
    pub(super) fn constraints_for(&self, is_advected: bool) -> Result<Constraints> {
        let Parts { field, constraints, full_constraints, options, .. } = &*self.0;
        if !is_advected
            || !constraints.iter().any(|own| {
                matches!(own.method, Method::Automatic { .. }) && !own.is_in_mortar_space
            })
        {
            return Ok(constraints.clone());
        }
        let full = |constraint: &Arc<Constraint>| {
            Constraint::new(
                field.space(),
                &constraint.interface,
                &Method::Automatic { full: true },
                options.gauss,
            )
        };
        full_constraints
            .get(|| constraints.iter().map(|constraint| full(constraint).map(Arc::new)).collect())
            .clone()
    }

    pub(crate) fn options(&self) -> &Options {
        &self.0.options
    }

    pub(super) fn is_checked(&self) -> bool {
        !self.options().unchecked && self.options().resistance.is_none()
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn last_solve(&self) -> MutexGuard<'_, Option<(Arc<Solved>, Option<f64>)>> {
        self.0.solved.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn solved(&self) -> Option<Arc<Solved>> {
        self.last_solve().as_ref().map(|own| own.0.clone())
    }

    pub(super) fn set_solved(&self, solved: Solved) {
        let is_complete = |own: &SolvedInterface| {
            own.modes.is_empty() && own.multipliers.iter().all(Multipliers::is_complete)
        };
        let error = solved.interfaces.iter().all(is_complete).then_some(0.0);
        *self.last_solve() = Some((Arc::new(solved), error));
    }

    pub(crate) fn record_error(&self, error: f64) {
        self.last_solve().iter_mut().for_each(|own| own.1 = Some(error));
    }

    /// The bound on how far the last solution is from that with the complete constraint, against
    /// its own energy norm.
    pub fn error(&self) -> Result<f64> {
        let last = self.last_solve().as_ref().map(|own| own.1);
        let last = last
            .ok_or_else(|| error!("the coupling has no bound yet"; "pass it to `solve` first"))?;
        last.ok_or_else(|| {
            error!(
                "the last solve could not bound the error of the coupling of `{}`", self.expr();
                "a chosen basis gets a bound from `solve`, without a `resistance`; edge elements \
                 in 3D get none"
            )
        })
    }

    /// For each component, those of a constraint in the mortar space.
    pub(crate) fn multipliers(&self, constraint: usize) -> Vec<Multipliers> {
        if let Some(solved) = self.solved() {
            return solved.interfaces[constraint].multipliers.clone();
        }
        let provisional = || {
            let own = self.0.constraints.iter().filter(|own| own.is_in_mortar_space);
            let requests: Vec<_> = own.filter_map(|own| self.request(own).ok()?).collect();
            let rows = complete_rows(&requests, &[], std::iter::empty()).unwrap_or_default();
            let complete = |rows| Multipliers::complete(Arc::new(rows));
            rows.into_iter().map(|own| own.into_iter().map(complete).collect()).collect()
        };
        self.0.provisional.get(provisional).get(constraint).cloned().unwrap_or_default()
    }

    /// For each component, a constraint's own modes in the last solve, or else those that are certain.
    pub(crate) fn modes(&self, constraint: usize) -> Vec<Vec<usize>> {
        let own = &self.constraints()[constraint];
        let certain = || {
            (0..own.size)
                .filter(|mode| own.optional.iter().all(|optional| optional.0 != *mode))
                .collect()
        };
        self.solved().map_or_else(
            || self.components().map(|_| certain()).collect(),
            |solved| solved.interfaces[constraint].modes.clone(),
        )
    }

    /// The number of multipliers.
    pub fn size(&self) -> usize {
        (0..self.constraints().len()).flat_map(|constraint| self.sizes(constraint)).sum()
    }

    /// Those of one constraint, for each component.
    pub(super) fn sizes(&self, constraint: usize) -> Vec<usize> {
        match self.constraints()[constraint].is_in_mortar_space {
            true => self.multipliers(constraint).iter().map(Multipliers::size).collect(),
            false => self.modes(constraint).iter().map(Vec::len).collect(),
        }
    }

    pub(super) fn inf_sup_of(&self, number: usize) -> Result<f64> {
        let (constraints, mut sets) = (self.constraints(), self.modes(number));
        let constraint = &constraints[number];
        if constraint.is_in_mortar_space {
            let least = |least: f64, own: &Multipliers| Ok(least.min(own.inf_sup()?));
            return self.multipliers(number).iter().try_fold(f64::INFINITY, least);
        }
        sets.dedup();
        let twin = match &constraint.method {
            Method::Spectral(basis) if basis.raw => {
                let method = Method::Spectral(Basis { raw: false, ..basis.clone() });
                Some(Constraint::new(
                    self.field().space(),
                    &constraint.interface,
                    &method,
                    self.options().gauss,
                )?)
            }
            _ => None,
        };
        sets.iter().try_fold(f64::INFINITY, |least, modes| {
            Ok(least.min(twin.as_ref().unwrap_or(constraint).inf_sup(modes)?))
        })
    }

    /// The paper's inf-sup constant β̃, in the L² norms of the traces; the least over the interfaces.
    pub fn inf_sup(&self) -> Result<f64> {
        let least = (0..self.constraints().len())
            .try_fold(f64::INFINITY, |least, constraint| {
                Result::<f64>::Ok(least.min(self.inf_sup_of(constraint)?))
            })?;
        Some(least).filter(|least| least.is_finite()).ok_or_else(|| {
            error!(
                "the coupling has no multipliers, so it has no inf-sup constant";
                "it needs pieces that touch, with free coefficients there"
            )
        })
    }
}

pub(super) fn usable_interfaces(
    field: &Field,
    named: Option<Vec<Interface>>,
) -> Result<Vec<Interface>> {
    let (space, name, is_named) = (field.space(), field.name(), named.is_some());
    let (mut usable, mut one_sided) = (Vec::new(), None);
    // A constant is one number on all its pieces already.
    let interfaces = named.map_or_else(|| field.domain().interfaces_of_bodies(), Ok)?;
    for interface in interfaces.into_iter().filter(|_| !space.is_global()) {
        let interface = interface.on(field.domain())?;
        let cells =
            interface.contact.sides.iter().flatten().map(|own| PieceCell {
                piece: own.patch.piece,
                cell: own.patch.facet.cell as usize,
            });
        let covers = |own: PieceCell| space.covers_cell(own.piece, own.cell);
        let Some(lacking) = cells.clone().find(|&own| !covers(own)) else {
            usable.push(interface);
            continue;
        };
        let parts =
            if space.is_on_regions() { interface.between_cells(covers)? } else { Vec::new() };
        if parts.is_empty() && (is_named || cells.clone().any(covers)) {
            let (missing, between) = (interface.domain.name(lacking.piece), interface.between());
            let place =
                if space.covers(lacking.piece) { "that part of the piece" } else { "the piece" };
            one_sided.get_or_insert(format!(
                "`{name}` does not exist on {place} `{missing}`, so it cannot be coupled {between}"
            ));
        }
        usable.extend(parts);
    }
    let mut pieces =
        usable.iter().flat_map(|own| [0, 1].map(|side| own.contact.pieces(side))).flatten();
    ensure!(
        pieces.all(|piece| space.element(piece).is_some_and(Element::has_trace)),
        "`{name}` is discontinuous between cells, so it has no trace to couple";
        "leave it uncoupled, as a pressure is; terms with `dS` cross an interface by themselves"
    );
    match one_sided {
        Some(reason) if is_named || usable.is_empty() => {
            bail!(
                "{reason}";
                "give the space an element on both pieces, or put a `dirichlet` condition on that \
                 side"
            )
        }
        Some(reason) => monitor::warn(format!(
            "{reason}; if that is meant, name the interfaces: `couple({name}, [gamma, …])`"
        )),
        None if usable.is_empty() && !is_named && !space.is_global() => {
            field.domain().warn_of_no_tie(name);
        }
        None => {}
    }
    Ok(usable)
}
