//! Bernstein polynomials on a facet. They are never negative and sum to one, so a pressure whose
//! coefficients are not negative never pulls. Lagrange's functions of degree 2 lack this.

use crate::base::vector::Point;
use crate::element::Cell;

pub struct Bernstein {
    cell: Cell,
    degree: usize,
}

fn choose(n: usize, k: usize) -> f64 {
    (0..k).map(|j| (n - j) as f64 / (j + 1) as f64).product()
}

impl Bernstein {
    pub fn new(cell: Cell, degree: usize) -> Self {
        Self { cell, degree }
    }

    fn indices(&self) -> impl Iterator<Item = [usize; 2]> {
        let last = |i: usize| match self.cell {
            Cell::Line => 0,
            Cell::Quad => self.degree,
            _ => self.degree - i,
        };
        (0..=self.degree).flat_map(move |i| (0..=last(i)).map(move |j| [i, j]))
    }

    /// Where each function is largest.
    pub fn peaks(&self) -> Vec<Point> {
        self.indices().map(|[i, j]| [i, j, 0].map(|k| k as f64 / self.degree as f64)).collect()
    }

    /// For each function, the weights of the facet's vertices in its peak, by which neighbours know it.
    pub fn weights(&self) -> impl Iterator<Item = [usize; 4]> {
        let n = self.degree;
        self.indices().map(move |[i, j]| match self.cell {
            Cell::Quad => [(n - i) * (n - j), i * (n - j), i * j, (n - i) * j],
            _ => [(n - i - j) * n, i * n, j * n, 0],
        })
    }

    pub fn at(&self, [s, t, _]: Point) -> impl Iterator<Item = f64> {
        let n = self.degree;
        let power = |x: f64, k: usize| x.powi(k as i32);
        let on_line = move |x: f64, k: usize| choose(n, k) * power(x, k) * power(1.0 - x, n - k);
        self.indices().map(move |[i, j]| match self.cell {
            Cell::Line => on_line(s, i),
            Cell::Quad => on_line(s, i) * on_line(t, j),
            _ => {
                let rest = power(1.0 - s - t, n - i - j);
                choose(n, i) * choose(n - i, j) * power(s, i) * power(t, j) * rest
            }
        })
    }
}
