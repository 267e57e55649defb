//! Builds an element from Ciarlet's definition: a space of polynomials, and functionals on the
//! cell's entities to which the shape functions are dual.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::reference::Reorientation;
use super::{Cell, Dof, Lagrange, Mapping, ReferenceElement, Rule};
use crate::base::vector::{Point, cross, scale, step, sub};

/// Singular values below this share of the largest are the round-off of a redundant span.
const REDUNDANT: f64 = 1e-11;

/// A scalar one has its value in the first component.
pub type Polynomial = Box<dyn Fn(Point) -> Point>;

/// A sum of values at points, each times a weight.
pub type Functional = Vec<(Point, Point)>;

/// The weight that takes the value of a scalar.
pub const SCALAR: Point = [1.0, 0.0, 0.0];

/// The exponents up to these along each axis; on a simplex, also up to the largest in total.
pub fn exponents(is_simplex: bool, degrees: &[isize]) -> Vec<[usize; 3]> {
    let range = |axis: usize| 0..(degrees.get(axis).map_or(1, |degree| degree + 1).max(0) as usize);
    let all = range(0).flat_map(|i| range(1).flat_map(move |j| range(2).map(move |k| [i, j, k])));
    let most = degrees.iter().copied().max().unwrap_or(0);
    all.filter(|powers| !is_simplex || powers.iter().sum::<usize>() as isize <= most).collect()
}

/// Each monomial up to these degrees times a vector field. They are centred, for conditioning.
pub fn monomials(
    cell: Cell,
    degrees: &[isize],
    field: impl Fn(Point) -> Point + Copy + 'static,
) -> Vec<Polynomial> {
    exponents(cell.is_simplex(), degrees)
        .into_iter()
        .map(move |powers| -> Polynomial {
            Box::new(move |point| {
                let centred = scale(sub(point, cell.centre()), 2.0);
                scale(field(centred), (0..3).map(|k| centred[k].powi(powers[k] as i32)).product())
            })
        })
        .collect()
}

pub fn unit_vector(axis: usize) -> Point {
    std::array::from_fn(|k| f64::from(k == axis))
}

/// A vertex, edge, face or the interior of a cell, seen from one of its corners.
pub struct Entity {
    pub dimension: usize,
    pub origin: Point,
    /// The edges along which its own coordinates run.
    pub axes: Vec<Point>,
    is_simplex: bool,
    /// The degree of the rule for moments.
    accuracy: usize,
}

impl Entity {
    fn new(
        cell: Cell,
        (dimension, number): (usize, usize),
        orientation: usize,
        degree: usize,
    ) -> Self {
        let vertices = cell.entities(dimension)[number];
        let corner = |k: usize| cell.vertex(vertices[(orientation / 2 + k) % vertices.len()]);
        let mut axes: Vec<Point> = match dimension {
            3 => (0..3).map(unit_vector).collect(),
            _ => [1, vertices.len() - 1][..dimension]
                .iter()
                .map(|&k| sub(corner(k), corner(0)))
                .collect(),
        };
        axes.rotate_left(orientation % 2);
        let is_simplex = vertices.len() == dimension + 1;
        Self { dimension, origin: corner(0), axes, is_simplex, accuracy: 2 * degree + 4 }
    }

    fn cell(&self) -> Cell {
        let fits = |cell: &Cell| {
            cell.dimension() == self.dimension && cell.is_simplex() == self.is_simplex
        };
        Cell::ALL.into_iter().find(fits).unwrap_or(Cell::Line)
    }

    fn point(&self, local: Point) -> Point {
        self.axes.iter().zip(local).fold(self.origin, |point, (&axis, t)| step(point, t, axis))
    }

    pub fn centre(&self) -> Point {
        self.point(self.cell().centre())
    }

    /// A facet's normal, as long as the facet is large.
    pub fn normal(&self) -> Point {
        cross(self.axes[0], self.axes.get(1).copied().unwrap_or(unit_vector(2)))
    }

    /// The mean of the product with a vector field, which is given in the entity's own coordinates.
    pub fn moment(&self, field: impl Fn(Point) -> Point) -> Functional {
        let rule = Rule::new(self.cell(), self.accuracy);
        let measure: f64 = rule.weights.iter().sum();
        rule.iter()
            .map(|(at, weight)| (self.point(at), scale(field(at), weight / measure)))
            .collect()
    }

    /// The moments of the part along `direction` against the polynomials of these degrees along the
    /// entity's axes. On a simplex they must all be the same.
    pub fn moments(&self, direction: Point, degrees: &[isize]) -> Vec<Functional> {
        let lagrange = |cell: Cell, axis: usize, shape: usize, at: Point| {
            Lagrange::get(cell, degrees[axis] as usize).tabulate(&[at], [0; 3])[shape]
        };
        let moment = |(shape, indices): (usize, [usize; 3])| {
            let along =
                |at: Point, k: usize| lagrange(Cell::Line, k, indices[k], [at[k], 0.0, 0.0]);
            self.moment(|at| match self.is_simplex {
                true => scale(direction, lagrange(self.cell(), 0, shape, at)),
                false => scale(direction, (0..self.dimension).map(|k| along(at, k)).product()),
            })
        };
        exponents(self.is_simplex, degrees).into_iter().enumerate().map(moment).collect()
    }
}

/// The values of some functionals on functions that are given at the nodes of `lagrange`.
fn apply(functionals: &[Functional], lagrange: &Lagrange, functions: &[Mat<f64>]) -> Mat<f64> {
    let mut weights = vec![Mat::<f64>::zeros(functionals.len(), lagrange.size()); functions.len()];
    for (row, functional) in functionals.iter().enumerate() {
        for &(point, weight) in functional {
            for (node, shape) in lagrange.tabulate(&[point], [0; 3]).into_iter().enumerate() {
                weights.iter_mut().zip(weight).for_each(|(own, w)| own[(row, node)] += w * shape);
            }
        }
    }
    let zero = Mat::zeros(functionals.len(), functions[0].ncols());
    weights.iter().zip(functions).fold(zero, |sum, (weights, values)| sum + weights * values)
}

/// An orthonormal basis of the span, with each component's values at the nodes as nodes × functions.
fn basis_of(span: &[Polynomial], lagrange: &Lagrange, components: usize) -> Vec<Mat<f64>> {
    let nodes = lagrange.size();
    let mut values = Mat::from_fn(components * nodes, span.len(), |row, function| {
        span[function](lagrange.nodes[row % nodes].point)[row / nodes]
    });
    for mut column in values.col_iter_mut() {
        column /= column.norm_l2();
    }
    let svd = values.thin_svd().expect("the values of monomials are finite");
    let rank = svd.S().column_vector().iter().filter(|&&s| s > REDUNDANT * svd.S()[0]).count();
    (0..components).map(|k| svd.U().submatrix(k * nodes, 0, nodes, rank).to_owned()).collect()
}

/// The element whose functions have at most `degree`. The `span` may be redundant. `functionals` must
/// treat an entity alike from whichever corner it is seen, up to combinations of its own results.
pub fn build(
    (cell, degree): (Cell, usize),
    mapping: Mapping,
    span: &[Polynomial],
    functionals: impl Fn(&Entity) -> Vec<Functional>,
) -> ReferenceElement {
    let (top, lagrange) = (cell.dimension(), Lagrange::get(cell, degree));
    let entities = (0..=top).flat_map(|d| (0..cell.entities(d).len()).map(move |k| (d, k)));
    let (mut all, mut dofs, mut points) = (Vec::new(), Vec::new(), Vec::<Point>::new());
    for number in entities {
        let (entity, first) = (Entity::new(cell, number, 0, degree), points.len());
        for functional in functionals(&entity) {
            let term = |&(point, weight): &(Point, Point)| {
                let known = (first..points.len()).find(|&k| points[k] == point);
                points.extend(known.is_none().then_some(point));
                (known.unwrap_or(points.len() - 1), weight)
            };
            let point = if let [only] = functional[..] { only.0 } else { entity.centre() };
            dofs.push(Dof { entity: number, point, terms: functional.iter().map(term).collect() });
            all.push(functional);
        }
    }
    let basis = basis_of(span, lagrange, if mapping == Mapping::Identity { 1 } else { top });
    assert_eq!(basis[0].ncols(), all.len(), "an element has as many functions as functionals");
    let dual = apply(&all, lagrange, &basis).full_piv_lu().inverse();
    let expansion: Vec<Mat<f64>> = basis.iter().map(|component| component * &dual).collect();

    let (mut reorientations, mut start) = (Vec::new(), 0);
    for own in dofs.chunk_by(|a, b| a.entity == b.entity) {
        let entity = own[0].entity;
        if (1..top).contains(&entity.0) && (own.len() > 1 || mapping != Mapping::Identity) {
            let corners = cell.entities(entity.0)[entity.1].len();
            let matrices = (0..2 * corners).map(|orientation| {
                let seen = functionals(&Entity::new(cell, entity, orientation, degree));
                let agreed =
                    apply(&seen, lagrange, &expansion).subcols(start, own.len()).to_owned();
                [agreed.full_piv_lu().inverse(), agreed]
            });
            let (dofs, matrices) = (start..start + own.len(), matrices.collect());
            reorientations.push(Reorientation { entity, dofs, matrices });
        }
        start += own.len();
    }
    ReferenceElement {
        cell,
        mapping,
        dofs,
        interpolation_points: points,
        lagrange,
        expansion,
        reorientations,
    }
}
