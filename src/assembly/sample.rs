//! Expressions as arrays at equally spaced nodes, for files and pictures.

use super::Evaluator;
use crate::base::vector::{Point, padded};
use crate::base::{Result, ensure, memory, monitor};
use crate::form::{Expr, Graph, Leaf, Place};
use crate::mesh::Domain;
use crate::space::{DofMap, Element, number_nodes};

/// One piece, at a degree that holds its fields and its geometry exactly.
pub struct Sampled {
    pub piece: usize,
    /// Node k of a cell is at `basis.nodes[k].lattice / basis.degree` in the reference cell. Cells share
    /// nodes unless an expression may jump between them.
    pub dof_map: DofMap,
    pub points: Vec<Point>,
    /// For each expression, its scalars at each point in turn; nothing where its fields do not exist.
    pub values: Vec<Option<Vec<f64>>>,
}

/// Samples this rank's pieces at `least_degree` or more. With expressions, only the pieces on which
/// one of them exists.
pub fn sample(domain: &Domain, exprs: &[Expr], least_degree: usize) -> Result<Vec<Sampled>> {
    for expr in exprs {
        ensure!(
            expr.untested()?.domain().is_none_or(|own| own.is(domain)),
            "`{}` is on another domain than the rest", expr.brief();
            "write each domain to its own file"
        );
    }
    let on_piece = |piece| sample_piece(domain, piece, exprs, least_degree).transpose();
    monitor::timed("sampling", || domain.owned().filter_map(on_piece).collect())
}

/// False when the expression needs a field that the piece lacks.
pub fn exists_on(expr: &Expr, domain: &Domain, piece: usize) -> Result<bool> {
    if expr.fields(false).iter().all(|field| field.space().covers(piece)) {
        return Ok(true);
    }
    let mut graph = Graph::default();
    let roots = graph.lower(expr, Place::piece(domain, piece))?;
    Ok(!graph.leaves(&roots).iter().any(|leaf| matches!(leaf, Leaf::Undefined(_))))
}

fn sample_piece(
    domain: &Domain,
    piece: usize,
    exprs: &[Expr],
    least_degree: usize,
) -> Result<Option<Sampled>> {
    let (mesh, dimension) = (domain.mesh(piece), domain.dimension());
    let mut degree =
        mesh.blocks.iter().map(|block| block.geometry().degree).fold(least_degree, usize::max);
    let (mut continuous, mut present) = (true, Vec::new());
    for expr in exprs {
        let mut graph = Graph::default();
        let roots = graph.lower(expr, Place::piece(domain, piece))?;
        present.push(exists_on(expr, domain, piece)?);
        for leaf in graph.leaves(&roots) {
            if let Leaf::Physical(symbol) = leaf {
                let space = graph.fields[symbol.field].space();
                degree = degree.max(space.degree(piece));
                continuous &= symbol.order == [0; 3]
                    && space.elements()[piece].is_some_and(Element::is_continuous);
            }
            continuous &= !matches!(leaf, Leaf::Region(_) | Leaf::CellSize);
        }
    }
    if !exprs.is_empty() && !present.contains(&true) {
        return Ok(None);
    }
    let degree = mesh.blocks.iter().map(|block| block.cell.max_degree()).fold(degree, usize::min);
    let coordinates = Expr::coordinates();
    let wanted = exprs.iter().zip(&present).filter(|(_, present)| **present).map(|(expr, _)| expr);
    let evaluator = Evaluator::of_all(
        &coordinates[..dimension].iter().chain(wanted).collect::<Vec<_>>(),
        domain,
        piece,
    )?;
    let nodes = mesh.cell_count() as f64
        * ((degree + usize::from(!continuous)) as f64).powi(dimension as i32);
    memory::ensure_fits(8.0 * nodes * evaluator.width() as f64, "the values to write or draw")?;
    let dof_map = number_nodes(mesh, degree, continuous);
    let all =
        evaluator.at_nodes(&dof_map, |node| node.lattice.map(|i| f64::from(i) / degree as f64))?;
    let (rows, mut start) = (all.chunks(evaluator.width()), dimension);
    let column = |(expr, present): (&Expr, bool)| {
        present.then(|| {
            let range = start..start + expr.shape().size(dimension);
            start = range.end;
            rows.clone().flat_map(|row| &row[range.clone()]).copied().collect()
        })
    };
    let values = exprs.iter().zip(present).map(column).collect();
    Ok(Some(Sampled {
        piece,
        dof_map,
        points: rows.map(|row| padded(&row[..dimension])).collect(),
        values,
    }))
}
