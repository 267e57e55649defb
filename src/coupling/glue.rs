//! A coupling: one field, tied across some interfaces.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::line::Line;
use super::{Basis, Joint, Method, Strand};
use crate::base::{Lazy, Result, bail, ensure, error, monitor, text};
use crate::form::Expr;
use crate::mesh::Interface;
use crate::space::{Element, Field};

#[derive(Clone, Default)]
pub struct Options {
    /// Gauss points along each edge, in place of a rule that is accurate to round-off.
    pub gauss: Option<usize>,
    /// The first side's value less the second's.
    pub jump: Option<Expr>,
    /// The jump for each unit of flux.
    pub resistance: Option<Expr>,
    pub unchecked: bool,
}

/// The condition that a field is weakly continuous across interfaces.
#[derive(Clone)]
pub struct Coupling(Arc<Parts>);

/// One for each interface.
pub type Joints = Arc<[Arc<Joint>]>;

struct Parts {
    field: Field,
    /// The only one that is coupled, if not all are.
    component: Option<usize>,
    joints: Joints,
    /// With the default basis in full.
    full_joints: Lazy<Result<Joints>>,
    options: Options,
    solved: Mutex<Option<Arc<Solved>>>,
}

/// What the last solve found, for each joint and within it each component.
pub(super) struct Solved {
    pub joints: Joints,
    pub coefficients: Vec<Vec<Vec<f64>>>,
    modes: Vec<Vec<Vec<usize>>>,
}

impl Coupling {
    /// Couples a field on every interface, with a basis that suits the meshes.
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
        ensure!(
            options.gauss.is_none_or(|points| (1..=200).contains(&points)),
            "`gauss` must be from 1 to 200 points"
        );
        options.jump.iter().try_for_each(|jump| {
            field.ensure_suits(jump, component).map_err(|e| e.within("`jump`"))
        })?;
        if let Some(resistance) = &options.resistance {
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
        let joint = |interface: &Interface| {
            if let (Method::Spectral(basis), false) = (method, options.unchecked) {
                // More modes than coefficients are hopeless, and need not all be built to show it.
                let axes = interface.domain.dimension() as u32 - 1;
                let nodes = |tile: &crate::mesh::Tile| {
                    (field.space().degree(tile.patch.piece) + 1).pow(axes)
                };
                let most = interface.contact.sides.iter().flatten().map(nodes).sum::<usize>();
                let most = if axes == 1 { most } else { most.isqrt() };
                let probe = Basis { raw: false, ..basis.up_to(basis.order.min(most)) };
                let joint = Joint::new(
                    field.space(),
                    interface,
                    &Method::Spectral(probe.clone()),
                    options.gauss,
                )?;
                joint.check(
                    field,
                    basis,
                    if probe.order < basis.order { usize::MAX } else { 0 },
                )?;
                if !basis.raw {
                    return Ok(joint);
                }
            }
            Joint::new(field.space(), interface, method, options.gauss)
        };
        let joints = monitor::timed("coupling", || {
            interfaces.iter().map(|own| joint(own).map(Arc::new)).collect::<Result<_>>()
        })?;
        Ok(Self(Arc::new(Parts {
            field: field.clone(),
            component,
            joints,
            full_joints: Lazy::default(),
            options,
            solved: Mutex::new(None),
        })))
    }

    pub(crate) fn field(&self) -> &Field {
        &self.0.field
    }

    pub(crate) fn components(&self) -> Range<usize> {
        self.0.component.map_or(0..self.field().space().components(), |only| only..only + 1)
    }

    /// The coupled field or component.
    pub(super) fn expr(&self) -> Expr {
        self.0
            .component
            .map_or(self.field().into(), |only| Expr::from(self.field()).component(only))
    }

    /// Those of the last solve.
    pub(crate) fn joints(&self) -> Joints {
        self.solved().map_or(self.0.joints.clone(), |solved| solved.joints.clone())
    }

    /// A flow across an interface feeds any part of the jump that no mode constrains, so the
    /// default basis of a field that `is_carried` is as rich as the finer trace.
    pub(super) fn joints_for(&self, is_carried: bool) -> Result<Joints> {
        let Parts { field, joints, full_joints, options, .. } = &*self.0;
        if !is_carried
            || !joints.iter().any(|joint| matches!(joint.method, Method::Automatic { .. }))
        {
            return Ok(joints.clone());
        }
        let full = |joint: &Arc<Joint>| {
            Joint::new(
                field.space(),
                &joint.interface,
                &Method::Automatic { full: true },
                options.gauss,
            )
        };
        full_joints.get(|| joints.iter().map(|joint| full(joint).map(Arc::new)).collect()).clone()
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

    pub(super) fn solved(&self) -> Option<Arc<Solved>> {
        self.0.solved.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Keeps the multipliers of a solve, given for each of this coupling's strands in turn.
    pub(crate) fn record<'a>(&self, strands: impl Iterator<Item = (&'a Strand, &'a [f64])>) {
        let mut solved = Solved {
            joints: self.joints(),
            coefficients: vec![vec![]; self.joints().len()],
            modes: vec![vec![]; self.joints().len()],
        };
        for (strand, values) in strands {
            solved.joints = strand.joints.clone();
            let mut coefficients = vec![0.0; strand.joint().size];
            strand.modes.iter().zip(values).for_each(|(&mode, &value)| coefficients[mode] = value);
            solved.coefficients[strand.joint].push(coefficients);
            solved.modes[strand.joint].push(strand.modes.clone());
        }
        *self.0.solved.lock().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(solved));
    }

    /// For each component, a joint's multipliers in the last solve, or else those that are certain.
    pub(crate) fn modes(&self, joint: usize) -> Vec<Vec<usize>> {
        let own = &self.joints()[joint];
        let certain = || {
            (0..own.size)
                .filter(|mode| own.optional.iter().all(|optional| optional.0 != *mode))
                .collect()
        };
        self.solved().map_or_else(
            || self.components().map(|_| certain()).collect(),
            |solved| solved.modes[joint].clone(),
        )
    }

    /// The number of multipliers.
    pub fn size(&self) -> usize {
        (0..self.joints().len()).flat_map(|joint| self.modes(joint)).map(|modes| modes.len()).sum()
    }

    fn inf_sup_of(&self, number: usize) -> Result<f64> {
        let (joints, mut sets) = (self.joints(), self.modes(number));
        let joint = &joints[number];
        sets.dedup();
        let twin = match &joint.method {
            Method::Spectral(basis) if basis.raw => {
                let method = Method::Spectral(Basis { raw: false, ..basis.clone() });
                Some(Joint::new(
                    self.field().space(),
                    &joint.interface,
                    &method,
                    self.options().gauss,
                )?)
            }
            _ => None,
        };
        sets.iter().try_fold(f64::INFINITY, |least, modes| {
            Ok(least.min(twin.as_ref().unwrap_or(joint).inf_sup(modes)?))
        })
    }

    /// The paper's inf-sup constant β̃, in the L² norms of the traces; the least over the interfaces.
    pub fn inf_sup(&self) -> Result<f64> {
        let least = (0..self.joints().len()).try_fold(f64::INFINITY, |least, joint| {
            Result::<f64>::Ok(least.min(self.inf_sup_of(joint)?))
        })?;
        Some(least).filter(|least| least.is_finite()).ok_or_else(|| {
            error!(
                "the coupling has no multipliers, so it has no inf-sup constant";
                "it needs pieces that touch, with free coefficients there"
            )
        })
    }
}

fn usable_interfaces(field: &Field, named: Option<Vec<Interface>>) -> Result<Vec<Interface>> {
    let (space, name, is_named) = (field.space(), field.name(), named.is_some());
    let (mut usable, mut one_sided) = (Vec::new(), None);
    for interface in named.unwrap_or_else(|| field.domain().interfaces()) {
        let interface = interface.on(field.domain())?;
        let pieces = [interface.contact.pieces(0), interface.contact.pieces(1)].concat();
        match pieces.iter().find(|&&piece| !space.covers(piece)) {
            None => {
                let is_continuous =
                    |&piece: &usize| space.elements()[piece].is_some_and(Element::is_continuous);
                ensure!(
                    pieces.iter().all(is_continuous),
                    "`{name}` is discontinuous between cells, so it has no trace to couple";
                    "leave it uncoupled, as a pressure is"
                );
                usable.push(interface);
            }
            Some(&piece) if is_named || pieces.iter().any(|&piece| space.covers(piece)) => {
                let (missing, between) = (interface.domain.name(piece), interface.between());
                one_sided.get_or_insert(format!("`{name}` does not exist on the piece `{missing}`, so it cannot be coupled {between}"));
            }
            Some(_) => {}
        }
    }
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
        None => {}
    }
    Ok(usable)
}

impl fmt::Display for Coupling {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (modes, interfaces) =
            (text::count(self.size(), "multiplier"), text::count(self.joints().len(), "interface"));
        write!(f, "coupling of `{}` with {modes} on {interfaces}", self.expr())?;
        for (number, joint) in self.joints().iter().enumerate() {
            let mut kinds: Vec<&str> = joint
                .panels
                .iter()
                .map(|panel| match panel.lines[0] {
                    Line::Enriched(_) => "cosines + s, s²",
                    Line::Waves { .. } => "periodic Fourier",
                    _ => "Legendre",
                })
                .collect();
            kinds.sort_unstable();
            kinds.dedup();
            let chosen = match (&joint.method, joint.panels.len()) {
                (Method::Automatic { .. }, 1) => kinds.concat(),
                (Method::Automatic { .. }, panels) => {
                    format!("{} on {panels} panels", kinds.join(" and "))
                }
                (method, _) => method.to_string(),
            };
            let modes =
                text::count(self.modes(number).iter().map(Vec::len).max().unwrap_or(0), "mode");
            write!(f, "\n  {}: {modes} of {chosen}", joint.interface.between())?;
            if let Some(beta) = self.inf_sup_of(number).ok().filter(|beta| beta.is_finite()) {
                write!(f, ", inf-sup {}", text::rounded(beta, 4))?;
            }
        }
        Ok(())
    }
}
