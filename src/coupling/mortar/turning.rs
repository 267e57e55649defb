//! The rows of a vector field between two meshes of one curved interface, which differ a little.
//!
//! With g the gap between facing points, they are the linearised moments of g·N and g·T, where N and
//! T are a normal and a tangent between the two sides. No rigid motion changes those. And the
//! moments of g·N sum to the volume between the sides, so the normal rows sum to the flux through
//! one less that through the other: they conserve mass, and balance a uniform pressure.

use faer::{Mat, Side};
use rayon::prelude::*;

use super::Mortar;
use super::moments::Moments;
use super::test_space::TestSpace;
use crate::base::vector::{Point, add, cross, dot, norm, scale, step, sub, unit};
use crate::element::{Cell, Rule};
use crate::linalg::{Csr, from_entries};
use crate::mesh::{FacetPair, Parametrisation};

/// The step and the weights of a central difference of the fourth order.
const STEP: f64 = 1e-3;
const DIFFERENCE: [(f64, f64); 4] =
    [(-2.0, 1.0 / 12.0), (-1.0, -8.0 / 12.0), (1.0, 8.0 / 12.0), (2.0, -1.0 / 12.0)];
/// The cosine between a normal and an axis, beyond which the axis gives no tangent.
const STEEP: f64 = 0.9;

pub struct Turning {
    /// Test functions × each component of each column. The first has the normal rows; then come the
    /// tangential ones of a curve, or those along the projection of each axis on a surface.
    pub moments: Vec<Csr>,
    /// For each test function, the first side's normal.
    normals: Vec<Point>,
    /// The direction from which the normals keep farthest, such as a cylinder's axis.
    axis: Point,
}

/// One side at a point of a segment.
#[derive(Clone, Copy)]
struct Foot {
    local: Point,
    /// The derivatives of `local`, and of the place, along the segment's own coordinates.
    rates: [Point; 2],
    tangents: [Point; 2],
    place: Point,
}

impl Mortar {
    /// How far apart the sides are, if they differ beyond the rounding of their points.
    pub(super) fn gap(&self) -> Option<f64> {
        let (contact, domain) = (&self.interface.contact, &self.interface.domain);
        let widest = || {
            let mut probe = Rule::default();
            let across = (self.axes() - 1) as f64;
            [[0.0, 0.0], [1.0, 0.0], [0.0, across], [0.4, 0.3 * across]]
                .into_iter()
                .for_each(|[s, t]| probe.push([s, t, 0.0], 1.0));
            let gap = |pair: &FacetPair| {
                let places =
                    pair.points(domain, &probe).into_iter().map(|own| self.places(pair, own.local));
                places.map(|[first, second]| norm(sub(first, second))).fold(0.0, f64::max)
            };
            let size = contact.measure.powf(1.0 / self.axes() as f64);
            let rounding = 1e-12 * size + 1e-14 * norm(self.interface.middle());
            self.pairs().par_iter().map(gap).reduce_with(f64::max).filter(|&own| own > rounding)
        };
        *self.gap.get(|| {
            (!matches!(contact.shape, Parametrisation::Point | Parametrisation::Plane(_)))
                .then(widest)?
        })
    }

    /// Points of two facets, in the first side's frame and from its facet's first vertex.
    fn places(&self, pair: &FacetPair, local: [Point; 2]) -> [Point; 2] {
        let (contact, domain) = (&self.interface.contact, &self.interface.domain);
        let origin = domain.mesh(pair.sides[0].0).facet_point(pair.sides[0].1, [0.0; 3]);
        [0, 1].map(|side| {
            let ((piece, facet), motion) = (pair.sides[side], contact.motion_of(side));
            let offset = domain.mesh(piece).facet_offset(facet, local[side], motion.apply(origin));
            motion.turn_back(offset)
        })
    }

    /// At each point of a rule. The tangents' cross product is along the first side's normal.
    fn feet(&self, pair: &FacetPair, rule: &Rule) -> Vec<[Foot; 2]> {
        let domain = &self.interface.domain;
        let plain = pair.unwarped();
        let moved = |axis: usize, by: f64| {
            let mut rule = rule.clone();
            rule.points.iter_mut().for_each(|point| point[axis] += by);
            plain.points(domain, &rule)
        };
        let difference = match plain.is_affine() {
            true => vec![(0.0, -1.0), (1.0, 1.0)],
            false => DIFFERENCE.map(|(steps, weight)| (steps * STEP, weight / STEP)).to_vec(),
        };
        // A curve's second coordinate is z.
        let mut rates =
            vec![[[[0.0; 3], [0.0, f64::from(self.axes() == 1), 0.0]]; 2]; rule.points.len()];
        for (axis, &(by, weight)) in
            (0..self.axes()).flat_map(|k| difference.iter().map(move |own| (k, own)))
        {
            for (rates, point) in rates.iter_mut().zip(moved(axis, by)) {
                (0..2).for_each(|k| rates[k][axis] = step(rates[k][axis], weight, point.local[k]));
            }
        }
        let feet = |(point, rates): (crate::mesh::PairPoint, [[Point; 2]; 2])| {
            let sense = cross(rates[0][0], rates[0][1])[2].signum();
            let places = self.places(pair, point.local);
            [0, 1].map(|side| {
                let ((piece, facet), local) = (pair.sides[side], point.local[side]);
                let [a, b] = domain.mesh(piece).facet_tangents(facet, local);
                let rates = [scale(rates[side][0], sense), rates[side][1]];
                let tangents = rates.map(|[s, t, _]| step(scale(a, s), t, b));
                Foot { local, rates, tangents, place: places[side] }
            })
        };
        pair.points(domain, rule).into_iter().zip(rates).map(feet).collect()
    }

    /// For each kind of row, what a function of one side adds, given its value and its derivatives.
    fn integrands(feet: &[Foot; 2], side: usize, normal: Point, axes: usize) -> Vec<[Point; 3]> {
        let (own, other) = (feet[side].tangents, feet[1 - side].tangents);
        let (gap, sign) = (sub(feet[0].place, feet[1].place), if side == 0 { 1.0 } else { -1.0 });
        let weighted =
            |a: [Point; 2], b: [Point; 2]| [0, 1].map(|k| scale(step(b[k], 2.0, a[k]), 1.0 / 6.0));
        let (near, far) = (weighted(own, other), weighted(other, own));
        let area = add(cross(own[0], near[1]), cross(other[0], far[1]));
        let mean = [0, 1].map(|k| scale(add(own[k], other[k]), 0.5));
        let along = |[a, b]: [f64; 2]| {
            let tangent = step(scale(mean[0], a), b, mean[1]);
            [scale(tangent, sign), scale(gap, 0.5 * a), scale(gap, 0.5 * b)]
        };
        let mut all = vec![[scale(area, sign), cross(near[1], gap), cross(gap, near[0])]];
        let duals = [cross(mean[1], normal), cross(normal, mean[0])];
        match axes {
            1 => all.push(along([1.0, 0.0])),
            _ => all.extend((0..3).map(|k| along(duals.map(|dual| dual[k])))),
        }
        all
    }

    /// The entries of all that two facets share, with each kind's rows after the last's.
    fn turning_entries(&self, tests: &TestSpace, same: &[FacetPair]) -> Vec<(u32, u32, f64)> {
        let (facets, domain, width) = (same[0].sides, &self.interface.domain, self.axes() + 1);
        let order = |(piece, facet): (usize, crate::mesh::Facet)| {
            let mesh = domain.mesh(piece);
            let both =
                self.space.degree(piece) + mesh.block_of(facet.cell as usize).geometry().degree;
            (both - 1) * if mesh.facet_cell(facet) == Cell::Quad { 2 } else { 1 }
        };
        let degree = 2 * order(facets[0]).max(order(facets[1]));
        let degree = degree + if same[0].unwarped().is_affine() { 0 } else { 12 / self.axes() };
        let rule = Rule::new(if self.axes() == 1 { Cell::Line } else { Cell::Triangle }, degree);
        let feet: Vec<[Foot; 2]> = same.iter().flat_map(|pair| self.feet(pair, &rule)).collect();
        let points = |side: usize| feet.iter().map(|own| own[side].local).collect::<Vec<_>>();
        let number = tests.number(facets[tests.slave]);
        let values = tests.tabulate(self, number, &points(tests.slave));
        let normals: Vec<Point> = feet
            .iter()
            .map(|own| unit(domain.mesh(facets[0].0).facet_normal(facets[0].1, own[0].local)))
            .collect();
        let (kinds, mut entries) = (2 * self.axes(), Vec::new());
        for (side, (piece, facet)) in facets.into_iter().enumerate() {
            let (trace, points) = (self.trace(side, piece).0, points(side));
            let shapes = self.tabulate(side, (piece, facet), &points);
            let slopes: Vec<_> =
                (0..self.axes()).map(|k| trace.slopes(facet, &points, k)).collect();
            let mut terms = Mat::zeros(shapes.nrows() * kinds * width, points.len());
            for (q, own) in feet.iter().enumerate() {
                let integrands = Self::integrands(own, side, normals[q], self.axes());
                let weight = rule.weights[q % rule.weights.len()];
                for (j, terms) in terms.col_as_slice_mut(q).chunks_mut(kinds * width).enumerate() {
                    let slope =
                        |rate: Point| (0..slopes.len()).map(|k| rate[k] * slopes[k][(j, q)]).sum();
                    let [a, b] = own[side].rates.map(slope);
                    for (terms, parts) in terms.chunks_mut(width).zip(&integrands) {
                        let sum =
                            step(step(scale(parts[0], shapes[(j, q)]), a, parts[1]), b, parts[2]);
                        terms.copy_from_slice(&scale(sum, weight)[..width]);
                    }
                }
            }
            let (moments, columns) =
                (terms * values.transpose(), self.columns_on(side, (piece, facet)));
            for (i, test) in tests.functions(number).enumerate() {
                entries.extend(moments.col_as_slice(i).iter().enumerate().map(|(k, &value)| {
                    let column = columns[k / (kinds * width)] * width as u32 + (k % width) as u32;
                    (test + (k / width % kinds * tests.size()) as u32, column, value)
                }));
            }
        }
        entries
    }
}

impl Turning {
    fn new(mortar: &Mortar, tests: &TestSpace) -> Self {
        let (size, kinds) = (tests.size(), 2 * mortar.axes());
        let of_facets = |same: &[FacetPair]| {
            let mut entries = mortar.turning_entries(tests, same);
            // The sum of the normal rows needs an exact cover, and they allow for a slanting gap.
            if !same[0].is_affine() && same[0].unwarped().is_affine() {
                let plain = mortar.turning_entries(
                    tests,
                    &same.iter().map(FacetPair::unwarped).collect::<Vec<_>>(),
                );
                let both = entries.iter_mut().zip(plain);
                both.filter(|own| (own.1.0 as usize) < size).for_each(|(own, plain)| *own = plain);
            }
            entries
        };
        let shared: Vec<_> = mortar.pairs().chunk_by(|a, b| a.sides == b.sides).collect();
        let entries: Vec<_> = shared.into_par_iter().map(of_facets).collect();
        let shape = (kinds * size, (mortar.axes() + 1) * mortar.column_count());
        let all = from_entries(shape, entries.into_iter().flatten());
        let (mut normals, mut spread) = (vec![[0.0; 3]; size], Mat::<f64>::zeros(3, 3));
        for number in 0..tests.on_facets.len() {
            let normal = tests.normal(mortar, number, None);
            tests
                .functions(number)
                .for_each(|k| normals[k as usize] = add(normals[k as usize], normal));
            spread += Mat::from_fn(3, 3, |i, j| normal[i] * normal[j]);
        }
        let least =
            spread.self_adjoint_eigen(Side::Lower).map(|own| [0, 1, 2].map(|k| own.U()[(k, 0)]));
        Self {
            moments: (0..kinds)
                .map(|k| all.slice_outer(k * size..(k + 1) * size).to_owned())
                .collect(),
            normals: normals.into_iter().map(unit).collect(),
            axis: least.unwrap_or([0.0, 0.0, 1.0]),
        }
    }

    fn is_curve(&self) -> bool {
        self.moments.len() == 2
    }

    /// The normal and the tangents that go with it.
    pub fn frame(&self, normal: Point) -> [Point; 3] {
        let aside = || {
            [self.axis[1] - self.axis[2], self.axis[2] - self.axis[0], self.axis[0] - self.axis[1]]
        };
        let axis = match self.is_curve() {
            true => [0.0, 0.0, 1.0],
            false if dot(self.axis, normal).abs() < STEEP => self.axis,
            false if norm(aside()) > 0.5 => aside(),
            false => [1.0, 0.0, 0.0],
        };
        let tangent = unit(cross(axis, normal));
        [normal, tangent, cross(normal, tangent)]
    }

    /// The direction of a component of the multiplier that belongs to a test function.
    pub fn direction(&self, function: usize, component: usize) -> Point {
        self.frame(self.normals[function])[component]
    }

    /// Whether the tangents change smoothly from node to node, as they cannot on a sphere.
    pub fn is_smooth(&self) -> bool {
        self.is_curve() || self.normals.iter().all(|&own| dot(own, self.axis).abs() < STEEP)
    }

    /// Whether a component's rows take their direction from their own nodes.
    pub fn has_nodal_directions(&self, component: usize) -> bool {
        component > 0 && !self.is_curve()
    }

    /// The rows of a component for some multipliers, given in terms of the test functions. Each
    /// belongs to one of those.
    pub fn rows(&self, component: usize, basis: &Csr, functions: &[u32]) -> Csr {
        if !self.has_nodal_directions(component) {
            return basis * &self.moments[component];
        }
        let along = |k: usize| {
            let mut scaled = basis.clone();
            for (mut row, &function) in scaled.outer_iterator_mut().zip(functions) {
                let share = self.direction(function as usize, component)[k];
                row.map_inplace(|own| own * share);
            }
            &scaled * &self.moments[1 + k]
        };
        &(&along(0) + &along(1)) + &along(2)
    }
}

impl Moments {
    /// There is none for a scalar, or where the sides coincide.
    pub fn turning(&self, mortar: &Mortar) -> Option<&Turning> {
        let has_gap = || mortar.space.block_size() > 1 && mortar.gap().is_some();
        self.turning.get(|| has_gap().then(|| Turning::new(mortar, &self.tests))).as_ref()
    }
}
