//! A scalar graph together with the cells that it is for.

use super::program::Program;
use crate::base::vector::Point;
use crate::element::{Element, Mapping, Order, ReferenceElement};
use crate::form::{Graph, Id, Leaf, Side};
use crate::mesh::{CellBlock, Domain, Facet, Mesh, PieceCell};
use crate::space::{BlockDofs, Space};

pub struct CellGraph {
    pub graph: Graph,
    pub domain: Domain,
    /// One, or two for a facet between cells.
    pub sides: Vec<CellSide>,
    pub foreign: super::foreign::Cache,
}

pub struct CellSide {
    pub piece: usize,
    pub block: usize,
    geometry: &'static ReferenceElement,
}

/// One derivative of one component of an element's functions.
#[derive(Clone, Copy)]
pub struct Shapes {
    pub element: &'static ReferenceElement,
    pub component: usize,
    pub order: Order,
    pub side: Side,
}

impl Shapes {
    pub fn size(self) -> usize {
        self.element.size()
    }

    /// Whether they sum to zero, as the derivatives of a scalar element's functions do. Taken on
    /// differences of the coefficients, they then keep the digits of a field on a high level.
    pub fn annihilate_constants(self) -> bool {
        self.order != [0; 3] && self.element.mapping == Mapping::Identity
    }

    /// As `[point][dof]`.
    pub fn tabulate(self, points: &[Point]) -> Vec<f64> {
        self.element.tabulate(points, self.component, self.order)
    }

    /// Equal for equal functions.
    pub fn key(self) -> (usize, usize, Order, Side) {
        (std::ptr::from_ref(self.element).addr(), self.component, self.order, self.side)
    }
}

/// A point in a cell, perhaps as a point of one of its facets.
#[derive(Clone, Copy, Debug)]
pub struct CellPoint {
    pub cell: usize,
    pub reference: Point,
    pub facet: Option<u8>,
}

impl CellPoint {
    /// The point with coordinates `local` on a facet.
    pub fn on_facet(mesh: &Mesh, facet: Facet, local: Point) -> Self {
        let cell = facet.cell as usize;
        Self {
            cell,
            reference: mesh.block_of(cell).cell.on_facet(facet.local.into(), local),
            facet: Some(facet.local),
        }
    }
}

impl CellGraph {
    pub fn new(graph: Graph, domain: &Domain, cells: &[PieceCell]) -> Self {
        let side = |&PieceCell { piece, cell }: &PieceCell| {
            let (mesh, geometry) =
                (domain.mesh(piece), domain.mesh(piece).block_of(cell).geometry());
            let geometry = Element::Lagrange(geometry.degree).on(geometry.cell);
            CellSide { piece, block: mesh.block_index(cell), geometry }
        };
        Self {
            graph,
            domain: domain.clone(),
            sides: cells.iter().map(side).collect(),
            foreign: Default::default(),
        }
    }

    pub fn piece(&self, side: Side) -> usize {
        self.sides[side.index()].piece
    }

    pub fn mesh(&self, side: Side) -> &Mesh {
        self.domain.mesh(self.piece(side))
    }

    pub fn block(&self, side: Side) -> &CellBlock {
        &self.mesh(side).blocks[self.sides[side.index()].block]
    }

    pub fn dofs<'a>(&self, space: &'a Space, side: Side) -> &'a BlockDofs {
        &space.dof_map(self.piece(side)).blocks[self.sides[side.index()].block]
    }

    /// The functions behind a reference component of a field, and which copy of them it has.
    pub fn shapes(
        &self,
        space: &Space,
        component: usize,
        order: Order,
        side: Side,
    ) -> (Shapes, usize) {
        let element = self.dofs(space, side).element;
        let (component, copy) =
            if element.mapping == Mapping::Identity { (0, component) } else { (component, 0) };
        (Shapes { element, component, order, side }, copy)
    }

    /// The functions that give a leaf from coefficients or coordinates, and which copy of those.
    pub fn shapes_of(&self, leaf: Leaf) -> Option<(Shapes, usize)> {
        let geometry = |side: Side, axis: u8, order| {
            let element = self.sides[side.index()].geometry;
            Some((Shapes { element, component: 0, order, side }, axis.into()))
        };
        match leaf {
            Leaf::Coordinate(axis) => geometry(Side::First, axis, [0; 3]),
            Leaf::Map(side, axis, order) => geometry(side, axis, order),
            Leaf::Reference(s) => {
                Some(self.shapes(self.graph.fields[s.field].space(), s.component, s.order, s.side))
            }
            _ => None,
        }
    }

    pub fn compile(&self, roots: Vec<Id>) -> Program {
        Program::new(&self.graph, roots, |leaf| match (leaf, self.shapes_of(leaf)) {
            (Leaf::Map(side, ..), _) => !self.block(side).affine,
            (_, Some((Shapes { element, order, .. }, _))) => {
                let lowered = if element.cell.is_simplex() { order.iter().sum::<u8>() } else { 0 };
                element.lagrange.degree > lowered.into()
            }
            _ => matches!(leaf, Leaf::Datum(..) | Leaf::Foreign(_)),
        })
    }
}
