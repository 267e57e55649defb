//! Expressions as arrays at equally spaced nodes, for files and pictures.

use super::{Cells, Evaluator, Reading};
use crate::base::vector::{Point, padded};
use crate::base::{Result, ensure, memory, monitor};
use crate::element::{Element, Mapping, ReferenceElement};
use crate::form::{Expr, Graph, Leaf, Op, Place};
use crate::mesh::{Domain, PieceCell};
use crate::space::DofMap;

/// One piece, at a degree that holds its fields and its geometry exactly.
pub struct Sampled {
    pub piece: usize,
    /// Node k of a cell is at `lagrange.nodes[k].lattice / lagrange.degree` in the reference cell. Cells share
    /// nodes unless an expression may jump between them.
    pub dof_map: DofMap,
    pub points: Vec<Point>,
    /// For each expression, its scalars at each point in turn; NaN where its fields do not exist.
    pub values: Vec<Vec<f64>>,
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

fn sample_piece(
    domain: &Domain,
    piece: usize,
    exprs: &[Expr],
    least_degree: usize,
) -> Result<Option<Sampled>> {
    let (mesh, dimension) = (domain.mesh(piece), domain.dimension());
    let all = Cells::All(0..mesh.cell_count());
    let mut degree =
        mesh.blocks.iter().map(|block| block.geometry().degree).fold(least_degree, usize::max);
    let (mut continuous, mut evaluators) = (true, Vec::new());
    let position = Expr::apply(Op::Stack, Expr::coordinates()[..dimension].to_vec())?;
    for expr in [&position].into_iter().chain(exprs) {
        let evaluator = Evaluator::reading(Reading::Inside, expr, domain, piece)?;
        let mut present = Vec::new();
        for cells in evaluator.split(&all) {
            let (mut graph, cell) = (Graph::default(), cells.get(0));
            let roots = graph.lower(expr, Place::Cell(domain, PieceCell { piece, cell }))?;
            for leaf in graph.leaves(&roots) {
                if let Leaf::Physical(symbol) = leaf {
                    let space = graph.fields[symbol.field].space();
                    // Piola's maps make a function rational where the cell is not affine.
                    let is_rational =
                        space.mapping() != Mapping::Identity && !mesh.block_of(cell).affine;
                    degree = degree.max(space.polynomial_degree(piece) + usize::from(is_rational));
                }
            }
            continuous &= !graph.differs_by_cell(&roots, piece) && !evaluator.takes_sides(cell)?;
            present.extend(evaluator.exists_in(cell)?.then_some(cells));
        }
        evaluators.push((evaluator, present));
    }
    if !exprs.is_empty() && evaluators[1..].iter().all(|(_, present)| present.is_empty()) {
        return Ok(None);
    }
    let degree = mesh.blocks.iter().map(|block| block.cell.max_degree()).fold(degree, usize::min);
    let nodes = mesh.cell_count() as f64
        * ((degree + usize::from(!continuous)) as f64).powi(dimension as i32);
    let width: usize = evaluators.iter().map(|own| own.0.width()).sum();
    memory::ensure_fits(8.0 * nodes * width as f64, "the values to write or draw")?;
    let dof_map = DofMap::of_mesh(
        mesh,
        if continuous { Element::Lagrange(degree) } else { Element::Discontinuous(degree) },
    );
    let lattice = |element: &ReferenceElement| element.lagrange.equally_spaced();
    let values =
        evaluators.iter().map(|(evaluator, cells)| evaluator.at_nodes(&dof_map, cells, lattice));
    let mut values = values.collect::<Result<Vec<_>>>()?;
    let points = values.remove(0).chunks(dimension).map(padded).collect();
    Ok(Some(Sampled { piece, dof_map, points, values }))
}
