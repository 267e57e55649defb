//! Compares the two sides of an interface point by point.

use rayon::prelude::*;

use super::{Constraint, Coupling};
use crate::assembly::CellPoint;
use crate::base::Result;
use crate::base::vector::{Point, distance};
use crate::element::Mapping;
use crate::form::{Expr, Form, Measure, Op, Restriction, Selection};
use crate::mesh::{FacetLocator, Interface};
use crate::space::Space;

/// A point this share of the interface away from a side is beside it.
const BESIDE: f64 = 1e-3;

/// A spot in a piece.
type Located = (usize, CellPoint);

/// The spot of the other side that faces an address, unless that is beside the interface.
fn opposite(
    interface: &Interface,
    (other, locator): (usize, &FacetLocator),
    address: Point,
) -> Option<Located> {
    let (contact, domain) = (&interface.contact, &interface.domain);
    let (number, local) = locator.locate(contact, domain, address);
    let own = &contact.sides[other][number];
    let mesh = domain.mesh(own.patch.piece);
    let reach = if contact.is_surface() { contact.gap } else { BESIDE };
    (distance(contact.address((other, own), mesh, local), address) < reach)
        .then(|| (own.patch.piece, CellPoint::on_facet(mesh, own.patch.facet, local)))
}

impl Constraint {
    /// The side with more coefficients.
    pub(super) fn finer_side(&self, space: &Space) -> usize {
        let axes = space.domain().dimension() as i32 - 1;
        let count = |side: usize| {
            self.interface.contact.sides[side]
                .iter()
                .map(|t| space.dofs_per_edge(t.patch.piece).powi(axes))
                .sum::<f64>()
        };
        usize::from(count(1) > count(0))
    }

    /// The square of the L² norm of the trace of the first side's `expr` less the second's.
    fn jump_squared(&self, space: &Space, expr: &Expr, factor: f64) -> Result<f64> {
        let apply =
            |op, operands: &[&Expr]| Expr::apply(op, operands.iter().copied().cloned().collect());
        let on = |side| apply(Op::Restricted(side), &[expr]);
        let (motion, dimension) = (self.interface.contact.motion, space.domain().dimension());
        let mut second = on(Restriction::Second)? / factor;
        if motion.rotation.is_some() && expr.shape().rank() == 1 {
            let row = |k: usize| {
                let image = motion.turn([0, 1, 2].map(|j| f64::from(j == k)));
                Expr::deferred(
                    Op::Stack,
                    image[..dimension].iter().map(|&own| own.into()).collect(),
                )
            };
            second = Expr::deferred(Op::Stack, (0..dimension).map(row).collect()) * second;
        }
        let jump = on(Restriction::First)? - second;
        let trace = match space.mapping() {
            Mapping::Identity => jump,
            Mapping::Covariant => apply(Op::Cross, &[&Expr::leaf(Op::Normal), &jump])?,
            Mapping::Contravariant => jump.dot(Expr::leaf(Op::Normal)),
        };
        let selection = Some(Selection::Interface(self.interface.clone()));
        Form::new(trace.inner(&trace), Measure { selection, ..Measure::interior_facets() })?
            .integrate()
    }

    /// For each node of the finer side, its value less the other side's there, as coefficients of
    /// (piece, node). Multigrid uses these to see across the interface.
    pub fn ties(&self, space: &Space) -> Vec<Vec<(usize, u32, f64)>> {
        let (side, contact) = (self.finer_side(space), &self.interface.contact);
        let (locator, mut nodes) =
            (FacetLocator::new(contact, 1 - side, space.domain()), Vec::new());
        for trace in &self.traces[side] {
            let mut seen = vec![false; trace.dofs.len()];
            for tile in contact.sides[side].iter().filter(|tile| tile.patch.piece == trace.piece) {
                for (node, site) in trace.node_sites(contact, (side, tile)) {
                    if !std::mem::replace(&mut seen[trace.position(node)], true) {
                        nodes.push((tile, node, site));
                    }
                }
            }
        }
        let ties = nodes.into_par_iter().filter_map(|(tile, node, site)| {
            let address =
                contact.address((side, tile), space.domain().mesh(tile.patch.piece), site.local);
            let (piece, spot) = opposite(&self.interface, (1 - side, &locator), address)?;
            let block = space.dof_map(piece).block_of(spot.cell);
            let mut shapes = vec![0.0; block.element.size()];
            block.evaluate(
                space.domain().mesh(piece),
                (spot.cell, spot.reference),
                [0.0; 3],
                &mut shapes,
            );
            let terms = block.of(spot.cell).iter().zip(shapes).filter(|term| term.1.abs() > 1e-9);
            let terms = terms.map(|(&node, shape)| (piece, node, -shape));
            Some([(tile.patch.piece, node, 1.0)].into_iter().chain(terms).collect())
        });
        ties.collect()
    }
}

impl Coupling {
    /// The L² norm, over the interfaces, of the field's first side less its second.
    pub fn jump(&self) -> Result<f64> {
        let constraints = self.constraints();
        let squares = constraints.iter().map(|own| {
            own.jump_squared(self.field().space(), &self.expr(), self.twist(own).factor)
        });
        Ok(squares.sum::<Result<f64>>()?.sqrt())
    }
}
