//! The trace of a Lagrange space on a curve, as a space of multipliers.

use crate::element::{Cell, Lagrange};

/// Continuous polynomials between breaks of [0, 1], a degree lower in the first and last interval.
/// There is one for each inner node, in order, and then the plain function of each end.
#[derive(Clone)]
pub struct Piecewise {
    /// From 0 to 1.
    pub breaks: Vec<f64>,
    pub degree: usize,
    /// Then no interval is special, and the two ends are one node.
    pub closed: bool,
}

impl Piecewise {
    fn last_node(&self) -> usize {
        (self.breaks.len() - 1) * self.degree
    }

    pub fn size(&self) -> usize {
        self.last_node() + usize::from(!self.closed)
    }

    /// Where a node is, counted from the start.
    fn position(&self, node: usize) -> f64 {
        let interval = (node / self.degree).min(self.breaks.len() - 2);
        let basis = Lagrange::get(Cell::Line, self.degree);
        let own = basis
            .nodes
            .iter()
            .find(|own| usize::from(own.lattice[0]) == node - interval * self.degree);
        self.breaks[interval]
            + own.map_or(0.0, |own| own.point[0])
                * (self.breaks[interval + 1] - self.breaks[interval])
    }

    /// The node at which each function is 1.
    pub fn positions(&self) -> Vec<f64> {
        let nodes =
            (1..self.last_node()).chain([0]).chain((!self.closed).then_some(self.last_node()));
        nodes.map(|node| self.position(node)).collect()
    }

    pub fn evaluate(&self, s: f64, values: &mut [f64]) {
        let (k, last) = (self.degree, self.last_node());
        let interval = self.breaks.partition_point(|&b| b <= s).clamp(1, self.breaks.len() - 1) - 1;
        let nodes: Vec<(usize, f64)> =
            (interval * k..=(interval + 1) * k).map(|node| (node, self.position(node))).collect();
        let lagrange = |among: &[(usize, f64)], (node, at): (usize, f64)| {
            among
                .iter()
                .filter(|other| other.0 != node)
                .map(|other| (s - other.1) / (at - other.1))
                .product::<f64>()
        };
        let inner: Vec<_> =
            nodes.iter().copied().filter(|node| self.closed || node.0 % last != 0).collect();
        values.fill(0.0);
        for &node in &nodes {
            match node.0 {
                0 => values[last - 1] += lagrange(&nodes, node),
                end if end == last => {
                    values[last - usize::from(self.closed)] += lagrange(&nodes, node)
                }
                number => values[number - 1] = lagrange(&inner, node),
            }
        }
    }
}
