//! INTERNODES: the slave's values interpolate the master's, and the master's flux the slave's.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::constraint::MomentBlock;
use super::modes_1d::Modes1d;
use super::panel::{InterfaceSide, Panel};
use super::{Constraint, Trace, trace_space};
use crate::base::vector::{Point, distance};
use crate::base::{Result, ensure};
use crate::space::Space;

/// A radial function reaches this many of its neighbours.
const REACH: usize = 24;

pub(super) fn build(mut constraint: Constraint, space: &Space, slave: &str) -> Result<Constraint> {
    ensure!(
        constraint.communicator().size() == 1,
        "`{}` cannot run on several ranks", constraint.method;
        "use `couple(u)`, or run on one rank"
    );
    let slave = trace_space::slave_side(&constraint, slave)?;
    constraint.panels = trace_space::trace_panels(&mut constraint, space, slave, 0)?;
    constraint.size = constraint.panels.iter().map(Panel::size).sum();
    let (interface, master) = (constraint.interface.clone(), 1 - slave);
    let (contact, meshes) = (&interface.contact, interface.domain.meshes());
    ensure!(
        constraint.traces[master].iter().all(|trace| space.is_nodal(trace.piece)),
        "`{}` interpolates at nodes, which only Lagrange elements have", constraint.method;
        "use `couple(u)`, or `mortar` with the Lagrange piece as the slave"
    );
    let place =
        |side: usize, s: f64| contact.motion_of(side).undo(contact.point_at(&meshes, side, s));
    let positions = node_positions(&constraint.panels);
    let slave_points: Vec<Point> = positions.iter().map(|&s| place(slave, s)).collect();
    let differ = positions
        .iter()
        .zip(&slave_points)
        .any(|(&s, &point)| distance(point, place(master, s)) > 1e-8 * contact.measure);
    // The flux's functions are 1 at their own node; those next to an end do not vanish there.
    let flux_at = |coordinates: &[f64]| -> Result<Mat<f64>> {
        let mut table = Mat::zeros(constraint.size, coordinates.len());
        for (column, &s) in coordinates.iter().enumerate() {
            if let Some((panel, modes)) =
                constraint.flux_panels().find(|(panel, _)| panel.holds([s, 0.0]))
            {
                table
                    .submatrix_mut(modes.start, column, modes.len(), 1)
                    .copy_from(panel.tabulate([[s, 0.0]].into_iter())?);
            }
        }
        Ok(table)
    };
    let mut blocks = Vec::new();
    for (side, trace) in
        (0..2).flat_map(|side| constraint.traces[side].iter().map(move |trace| (side, trace)))
    {
        let sign = if side == 0 { 1.0 } else { -1.0 };
        let (mut values, coordinates) = (
            values_at(&constraint, (side, trace), &positions),
            coordinates(&constraint, side, trace),
        );
        let mut flux = flux_at(&coordinates)?;
        if side == master && differ {
            let points: Vec<Point> = (0..trace.dofs.len())
                .map(|k| contact.motion_of(side).undo(trace.point(k)))
                .collect();
            let radial = rescaled_radial(&points, &slave_points);
            values = Mat::from_fn(constraint.size, points.len(), |row, k| {
                radial[(row, k)]
                    * f64::from(contact.tile_at(side, positions[row]).patch.piece == trace.piece)
            });
            flux = flux_at(&positions)? * rescaled_radial(&slave_points, &points).transpose();
        }
        let mut action = Mat::zeros(constraint.size, trace.dofs.len());
        for (&mass, (i, j)) in &trace.mass(false) {
            let mut column = action.col_mut(j as usize);
            column += sign * mass * flux.col(i as usize);
        }
        // Weighted like an integral, the rows have the scale of the other methods'.
        let moments = sign * contact.measure / constraint.size as f64 * values;
        blocks.push(MomentBlock {
            side,
            piece: trace.piece,
            modes: 0..constraint.size,
            dofs: trace.dofs.clone(),
            moments,
            action: Some(action),
        });
    }
    constraint.blocks = blocks;
    Ok(constraint)
}

/// The interface's coordinate at the node of each of the slave's functions.
fn node_positions(panels: &[Panel]) -> Vec<f64> {
    panels
        .iter()
        .flat_map(|panel| {
            let Modes1d::Piecewise(piecewise) = &panel.lines[0] else { return Vec::new() };
            let [from, to] = [panel.window[0][0], panel.window[1][0]];
            piecewise
                .positions()
                .into_iter()
                .map(|t| from + t.clamp(1e-15, 1.0 - 1e-15) * (to - from))
                .collect()
        })
        .collect()
}

/// A trace's functions at these coordinates, with a row for each.
fn values_at(
    constraint: &Constraint,
    (side, trace): (usize, &Trace),
    coordinates: &[f64],
) -> Mat<f64> {
    let mut values = Mat::zeros(coordinates.len(), trace.dofs.len());
    for (row, &s) in coordinates.iter().enumerate() {
        let tile = constraint.interface.contact.tile_at(side, s);
        if tile.patch.piece == trace.piece {
            let (nodes, shapes) = trace.shapes(
                tile.patch.facet,
                [[tile.local_at(trace.mesh(), s), 0.0, 0.0]].into_iter(),
                0,
            );
            nodes
                .iter()
                .enumerate()
                .for_each(|(k, &node)| values[(row, trace.position(node))] = shapes[(k, 0)]);
        }
    }
    values
}

/// The interface's coordinate at each node of a trace.
fn coordinates(constraint: &Constraint, side: usize, trace: &Trace) -> Vec<f64> {
    let mut coordinates = vec![0.0; trace.dofs.len()];
    for (tile, _) in InterfaceSide::new(&constraint.interface, side).of_piece(trace.piece).tiles {
        for (node, site) in trace.node_sites(&constraint.interface.contact, (side, tile)) {
            coordinates[trace.position(node)] = site.coordinates[0];
        }
    }
    coordinates
}

/// Interpolates from `sources` to `targets` with Wendland's C² function, divided by the
/// interpolant of 1 (Deparis, Forti and Quarteroni's RL-RBF). It has a row for each target.
fn rescaled_radial(sources: &[Point], targets: &[Point]) -> Mat<f64> {
    let radius = |&centre: &Point| {
        let mut distances: Vec<f64> =
            sources.iter().map(|&other| distance(centre, other)).collect();
        *distances.select_nth_unstable_by(REACH.min(sources.len() - 1), f64::total_cmp).1
    };
    let radius = sources.iter().map(radius).fold(0.0, f64::max);
    let wendland = |a: Point, b: Point| {
        let r = (distance(a, b) / radius).min(1.0);
        (1.0 - r).powi(4) * (4.0 * r + 1.0)
    };
    let among = Mat::from_fn(sources.len(), sources.len(), |i, j| {
        wendland(sources[i], sources[j]) + f64::from(i == j) * 1e-13
    });
    let weights =
        among.partial_piv_lu().solve(Mat::from_fn(sources.len(), targets.len(), |i, j| {
            wendland(sources[i], targets[j])
        }));
    let totals: Vec<f64> = weights.col_iter().map(|column| column.sum()).collect();
    Mat::from_fn(targets.len(), sources.len(), |target, source| {
        weights[(source, target)] / totals[target]
    })
}
