//! A quadrature rule as a product of rules on lines.

use crate::base::vector::Point;
use crate::element::{Cell, Lagrange, Rule};

/// Its points are listed with x running fastest. Across a facet it has one point.
#[derive(Clone)]
pub struct Grid {
    /// For each axis of the cell, in ascending order.
    coordinates: Vec<Vec<f64>>,
    weights: Vec<Vec<f64>>,
}

impl Grid {
    /// None unless the rule is a product.
    pub fn of(rule: &Rule, dimension: usize) -> Option<Self> {
        let along = |axis: usize| {
            let mut own: Vec<f64> = rule.points.iter().map(|point| point[axis]).collect();
            own.sort_by(f64::total_cmp);
            own.dedup();
            own
        };
        let coordinates: Vec<Vec<f64>> = (0..dimension).map(along).collect();
        if coordinates.iter().map(Vec::len).product::<usize>() != rule.points.len() {
            return None;
        }
        let place =
            |axis: usize, point: Point| coordinates[axis].partition_point(|&x| x < point[axis]);
        let total: f64 = rule.weights.iter().sum();
        let mut weights: Vec<_> = coordinates.iter().map(|own| vec![0.0; own.len()]).collect();
        for (axis, sums) in weights.iter_mut().enumerate() {
            rule.iter().for_each(|(point, weight)| sums[place(axis, point)] += weight);
            sums.iter_mut().filter(|_| axis > 0).for_each(|sum| *sum /= total);
        }
        let is_product = rule.iter().all(|(point, weight)| {
            let product: f64 =
                (0..dimension).map(|axis| weights[axis][place(axis, point)]).product();
            (product - weight).abs() <= 1e-13 * weight
        });
        is_product.then_some(Self { coordinates, weights })
    }

    /// A grid that stands in for any rule, such as that of a part of a facet, and as `[rule's point][own
    /// point]` the shares in which it takes over the values of a coefficient. Times a polynomial up to
    /// `degree`, both then give the same sum, since the grid interpolates the polynomial.
    pub fn standing_for(rule: &Rule, dimension: usize, degree: usize) -> (Self, Vec<Vec<f64>>) {
        let along = |axis: usize| -> (Vec<f64>, Vec<f64>) {
            let first = rule.points.first().map_or(0.0, |point| point[axis]);
            if rule.points.iter().all(|point| point[axis] == first) {
                return (vec![first], vec![1.0]);
            }
            Rule::gauss(degree + 1).iter().map(|(point, weight)| (point[0], weight)).unzip()
        };
        let (coordinates, weights) = (0..dimension).map(along).unzip();
        let grid = Self { coordinates, weights };
        let own = grid.rule();
        let shares = |(point, weight): (Point, f64)| -> Vec<f64> {
            own.iter().map(|(node, own)| weight / own * grid.cardinal(node, point)).collect()
        };
        let shares = rule.iter().map(shares).collect();
        (grid, shares)
    }

    /// At `point`, the polynomial that is one at this `node` of the grid and zero at the others.
    fn cardinal(&self, node: Point, point: Point) -> f64 {
        let mut value = 1.0;
        for (axis, all) in self.coordinates.iter().enumerate() {
            for &other in all.iter().filter(|&&other| other != node[axis]) {
                value *= (point[axis] - other) / (node[axis] - other);
            }
        }
        value
    }

    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    pub fn size(&self) -> usize {
        self.coordinates.iter().map(Vec::len).product()
    }

    /// Whether all its points share one coordinate, as on a facet.
    pub fn is_flat(&self) -> bool {
        self.coordinates.iter().any(|own| own.len() == 1)
    }

    pub fn weights(&self, axis: usize) -> &[f64] {
        &self.weights[axis]
    }

    /// The rule again, with its points in the grid's order.
    pub fn rule(&self) -> Rule {
        let mut rule = Rule::default();
        for mut code in 0..self.size() {
            let (mut point, mut weight) = ([0.0; 3], 1.0);
            for (axis, own) in self.coordinates.iter().enumerate() {
                point[axis] = own[code % own.len()];
                weight *= self.weights[axis][code % own.len()];
                code /= own.len();
            }
            rule.push(point, weight);
        }
        rule
    }

    /// A derivative of the Lagrange functions along an axis, as `[point][node]` with ascending nodes.
    pub fn shapes(&self, axis: usize, degree: usize, derivative: u8) -> Vec<Vec<f64>> {
        let line = Lagrange::get(Cell::Line, degree);
        let at = |&x: &f64| {
            let mut sorted = vec![0.0; degree + 1];
            for (node, value) in
                line.nodes.iter().zip(line.tabulate(&[[x, 0.0, 0.0]], [derivative, 0, 0]))
            {
                sorted[usize::from(node.lattice[0])] = value;
            }
            sorted
        };
        self.coordinates[axis].iter().map(at).collect()
    }
}
