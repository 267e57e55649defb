//! Compares the two sides of an interface point by point.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Constraint, Coupling, Method};
use crate::assembly::{CellPoint, Evaluator};
use crate::base::vector::{add, sub};
use crate::base::{Result, monitor, text};
use crate::form::Expr;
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
    let (piece, found) = domain.locate(moved, |piece| others.contains(&piece))?;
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
                .map(|t| space.nodes_per_edge(t.patch.piece).powi(axes))
                .sum::<f64>()
        };
        usize::from(count(1) > count(0))
    }

    /// Quadrature on the interface: a weight, and the spot on each side.
    fn facing_spots(&self, space: &Space) -> Vec<(f64, [Located; 2])> {
        let (interface, side) = (&self.interface, self.finer_side(space));
        let (contact, others) = (&interface.contact, interface.contact.pieces(1 - side));
        let degree = 2 * [contact.pieces(0), contact.pieces(1)]
            .concat()
            .into_iter()
            .map(|p| space.degree(p))
            .max()
            .unwrap_or(1)
            + 2;
        let mut found = Vec::new();
        for tile in &contact.sides[side] {
            let mesh = interface.domain.mesh(tile.patch.piece);
            // On a curve each part lies within one edge of both sides, so the rule is exact.
            let parts = if mesh.dimension == 3 {
                vec![tile.clone()]
            } else {
                let ([low, high], tiles) = (tile.interval(), &contact.sides[1 - side]);
                let overlapping = tiles[tiles.partition_point(|t| t.interval()[1] < low + 1e-13)..]
                    .iter()
                    .take_while(|t| t.interval()[0] < high - 1e-13);
                overlapping
                    .map(|other| {
                        contact.clip((side, tile), mesh, other.interval().map(|s| [s, 0.0]))
                    })
                    .collect()
            };
            for site in parts.iter().flat_map(|part| {
                contact.sites((side, part), mesh, part.patch.rule(mesh, degree).iter())
            }) {
                let own =
                    (tile.patch.piece, CellPoint::on_facet(mesh, tile.patch.facet, site.local));
                let pair = opposite(interface, (side, tile), &site, &others)
                    .map(|other| if side == 0 { [own, other] } else { [other, own] });
                found.extend(pair.map(|pair| (site.weight, pair)));
            }
        }
        found
    }

    /// The square of the L² norm of the first side's `expr`, less `offset`, less the second's.
    fn jump_squared(&self, space: &Space, expr: &Expr, offset: Option<&Expr>) -> Result<f64> {
        let (spots, domain) = (self.facing_spots(space), space.domain());
        let first = offset
            .filter(|offset| offset.domain().is_none_or(|own| own.is(domain)))
            .map_or(expr.clone(), |offset| expr - offset);
        let [first, second] = [(0, &first), (1, expr)]
            .map(|(side, expr)| evaluate(expr, domain, spots.iter().map(|spot| spot.1[side])));
        let (first, second, width) = (first?, second?, expr.shape().size(domain.dimension()));
        Ok(first
            .iter()
            .zip(second)
            .enumerate()
            .map(|(k, (a, b))| spots[k / width].0 * (a - b).powi(2))
            .sum())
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
            let mut seen = vec![false; trace.nodes.len()];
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
            let table = space.dof_map(piece).table_of(spot.cell);
            let mut shapes = vec![0.0; table.basis.size()];
            table.evaluate(spot.cell, spot.reference, &mut shapes);
            let terms = table.of(spot.cell).iter().zip(shapes).filter(|term| term.1.abs() > 1e-9);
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
