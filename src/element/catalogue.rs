//! The elements that a space can have.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::{
    Cell, Conformity, ReferenceElement, bdm, crouzeix_raviart, mini, nedelec, nodal, raviart_thomas,
};
use crate::base::{Result, bail, ensure};

const MAX_SPLINE_DEGREE: usize = 8;

/// The elements of all degrees that share a definition.
#[derive(Clone, Copy)]
pub struct Family {
    pub name: &'static str,
    pub conformity: Conformity,
    /// Nothing on a cell that it does not exist on.
    pub max_degree: fn(Cell) -> Option<usize>,
    pub build: fn(Cell, usize) -> ReferenceElement,
}

/// Beyond this the monomials that vector elements are built from lose too many digits.
pub(super) fn max_vector_degree(cell: Cell) -> Option<usize> {
    match cell {
        Cell::Line | Cell::Prism | Cell::Pyramid => None,
        _ => Some(if cell.dimension() == 2 { 6 } else { 4 }),
    }
}

/// The functions on one piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    /// Continuous polynomials of this degree.
    Lagrange(usize),
    /// Polynomials of this degree on each cell.
    Discontinuous(usize),
    /// Products of B-splines on a 2D grid.
    Spline {
        /// Their degree.
        degree: usize,
        /// How many of their derivatives are continuous: less than the degree.
        smoothness: usize,
    },
    /// Vectors with continuous tangential parts. The lowest degree is 1.
    Nedelec(usize),
    /// Vectors with continuous normal parts. The lowest degree is 1.
    RaviartThomas(usize),
    /// All the vector polynomials of this degree on simplices, with continuous normal parts.
    Bdm(usize),
    /// Linear functions on simplices, continuous at the middles of facets.
    CrouzeixRaviart,
    /// Continuous linear functions plus a bubble in each simplex.
    Mini,
    /// One number for all the cells.
    Constant,
}

impl Element {
    /// Its family, and its degree if the family has several.
    fn definition(self) -> (&'static Family, Option<usize>) {
        match self {
            Self::Lagrange(degree) => (&nodal::LAGRANGE, Some(degree)),
            Self::Discontinuous(degree) => (&nodal::DISCONTINUOUS, Some(degree)),
            Self::Spline { degree, .. } => (&nodal::SPLINE, Some(degree)),
            Self::Nedelec(degree) => (&nedelec::NEDELEC, Some(degree)),
            Self::RaviartThomas(degree) => (&raviart_thomas::RAVIART_THOMAS, Some(degree)),
            Self::Bdm(degree) => (&bdm::BDM, Some(degree)),
            Self::CrouzeixRaviart => (&crouzeix_raviart::CROUZEIX_RAVIART, None),
            Self::Mini => (&mini::MINI, None),
            Self::Constant => (&nodal::CONSTANT, None),
        }
    }

    /// The order with which it converges in its own norm, or for L² one less.
    pub(crate) fn degree(self) -> usize {
        self.definition().1.unwrap_or(usize::from(self.conformity() != Conformity::Global))
    }

    pub(crate) fn conformity(self) -> Conformity {
        self.definition().0.conformity
    }

    /// Whether neighbouring cells share coefficients, so that it has a trace to couple.
    pub(crate) fn has_trace(self) -> bool {
        !matches!(self.conformity(), Conformity::L2 | Conformity::Global)
    }

    /// Refuses a degree that no cell has.
    pub(crate) fn checked(self) -> Result<Self> {
        ensure!(
            self.degree() > 0 || self.conformity() != Conformity::H1,
            "`{self}` does not exist: a continuous element has degree 1 or more";
            "for constants on each cell use `discontinuous(0)`"
        );
        ensure!(
            self.degree() > 0 || !self.has_trace(),
            "`{self}` does not exist"; "the lowest order is `{}(1)`", self.definition().0.name
        );
        if let Self::Spline { degree, smoothness } = self {
            ensure!(
                degree <= MAX_SPLINE_DEGREE,
                "the highest degree of splines is {MAX_SPLINE_DEGREE}";
                "lower the degree and refine the grid"
            );
            ensure!(
                smoothness < degree,
                "splines of degree {degree} cannot have {smoothness} continuous derivatives";
                "`smoothness` must be less than the degree"
            );
        }
        Ok(self)
    }

    /// Refuses a cell that it does not exist on.
    pub(crate) fn ensure_exists_on(self, cell: Cell) -> Result<()> {
        let Some(most) = (self.definition().0.max_degree)(cell) else {
            ensure!(
                cell != Cell::Line,
                "`{self}` does not exist in 1D"; "use `lagrange` or `discontinuous`"
            );
            ensure!(
                max_vector_degree(cell).is_some(),
                "`{self}` does not exist on {}", cell.plural();
                "mesh with tetrahedra; prisms and pyramids have only `lagrange`, `discontinuous` \
                 and `constant`"
            );
            bail!(
                "`{self}` does not exist on {}", cell.plural();
                "mesh with triangles or tetrahedra, or use `{}`",
                if self.conformity() == Conformity::HDiv { "raviart_thomas" } else { "lagrange" }
            );
        };
        ensure!(
            self.degree() <= most,
            "`{self}` is beyond the highest degree on {}, which is {most}", cell.plural();
            "lower the degree and refine the mesh"
        );
        Ok(())
    }

    pub(crate) fn exists_on(self, cell: Cell) -> bool {
        (self.definition().0.max_degree)(cell).is_some_and(|most| self.degree() <= most)
    }

    /// It must exist on the cell.
    pub(crate) fn on(self, cell: Cell) -> &'static ReferenceElement {
        type Key = (&'static str, usize, Cell);
        static BUILT: Mutex<Vec<(Key, &ReferenceElement)>> = Mutex::new(Vec::new());
        let family = self.definition().0;
        let key = (family.name, self.degree(), cell);
        let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        let known = built.iter().find(|entry| entry.0 == key).map(|entry| entry.1);
        known.unwrap_or_else(|| {
            let element = &*Box::leak(Box::new((family.build)(cell, self.degree())));
            built.push((key, element));
            element
        })
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (family, degree) = self.definition();
        write!(
            f,
            "{}({}",
            family.name,
            degree.map(|degree| degree.to_string()).unwrap_or_default()
        )?;
        match self {
            Self::Spline { degree, smoothness } if smoothness + 1 < *degree => {
                write!(f, ", #{{smoothness: {smoothness}}})")
            }
            _ => f.write_str(")"),
        }
    }
}
