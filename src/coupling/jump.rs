//! Compares the two sides of an interface point by point.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Constraint, Coupling, Method};
use crate::assembly::{CellPoint, Evaluator};
use crate::base::vector::{add, sub};
use crate::base::{Result, monitor, text};
use crate::element::Mapping;
use crate::form::{Expr, Form, Measure, Op, Restriction, Selection};
use crate::mesh::{Domain, Interface, InterfaceFacet, InterfacePoint};
use crate::space::Space;

/// About the mean square of a gradient's error, against that of its jumps between cells.
const ERROR_PER_KINK: f64 = 0.1;

/// A spot in a piece.
type Located = (usize, CellPoint);

/// The spot of the other side that faces a site, unless the site is beside the interface.
fn opposite(
    interface: &Interface,
    (side, tile): (usize, &InterfaceFacet),
    site: &InterfacePoint,
    others: &[usize],
) -> Option<Located> {
    let (contact, domain) = (&interface.contact, &interface.domain);
    if domain.dimension() == 2 {
        let s = Some(site.coordinates[0]).filter(|s| (-1e-12..1.0 + 1e-12).contains(s))?;
        let facing = contact.tile_at(1 - side, s);
        let mesh = domain.mesh(facing.patch.piece);
        return Some((
            facing.patch.piece,
            CellPoint::on_facet(mesh, facing.patch.facet, [facing.local_at(mesh, s), 0.0, 0.0]),
        ));
    }
    let point = domain.mesh(tile.patch.piece).facet_point(tile.patch.facet, site.local);
    let moved = add(sub(point, contact.shift_of(side)), contact.shift_of(1 - side));
    let (piece, found) = domain.locate(moved, |own| others.contains(&own.piece))?;
    Some((piece, CellPoint { cell: found.cell, reference: found.reference, facet: None }))
}

/// An expression's scalars at each spot in turn, on every rank.
fn evaluate(
    expr: &Expr,
    domain: &Domain,
    spots: impl ExactSizeIterator<Item = Located>,
) -> Result<Vec<f64>> {
    let width = expr.shape().size(domain.dimension());
    let (mut values, mut by_piece) =
        (vec![0.0; spots.len() * width], BTreeMap::<usize, (Vec<usize>, Vec<CellPoint>)>::new());
    for (index, (piece, spot)) in spots.enumerate().filter(|(_, (piece, _))| domain.owns(*piece)) {
        by_piece.entry(piece).or_default().extend([(index, spot)]);
    }
    for (piece, (indices, spots)) in by_piece {
        for (index, value) in
            indices.into_iter().zip(Evaluator::new(expr, domain, piece)?.at(&spots)?.chunks(width))
        {
            values[index * width..][..width].copy_from_slice(value);
        }
    }
    domain.communicator().sum(&mut values);
    Ok(values)
}

impl Constraint {
    /// The side with more coefficients.
    fn finer_side(&self, space: &Space) -> usize {
        let axes = space.domain().dimension() as i32 - 1;
        let count = |side: usize| {
            self.interface.contact.sides[side]
                .iter()
                .map(|t| space.dofs_per_edge(t.patch.piece).powi(axes))
                .sum::<f64>()
        };
        usize::from(count(1) > count(0))
    }

    /// The square of the L² norm of the trace of the first side's `expr`, less `offset`, less the second's.
    fn jump_squared(&self, space: &Space, expr: &Expr, offset: Option<&Expr>) -> Result<f64> {
        let apply =
            |op, operands: &[&Expr]| Expr::apply(op, operands.iter().copied().cloned().collect());
        let mut jump = apply(Op::Restricted(Restriction::Jump), &[expr])?;
        if let Some(offset) =
            offset.filter(|offset| offset.domain().is_none_or(|own| own.is(space.domain())))
        {
            jump = jump - apply(Op::Restricted(Restriction::First), &[offset])?;
        }
        let trace = match space.mapping() {
            Mapping::Identity => jump,
            Mapping::Covariant => apply(Op::Cross, &[&Expr::leaf(Op::Normal), &jump])?,
            Mapping::Contravariant => jump.dot(Expr::leaf(Op::Normal)),
        };
        let selection = Some(Selection::Interface(self.interface.clone()));
        Form::new(trace.inner(&trace), Measure { selection, ..Measure::interior_facets() })?
            .integrate()
    }

    /// The mean square of the jumps in the gradient between the cells along each side: a measure
    /// of the error that the meshes themselves make.
    fn roughness(&self, expr: &Expr) -> Result<f64> {
        let domain = &self.interface.domain;
        let mut corners: BTreeMap<(usize, u32), Vec<Located>> = BTreeMap::new();
        for patch in self.interface.contact.sides.iter().flatten().map(|tile| &tile.patch) {
            let mesh = domain.mesh(patch.piece);
            for (k, vertex) in mesh.facet_vertices(patch.facet).into_iter().enumerate() {
                let spot =
                    CellPoint::on_facet(mesh, patch.facet, mesh.facet_cell(patch.facet).vertex(k));
                corners.entry((patch.piece, vertex)).or_default().push((patch.piece, spot));
            }
        }
        let pairs: Vec<&[Located]> = corners.values().filter_map(|spots| spots.get(..2)).collect();
        let [a, b] =
            [0, 1].map(|k| evaluate(&expr.grad(), domain, pairs.iter().map(|pair| pair[k])));
        Ok(a?.iter().zip(b?).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / pairs.len().max(1) as f64)
    }

    /// For each node of the finer side, its value less the other side's there, as coefficients of
    /// (piece, node). Multigrid uses these to see across the interface.
    pub fn ties(&self, space: &Space) -> Vec<Vec<(usize, u32, f64)>> {
        let (side, contact) = (self.finer_side(space), &self.interface.contact);
        let (others, mut nodes) = (contact.pieces(1 - side), Vec::new());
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
            let (piece, spot) = opposite(&self.interface, (side, tile), &site, &others)?;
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
        let squares = constraints
            .iter()
            .map(|constraint| constraint.jump_squared(self.field().space(), &self.expr(), None));
        Ok(squares.sum::<Result<f64>>()?.sqrt())
    }

    /// Says so if a chosen basis leaves a jump that costs more accuracy than the meshes do.
    pub(crate) fn remark_on_jump(&self) -> Result<()> {
        let (space, expr) = (self.field().space(), self.expr());
        for constraint in self.constraints().iter().filter(|_| self.is_checked()) {
            let Method::Spectral(basis) = &constraint.method else { continue };
            let (contact, dimension) = (&constraint.interface.contact, space.domain().dimension());
            let jump = constraint.jump_squared(space, &expr, self.options().jump.as_ref())?;
            // A jump of wavenumber κ has the energy κ ‖jump‖², against the meshes' in a layer.
            let width = contact.measure.powf(1.0 / (dimension - 1) as f64);
            let energy = std::f64::consts::PI * basis.size() as f64 / width * jump;
            let size = constraint.jump_squared(space, &expr, Some(&-expr.clone()))?;
            let is_smooth = [contact.pieces(0), contact.pieces(1)]
                .concat()
                .iter()
                .all(|&piece| !space.is_nodal(piece));
            let least = if is_smooth { 1e-6 } else { 1e-18 };
            if jump > least * size
                && energy > ERROR_PER_KINK * constraint.roughness(&expr)? * contact.measure * width
            {
                monitor::note(format!(
                    "`{basis}` is too poor for this solution: `{expr}` still jumps by {} in L² \
                     {}, which limits the accuracy; use more modes, or let `couple({expr})` choose",
                    text::rounded(jump.sqrt(), 3),
                    constraint.interface.between()
                ));
            }
        }
        Ok(())
    }
}
