//! Lagrange shape functions of any degree on any cell.
//!
//! Edges carry Gauss–Lobatto nodes on every cell, so triangles and quads join continuously.
//! Inside simplices the nodes follow Isaac's recursive rule, and the triangles and quads of prisms
//! and pyramids have the same nodes as those cells.

use std::sync::OnceLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::quadrature::lobatto;
use super::taylor::{ONE, binomial, times_linear};
use super::{Cell, pyramid};
use crate::base::vector::{Point, padded};

/// How many times to differentiate along each axis.
pub type Order = [u8; 3];

const MAX_DEGREE: usize = 16;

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
    /// The shape functions in terms of others, by column: on simplices those for equally spaced
    /// nodes, and on pyramids the orthogonal ones.
    change: Option<Mat<f64>>,
    /// On a prism, each node's number on the triangle and on the line that it is the product of.
    factors: Vec<[usize; 2]>,
}

impl Lagrange {
    /// `degree` must not exceed `cell.max_degree()`.
    pub fn get(cell: Cell, degree: usize) -> &'static Self {
        static ALL: [[OnceLock<Lagrange>; MAX_DEGREE + 1]; Cell::ALL.len() + 1] =
            [const { [const { OnceLock::new() }; MAX_DEGREE + 1] }; Cell::ALL.len() + 1];
        ALL[cell as usize][degree].get_or_init(|| Self::new(cell, degree))
    }

    fn new(cell: Cell, degree: usize) -> Self {
        let nodes = nodes(cell, degree);
        let factor = |&Node { lattice: [i, j, k], .. }: &Node| {
            let on = |cell, lattice| Self::get(cell, degree).node_at(lattice);
            Some([on(Cell::Triangle, [i, j, 0])?, on(Cell::Line, [k, 0, 0])?])
        };
        let factors = nodes.iter().filter(|_| cell == Cell::Prism).filter_map(factor).collect();
        let mut basis =
            Self { cell, degree, nodes, lobatto: lobatto(degree), change: None, factors };
        if cell == Cell::Pyramid || cell.is_simplex() && cell.dimension() > 1 && degree > 2 {
            let (table, n) = (basis.tabulate(&basis.points(), [0; 3]), basis.size());
            let vandermonde = Mat::from_fn(n, n, |point, shape| table[point * n + shape]);
            basis.change = Some(vandermonde.partial_piv_lu().inverse());
        }
        basis
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn points(&self) -> Vec<Point> {
        self.nodes.iter().map(|node| node.point).collect()
    }

    /// The node that has this place among equally spaced ones.
    pub fn node_at(&self, lattice: [u8; 3]) -> Option<usize> {
        self.nodes.iter().position(|node| node.lattice == lattice)
    }

    /// Where the nodes would be if they were equally spaced.
    pub fn equally_spaced(&self) -> Vec<Point> {
        let point = |node: &Node| node.lattice.map(|i| f64::from(i) / self.degree as f64);
        self.nodes.iter().map(point).collect()
    }

    /// The node at the place of one of the facet's own basis.
    pub fn node_of_facet(&self, facet: usize, own: &Node) -> Option<usize> {
        let (origin, [first, second]) = self.cell.facet_frame(facet);
        let [i, j, _] = own.lattice.map(f64::from);
        let place = |k: usize| self.degree as f64 * origin[k] + i * first[k] + j * second[k];
        self.node_at([0, 1, 2].map(|k| place(k) as u8))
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
            Cell::Point | Cell::Line | Cell::Quad | Cell::Hexahedron => {
                self.evaluate_tensor(point, order, values)
            }
            Cell::Prism => return self.evaluate_prism(point, order, values),
            Cell::Pyramid => pyramid::orthogonal(self.degree, point, order, values),
        }
        if let Some(matrix) = &self.change {
            let others = values.to_vec();
            for (shape, value) in values.iter_mut().enumerate() {
                *value = matrix.col_as_slice(shape).iter().zip(&others).map(|(a, b)| a * b).sum();
            }
        }
        let factorials: f64 = order.iter().flat_map(|&n| 1..=n).map(f64::from).product();
        values.iter_mut().for_each(|value| *value *= factorials);
    }

    fn evaluate_prism(&self, [x, y, z]: Point, [p, q, r]: Order, values: &mut [f64]) {
        let [triangle, line] = [Cell::Triangle, Cell::Line].map(|own| Self::get(own, self.degree));
        let (mut across, mut along) = ([0.0; 28], [0.0; 7]);
        triangle.evaluate([x, y, 0.0], [p, q, 0], &mut across[..triangle.size()]);
        line.evaluate([z, 0.0, 0.0], [r, 0, 0], &mut along[..line.size()]);
        for (value, &[first, second]) in values.iter_mut().zip(&self.factors) {
            *value = across[first] * along[second];
        }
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
            let ways = binomial((p + q + r) as f64, p) * binomial((q + r) as f64, q);
            for (value, node) in values.iter_mut().zip(&self.nodes) {
                let [i, j, l] = node.lattice.map(usize::from);
                let own = factors[0][i][a - p] * factors[1][j][b - q] * factors[2][l][c - r];
                *value += ways * own * factors[3][self.degree - i - j - l][p + q + r];
            }
        }
    }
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
                let [i, j, k] = steps;
                let reach = match (dimension, vertices.len()) {
                    (2, 3) | (3, 6) => i + j,
                    (3, 4) => i + j + k,
                    (3, 5) => i.max(j) + k,
                    _ => 0,
                };
                if reach >= degree {
                    continue;
                }
                let lattice = [0, 1, 2].map(|axis| {
                    let moved: i32 = axes.iter().zip(steps).map(|(e, n)| e[axis] * n as i32).sum();
                    (corner(0)[axis] * degree as i32 + moved) as u8
                });
                let point = node_point(cell, &line, lattice.map(usize::from));
                let (entity, along) = ((dimension, entity), [steps[0], steps[1]]);
                nodes.push(Node { point, lattice, entity, along });
            }
        }
    }
    nodes
}

/// Where a node lies, given the Gauss–Lobatto points of its degree.
fn node_point(cell: Cell, line: &[f64], lattice @ [i, j, k]: [usize; 3]) -> Point {
    let degree = line.len() - 1;
    let in_simplex = |index: &[usize]| {
        let rest = degree - index.iter().sum::<usize>();
        padded(&recursive_node(&[index, &[rest]].concat())[..index.len()])
    };
    match cell {
        Cell::Line | Cell::Triangle | Cell::Tetrahedron => in_simplex(&lattice[..cell.dimension()]),
        Cell::Point | Cell::Quad | Cell::Hexahedron => lattice.map(|i| line[i]),
        Cell::Prism => {
            let [x, y, _] = in_simplex(&[i, j]);
            [x, y, line[k]]
        }
        Cell::Pyramid if k == degree => [0.0, 0.0, 1.0],
        // Each of x and y takes its share of the width from the node of a triangular face.
        Cell::Pyramid => {
            let [[x, first, _], [y, second, _]] = [i, j].map(|own| in_simplex(&[own, k]));
            let z = match [i, j].map(|own| own == 0 || own + k == degree) {
                [true, _] => second,
                [_, true] => first,
                _ => (first + second) / 2.0,
            };
            [x / (1.0 - first) * (1.0 - z), y / (1.0 - second) * (1.0 - z), z]
        }
    }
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
            let mut points = vec![padded(&[0.21, 0.33, 0.17][..cell.dimension()])];
            points.extend((cell == Cell::Pyramid).then(|| cell.vertex(4)));
            for (&point, degree) in
                points.iter().flat_map(|point| (0..=cell.max_degree()).map(move |k| (point, k)))
            {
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

    #[test]
    fn a_pyramid_holds_its_rational_function() {
        let [x, y, w] = [0.21, 0.33, 0.6];
        for basis in (1..=Cell::Pyramid.max_degree()).map(|k| Lagrange::get(Cell::Pyramid, k)) {
            let rational = |[x, y, z]: Point| if z < 1.0 { x * y / (1.0 - z) } else { 0.0 };
            for (order, exact) in [
                ([0, 0, 0], x * y / w),
                ([1, 0, 0], y / w),
                ([0, 0, 1], x * y / (w * w)),
                ([0, 1, 2], 2.0 * x / (w * w * w)),
            ] {
                let shapes = basis.tabulate(&[[x, y, 1.0 - w]], order);
                let sum: f64 =
                    basis.points().into_iter().zip(shapes).map(|(p, s)| rational(p) * s).sum();
                assert!((sum - exact).abs() < 1e-11, "{} {order:?}", basis.degree);
            }
        }
    }

    #[test]
    fn the_trace_on_a_facet_is_that_of_the_facets_own_cell() {
        for cell in [Cell::Prism, Cell::Pyramid] {
            for (degree, facet) in (1..=cell.max_degree()).flat_map(|k| (0..5).map(move |f| (k, f)))
            {
                let [solid, own] = [cell, cell.facet_cell(facet)].map(|c| Lagrange::get(c, degree));
                let local = [0.23, 0.41, 0.0];
                let mut rest = solid.tabulate(&[cell.on_facet(facet, local)], [0; 3]);
                for (node, value) in own.nodes.iter().zip(own.tabulate(&[local], [0; 3])) {
                    rest[solid.node_of_facet(facet, node).unwrap()] -= value;
                }
                assert!(rest.iter().all(|miss| miss.abs() < 1e-13), "{cell:?} {degree} {facet}");
            }
        }
    }
}
