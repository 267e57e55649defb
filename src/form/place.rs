//! Where an expression is to be evaluated, as far as that decides its formula.

use crate::mesh::{Domain, PieceCell};

/// A cell stands for all those that have the same fields.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    /// At points of a space of this dimension that belong to no mesh.
    Free(usize),
    /// Anywhere, with every field present and every side: for questions about a form's structure.
    Anywhere(&'a Domain),
    Cell(&'a Domain, PieceCell),
    Facet(&'a Domain, TwoSides),
}

/// The cells beside a facet. Each also stands for those that are in the same regions.
#[derive(Clone, Copy)]
pub struct TwoSides {
    pub cells: [PieceCell; 2],
    /// Whether they share their dofs on it.
    pub is_conforming: bool,
    /// Whether it counts as the first cell's boundary, so that the second gives only what that lacks.
    pub is_boundary: bool,
}

impl<'a> Place<'a> {
    pub fn domain(self) -> Option<&'a Domain> {
        match self {
            Self::Free(_) => None,
            Self::Anywhere(domain) | Self::Cell(domain, _) | Self::Facet(domain, _) => Some(domain),
        }
    }

    pub fn dimension(self) -> usize {
        if let Self::Free(dimension) = self {
            dimension
        } else {
            self.domain().map_or(0, Domain::dimension)
        }
    }

    /// None, one or two.
    pub fn cells(&self) -> &[PieceCell] {
        match self {
            Self::Free(_) | Self::Anywhere(_) => &[],
            Self::Cell(_, cell) => std::slice::from_ref(cell),
            Self::Facet(_, sides) => &sides.cells,
        }
    }
}
