//! Places a curved cell's nodes from other points of its map.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use crate::base::vector::{Point, add, step, sub};
use crate::element::{Cell, Lagrange};

/// Each new point as a weighted sum of the given ones.
pub struct Resampling {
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
        Self::between(basis, given, &basis.points())
    }

    /// The same, to the reference points `targets`.
    pub fn between(basis: &Lagrange, given: &[Point], targets: &[Point]) -> Self {
        let table = |points: &[Point]| {
            let row = |&point: &Point| match given.len() == basis.size() {
                true => basis.tabulate(&[point], [0; 3]),
                false => edge_blends(basis.cell, basis.degree, point),
            };
            let rows: Vec<Vec<f64>> = points.iter().map(row).collect();
            Mat::from_fn(points.len(), given.len(), |point, shape| rows[point][shape])
        };
        let weights = table(targets) * table(given).partial_piv_lu().inverse();
        Self::new(targets.len(), given.len(), |row, node| weights[(row, node)])
    }

    fn new(rows: usize, given: usize, weight: impl Fn(usize, usize) -> f64) -> Self {
        let row = |row| {
            (0..given).map(|node| (node, weight(row, node))).filter(|w| w.1.abs() > 1e-13).collect()
        };
        Self { rows: (0..rows).map(row).collect() }
    }

    /// The same, where given point k is now found at `numbers[k]`.
    pub fn renumbered(mut self, numbers: &[usize]) -> Self {
        self.rows.iter_mut().flatten().for_each(|term| term.0 = numbers[term.0]);
        self
    }

    /// For each new point, the given points that count and their weights.
    pub fn rows(&self) -> &[Vec<(usize, f64)>] {
        &self.rows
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

/// The vertices' shape functions, and for each edge the functions that vanish on all the others.
fn edge_blends(cell: Cell, order: usize, point: Point) -> Vec<f64> {
    let mut values = Lagrange::get(cell, 1).tabulate(&[point], [0; 3]);
    let direction = |[from, to]: [usize; 2]| sub(cell.vertex(to), cell.vertex(from));
    for edge in cell.entities(1) {
        // Over all the parallel edges, the ends' functions add up to coordinates along them.
        let both_ways =
            cell.entities(1).iter().flat_map(|own| [[own[0], own[1]], [own[1], own[0]]]);
        let parallel = both_ways.filter(|&own| direction(own) == direction([edge[0], edge[1]]));
        let [from, to] =
            [0, 1].map(|end| parallel.clone().map(|own| values[own[end]]).sum::<f64>());
        let bubble = values[edge[0]] * to;
        values.extend((0..order - 1).map(|power| bubble * (to - from).powi(power as i32)));
    }
    values
}
