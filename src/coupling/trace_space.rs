//! Dense multipliers in the trace space of a side of a curve, as the three-field method, INTERNODES
//! and the mortar method with a chosen quadrature need them.

use super::constraint::{panel_of, ranges};
use super::modes_1d::Modes1d;
use super::panel::{InterfaceSide, Panel};
use super::piecewise::Piecewise;
use super::{Basis, Constraint};
use crate::base::{Result, ensure, error};
use crate::mesh::InterfaceFacet;
use crate::space::Space;

/// The side that the slave piece is on.
pub(super) fn slave_side(constraint: &Constraint, slave: &str) -> Result<usize> {
    let (interface, method) = (&constraint.interface, &constraint.method);
    let piece = interface.domain.piece(slave)?;
    let side = (0..2).rev().find(|&side| interface.contact.pieces(side).contains(&piece));
    side.ok_or_else(|| {
        error!(
            "`{method}` names a piece that is not on the interface {}", interface.between();
            "couple each interface with a slave of its own: `couple(u, gamma, method)`"
        )
    })
}

/// A side's trace space, with a panel for each of its pieces. The functions of the ends become the
/// constraint's optional multipliers, counted from `first`.
pub(super) fn trace_panels(
    constraint: &mut Constraint,
    space: &Space,
    side: usize,
    first: usize,
) -> Result<Vec<Panel>> {
    let (contact, domain, method) = (
        constraint.interface.contact.clone(),
        constraint.interface.domain.clone(),
        &constraint.method,
    );
    ensure!(
        domain.dimension() == 2,
        "`{method}` works only in 2D, because it needs the trace space on a curve";
        "in 3D use `couple(u)`, or a basis such as `legendre(6)`"
    );
    let mut panels = Vec::new();
    for tiles in contact.sides[side].chunk_by(|a, b| a.patch.piece == b.patch.piece) {
        let piece = tiles[0].patch.piece;
        ensure!(
            space.is_nodal(piece),
            "`{method}` needs Lagrange elements on the piece `{}`, where its multiplier lives",
            domain.name(piece);
            "use `couple(u)`, or `mortar` with a slave that has Lagrange elements"
        );
        let [from, to] = [tiles[0].interval()[0], tiles[tiles.len() - 1].interval()[1]];
        // A small part of an edge cannot carry functions of its own, so it joins its neighbour.
        let is_large =
            |tile: &InterfaceFacet| tile.patch.part.span()[1] - tile.patch.part.span()[0] > 0.5;
        let inner = tiles
            .windows(2)
            .filter(|pair| pair.iter().all(is_large))
            .map(|pair| (pair[0].interval()[1] - from) / (to - from));
        let closed = contact.is_closed() && tiles.len() == contact.sides[side].len();
        let piecewise = Piecewise {
            breaks: [0.0].into_iter().chain(inner).chain([1.0]).collect(),
            degree: space.degree(piece),
            closed,
        };
        let end = first + panels.iter().map(Panel::size).sum::<usize>() + piecewise.size();
        if !closed {
            let inside = 1e-12 * (to - from);
            constraint
                .optional
                .extend([(end - 2, side, from + inside), (end - 1, side, to - inside)]);
        }
        ensure!(
            closed || piecewise.size() > 2,
            "the piece `{}` has only one edge of degree 1 {}, which leaves `{method}` no \
             multiplier", domain.name(piece), constraint.interface.between();
            "refine it, or use `couple(u)`"
        );
        panels.push(Panel::raw(
            [[from, 0.0], [to, 1.0]],
            [Modes1d::Piecewise(piecewise), Modes1d::CONSTANT],
        )?);
    }
    Ok(panels)
}

pub(super) fn choose_modes(constraint: &mut Constraint, space: &Space, slave: &str) -> Result<()> {
    constraint.panels = trace_panels(constraint, space, slave_side(constraint, slave)?, 0)?;
    Ok(())
}

/// The unknowns are the flux on each side's mesh, and then the trace ψ in `basis`. Each side meets
/// ψ weakly, and the two fluxes agree against ψ's basis.
pub(super) fn three_field(
    mut constraint: Constraint,
    space: &Space,
    (basis, gauss): (&Basis, Option<usize>),
    sides: &[InterfaceSide; 2],
) -> Result<Constraint> {
    let size = |panels: &[Panel]| panels.iter().map(Panel::size).sum::<usize>();
    let first = trace_panels(&mut constraint, space, 0, 0)?;
    let second = trace_panels(&mut constraint, space, 1, size(&first))?;
    let (trace, start) = (panel_of(basis, sides)?, size(&first) + size(&second));
    let carried = size(&first).max(size(&second)).saturating_sub(2);
    ensure!(
        trace.size() <= carried,
        "`{basis}` has {} modes, but the meshes {} determine only {carried}", trace.size(),
        constraint.interface.between();
        "use fewer modes, or refine the meshes"
    );
    for (side, panels, offset) in [(&sides[0], &first, 0), (&sides[1], &second, size(&first))] {
        constraint.blocks.extend(constraint.moments(panels, offset, side, gauss)?);
        let sign = if side.side == 0 { -1.0 } else { 1.0 };
        for (panel, modes) in ranges(panels, offset) {
            let products =
                panel.products_with(&trace, side, |_, sites| Ok(vec![sign; sites.len()]))?;
            for (i, j) in (0..panel.size()).flat_map(|i| (0..trace.size()).map(move |j| (i, j))) {
                constraint.corner.extend([
                    (modes.start + i, start + j, products[(i, j)]),
                    (start + j, modes.start + i, products[(i, j)]),
                ]);
            }
        }
    }
    (constraint.size, constraint.panels) = (start + trace.size(), first);
    Ok(constraint)
}
