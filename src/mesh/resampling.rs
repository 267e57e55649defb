//! Places a curved cell's nodes from other points of its map.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use crate::base::vector::{Point, add, dot, step, sub};
use crate::element::{Cell, Lagrange};

/// Each new point as a weighted sum of the given ones.
pub struct Resampling {
    /// For each new point, the given points that count and their weights.
    rows: Vec<Vec<(usize, f64)>>,
}

impl Resampling {
    /// From the nodes of `basis` to the reference points `targets`.
    pub fn to_points(basis: &Lagrange, targets: &[Point]) -> Self {
        let table = basis.tabulate(targets, [0; 3]);
        Self::new(targets.len(), basis.size(), |row, node| table[row * basis.size() + node])
    }

    /// From the reference points `given` to the nodes of `Lagrange::get(cell, order)`. When only
    /// the vertices and edges are given, the inside blends them, which keeps the order of accuracy.
    pub fn from_nodes(cell: Cell, order: usize, given: &[Point]) -> Self {
        let basis = Lagrange::get(cell, order);
        let table = |points: &[Point]| {
            let row = |&point: &Point| match given.len() == basis.size() {
                true => basis.tabulate(&[point], [0; 3]),
                false => edge_blends(cell, order, point),
            };
            let rows: Vec<Vec<f64>> = points.iter().map(row).collect();
            Mat::from_fn(points.len(), given.len(), |point, shape| rows[point][shape])
        };
        let weights = table(&basis.points()) * table(given).partial_piv_lu().inverse();
        Self::new(basis.size(), given.len(), |row, node| weights[(row, node)])
    }

    fn new(rows: usize, given: usize, weight: impl Fn(usize, usize) -> f64) -> Self {
        let row = |row| {
            (0..given).map(|node| (node, weight(row, node))).filter(|w| w.1.abs() > 1e-13).collect()
        };
        Self { rows: (0..rows).map(row).collect() }
    }

    /// A new point that is one of the given ones keeps all its digits.
    pub fn apply(&self, given: impl Fn(usize) -> Point) -> impl Iterator<Item = Point> {
        self.rows.iter().map(move |row| {
            let origin = given(row[0].0);
            let offset = |sum, &(node, weight)| step(sum, weight, sub(given(node), origin));
            add(origin, row[1..].iter().fold([0.0; 3], offset))
        })
    }
}

/// The vertices' shape functions, and for each edge the polynomials that vanish on all the others.
fn edge_blends(cell: Cell, order: usize, point: Point) -> Vec<f64> {
    let mut values = Lagrange::get(cell, 1).tabulate(&[point], [0; 3]);
    for edge in cell.entities(1) {
        let (first, second) = (values[edge[0]], values[edge[1]]);
        let (bubble, along) = if cell.is_simplex() {
            (first * second, second - first)
        } else {
            let start = cell.vertex(edge[0]);
            let t = dot(sub(point, start), sub(cell.vertex(edge[1]), start));
            ((first + second) * t * (1.0 - t), 2.0 * t - 1.0)
        };
        values.extend((0..order - 1).map(|power| bubble * along.powi(power as i32)));
    }
    values
}
