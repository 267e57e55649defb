//! Splines as Lagrange functions, cell by cell, so that one assembler serves both.
//!
//! A cell's spline functions stand in the order of the Lagrange nodes at the same lattice points.
//! On a boundary facet, those that do not vanish are then the facet's own.

use std::sync::Arc;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use crate::element::{Cell, Knots, Lagrange};
use crate::mesh::{Grid, KnotSpan};

pub struct Extraction {
    basis: &'static Lagrange,
    /// Along each axis of the grid, by interval.
    spans: [Vec<Span>; 2],
    /// The numbers of functions along each axis.
    pub sizes: [usize; 2],
    knot_spans: Vec<KnotSpan>,
}

struct Span {
    first: usize,
    /// The functions from `first` on, as columns, at the Lagrange nodes; and the inverse.
    values: Mat<f64>,
    inverse: Mat<f64>,
}

impl Extraction {
    /// Splines that can be differentiated `smoothness` times, or as often as the geometry can.
    pub fn new(
        grid: &Grid,
        knot_spans: &[KnotSpan],
        degree: usize,
        smoothness: usize,
    ) -> Arc<Self> {
        let knots = grid.lines.each_ref().map(|lines| {
            let repeats = |k: usize| {
                if k == 0 || k + 1 == lines.len() {
                    degree + 1
                } else {
                    degree - smoothness.min(lines[k].1)
                }
            };
            Knots {
                degree,
                values: (0..lines.len())
                    .flat_map(|k| std::iter::repeat_n(lines[k].0, repeats(k)))
                    .collect(),
            }
        });
        let mut nodes: Vec<f64> =
            Lagrange::get(Cell::Line, degree).nodes.iter().map(|node| node.point[0]).collect();
        nodes.sort_by(f64::total_cmp);
        let spans = [0, 1].map(|axis| {
            let span = |ends: &[(f64, usize)]| {
                let first = knots[axis].first_at(ends[0].0);
                let rows: Vec<_> = nodes
                    .iter()
                    .map(|t| knots[axis].evaluate(first, (1.0 - t) * ends[0].0 + t * ends[1].0))
                    .collect();
                let values =
                    Mat::from_fn(degree + 1, degree + 1, |node, function| rows[node][function]);
                Span { first, inverse: values.partial_piv_lu().inverse(), values }
            };
            grid.lines[axis].windows(2).map(span).collect()
        });
        let (basis, sizes) = (Lagrange::get(Cell::Quad, degree), knots.each_ref().map(Knots::size));
        Arc::new(Self { basis, spans, sizes, knot_spans: knot_spans.to_vec() })
    }

    /// Along each axis of the grid: the cell's span, and where in it one of the cell's nodes is.
    fn place(&self, cell: usize, node: usize) -> [(&Span, usize); 2] {
        let KnotSpan { index, is_swapped } = self.knot_spans[cell];
        [0, 1].map(|axis| {
            (
                &self.spans[axis][index[axis]],
                self.basis.nodes[node].lattice[axis ^ usize::from(is_swapped)].into(),
            )
        })
    }

    /// The number, in the whole grid, of one of a cell's functions.
    pub fn number(&self, cell: usize, function: usize) -> usize {
        let [i, j] = self.place(cell, function).map(|(span, own)| span.first + own);
        j * self.sizes[0] + i
    }

    fn entry(
        &self,
        cell: usize,
        [row, column]: [usize; 2],
        matrix: impl Fn(&Span) -> &Mat<f64>,
    ) -> f64 {
        let (rows, columns) = (self.place(cell, row), self.place(cell, column));
        (0..2).map(|axis| matrix(rows[axis].0)[(rows[axis].1, columns[axis].1)]).product()
    }

    /// One of a cell's functions at one of its Lagrange nodes.
    #[inline]
    pub fn value(&self, cell: usize, node: usize, function: usize) -> f64 {
        self.entry(cell, [node, function], |span| &span.values)
    }

    /// The weight of the value at a node in a function's coefficient, for a polynomial on the cell.
    pub fn dual(&self, cell: usize, function: usize, node: usize) -> f64 {
        self.entry(cell, [function, node], |span| &span.inverse)
    }
}
