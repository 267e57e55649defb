//! The value of an expression at a removable singularity, such as that of u / r on an axis.

use rustc_hash::FxHashMap;

use super::CellPoint;
use super::batch::Batch;
use super::cell_graph::CellGraph;
use super::program::Program;
use crate::base::Result;
use crate::base::vector::{Point, lerp};
use crate::element::{MAX_DERIVATIVE, Order};
use crate::form::{Expr, Frame, Graph, Id, Leaf, Place, Series, Side, Symbol};
use crate::mesh::{Domain, PieceCell};

/// The derivatives that are taken of each field beyond those that the expression has.
const FURTHER_DERIVATIVES: u8 = 2;

/// An expression, and a program for what its Taylor series need, in cells that are alike.
pub struct Limits {
    source: CellGraph,
    roots: Vec<Id>,
    program: Program,
    /// One for each output.
    leaves: Vec<Leaf>,
}

/// The symbol's further derivatives, each with its own order.
fn further(symbol: Symbol, dimension: usize) -> impl Iterator<Item = (Order, Leaf)> {
    let most = FURTHER_DERIVATIVES.min(MAX_DERIVATIVE as u8 - symbol.order.iter().sum::<u8>());
    let n = most + 1;
    let orders = (0..n.pow(dimension as u32)).map(move |k| [k % n, k / n % n, k / n / n]);
    orders.filter(move |more| more.iter().sum::<u8>() <= most).map(move |more| {
        let order = std::array::from_fn(|axis| symbol.order[axis] + more[axis]);
        (more, Leaf::Physical(Symbol { order, ..symbol }))
    })
}

impl Limits {
    pub fn new(expr: &Expr, domain: &Domain, own: PieceCell) -> Result<Self> {
        let (mut graph, dimension) = (Graph::default(), domain.dimension());
        let roots = graph.lower(expr, Place::Cell(domain, own))?;
        let with_derivatives = |leaf| match leaf {
            Leaf::Physical(symbol) => further(symbol, dimension).map(|own| own.1).collect(),
            _ => vec![leaf],
        };
        let leaves: Vec<Leaf> =
            graph.leaves(&roots).into_iter().flat_map(with_derivatives).collect();
        let outputs: Vec<Id> = leaves.iter().map(|&leaf| graph.leaf(leaf)).collect();
        let affine = [domain.mesh(own.piece).block_of(own.cell).affine];
        let outputs =
            Frame::new(&mut graph, dimension, &affine, false).pull_back(&mut graph, &outputs);
        let source = CellGraph::new(graph, domain, &[own]);
        Ok(Self { program: source.compile(outputs), source, roots, leaves })
    }

    /// The limit from within the point's cell, if there is one.
    pub fn at(&self, spot: CellPoint, time: f64) -> Option<Vec<f64>> {
        let mut batch = Batch::new(&self.source, [&self.program].into_iter(), time);
        batch.run_points(&self.program, &[spot]).ok()?;
        let outputs = self.program.outputs.iter().map(|output| batch.registers[output.0].0[0]);
        let values: FxHashMap<Leaf, f64> = self.leaves.iter().copied().zip(outputs).collect();
        let mesh = self.source.mesh(Side::First);
        let map = mesh.map(spot.cell);
        let (cell, start) = (map.cell(), map.point(spot.reference));
        let ray = |vertex: usize| -> Point {
            let share = 0.31 + 0.07 * vertex as f64;
            let end = map.point(lerp(cell.centre(), cell.vertex(vertex), share));
            std::array::from_fn(|axis| end[axis] - start[axis])
        };
        let rays: Vec<Point> = (0..cell.vertex_count()).map(ray).collect();
        self.source.graph.limits(&self.roots, &rays, |leaf, ray| match leaf {
            Leaf::Coordinate(axis) => Some(Series::line(values[&leaf], ray[usize::from(axis)])),
            Leaf::Physical(symbol) => {
                let mut terms = Vec::new();
                for (more, leaf) in further(symbol, mesh.dimension) {
                    let factors = (0..3)
                        .flat_map(|axis| (1..=more[axis]).map(move |k| ray[axis] / f64::from(k)));
                    let power = factors.clone().count();
                    terms.resize(terms.len().max(power + 1), 0.0);
                    terms[power] += values[&leaf] * factors.product::<f64>();
                }
                Some(Series::taylor(&terms))
            }
            _ => Some(Series::line(values[&leaf], 0.0)),
        })
    }
}

/// The limit from all sides of an expression that needs no mesh, if there is one.
pub fn without_mesh(graph: &Graph, roots: &[Id], point: Point) -> Option<Vec<f64>> {
    const RAYS: [Point; 4] =
        [[0.9, 0.4, 0.2], [-0.7, 0.6, -0.3], [0.3, -0.8, -0.5], [-0.2, -0.5, 0.8]];
    // A ray's length only says what round-off is, and that goes with the coordinates.
    let length = point.iter().fold(1e-15, |most: f64, x| most.max(x.abs()));
    graph.limits(roots, &RAYS, |leaf, ray| match leaf {
        Leaf::Coordinate(axis) => {
            Some(Series::line(point[usize::from(axis)], length * ray[usize::from(axis)]))
        }
        Leaf::Time => Some(Series::line(0.0, 0.0)),
        Leaf::Parameter(number) => Some(Series::line(graph.parameters[number].get(), 0.0)),
        _ => None,
    })
}
