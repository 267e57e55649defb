//! Quadrature rules on the reference cells. All weights are positive and all points inside.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::Cell;
use crate::base::vector::{Point, padded};

#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
}

/// Barycentric coordinates whose distinct permutations all carry one weight.
type Orbit = (Vec<f64>, f64);

impl Rule {
    /// A rule that is exact up to `degree`: in total on simplices, in each direction on cubes, and
    /// on a prism across and along it. On a pyramid it is exact for the rational functions too.
    pub fn new(cell: Cell, degree: usize) -> Self {
        // Interfaces ask for the rule of each facet anew.
        static OF_TRIANGLES: [OnceLock<Rule>; 32] = [const { OnceLock::new() }; 32];
        let known = OF_TRIANGLES.get(degree).filter(|_| cell == Cell::Triangle);
        let find = || Self::find(cell, degree);
        known.map_or_else(find, |rule| rule.get_or_init(find).clone())
    }

    fn find(cell: Cell, degree: usize) -> Self {
        if let Some(orbits) = symmetric_orbits(cell, degree) {
            return Self::from_orbits(orbits);
        }
        let (mut rule, first) = match cell {
            Cell::Prism => (Self::new(Cell::Triangle, degree), 2),
            Cell::Pyramid => (Self::new(Cell::Quad, degree), 2),
            _ => (Self::single([0.0; 3]), 0),
        };
        for axis in first..cell.dimension() {
            // These are collapsed cubes, whose Jacobian raises the degree along later axes.
            let collapse = if cell.is_simplex() || cell == Cell::Pyramid { axis } else { 0 };
            let line = Self::gauss((degree + collapse) / 2 + 1);
            let mut product = Self::default();
            for ([t, ..], line_weight) in line.iter() {
                for (point, weight) in rule.iter() {
                    let shrink = if collapse > 0 { 1.0 - t } else { 1.0 };
                    let mut point = point.map(|x| x * shrink);
                    point[axis] = t;
                    product.push(point, weight * line_weight * shrink.powi(collapse as i32));
                }
            }
            rule = product;
        }
        rule
    }

    pub fn single(point: Point) -> Self {
        Self { points: vec![point], weights: vec![1.0] }
    }

    /// The Gauss–Legendre rule on [0, 1], in ascending order.
    pub fn gauss(count: usize) -> Self {
        static COMMON: [OnceLock<Rule>; 64] = [const { OnceLock::new() }; 64];
        let find = || Self::find_gauss(count);
        COMMON.get(count).map_or_else(find, |rule| rule.get_or_init(find).clone())
    }

    fn find_gauss(count: usize) -> Self {
        let mut rule = Self::default();
        for i in 0..count {
            let guess = -(PI * (i as f64 + 0.75) / (count as f64 + 0.5)).cos();
            let x = newton(guess, |x| legendre(count, x));
            let slope = legendre(count, x).1;
            rule.push([0.5 + 0.5 * x, 0.0, 0.0], 1.0 / ((1.0 - x * x) * slope * slope));
        }
        rule
    }

    pub fn push(&mut self, point: Point, weight: f64) {
        self.points.push(point);
        self.weights.push(weight);
    }

    pub fn iter(&self) -> impl Iterator<Item = (Point, f64)> {
        self.points.iter().copied().zip(self.weights.iter().copied())
    }

    /// This rule of a facet's own reference cell, with its points in the cell's coordinates.
    pub fn on_facet(mut self, cell: Cell, facet: usize) -> Self {
        self.points.iter_mut().for_each(|point| *point = cell.on_facet(facet, *point));
        self
    }

    fn from_orbits(orbits: Vec<Orbit>) -> Self {
        let mut rule = Self::default();
        for (coordinates, weight) in orbits {
            let n = coordinates.len();
            for code in 0..n.pow(n as u32) {
                let order: Vec<usize> = (0..n).map(|k| code / n.pow(k as u32) % n).collect();
                let point = padded(&order[1..].iter().map(|&k| coordinates[k]).collect::<Vec<_>>());
                if (0..n).all(|k| order.contains(&k)) && !rule.points.contains(&point) {
                    rule.push(point, weight);
                }
            }
        }
        rule
    }
}

/// The classical rules of Dunavant, Walkington and Keast, far smaller than the collapsed ones.
fn symmetric_orbits(cell: Cell, degree: usize) -> Option<Vec<Orbit>> {
    let median = |a: f64, weight: f64| (vec![a, a, 1.0 - 2.0 * a], weight / 2.0);
    let axis = |a: f64, weight: f64| (vec![a, a, a, 1.0 - 3.0 * a], weight);
    let root = 15f64.sqrt();
    Some(match (cell, degree) {
        (Cell::Triangle, 0 | 1) => vec![(vec![1.0 / 3.0; 3], 0.5)],
        (Cell::Triangle, 2) => vec![median(1.0 / 6.0, 1.0 / 3.0)],
        (Cell::Triangle, 3 | 4) => vec![
            median(0.445_948_490_915_964_9, 0.223_381_589_678_011_47),
            median(0.091_576_213_509_770_74, 0.109_951_743_655_321_87),
        ],
        (Cell::Triangle, 5) => vec![
            (vec![1.0 / 3.0; 3], 0.1125),
            median((6.0 + root) / 21.0, (155.0 + root) / 1200.0),
            median((6.0 - root) / 21.0, (155.0 - root) / 1200.0),
        ],
        (Cell::Triangle, 6) => {
            let (a, b) = (0.310_352_451_033_784_4, 0.053_145_049_844_816_945);
            vec![
                median(0.249_286_745_170_910_43, 0.116_786_275_726_379_37),
                median(0.063_089_014_491_502_23, 0.050_844_906_370_206_82),
                (vec![a, b, 1.0 - a - b], 0.082_851_075_618_373_57 / 2.0),
            ]
        }
        (Cell::Tetrahedron, 0 | 1) => vec![axis(0.25, 1.0 / 6.0)],
        (Cell::Tetrahedron, 2) => vec![axis((5.0 - 5f64.sqrt()) / 20.0, 1.0 / 24.0)],
        (Cell::Tetrahedron, 3..=5) => {
            let b = 0.045_503_704_125_649_65;
            vec![
                axis(0.310_885_919_263_300_6, 0.018_781_320_953_002_643),
                axis(0.092_735_250_310_891_22, 0.012_248_840_519_393_659),
                (vec![b, b, 0.5 - b, 0.5 - b], 0.007_091_003_462_846_911),
            ]
        }
        (Cell::Tetrahedron, 6) => {
            let (a, b) = ((3.0 - 5f64.sqrt()) / 12.0, (1.0 + 5f64.sqrt()) / 12.0);
            vec![
                axis(0.214_602_871_259_152, 0.006_653_791_709_694_582),
                axis(0.040_673_958_534_611_35, 0.001_679_535_175_886_774),
                axis(0.322_337_890_142_275_5, 0.009_226_196_923_942_455),
                (vec![a, a, b, 1.0 - 2.0 * a - b], 9.0 / 1120.0),
            ]
        }
        _ => return None,
    })
}

/// The `degree + 1` Gauss–Lobatto points of [0, 1], exactly symmetric about the middle.
pub(super) fn lobatto(degree: usize) -> Vec<f64> {
    let n = degree as f64;
    let lower = |i: usize| {
        let x = newton(-(PI * i as f64 / n).cos(), |x| {
            let (value, slope) = legendre(degree, x);
            (slope, (2.0 * x * slope - n * (n + 1.0) * value) / (1.0 - x * x))
        });
        0.5 + 0.5 * x
    };
    let point = |i: usize| match i {
        _ if 2 * i == degree => 0.5,
        0 => 0.0,
        _ if i == degree => 1.0,
        _ if 2 * i < degree => lower(i),
        _ => 1.0 - lower(degree - i),
    };
    (0..=degree).map(point).collect()
}

/// The Legendre polynomial and its slope, inside (−1, 1).
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    let (mut previous, mut value) = (0.0, 1.0);
    for k in 0..degree {
        let k = k as f64;
        (previous, value) = (value, ((2.0 * k + 1.0) * x * value - k * previous) / (k + 1.0));
    }
    (value, degree as f64 * (x * value - previous) / (x * x - 1.0))
}

fn newton(mut x: f64, function: impl Fn(f64) -> (f64, f64)) -> f64 {
    for _ in 0..20 {
        let (value, slope) = function(x);
        x -= value / slope;
        if (value / slope).abs() < 1e-16 {
            break;
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_integrate_monomials_exactly() {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        for (cell, degree) in Cell::ALL.into_iter().flat_map(|c| (0..=11).map(move |d| (c, d))) {
            let (rule, d) = (Rule::new(cell, degree), cell.dimension());
            for code in 0..(degree + 1).pow(d as u32) {
                let powers = [0, 1, 2].map(|k| code / (degree + 1).pow(k) % (degree + 1));
                let total: usize = powers.iter().sum();
                let [i, j, k] = powers;
                let simplex = |powers: &[usize]| {
                    let above: f64 = powers.iter().map(|&p| factorial(p)).product();
                    above / factorial(powers.iter().sum::<usize>() + powers.len())
                };
                let exact = match cell {
                    Cell::Quad | Cell::Hexahedron => {
                        powers.iter().map(|&p| 1.0 / (p + 1) as f64).product()
                    }
                    Cell::Prism if i + j <= degree => simplex(&[i, j]) / (k + 1) as f64,
                    // Of (x / w)ⁱ (y / w)ʲ wᵏ, where w = 1 − z.
                    Cell::Pyramid => 1.0 / ((i + 1) * (j + 1) * (k + 3)) as f64,
                    _ if total <= degree => simplex(&powers[..d]),
                    _ => continue,
                };
                let variables = |p @ [x, y, z]: Point| match cell {
                    Cell::Pyramid => [x / (1.0 - z), y / (1.0 - z), 1.0 - z],
                    _ => p,
                };
                let term = |p: Point| (0..3).map(|k| p[k].powi(powers[k] as i32)).product::<f64>();
                let sum: f64 = rule.iter().map(|(p, w)| w * term(variables(p))).sum();
                assert!((sum / exact - 1.0).abs() < 2e-14, "{cell:?} {degree} {powers:?}");
            }
        }
    }

    #[test]
    fn lobatto_points_of_degree_four() {
        assert!((lobatto(4)[1] - (0.5 - 0.5 * (3.0f64 / 7.0).sqrt())).abs() < 1e-15);
    }
}
