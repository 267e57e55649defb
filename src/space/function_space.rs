//! A space: an element on each piece that it covers.

use std::fmt;
use std::sync::Arc;

use super::DofMap;
use crate::base::{Lazy, Result, ensure, memory, monitor, text};
use crate::mesh::{Domain, Mesh};

const MAX_SPLINE_DEGREE: usize = 8;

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
}

impl Element {
    pub(crate) fn degree(self) -> usize {
        let (Self::Lagrange(degree) | Self::Discontinuous(degree) | Self::Spline { degree, .. }) =
            self;
        degree
    }

    pub(crate) fn is_continuous(self) -> bool {
        !matches!(self, Self::Discontinuous(_))
    }

    /// Refuses a degree that no cell has.
    pub(crate) fn checked(self) -> Result<Self> {
        ensure!(
            self.degree() > 0 || !self.is_continuous(),
            "`{self}` does not exist: a continuous element has degree 1 or more";
            "for constants on each cell use `discontinuous(0)`"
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

    fn ensure_fits(self, mesh: &Mesh, components: usize) -> Result<()> {
        let mut entries = 0.0;
        for block in &mesh.blocks {
            let most = block.cell.max_degree();
            ensure!(
                self.degree() <= most,
                "`{self}` is beyond the highest degree on {}, which is {most}", block.cell.plural();
                "lower the degree and refine the mesh"
            );
            entries += (block.count()
                * crate::element::Lagrange::get(block.cell, self.degree()).size())
                as f64;
        }
        let what = format!("`{self}` on {} cells", mesh.cell_count());
        memory::ensure_fits(entries * (16.0 + 4.0 * components as f64), &what)?;
        ensure!(
            entries * (components as f64) < 4e9,
            "{what} has too many coefficients for one piece";
            "split the mesh into pieces"
        );
        Ok(())
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Lagrange(degree) => write!(f, "lagrange({degree})"),
            Self::Discontinuous(degree) => write!(f, "discontinuous({degree})"),
            Self::Spline { degree, smoothness } if smoothness + 1 >= *degree => {
                write!(f, "spline({degree})")
            }
            Self::Spline { degree, smoothness } => {
                write!(f, "spline({degree}, #{{smoothness: {smoothness}}})")
            }
        }
    }
}

/// Scalar or vector functions on some or all of a domain's pieces.
#[derive(Clone)]
pub struct Space(Arc<Parts>);

struct Parts {
    domain: Domain,
    vector: bool,
    elements: Vec<Option<Element>>,
    dof_maps: Vec<Lazy<DofMap>>,
    /// On all ranks together.
    size: usize,
}

impl Space {
    /// Scalar functions, with one element on every piece.
    pub fn scalar(domain: &Domain, element: Element) -> Result<Self> {
        Self::new(domain, vec![Some(element); domain.pieces().len()], false)
    }

    /// Vector functions, with one element on every piece.
    pub fn vector(domain: &Domain, element: Element) -> Result<Self> {
        Self::new(domain, vec![Some(element); domain.pieces().len()], true)
    }

    /// Functions on the named pieces only, each with its own element.
    pub(crate) fn by_piece(
        domain: &Domain,
        named: &[(String, Element)],
        vector: bool,
    ) -> Result<Self> {
        ensure!(
            !named.is_empty(),
            "the space covers no piece";
            "name at least one of {}", text::names(domain.names())
        );
        let mut elements = vec![None; domain.pieces().len()];
        for (name, element) in named {
            elements[domain.piece(name)?] = Some(*element);
        }
        Self::new(domain, elements, vector)
    }

    pub(crate) fn new(
        domain: &Domain,
        elements: Vec<Option<Element>>,
        vector: bool,
    ) -> Result<Self> {
        let domain = &domain
            .with_exact_grids(|piece| matches!(elements[piece], Some(Element::Spline { .. })))?;
        ensure!(
            !domain.is_partitioned() || elements.iter().all(|element| *element == elements[0]),
            "the parts of a partitioned mesh must all have one element";
            "for unlike pieces, build a `domain` and `couple` them"
        );
        let components = if vector { domain.dimension() } else { 1 };
        let covered = || (0..).zip(&elements).filter_map(|(piece, own)| Some((piece, (*own)?)));
        for (piece, element) in covered() {
            element.checked()?.ensure_fits(domain.mesh(piece), components)?;
        }
        let dof_maps: Vec<Lazy<DofMap>> = elements.iter().map(|_| Lazy::default()).collect();
        let count = |(piece, element): (usize, Element)| {
            let count = dof_maps[piece].get(|| DofMap::new(domain.mesh(piece), element)).count;
            monitor::check_interrupt().map(|()| count)
        };
        let own: Result<usize> = monitor::timed("numbering", || {
            covered().filter(|(piece, _)| domain.owns(*piece)).map(count).sum()
        });
        let communicator = domain.communicator();
        let size = components * communicator.total(communicator.agree(own)? as f64) as usize;
        Ok(Self(Arc::new(Parts { domain: domain.clone(), vector, elements, dof_maps, size })))
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub(crate) fn size_on(&self, piece: usize) -> usize {
        self.dof_map(piece).count * self.components()
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.0.domain
    }

    pub(crate) fn is_vector(&self) -> bool {
        self.0.vector
    }

    pub(crate) fn components(&self) -> usize {
        if self.0.vector { self.0.domain.dimension() } else { 1 }
    }

    /// By piece.
    pub(crate) fn elements(&self) -> &[Option<Element>] {
        &self.0.elements
    }

    pub(crate) fn covers(&self, piece: usize) -> bool {
        self.0.elements[piece].is_some()
    }

    /// The degree on a piece; zero where the space has no functions.
    pub(crate) fn degree(&self, piece: usize) -> usize {
        self.0.elements[piece].map_or(0, Element::degree)
    }

    /// Whether the coefficients on a piece are the values at its nodes.
    pub(crate) fn is_nodal(&self, piece: usize) -> bool {
        !matches!(self.0.elements[piece], Some(Element::Spline { .. }))
    }

    /// How many coefficients each further edge adds to a line of cells.
    pub(crate) fn nodes_per_edge(&self, piece: usize) -> f64 {
        match self.0.elements[piece] {
            Some(Element::Spline { degree, smoothness }) => (degree - smoothness) as f64,
            _ => self.degree(piece) as f64,
        }
    }

    /// The space must cover the piece.
    pub(crate) fn dof_map(&self, piece: usize) -> &DofMap {
        let element = self.0.elements[piece].expect("callers ask only for covered pieces");
        self.0.dof_maps[piece].get(|| DofMap::new(self.0.domain.mesh(piece), element))
    }

    /// `lagrange(2)`, or the element of each piece.
    pub(crate) fn describe_elements(&self) -> String {
        match self.elements() {
            [Some(first), rest @ ..] if rest.iter().all(|element| *element == Some(*first)) => {
                first.to_string()
            }
            elements => {
                let named = elements.iter().zip(self.0.domain.names());
                let covered =
                    named.filter_map(|(element, name)| Some(format!("{} on {name}", (*element)?)));
                covered.collect::<Vec<_>>().join(", ")
            }
        }
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = if self.is_vector() { "vector space" } else { "space" };
        write!(
            f,
            "{kind} of {}: {}",
            text::count(self.size(), "coefficient"),
            self.describe_elements()
        )
    }
}
