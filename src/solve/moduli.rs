//! How stiff an equation is in some cells: the coefficient of its first derivatives.

use crate::assembly::{CellPoint, Evaluator, Layout, select};
use crate::base::Result;
use crate::form::{Expr, Form, Integral, Op, Over, Timed};
use crate::mesh::PieceCell;
use crate::space::Field;

/// At the centre of each of these cells that this rank has. Zero says nothing.
pub fn moduli(
    (form, layout): (&Form, &Layout),
    time: f64,
    field: usize,
    cells: &[PieceCell],
) -> Vec<f64> {
    let (field, mut sums) = (&layout.fields[field], vec![0.0; cells.len()]);
    for integral in form.integrals.iter().filter(|own| own.measure.over == Over::Cells) {
        // Where a term has no value, assembly says so.
        _ = add_moduli((integral, time), field, cells, &mut sums);
    }
    sums.into_iter().map(f64::abs).collect()
}

fn add_moduli(
    (integral, time): (&Integral, f64),
    field: &Field,
    cells: &[PieceCell],
    sums: &mut [f64],
) -> Result<()> {
    let (domain, integrand) = (field.domain(), integral.integrand.clone());
    let trace = Expr::apply(Op::SymbolTrace(field.clone(), [1, 1]), vec![integrand])?.at_time(time);
    let selected = select::cells(integral.measure.selection.as_ref(), domain)?;
    let mut order: Vec<usize> = (0..cells.len()).filter(|&k| domain.owns(cells[k].piece)).collect();
    order.sort_by_key(|&k| cells[k].piece);
    for own in order.chunk_by(|&a, &b| cells[a].piece == cells[b].piece) {
        let piece = cells[own[0]].piece;
        let Ok(evaluator) = Evaluator::new(&trace, domain, piece) else { continue };
        let is_inside = |&k: &usize| {
            let cell = cells[k].cell;
            selected[piece].within(cell..cell + 1).count() > 0
                && evaluator.exists_in(cell).unwrap_or(false)
        };
        let inside: Vec<usize> = own.iter().copied().filter(is_inside).collect();
        let centre = |&k: &usize| {
            let reference = domain.mesh(piece).block_of(cells[k].cell).cell.centre();
            CellPoint { cell: cells[k].cell, reference, facet: None }
        };
        let values = evaluator.at(&inside.iter().map(centre).collect::<Vec<_>>())?;
        inside.into_iter().zip(values).for_each(|(k, value)| sums[k] += value);
    }
    Ok(())
}
