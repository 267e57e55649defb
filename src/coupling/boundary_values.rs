//! The coefficients that stand for an expression on a trace.

use faer::Mat;

use super::Trace;
use crate::assembly::{CellPoint, Evaluator, approached_from};
use crate::base::vector::{Point, padded};
use crate::base::{Result, ensure};
use crate::element::Mapping;
use crate::form::Expr;
use crate::linalg::solve_positive_definite;
use crate::mesh::Domain;
use crate::space::Field;

/// The copies of each dof in turn.
pub fn boundary_values(trace: &Trace, value: &Expr) -> Result<Vec<f64>> {
    if trace.space.is_nodal(trace.piece) || trace.patches.is_empty() {
        evaluate(trace, value, &trace.points)
    } else if trace.space.is_interpolatory(trace.piece) {
        interpolate(trace, value)
    } else {
        project(trace, value)
    }
}

fn evaluate(trace: &Trace, value: &Expr, points: &[CellPoint]) -> Result<Vec<f64>> {
    values_at((trace.space.domain(), trace.piece), value, points)
}

/// At points of a piece's boundary, where the value may use a neighbour's fields or another mesh's.
pub fn values_at(
    (domain, piece): (&Domain, usize),
    value: &Expr,
    points: &[CellPoint],
) -> Result<Vec<f64>> {
    let mesh = domain.mesh(piece);
    if value.domain().is_none_or(|own| own.is(domain)) {
        let own = Evaluator::new(value, domain, piece).and_then(|value| value.at(points));
        // A field of the neighbouring piece or region has values on their interface.
        let is_here =
            |field: &Field| points.iter().all(|own| field.space().covers_cell(piece, own.cell));
        if own.is_ok() || value.fields(false).iter().all(is_here) {
            return own;
        }
    }
    ensure!(
        domain.communicator().size() == 1,
        "boundary values from another mesh cannot be used with several ranks";
        "`assign` them to a field on this domain first"
    );
    let places: Vec<Point> =
        points.iter().map(|own| mesh.map(own.cell).point(own.reference)).collect();
    let centres: Vec<Point> = points.iter().map(|own| mesh.map(own.cell).centre()).collect();
    approached_from(value, &places, &centres, domain.dimension())
}

/// By the element's own functionals, so that fluxes and circulations are those of the expression.
fn interpolate(trace: &Trace, value: &Expr) -> Result<Vec<f64>> {
    let (space, mesh, dof_map) = (&trace.space, trace.mesh(), trace.space.dof_map(trace.piece));
    let (mut points, mut facets) = (Vec::new(), Vec::new());
    for facet in trace.patches.iter().map(|patch| patch.facet) {
        let (cell, dofs) = (facet.cell as usize, trace.facet_dofs(facet));
        let element = dof_map.block_of(cell).element;
        let mut used: Vec<usize> =
            dofs.iter().flat_map(|dof| &element.dofs[dof.0].terms).map(|term| term.0).collect();
        used.sort_unstable();
        used.dedup();
        let (first, references) =
            (points.len(), used.iter().map(|&k| element.interpolation_points[k]));
        points.extend(references.map(|reference| CellPoint {
            cell,
            reference,
            facet: Some(facet.local),
        }));
        facets.push((cell, dofs, used, first));
    }
    let (values, width, copies) = (
        evaluate(trace, value, &points)?,
        value.shape().size(mesh.dimension),
        if space.mapping() == Mapping::Identity { value.shape().size(mesh.dimension) } else { 1 },
    );
    let mut coefficients = vec![0.0; trace.dofs.len() * copies];
    for ((cell, dofs, used, first), copy) in
        facets.iter().flat_map(|own| (0..copies).map(move |k| (own, k)))
    {
        let reference = |point: usize| {
            let index = first + used.partition_point(|&own| own < point);
            let value = &values[index * width..][..width];
            match space.mapping() {
                Mapping::Identity => [value[copy], 0.0, 0.0],
                mapping => mapping
                    .pull_back(mesh.map(*cell).jacobian(points[index].reference), padded(value)),
            }
        };
        let locals: Vec<usize> = dofs.iter().map(|dof| dof.0).collect();
        for (dof, found) in
            dofs.iter().zip(dof_map.block_of(*cell).interpolate(*cell, &locals, reference))
        {
            coefficients[trace.position(dof.1) * copies + copy] = found.0;
        }
    }
    Ok(coefficients)
}

/// In L², for functions that do not interpolate their coefficients.
fn project(trace: &Trace, value: &Expr) -> Result<Vec<f64>> {
    let (mut points, mut terms) = (Vec::new(), Vec::new());
    trace.integrate(4, true, |own, weights, positions, shapes| {
        for (q, weight) in weights.iter().enumerate() {
            terms.extend(
                positions
                    .iter()
                    .enumerate()
                    .map(|(i, &row)| (row, points.len() + q, weight * shapes[(i, q)])),
            );
        }
        points.extend(own);
    });
    let (values, width) =
        (evaluate(trace, value, &points)?, value.shape().size(trace.mesh().dimension));
    let mut loads = Mat::zeros(trace.dofs.len(), width);
    for (row, point, weight) in terms {
        (0..width).for_each(|k| loads[(row, k)] += weight * values[point * width + k]);
    }
    solve_positive_definite(&trace.mass(true), &mut loads)?;
    Ok(loads.row_iter().flat_map(|row| row.iter().copied()).collect())
}
