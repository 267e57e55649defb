//! B-splines as a transformation of each cell's Lagrange functions: the Lagrange extraction of
//! Schillinger, Ruthala and Nguyen (2016).
//!
//! A cell's spline functions stand in the order of the Lagrange nodes at the same lattice points.
//! On a boundary facet, those that do not vanish are then the facet's own.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::Transformation;
use crate::element::{Cell, Knots, Lagrange};
use crate::mesh::{Grid, GridCell};

pub struct Extraction {
    basis: &'static Lagrange,
    /// Along each axis of the grid, by interval.
    spans: [Vec<Span>; 2],
    /// The numbers of functions along each axis.
    pub sizes: [usize; 2],
    grid_cells: Vec<GridCell>,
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
        grid_cells: &[GridCell],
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
        Arc::new(Self { basis, spans, sizes, grid_cells: grid_cells.to_vec() })
    }

    /// Along each axis of the grid: the cell's span, and where in it one of the cell's nodes is.
    fn place(&self, cell: usize, node: usize) -> [(&Span, usize); 2] {
        let GridCell { index, is_swapped } = self.grid_cells[cell];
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
}

impl Transformation for Extraction {
    fn blocks(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.basis.size()).collect()
    }

    fn matrix(&self, cell: usize, _: usize, inverse: bool) -> Cow<'_, Mat<f64>> {
        let places: Vec<_> = (0..self.basis.size()).map(|node| self.place(cell, node)).collect();
        Cow::Owned(Mat::from_fn(places.len(), places.len(), |row, column| {
            let factor = |axis: usize| {
                let (span, own) = places[row][axis];
                (if inverse { &span.inverse } else { &span.values })[(own, places[column][axis].1)]
            };
            factor(0) * factor(1)
        }))
    }
}
