//! The one description of a finite element on a reference cell, after Basix (Scroggs et al., 2022).

use std::ops::Range;

use faer::Mat;

use super::{Cell, Lagrange, Order};
use crate::base::vector::{Point, cross, dot, scale};

/// What the functions of neighbouring cells have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conformity {
    /// Their values.
    H1,
    /// Their tangential parts.
    HCurl,
    /// Their normal parts.
    HDiv,
    /// Their means over the facet.
    FacetMeans,
    /// Nothing.
    L2,
    /// Everything: one number serves all cells.
    Global,
}

/// How a function on the reference cell becomes one on a cell whose map has the Jacobian J.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mapping {
    Identity,
    /// Piola's J⁻ᵀ û.
    Covariant,
    /// Piola's J û / det J.
    Contravariant,
}

impl Conformity {
    pub fn mapping(self) -> Mapping {
        match self {
            Self::HCurl => Mapping::Covariant,
            Self::HDiv => Mapping::Contravariant,
            _ => Mapping::Identity,
        }
    }
}

impl Mapping {
    /// The reference value of a physical one, given the columns of J.
    pub fn pull_back(self, [a, b, c]: [Point; 3], value: Point) -> Point {
        match self {
            Self::Identity => value,
            Self::Covariant => [a, b, c].map(|column| dot(column, value)),
            Self::Contravariant => {
                [cross(b, c), cross(c, a), cross(a, b)].map(|row| dot(row, value))
            }
        }
    }

    /// The vector whose product with a reference value is the physical value's with `direction`.
    pub fn dual(self, jacobian @ [a, b, c]: [Point; 3], direction: Point) -> Point {
        let other = match self {
            Self::Identity => return direction,
            Self::Covariant => Self::Contravariant,
            Self::Contravariant => Self::Covariant,
        };
        scale(other.pull_back(jacobian, direction), 1.0 / dot(a, cross(b, c)))
    }
}

/// A degree of freedom.
#[derive(Clone, Debug)]
pub struct Dof {
    /// The dimension and number of the entity that it belongs to.
    pub entity: (usize, usize),
    /// Its node, or else the middle of its entity.
    pub point: Point,
    /// Its functional: a sum of reference values at interpolation points, each times a weight.
    pub terms: Vec<(usize, Point)>,
}

/// The dofs of one edge or face, which its cells must count alike however each sees the entity.
#[derive(Debug)]
pub struct Reorientation {
    pub entity: (usize, usize),
    pub dofs: Range<usize>,
    /// By [`Cell::orientation`]: the cell's own dofs in terms of the agreed ones, and the inverse.
    pub matrices: Vec<[Mat<f64>; 2]>,
}

/// The dofs run through the vertices, the edges, the faces and then the interior.
#[derive(Debug)]
pub struct ReferenceElement {
    pub cell: Cell,
    pub mapping: Mapping,
    pub dofs: Vec<Dof>,
    pub interpolation_points: Vec<Point>,
    /// The polynomials of the lowest degree that hold its functions.
    pub lagrange: &'static Lagrange,
    /// For each component, its functions' values at the nodes of `lagrange`, as nodes × dofs. Empty
    /// if its functions are the Lagrange functions themselves.
    pub(super) expansion: Vec<Mat<f64>>,
    /// Empty if a permutation of the dofs is all that neighbours need to agree.
    pub reorientations: Vec<Reorientation>,
}

impl ReferenceElement {
    pub fn size(&self) -> usize {
        self.dofs.len()
    }

    /// Whether each dof is the value at its point.
    pub fn is_nodal(&self) -> bool {
        self.mapping == Mapping::Identity && self.dofs.iter().all(|dof| dof.terms.len() == 1)
    }

    /// Whether its functions are those of `lagrange` themselves.
    pub fn is_lagrange(&self) -> bool {
        self.expansion.is_empty()
    }

    /// The dofs of a facet and its rim.
    pub fn facet_dofs(&self, facet: usize) -> impl Iterator<Item = usize> {
        self.dofs_among(self.cell.facets()[facet])
    }

    /// The dofs of the entities that have no vertices but these.
    pub fn dofs_among(&self, vertices: &[usize]) -> impl Iterator<Item = usize> {
        (0..self.size()).filter(move |&dof| {
            let (dimension, entity) = self.dofs[dof].entity;
            self.cell.entities(dimension)[entity].iter().all(|vertex| vertices.contains(vertex))
        })
    }

    /// A bound on [`Self::place`] for the entities of a dimension.
    pub fn places(&self, dimension: usize) -> usize {
        let has_dofs = self.dofs.iter().any(|dof| dof.entity.0 == dimension);
        match self.expansion.is_empty() && has_dofs {
            true => self.lagrange.degree.saturating_sub(1).pow(dimension as u32),
            false => self.dofs.iter().filter(|dof| dof.entity == (dimension, 0)).count(),
        }
    }

    /// A dof's place in its edge or face, on which all the cells around agree if they give their
    /// vertices these numbers.
    #[inline]
    pub fn place(&self, dof: usize, vertices: &[u32]) -> usize {
        let entity = self.dofs[dof].entity;
        match self.expansion.is_empty() {
            true if entity.0 == 0 || self.lagrange.degree == 2 => 0,
            true => self.lagrange.place(dof, vertices),
            false => {
                self.dofs[..dof].iter().rev().take_while(|other| other.entity == entity).count()
            }
        }
    }

    /// Writes a derivative of one component of every function at `point` to `values`.
    pub fn evaluate(&self, point: Point, component: usize, order: Order, values: &mut [f64]) {
        let Some(expansion) = self.expansion.get(component) else {
            return self.lagrange.evaluate(point, order, values);
        };
        let nodal = self.lagrange.tabulate(&[point], order);
        for (dof, value) in values.iter_mut().enumerate() {
            *value = expansion.col_as_slice(dof).iter().zip(&nodal).map(|(a, b)| a * b).sum();
        }
    }

    /// The same at every point, as `[point][dof]`.
    pub fn tabulate(&self, points: &[Point], component: usize, order: Order) -> Vec<f64> {
        let mut table = vec![0.0; points.len() * self.size()];
        for (&point, row) in points.iter().zip(table.chunks_mut(self.size())) {
            self.evaluate(point, component, order, row);
        }
        table
    }
}
