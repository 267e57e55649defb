//! Joints that carry only a pressure: frictionless contact with small sliding, and its bilateral
//! case, a joint that slides but never opens.

mod bernstein;
mod pressure;
mod rows;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

pub use pressure::Pressure;
pub use rows::{Freedom, Rows};

use super::glue::usable_interfaces;
use crate::base::vector::step;
use crate::base::{Result, ensure, error, text};
use crate::element::{Conformity, Mapping};
use crate::form::Expr;
use crate::mesh::{Contact, FacetsByPiece, Interface, PieceFacet, Projection};
use crate::space::Field;

/// The facets of the first side and of the second, each in ascending order.
type Sides = [Vec<PieceFacet>; 2];

/// The condition that two surfaces do not pass through each other.
#[derive(Clone)]
pub struct Joint(Arc<Parts>);

struct Parts {
    field: Field,
    /// Each has a pressure of its own.
    faces: Vec<Sides>,
    /// In place of that between the meshes.
    gap: Option<Expr>,
    is_bilateral: bool,
    /// For each pair of faces.
    solved: Mutex<Option<Arc<[Loading]>>>,
}

/// What a solve found on one pair of faces.
pub struct Loading {
    pub rows: Arc<Rows>,
    /// For each row; zero where it is open.
    pub forces: Vec<f64>,
    pub is_closed: Vec<bool>,
}

impl Joint {
    /// Contact between the parts of two sets of boundary facets that face each other.
    pub fn contact(field: &Field, sides: [FacetsByPiece; 2], gap: Option<Expr>) -> Result<Self> {
        let domain = field.domain();
        let sides: Sides = sides.map(|side| {
            let all = side.into_iter().enumerate();
            all.flat_map(|(piece, own)| own.into_iter().map(move |facet| (piece, facet))).collect()
        });
        let joint = Self::new(field, vec![sides], gap, false)?;
        let (sides, between) = (&joint.0.faces[0], joint.between());
        ensure!(
            sides[0].iter().all(|own| sides[1].binary_search(own).is_err()),
            "the two selections of the contact hold the same facets";
            "name the piece of each side, as in `contact(u, \"pin.rim\", \"hub.bore\")`"
        );
        ensure!(
            sides.iter().flatten().all(|&(piece, facet)| domain.pair_at(piece, facet).is_none()),
            "a selection of the contact {between} lies inside a mesh, where nothing can part";
            "mesh the two bodies apart, and select sides of their boundaries"
        );
        ensure!(
            !Projection::new(domain, [&sides[0], &sides[1]])?.shadows.is_empty(),
            "the two sides of the contact {between} do not face each other";
            "select the surfaces that will touch: each must lie along the other's normal"
        );
        domain.excuse_misses(joint.pieces(0), joint.pieces(1));
        Ok(joint)
    }

    /// Ties the normal part of a field on some interfaces, or else on all.
    pub fn sliding(field: &Field, on: Option<Vec<Interface>>, jump: Option<Expr>) -> Result<Self> {
        let sides = |interface: Interface| {
            interface.contact.sides.each_ref().map(|tiles| {
                let mut own: Vec<_> =
                    tiles.iter().map(|t| (t.patch.piece, t.patch.facet)).collect();
                own.sort_unstable();
                own.dedup();
                own
            })
        };
        let faces: Vec<Sides> = usable_interfaces(field, on)?.into_iter().map(sides).collect();
        ensure!(
            !faces.is_empty(), "`{}` has no interface to slide on", field.name();
            "a joint is between pieces that touch; `interfaces(omega)` lists those"
        );
        Self::new(field, faces, Some(jump.unwrap_or(0.0.into())), true)
    }

    fn new(
        field: &Field,
        faces: Vec<Sides>,
        gap: Option<Expr>,
        is_bilateral: bool,
    ) -> Result<Self> {
        let solved = Mutex::new(None);
        let joint =
            Self(Arc::new(Parts { field: field.clone(), faces, gap, is_bilateral, solved }));
        let (space, name, kind) = (field.space(), field.name(), joint.kind());
        ensure!(
            field.domain().dimension() > 1,
            "a {kind} needs surfaces, which a 1D mesh lacks";
            "write a penalty term with `ds` or `dS`"
        );
        ensure!(
            space.is_vector()
                && space.mapping() == Mapping::Identity
                && space.elements().all(|own| own.conformity() == Conformity::H1),
            "a {kind} needs a continuous vector field, and `{name}` is none";
            "take it from `vector_space(omega, lagrange(k))`"
        );
        let mut facets = joint.0.faces.iter().flatten().flatten();
        if let Some(&(piece, _)) = facets.find(|own| !space.covers_cell(own.0, own.1.cell as usize))
        {
            return Err(error!(
                "`{name}` does not exist on all of the {kind}'s side on `{}`", field.domain().name(piece);
                "give the space an element there; to make a body rigid, fix it with `dirichlet`"
            ));
        }
        ensure!(
            field.domain().communicator().size() == 1,
            "a {kind} cannot run on several ranks";
            "run this study on one rank, or inside a `sweep`"
        );
        if let Some(gap) = joint.gap() {
            ensure!(
                gap.untested()?.shape().rank() == 0,
                "the gap or jump `{}` of a {kind} must be a scalar", gap.brief();
                "give its size along the normal"
            );
            gap.witness().map_or(Ok(()), |other| field.ensure_same_domain(other))?;
        }
        Ok(joint)
    }

    pub fn field(&self) -> &Field {
        &self.0.field
    }

    pub fn gap(&self) -> Option<&Expr> {
        self.0.gap.as_ref()
    }

    pub fn is_bilateral(&self) -> bool {
        self.0.is_bilateral
    }

    pub fn kind(&self) -> &'static str {
        if self.is_bilateral() { "sliding joint" } else { "contact" }
    }

    fn pieces(&self, side: usize) -> Vec<usize> {
        let mut all: Vec<_> =
            self.0.faces.iter().flat_map(|own| &own[side]).map(|own| own.0).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// `` between `pin` and `hub` ``.
    pub fn between(&self) -> String {
        let name = |piece: usize| format!("`{}`", self.field().domain().name(piece));
        let side = |k: usize| self.pieces(k).into_iter().map(name).collect::<Vec<_>>().join(" + ");
        format!("between {} and {}", side(0), side(1))
    }

    /// Whether it has most of an interface.
    pub fn covers(&self, contact: &Contact) -> bool {
        let has = |own: &[PieceFacet], side: usize| {
            let tiles = contact.sides[side].iter().map(|t| (t.patch.piece, t.patch.facet));
            2 * tiles.filter(|tile| own.binary_search(tile).is_ok()).count()
                > contact.sides[side].len()
        };
        let covers = |[a, b]: &Sides| (0..2).any(|side| has(a, side) && has(b, 1 - side));
        self.0.faces.iter().any(covers)
    }

    /// Whether the two have facets in common on both their sides.
    pub fn repeats(&self, other: &Self) -> bool {
        let meet =
            |a: &[PieceFacet], b: &[PieceFacet]| a.iter().any(|own| b.binary_search(own).is_ok());
        let mut pairs = self.0.faces.iter().flat_map(|a| other.0.faces.iter().map(move |b| (a, b)));
        self.field().is(other.field())
            && pairs.any(|(a, b)| (0..2).any(|k| meet(&a[0], &b[k]) && meet(&a[1], &b[1 - k])))
    }

    pub fn faces(&self) -> &[Sides] {
        &self.0.faces
    }

    pub fn rows(&self, face: usize, freedom: Freedom) -> Result<Rows> {
        Rows::new(self.field().space(), &self.0.faces[face], freedom)
    }

    /// Keeps what a solve found, for each pair of faces.
    pub fn record(&self, loadings: Vec<Loading>) {
        *self.0.solved.lock().unwrap_or_else(PoisonError::into_inner) = Some(loadings.into());
    }

    fn solved(&self) -> Result<Arc<[Loading]>> {
        let solved = self.0.solved.lock().unwrap_or_else(PoisonError::into_inner).clone();
        solved.ok_or_else(
            || error!("the {} has no pressure yet", self.kind(); "pass it to `solve` first"),
        )
    }

    /// The force of the first side on the second.
    pub fn force(&self) -> Result<Vec<f64>> {
        let solved = self.solved()?;
        let rows = solved.iter().flat_map(|own| own.rows.rows.iter().zip(&own.forces));
        let force = rows.fold([0.0; 3], |sum, (row, &force)| step(sum, force, row.normal));
        Ok(force[..self.field().domain().dimension()].to_vec())
    }

    /// The length or area on which the sides touch.
    pub fn area(&self) -> Result<f64> {
        Ok(self.solved()?.iter().map(|own| own.rows.area(&own.forces, &own.is_closed)).sum())
    }
}

impl fmt::Display for Joint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} of `{}` {}", self.kind(), self.field().name(), self.between())?;
        let (Ok(force), Ok(area)) = (self.force(), self.area()) else { return Ok(()) };
        let size = force.iter().map(|own| own * own).sum::<f64>().sqrt();
        let measure = if force.len() == 2 { "a length" } else { "an area" };
        write!(
            f,
            ", with a force of {} on {measure} of {}",
            text::rounded(size, 4),
            text::rounded(area, 4)
        )
    }
}
