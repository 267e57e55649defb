//! Lagrange shape functions of any degree on any cell.
//!
//! Edges carry Gauss–Lobatto nodes on every cell, so triangles and quads join continuously.
//! Inside simplices the nodes follow Isaac's recursive rule.

use std::sync::OnceLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::Cell;
use super::quadrature::lobatto;
use crate::base::vector::{Point, padded};

/// How many times to differentiate along each axis.
pub type Order = [u8; 3];

/// The highest derivative of a shape function along one axis or in all.
pub const MAX_DERIVATIVE: usize = 4;
const MAX_DEGREE: usize = 16;

/// A function's Taylor coefficients at a point.
type Series = [f64; MAX_DERIVATIVE + 1];

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub point: Point,
    /// Its place among equally spaced nodes, which lie at `lattice / degree`.
    pub lattice: [u8; 3],
    /// The dimension and number of the entity whose interior holds the node.
    pub entity: (usize, usize),
    /// Steps from that entity's first vertex towards its second and its last.
    pub along: [usize; 2],
}

/// The nodes run through the vertices, the edges, the faces and then the interior.
#[derive(Debug)]
pub struct Lagrange {
    pub cell: Cell,
    pub degree: usize,
    pub nodes: Vec<Node>,
    lobatto: Vec<f64>,
    /// On simplices, the shape functions in terms of those for equally spaced nodes, by column.
    from_lattice: Option<Mat<f64>>,
}

impl Lagrange {
    /// `degree` must not exceed `cell.max_degree()`.
    pub fn get(cell: Cell, degree: usize) -> &'static Self {
        static ALL: [[OnceLock<Lagrange>; MAX_DEGREE + 1]; Cell::ALL.len()] =
            [const { [const { OnceLock::new() }; MAX_DEGREE + 1] }; Cell::ALL.len()];
        ALL[cell as usize][degree].get_or_init(|| Self::new(cell, degree))
    }

    fn new(cell: Cell, degree: usize) -> Self {
        let nodes = nodes(cell, degree);
        let mut basis = Self { cell, degree, nodes, lobatto: lobatto(degree), from_lattice: None };
        if cell.is_simplex() && cell != Cell::Line && degree > 2 {
            let (table, n) = (basis.tabulate(&basis.points(), [0; 3]), basis.size());
            let vandermonde = Mat::from_fn(n, n, |point, shape| table[point * n + shape]);
            basis.from_lattice = Some(vandermonde.partial_piv_lu().inverse());
        }
        basis
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn points(&self) -> Vec<Point> {
        self.nodes.iter().map(|node| node.point).collect()
    }

    /// The nodes that lie on a facet or its rim.
    pub fn facet_nodes(&self, facet: usize) -> impl Iterator<Item = usize> {
        let vertices = self.cell.facets()[facet];
        (0..self.size()).filter(move |&node| {
            let (dimension, entity) = self.nodes[node].entity;
            self.cell.entities(dimension)[entity].iter().all(|vertex| vertices.contains(vertex))
        })
    }

    /// A node's place inside its edge or face, counted from the entity's lowest vertex towards the
    /// lower of its neighbours, so that every cell around the entity agrees.
    pub(super) fn place(&self, node: usize, vertices: &[u32]) -> usize {
        let (Node { along: [i, j], entity, .. }, k) = (self.nodes[node], self.degree);
        let orientation = self.cell.orientation(entity, vertices);
        // From each corner: the steps towards the next corner and towards the one before.
        let (next, before) = match self.cell.entities(entity.0)[entity.1].len() {
            2 => return if orientation == 0 { i - 1 } else { k - i - 1 },
            3 => [(i, j), (j, k - i - j), (k - i - j, i)][orientation / 2],
            _ => [(i, j), (j, k - i), (k - i, k - j), (k - j, i)][orientation / 2],
        };
        let (first, second) =
            if orientation.is_multiple_of(2) { (next, before) } else { (before, next) };
        (first - 1) * (k - 1) + second - 1
    }

    /// A derivative of every shape function at every point, as `[point][shape]`.
    pub fn tabulate(&self, points: &[Point], order: Order) -> Vec<f64> {
        let mut table = vec![0.0; points.len() * self.size()];
        for (&point, row) in points.iter().zip(table.chunks_mut(self.size())) {
            self.evaluate(point, order, row);
        }
        table
    }

    /// Writes a derivative of every shape function at `point` to `values`.
    pub fn evaluate(&self, point: Point, order: Order, values: &mut [f64]) {
        match self.cell {
            Cell::Triangle | Cell::Tetrahedron => self.evaluate_simplex(point, order, values),
            _ => self.evaluate_tensor(point, order, values),
        }
        let factorials: f64 = order.iter().flat_map(|&n| 1..=n).map(f64::from).product();
        values.iter_mut().for_each(|value| *value *= factorials);
    }

    fn evaluate_tensor(&self, point: Point, order: Order, values: &mut [f64]) {
        let mut factors = [[1.0; MAX_DEGREE + 1]; 3];
        for axis in 0..self.cell.dimension() {
            for (factor, &own) in factors[axis].iter_mut().zip(&self.lobatto) {
                let others = self.lobatto.iter().filter(|&&other| other != own);
                let series = others.fold(ONE, |product, other| {
                    times_linear(
                        product,
                        (point[axis] - other) / (own - other),
                        1.0 / (own - other),
                    )
                });
                *factor = series[usize::from(order[axis])];
            }
        }
        for (value, node) in values.iter_mut().zip(&self.nodes) {
            *value = (0..3).map(|axis| factors[axis][usize::from(node.lattice[axis])]).product();
        }
    }

    /// Silvester's products: one factor for each barycentric coordinate.
    fn evaluate_simplex(&self, point: Point, order: Order, values: &mut [f64]) {
        let k = self.degree as f64;
        let barycentric = [point[0], point[1], point[2], 1.0 - point.iter().sum::<f64>()];
        let mut factors = [[ONE; 9]; 4];
        for (axis, factors) in factors.iter_mut().enumerate() {
            let slope = if axis == 3 { -k } else { k };
            for i in 0..self.degree {
                let next = (i + 1) as f64;
                let value = (k * barycentric[axis] - i as f64) / next;
                factors[i + 1] = times_linear(factors[i], value, slope / next);
            }
        }
        values.fill(0.0);
        let [a, b, c] = order.map(usize::from);
        // Leibniz's rule: (p, q, r) of the derivatives fall on the last coordinate's factor.
        for (p, q, r) in
            (0..=a).flat_map(|p| (0..=b).flat_map(move |q| (0..=c).map(move |r| (p, q, r))))
        {
            let ways = binomial(p + q + r, p) * binomial(q + r, q);
            for (value, node) in values.iter_mut().zip(&self.nodes) {
                let [i, j, l] = node.lattice.map(usize::from);
                let own = factors[0][i][a - p] * factors[1][j][b - q] * factors[2][l][c - r];
                *value += ways * own * factors[3][self.degree - i - j - l][p + q + r];
            }
        }
        if let Some(matrix) = &self.from_lattice {
            let lattice = values.to_vec();
            for (shape, value) in values.iter_mut().enumerate() {
                *value = matrix.col_as_slice(shape).iter().zip(&lattice).map(|(a, b)| a * b).sum();
            }
        }
    }
}

const ONE: Series = [1.0, 0.0, 0.0, 0.0, 0.0];

fn times_linear(series: Series, value: f64, slope: f64) -> Series {
    std::array::from_fn(|n| series[n] * value + if n > 0 { series[n - 1] * slope } else { 0.0 })
}

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).map(|i| (n - i) as f64 / (i + 1) as f64).product()
}

fn nodes(cell: Cell, degree: usize) -> Vec<Node> {
    let top = cell.dimension();
    if degree == 0 {
        return vec![Node {
            point: cell.centre(),
            lattice: [0; 3],
            entity: (top, 0),
            along: [0; 2],
        }];
    }
    let line = lobatto(degree);
    let mut nodes = Vec::new();
    for dimension in 0..=top {
        for (entity, vertices) in cell.entities(dimension).iter().enumerate() {
            let corner = |v: usize| cell.corner(vertices[v]).map(i32::from);
            let edge = |v: usize| [0, 1, 2].map(|axis| corner(v)[axis] - corner(0)[axis]);
            let axes = match dimension {
                0 => vec![],
                1 => vec![edge(1)],
                2 => vec![edge(1), edge(vertices.len() - 1)],
                _ => vec![[1, 0, 0], [0, 1, 0], [0, 0, 1]],
            };
            for code in 0..(degree - 1).pow(dimension as u32) {
                let digit = |k: usize| 1 + code / (degree - 1).pow(k as u32) % (degree - 1);
                let steps = [0, 1, 2].map(|k| if k < dimension { digit(k) } else { 0 });
                if cell.is_simplex() && steps.iter().sum::<usize>() >= degree {
                    continue;
                }
                let lattice = [0, 1, 2].map(|axis| {
                    let moved: i32 = axes.iter().zip(steps).map(|(e, n)| e[axis] * n as i32).sum();
                    (corner(0)[axis] * degree as i32 + moved) as u8
                });
                let point = if cell.is_simplex() {
                    let mut index: Vec<usize> = lattice[..top].iter().map(|&i| i.into()).collect();
                    index.push(degree - index.iter().sum::<usize>());
                    padded(&recursive_node(&index)[..top])
                } else {
                    lattice.map(|i| line[usize::from(i)])
                };
                let (entity, along) = ((dimension, entity), [steps[0], steps[1]]);
                nodes.push(Node { point, lattice, entity, along });
            }
        }
    }
    nodes
}

/// The barycentric coordinates of a node: a weighted mean of its projections on the facets.
fn recursive_node(index: &[usize]) -> Vec<f64> {
    let degree: usize = index.iter().sum();
    let line = lobatto(degree);
    if index.iter().filter(|&&i| i > 0).count() <= 2 {
        return index.iter().map(|&i| line[i]).collect();
    }
    let projection = |dropped: usize| {
        let mut node = recursive_node(&[&index[..dropped], &index[dropped + 1..]].concat());
        node.insert(dropped, 0.0);
        node
    };
    if let Some(facet) = index.iter().position(|&i| i == 0) {
        return projection(facet);
    }
    let (mut sum, mut total) = (vec![0.0; index.len()], 0.0);
    for dropped in 0..index.len() {
        let weight = line[degree - index[dropped]];
        sum.iter_mut().zip(projection(dropped)).for_each(|(sum, x)| *sum += weight * x);
        total += weight;
    }
    sum.into_iter().map(|x| x / total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shape_functions_reproduce_polynomials_and_their_derivatives() {
        for cell in Cell::ALL {
            let slopes = padded(&[0.7, -0.4, 0.3][..cell.dimension()]);
            let linear = |p: Point| 0.5 + crate::base::vector::dot(slopes, p);
            let point = padded(&[0.21, 0.33, 0.17][..cell.dimension()]);
            for degree in 0..=cell.max_degree() {
                let basis = Lagrange::get(cell, degree);
                for order in [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [2, 0, 1]] {
                    if order[cell.dimension()..].iter().any(|&n| n > 0) {
                        continue;
                    }
                    let total = order.iter().map(|&n| i32::from(n)).sum::<i32>();
                    let falling: f64 = (0..total).map(|i| degree as f64 - f64::from(i)).product();
                    let chain: f64 = (0..3).map(|k| slopes[k].powi(order[k].into())).product();
                    let exact = falling * chain * linear(point).powi(degree as i32 - total);
                    let shapes = basis.tabulate(&[point], order);
                    let values = basis.nodes.iter().map(|n| linear(n.point).powi(degree as i32));
                    let sum: f64 = values.zip(shapes).map(|(a, b)| a * b).sum();
                    assert!((sum - exact).abs() < 1e-10, "{cell:?} {degree} {order:?}");
                }
            }
        }
    }
}
