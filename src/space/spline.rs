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
    spans: Vec<Vec<Span>>,
    /// The numbers of functions along each axis.
    pub sizes: Vec<usize>,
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
        let knots = grid.lines[..grid.cell().dimension()].iter().map(|lines| {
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
        let knots: Vec<Knots> = knots.collect();
        let mut nodes: Vec<f64> =
            Lagrange::get(Cell::Line, degree).nodes.iter().map(|node| node.point[0]).collect();
        nodes.sort_by(f64::total_cmp);
        let spans = (0..knots.len()).map(|axis| {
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
        let (basis, sizes) =
            (Lagrange::get(grid.cell(), degree), knots.iter().map(Knots::size).collect());
        Arc::new(Self { basis, spans: spans.collect(), sizes, grid_cells: grid_cells.to_vec() })
    }

    /// Along an axis of the grid: the cell's span, and where in it one of the cell's nodes is.
    fn place(&self, cell: usize, node: usize, axis: usize) -> (&Span, usize) {
        let GridCell { index, is_swapped } = self.grid_cells[cell];
        let own = self.basis.nodes[node].lattice;
        let lattice =
            if is_swapped { self.basis.cell.reflect(own, self.basis.degree) } else { own };
        (&self.spans[axis][index[axis]], lattice[axis].into())
    }

    /// The number, in the whole grid, of one of a cell's functions.
    pub fn number(&self, cell: usize, function: usize) -> usize {
        (0..self.sizes.len()).rfold(0, |number, axis| {
            let (span, own) = self.place(cell, function, axis);
            number * self.sizes[axis] + span.first + own
        })
    }
}

impl Transformation for Extraction {
    fn blocks(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.basis.size()).collect()
    }

    fn matrix(&self, cell: usize, _: usize, inverse: bool) -> Cow<'_, Mat<f64>> {
        let (size, axes) = (self.basis.size(), self.sizes.len());
        let places: Vec<_> =
            (0..size * axes).map(|k| self.place(cell, k / axes, k % axes)).collect();
        Cow::Owned(Mat::from_fn(size, size, |row, column| {
            let factor = |axis: usize| {
                let (span, own) = places[row * axes + axis];
                (if inverse { &span.inverse } else { &span.values })
                    [(own, places[column * axes + axis].1)]
            };
            (0..axes).map(factor).product::<f64>()
        }))
    }
}
