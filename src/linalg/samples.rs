//! Finite-element systems for the tests: Lagrange simplices of degree 1 and 2 on a box.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use sprs::TriMatI;

use super::operator::{Operator, Preconditioner};
use super::vector::noise;
use super::{Coarsening, Csr, DiagonalBlock, FieldRows, Hints, Link, System, Tie};

pub type Point = [f64; 3];

/// A box of bricks, each cut into simplices. A flat one has no cells along z.
#[derive(Clone, Copy)]
pub struct Grid {
    pub cells: [usize; 3],
    pub origin: Point,
    pub lengths: Point,
}

/// A shape function's value and gradient.
pub type ShapeValue = (f64, Point);

pub fn inner(a: &Point, b: &Point) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

impl Grid {
    pub fn unit(cells: [usize; 3]) -> Self {
        Self { cells, origin: [0.0; 3], lengths: [1.0; 3] }
    }

    pub fn dimension(&self) -> usize {
        if self.cells[2] == 0 { 2 } else { 3 }
    }

    fn lattice(&self, degree: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [x, y, z] = self.cells.map(|cells| degree * cells + 1);
        (0..x * y * z).map(move |node| [node % x, node / x % y, node / (x * y)])
    }

    fn node(&self, degree: usize, at: [usize; 3]) -> usize {
        at[0] + (degree * self.cells[0] + 1) * (at[1] + (degree * self.cells[1] + 1) * at[2])
    }

    fn point(&self, degree: usize, at: [usize; 3]) -> Point {
        let step = |axis: usize| self.lengths[axis] / (degree * self.cells[axis]).max(1) as f64;
        std::array::from_fn(|axis| self.origin[axis] + at[axis] as f64 * step(axis))
    }

    pub fn points(&self, degree: usize) -> Vec<Point> {
        self.lattice(degree).map(|at| self.point(degree, at)).collect()
    }

    fn simplices(&self) -> impl Iterator<Item = Vec<[usize; 3]>> {
        let paths: &[&[usize]] = match self.dimension() {
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let bricks =
            self.lattice(1).filter(|at| (0..self.dimension()).all(|k| at[k] < self.cells[k]));
        bricks.flat_map(move |at| {
            paths.iter().map(move |path| {
                let corner = |steps: usize| {
                    std::array::from_fn(|k| at[k] + usize::from(path[..steps].contains(&k)))
                };
                (0..=path.len()).map(corner).collect()
            })
        })
    }

    /// The block of `fields`, each a (degree, components). The `form` takes a point, then the test
    /// and the trial function, each with its component counted through all the fields.
    pub fn block(
        &self,
        fields: &[(usize, usize)],
        fixed: impl Fn(Point, usize) -> bool,
        form: impl Fn(Point, (usize, ShapeValue), (usize, ShapeValue)) -> f64,
    ) -> DiagonalBlock {
        let d = self.dimension();
        let (mut runs, mut is_fixed, mut starts, mut count) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        for &(degree, components) in fields {
            let points = Arc::new(self.points(degree));
            starts.push((is_fixed.len(), count));
            points
                .iter()
                .for_each(|&p| is_fixed.extend((0..components).map(|c| fixed(p, count + c))));
            runs.push(FieldRows::new(components, points));
            count += components;
        }
        // A rule of degree 2 with a point near each corner.
        let far = if d == 2 { 1.0 / 6.0 } else { (5.0 - 5f64.sqrt()) / 20.0 };
        let mut entries = TriMatI::<f64, u32>::new((is_fixed.len(), is_fixed.len()));
        for corners in self.simplices() {
            let points: Vec<Point> = corners.iter().map(|&at| self.point(1, at)).collect();
            let step = |axis: usize| self.lengths[axis] / self.cells[axis].max(1) as f64;
            // Each corner is one step along an axis from the one before.
            let moves = |k: usize, axis: usize| {
                f64::from((1..=d).contains(&k) && corners[k][axis] > corners[k - 1][axis])
            };
            let slope = |k, axis| (moves(k, axis) - moves(k + 1, axis)) / step(axis);
            let weight = (0..d).map(step).product::<f64>() / if d == 2 { 6.0 } else { 24.0 };
            let centre = std::array::from_fn(|axis| {
                points.iter().map(|p| p[axis]).sum::<f64>() / (d + 1) as f64
            });
            let mut shapes: Vec<(usize, usize, Vec<ShapeValue>)> = Vec::new();
            for (&(degree, components), &(start, first)) in fields.iter().zip(&starts) {
                let pairs = (0..=d).flat_map(|a| (a..=d).map(move |b| (a, b)));
                for (a, b) in pairs.filter(|(a, b)| degree == 2 || a == b) {
                    let node = self.node(
                        degree,
                        std::array::from_fn(|k| (corners[a][k] + corners[b][k]) * degree / 2),
                    );
                    let shape = |q: usize| {
                        let [s, t] =
                            [a, b].map(|k| if k == q { 1.0 - d as f64 * far } else { far });
                        let (value, da, db) = match (degree, a == b) {
                            (1, _) => (s, 1.0, 0.0),
                            (_, true) => (s * (2.0 * s - 1.0), 4.0 * s - 1.0, 0.0),
                            _ => (4.0 * s * t, 4.0 * t, 4.0 * s),
                        };
                        (
                            value,
                            std::array::from_fn(|axis| da * slope(a, axis) + db * slope(b, axis)),
                        )
                    };
                    let row = start + node * components;
                    shapes.extend(
                        (0..components).map(|c| (row + c, first + c, (0..=d).map(shape).collect())),
                    );
                }
            }
            for (i, c, tests) in &shapes {
                for (j, e, trials) in &shapes {
                    let sum: f64 = tests
                        .iter()
                        .zip(trials)
                        .map(|(&v, &u)| form(centre, (*c, v), (*e, u)))
                        .sum();
                    entries.add_triplet(
                        *i,
                        *j,
                        if is_fixed[*i] || is_fixed[*j] { 0.0 } else { weight * sum },
                    );
                }
            }
        }
        (0..is_fixed.len()).filter(|&i| is_fixed[i]).for_each(|i| entries.add_triplet(i, i, 1.0));
        DiagonalBlock::new(entries.to_csr(), runs, is_fixed)
    }

    pub fn laplacian(&self, degree: usize, fixed: impl Fn(Point) -> bool) -> DiagonalBlock {
        self.block(&[(degree, 1)], |p, _| fixed(p), |_, v, u| inner(&v.1.1, &u.1.1))
    }

    pub fn elasticity(&self, modulus: f64, fixed: impl Fn(Point) -> bool) -> DiagonalBlock {
        self.block(
            &[(2, self.dimension())],
            |p, _| fixed(p),
            |_, (i, (_, v)), (j, (_, u))| {
                modulus * (1.5 * v[i] * u[j] + v[j] * u[i] + f64::from(i == j) * inner(&v, &u))
            },
        )
    }

    /// Flow in a closed flat box, with a linear pressure, carried by a swirl of strength `wind`.
    pub fn flow(&self, degree: usize, viscosity: f64, wind: f64) -> DiagonalBlock {
        let fixed = |p, component| component < 2 && self.on_boundary(p);
        self.block(&[(degree, 2), (1, 1)], fixed, |p, (i, v), (j, u)| match (i, j) {
            (2, 2) => 0.0,
            (2, _) => -v.0 * u.1[j],
            (_, 2) => -u.0 * v.1[i],
            _ if i != j => 0.0,
            _ => {
                viscosity * inner(&v.1, &u.1)
                    + wind * v.0 * inner(&[0.5 - p[1], p[0] - 0.5, 0.0], &u.1)
            }
        })
    }

    pub fn on_boundary(&self, point: Point) -> bool {
        let offset = |k: usize| ((point[k] - self.origin[k]) / self.lengths[k] - 0.5).abs();
        (0..self.dimension()).any(|axis| offset(axis) > 0.5 - 1e-9)
    }
}

pub fn alone(block: DiagonalBlock, symmetric: bool) -> System {
    System {
        blocks: vec![block],
        multipliers: 0,
        corner: Vec::new(),
        symmetric,
        ..System::default()
    }
}

/// Joins two blocks on the plane x = `at`, by `modes` cosines along each of its directions.
pub fn glue(system: &mut System, pair: [usize; 2], at: f64, modes: [usize; 2]) {
    let components = system.blocks[pair[0]].runs[0].components;
    for component in 0..components {
        let multipliers = system.multipliers..system.multipliers + modes[0] * modes[1];
        system.multipliers = multipliers.end;
        for (block, sign) in pair.into_iter().zip([1.0, -1.0]) {
            let block = &mut system.blocks[block];
            let points = &block.runs[0].points;
            let nodes: Vec<_> =
                (0..points.len()).filter(|&n| (points[n][0] - at).abs() < 1e-9).collect();
            // Trapezoidal weights, so that a constant has the same moments on both sides.
            let weight = |n: usize| {
                points[n][1..]
                    .iter()
                    .map(|s| if s.fract() == 0.0 { 0.5 } else { 1.0 })
                    .product::<f64>()
            };
            let total: f64 = nodes.iter().map(|&n| weight(n)).sum();
            let constraint = Mat::from_fn(multipliers.len(), nodes.len(), |mode, k| {
                let wave = |m: usize, axis: usize| {
                    (std::f64::consts::PI * m as f64 * points[nodes[k]][axis]).cos()
                };
                sign * weight(nodes[k]) / total
                    * wave(mode % modes[0], 1)
                    * wave(mode / modes[0], 2)
            });
            let rows = nodes.iter().map(|n| (n * components + component) as u32).collect();
            block.links.push(Link::dense(multipliers.clone(), rows, constraint, None));
        }
    }
}

/// Unit boxes side by side along x, with meshes that do not match, joined by `modes` cosines.
pub fn chain(
    pieces: usize,
    cells: [usize; 3],
    modes: usize,
    block: impl Fn(Grid) -> DiagonalBlock,
) -> System {
    let grid = |k: usize| Grid {
        origin: [k as f64, 0.0, 0.0],
        ..Grid::unit([cells[0], cells[1] + k % 2, cells[2]])
    };
    let blocks = (0..pieces).map(|k| block(grid(k))).collect();
    let mut system =
        System { blocks, multipliers: 0, corner: Vec::new(), symmetric: true, ..System::default() };
    let modes = [modes, if cells[2] == 0 { 1 } else { modes }];
    (1..pieces).for_each(|k| glue(&mut system, [k - 1, k], k as f64, modes));
    system
}

/// A sparse link from (row of the block, multiplier, [entry of B, entry of C]).
pub fn sparse_link(
    multipliers: Range<usize>,
    entries: &[(usize, usize, [f64; 2])],
    symmetric: bool,
) -> Link {
    let mut rows: Vec<u32> = entries.iter().map(|entry| entry.0 as u32).collect();
    rows.sort_unstable();
    rows.dedup();
    let matrix = |side: usize| {
        let mut triplets = TriMatI::<f64, u32>::new((rows.len(), multipliers.len()));
        for &(row, multiplier, pair) in entries {
            let column = rows.partition_point(|&other| (other as usize) < row);
            triplets.add_triplet(column, multiplier - multipliers.start, pair[side]);
        }
        triplets.to_csr()
    };
    let (constraint, action) = (matrix(0), (!symmetric).then(|| matrix(1)));
    Link::sparse(multipliers, rows, constraint, action)
}

/// Adds a multiplier for each of `ties`, with a sparse link in every block that they reach.
pub fn constrain(system: &mut System, ties: &[Tie]) {
    let multipliers = system.multipliers..system.multipliers + ties.len();
    system.multipliers = multipliers.end;
    let ranges: Vec<_> = system.block_rows().map(|(_, rows)| rows).collect();
    for (block, rows) in system.blocks.iter_mut().zip(ranges) {
        let mut entries = Vec::new();
        for (multiplier, tie) in multipliers.clone().zip(ties) {
            let own = tie.iter().filter(|entry| rows.contains(&entry.0));
            entries.extend(own.map(|&(row, value)| (row - rows.start, multiplier, [value; 2])));
        }
        if !entries.is_empty() {
            block.links.push(sparse_link(multipliers.clone(), &entries, true));
        }
    }
}

/// A diagonal matrix, which multiplies also when it serves as a preconditioner.
pub struct Diagonal(pub Vec<f64>);

impl Operator for Diagonal {
    fn apply(&self, x: &[f64], product: &mut [f64]) {
        product.iter_mut().zip(x).zip(&self.0).for_each(|((product, x), a)| *product = a * x);
    }
}

impl Preconditioner for Diagonal {
    fn precondition(&self, residual: &[f64], z: &mut [f64]) {
        self.apply(residual, z);
    }
}

pub fn random(seed: usize, size: usize) -> Vec<f64> {
    (0..size).map(|index| noise(seed + 100, index)).collect()
}

pub fn dense(matrix: &Csr) -> Mat<f64> {
    Mat::from_fn(matrix.rows(), matrix.cols(), |i, j| matrix.get(i, j).copied().unwrap_or(0.0))
}

/// The greatest difference, relative to the greatest `expected` entry.
pub fn distance(actual: &[f64], expected: &[f64]) -> f64 {
    let differences: Vec<f64> = actual.iter().zip(expected).map(|(a, b)| a - b).collect();
    super::vector::largest(&differences) / super::vector::largest(expected).max(f64::MIN_POSITIVE)
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// The grid of a block of degree 2.
fn grid_of(block: &DiagonalBlock) -> Grid {
    let points = &block.runs[0].points;
    let (origin, end) = (points[0], points[points.len() - 1]);
    let is_on_axis = |p: &Point, axis| (0..3).all(|k| k == axis || p[k] == origin[k]);
    let cells =
        std::array::from_fn(|axis| points.iter().filter(|p| is_on_axis(p, axis)).count() / 2);
    Grid { cells, origin, lengths: std::array::from_fn(|axis| end[axis] - origin[axis]) }
}

/// For blocks of degree 2, side by side along x, whose nodes differ only along y.
pub fn hints(system: &System) -> Hints {
    let blocks: Vec<_> =
        system.block_rows().map(|(block, rows)| (grid_of(block), rows.start)).collect();
    let coarsening = |(grid, _): &(Grid, usize)| {
        let points = Arc::new(grid.points(1));
        let mut entries = TriMatI::<f64, u32>::new((grid.lattice(2).count(), points.len()));
        for (node, at) in grid.lattice(2).enumerate() {
            (0..2).for_each(|end| {
                entries.add_triplet(node, grid.node(1, at.map(|k| (k + end) / 2)), 0.5)
            });
        }
        Some(Coarsening { prolongation: entries.to_csr(), points })
    };
    let (components, mut ties) = (system.blocks[0].runs[0].components, Vec::new());
    for pair in blocks.windows(2) {
        let [(left, left_start), (right, right_start)] = [pair[0], pair[1]];
        for at in right.lattice(2).filter(|at| at[0] == 0) {
            let y = (at[1] * left.cells[1]) as f64 / (2 * right.cells[1]) as f64;
            let cell = (y as usize).min(left.cells[1] - 1);
            let s = y - cell as f64;
            let shapes = [(1.0 - s) * (1.0 - 2.0 * s), 4.0 * s * (1.0 - s), s * (2.0 * s - 1.0)];
            for component in 0..components {
                let other = |k: usize| {
                    left_start
                        + left.node(2, [2 * left.cells[0], 2 * cell + k, at[2]]) * components
                        + component
                };
                let own = (right_start + right.node(2, at) * components + component, 1.0);
                ties.push((0..3).map(|k| (other(k), -shapes[k])).chain([own]).collect());
            }
        }
    }
    Hints { coarse: blocks.iter().map(coarsening).collect(), ties, ..Hints::default() }
}
