//! The integrals of the test functions against both traces, over the mortar segments.

use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Mortar;
use super::test_space::TestSpace;
use crate::base::Lazy;
use crate::base::vector::{Point, add, cross, norm, scale, step, sub, unit};
use crate::element::{Cell, Mapping, Rule};
use crate::linalg::{Csr, add_scaled, from_entries, row, transposed};
use crate::mesh::{Facet, FacetPair, PairPoint, Parametrisation};

pub struct Moments {
    pub tests: TestSpace,
    /// Test functions × columns, positive on the first side.
    pub matrix: Csr,
    /// The integral of each test function.
    pub integrals: Vec<Point>,
    /// On matching meshes: for each column of the slave, the master's that has the same function.
    /// Those within the face of an edge element have none, since the two sides turn them differently.
    pub twins: Option<FxHashMap<u32, u32>>,
    pub nodes: Option<Vec<[f64; 2]>>,
    turning: Lazy<Option<[Csr; 2]>>,
    extended: Lazy<Arc<Moments>>,
}

/// The quadrature of all that two facets share.
pub struct Sample {
    pub facets: [(usize, Facet); 2],
    /// The number of the slave's facet.
    pub number: usize,
    /// By side, in the facet's own coordinates.
    pub points: [Vec<Point>; 2],
    pub weights: Vec<f64>,
    /// The test functions, with a column for each point.
    pub tests: Mat<f64>,
    /// The side whose traces they are, if they are just those.
    tested_side: Option<usize>,
}

type Entries = Vec<(u32, u32, f64)>;

/// Functions that differ by less than this share are the same but for the rounding of the meshes.
const SAME: f64 = 1e-7;

impl Sample {
    /// The integral of the test function in a row, times a function of the point's number.
    pub fn integral(&self, test: usize, other: impl Fn(usize) -> f64) -> f64 {
        (0..).zip(&self.weights).map(|(q, weight)| weight * self.tests[(test, q)] * other(q)).sum()
    }
}

impl Mortar {
    /// The quadrature of each of some segments.
    pub(super) fn samples(
        &self,
        tests: &TestSpace,
        pairs: &[FacetPair],
    ) -> impl Iterator<Item = Sample> {
        let (domain, mut rules) = (&self.interface.domain, FxHashMap::<_, Rule>::default());
        pairs.chunk_by(|a, b| a.sides == b.sides).map(move |same| {
            let (facets, mut found) = (same[0].sides, Vec::new());
            let kind = facets.map(|(piece, facet)| (piece, domain.mesh(piece).facet_cell(facet)));
            for pair in same {
                let rule = rules
                    .entry((kind, [pair.is_conforming(), pair.is_affine(), pair.has_chords()]))
                    .or_insert_with(|| self.rule(pair, tests.slave));
                found.extend(pair.points(domain, rule));
            }
            let (mesh, facet) = (domain.mesh(facets[0].0), facets[0].1);
            let stretch = |local| norm(mesh.facet_normal(facet, local));
            let constant = mesh.block_of(facet.cell as usize).affine.then(|| stretch([0.0; 3]));
            let weight =
                |own: &PairPoint| own.weight * constant.unwrap_or_else(|| stretch(own.local[0]));
            let mut weights: Vec<f64> = found.iter().map(weight).collect();
            weights.extend_from_within(..if self.is_tangential() { found.len() } else { 0 });
            let points: [Vec<Point>; 2] =
                [0, 1].map(|side| found.iter().map(|own| own.local[side]).collect());
            let number = tests.number(facets[tests.slave]);
            let tested_side = tests.are_traces().then_some(tests.slave);
            let tests = tests.tabulate(self, number, &points[tests.slave]);
            Sample { facets, number, tests, tested_side, points, weights }
        })
    }

    /// The sum of the entries that each segment gives.
    pub(super) fn integrate(
        &self,
        tests: &TestSpace,
        shape: (usize, usize),
        visit: impl Fn(&Sample, &mut Entries) + Sync,
    ) -> Csr {
        let of_chunk = |pairs: &[FacetPair]| {
            let mut entries = Vec::new();
            self.samples(tests, pairs).for_each(|sample| visit(&sample, &mut entries));
            // Most entries repeat within a chunk, and merging them here keeps the memory small.
            entries.sort_by_key(|&(i, j, _)| u64::from(i) << 32 | u64::from(j));
            let sum = |same: &[(u32, u32, f64)]| {
                (same[0].0, same[0].1, same.iter().map(|own| own.2).sum())
            };
            entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(sum).collect()
        };
        let entries: Vec<Entries> = self.pairs().par_chunks(256).map(of_chunk).collect();
        from_entries(shape, entries.iter().flatten().copied())
    }

    fn rule(&self, pair: &FacetPair, slave: usize) -> Rule {
        let degrees = pair.sides.map(|side| self.space.degree(side.0));
        let degree = degrees[slave] + degrees[0].max(degrees[1]);
        match (pair.has_chords(), pair.is_affine()) {
            (true, _) => Rule::new(Cell::Triangle, degree),
            (_, true) => pair.rule(&self.interface.domain, degree),
            // The functions are not polynomials in the interface's coordinates.
            (_, false) => pair.rule(&self.interface.domain, degree + 12 / self.axes()),
        }
    }

    fn shapes(&self, sample: &Sample, side: usize) -> Mat<f64> {
        match sample.tested_side == Some(side) {
            true => sample.tests.clone(),
            false => self.tabulate(side, sample.facets[side], &sample.points[side]),
        }
    }

    /// At a point of a segment on a curve: for each side the derivative of its place, and of its
    /// own coordinate, along the interface; then the first side's place less the second's.
    fn curves(&self, sample: &Sample, q: usize) -> ([(Point, f64); 2], Point) {
        let (contact, domain) = (&self.interface.contact, &self.interface.domain);
        let rates = [0, 1].map(|side| {
            let ((piece, facet), local) = (sample.facets[side], sample.points[side][q]);
            let mesh = domain.mesh(piece);
            let tangent = mesh.facet_tangents(facet, local)[0];
            // Along the tangent that has the first side's outward normal on its right.
            let sense = if side == 0 { 1.0 } else { -1.0 };
            let rate = sense * self.lengths()[side] / self.lengths()[0] / norm(tangent);
            (scale(tangent, rate), rate)
        });
        let origin = domain.mesh(sample.facets[0].0).facet_centre(sample.facets[0].1);
        let [first, second] = [0, 1].map(|side| {
            let ((piece, facet), local) = (sample.facets[side], sample.points[side][q]);
            let motion = contact.motion_of(side);
            motion.turn_back(domain.mesh(piece).facet_offset(facet, local, motion.apply(origin)))
        });
        (rates, sub(first, second))
    }

    fn lengths(&self) -> &[f64; 2] {
        self.lengths.get(|| {
            self.interface.contact.sides.each_ref().map(|facets| {
                let length = |own: &crate::mesh::InterfaceFacet| {
                    let [from, to] = own.arcs(self.interface.domain.mesh(own.patch.piece));
                    to - from
                };
                facets.iter().map(length).sum()
            })
        })
    }

    /// How far apart the sides are, if they are different curves beyond the rounding of their points.
    pub(super) fn gap(&self) -> Option<f64> {
        *self.gap.get(|| self.widest_gap())
    }

    fn widest_gap(&self) -> Option<f64> {
        let (contact, domain) = (&self.interface.contact, &self.interface.domain);
        if !matches!(contact.shape, Parametrisation::Curve { .. }) {
            return None;
        }
        let (meshes, far) = (domain.meshes(), norm(self.interface.middle()));
        let gap = |s: f64| {
            let [a, b] = [0, 1].map(|side| contact.point_at(&meshes, side, s));
            norm(sub(contact.motion.apply(a), b))
        };
        let gaps =
            contact.sides.iter().flatten().map(|own| gap(0.6 * own.range[0] + 0.4 * own.range[1]));
        gaps.reduce(f64::max).filter(|&own| own > 1e-12 * contact.measure + 1e-14 * far)
    }
}

impl Moments {
    pub fn new(mortar: &Mortar, slave: usize, materials: &[u32], with_polynomials: bool) -> Self {
        let tests = TestSpace::new(mortar, slave, materials, with_polynomials);
        let columns = mortar.column_count();
        // Fluxes and circulations are for each unit of a side's own length.
        let stretch = match mortar.space.mapping() != Mapping::Identity && mortar.axes() == 1 {
            true => mortar.lengths()[1] / mortar.lengths()[0],
            false => 1.0,
        };
        let both = mortar.integrate(&tests, (tests.size(), columns + 2), |sample, entries| {
            let weighted = Mat::from_fn(sample.weights.len(), sample.tests.nrows(), |q, i| {
                sample.weights[q] * sample.tests[(i, q)]
            });
            for (side, sign) in [(0, 1.0), (1, -stretch)] {
                let (shapes, own) =
                    (mortar.shapes(sample, side), mortar.columns_on(side, sample.facets[side]));
                let mut moments = vec![0.0; own.len()];
                for (i, test) in tests.functions(sample.number).enumerate() {
                    moments.fill(0.0);
                    for (q, weight) in weighted.col_as_slice(i).iter().enumerate() {
                        add_scaled(&mut moments, sign * weight, shapes.col_as_slice(q));
                    }
                    entries.extend(own.iter().zip(&moments).map(|(&k, &value)| (test, k, value)));
                }
            }
            for (i, test) in tests.functions(sample.number).enumerate() {
                let parts = weighted.col_as_slice(i).chunks(sample.points[0].len());
                entries.extend(
                    (columns as u32..).zip(parts).map(|(k, own)| (test, k, own.iter().sum())),
                );
            }
        });
        let directions = mortar.directions(0);
        let integral = |test: usize| {
            let parts = (columns..).zip(&directions);
            parts.fold([0.0; 3], |sum, (k, &own)| {
                step(sum, both.get(test, k).map_or(0.0, |&v| v), own)
            })
        };
        let integrals = (0..tests.size()).map(integral).collect();
        let inner = both.iter().filter(|(_, (_, j))| (*j as usize) < columns);
        let matrix = from_entries((tests.size(), columns), inner.map(|(&v, (i, j))| (i, j, v)));
        Self {
            twins: twins(mortar, &matrix, slave),
            nodes: tests.nodes(mortar),
            tests,
            matrix,
            integrals,
            turning: Lazy::default(),
            extended: Lazy::default(),
        }
    }

    /// The same with the polynomials of the whole interface as further test functions.
    pub fn with_polynomials(&self, mortar: &Mortar) -> &Arc<Self> {
        self.extended
            .get(|| Arc::new(Self::new(mortar, self.tests.slave, &self.tests.materials, true)))
    }

    /// For a vector field on two different curves: the moments of the jump's normal and tangential
    /// parts, with a column for each component of each dof.
    ///
    /// The jump is taken between facing points, less what the mean gradient along the curve makes of
    /// the gap g between them. So a rigid turn has none; and the normal rows sum, by parts, to the
    /// flux through one side less that through the other, which balances a uniform pressure.
    pub fn turning(&self, mortar: &Mortar) -> Option<&[Csr; 2]> {
        let (tests, size) = (&self.tests, self.tests.size());
        let visit = |sample: &Sample, entries: &mut Entries| {
            let curves: Vec<_> =
                (0..sample.weights.len()).map(|q| mortar.curves(sample, q)).collect();
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                let ((piece, facet), shapes) = (sample.facets[side], mortar.shapes(sample, side));
                let slopes = mortar.trace(side, piece).0.slopes(facet, &sample.points[side], 0);
                let vector = |j: usize, q: usize| {
                    let (rates, gap) = curves[q];
                    let along = scale(add(rates[0].0, rates[1].0), 0.5 * sign * shapes[(j, q)]);
                    (along, scale(gap, 0.5 * slopes[(j, q)] * rates[side].1))
                };
                for (j, column) in mortar.columns_on(side, (piece, facet)).into_iter().enumerate() {
                    let normal = |q| cross(sub(vector(j, q).0, vector(j, q).1), [0.0, 0.0, 1.0]);
                    let tangential = |q| add(vector(j, q).0, vector(j, q).1);
                    for (i, test) in tests.functions(sample.number).enumerate() {
                        for k in 0..2 {
                            let column = 2 * column + k as u32;
                            entries.extend([
                                (test, column, sample.integral(i, |q| normal(q)[k])),
                                (
                                    test + size as u32,
                                    column,
                                    sample.integral(i, |q| tangential(q)[k]),
                                ),
                            ]);
                        }
                    }
                }
            }
        };
        let build = || {
            let both = mortar.integrate(tests, (2 * size, 2 * mortar.column_count()), visit);
            [0, size].map(|first| both.slice_outer(first..first + size).to_owned())
        };
        self.turning
            .get(|| (mortar.space.block_size() == 2 && mortar.gap().is_some()).then(build))
            .as_ref()
    }
}

impl Mortar {
    /// The normal and the tangent that the rows of [`Moments::turning`] go with, on a curve.
    pub(super) fn frame(&self, s: f64) -> [Point; 2] {
        let [first, second] = [0, 1].map(|side| {
            let own = self.interface.contact.tile_at(side, s);
            let mesh = self.interface.domain.mesh(own.patch.piece);
            unit(mesh.facet_normal(own.patch.facet, [own.local_at(mesh, s), 0.0, 0.0]))
        });
        let normal = scale(sub(first, second), 0.5);
        [normal, cross([0.0, 0.0, 1.0], normal)]
    }
}

/// Two functions are the same if every test function gives them the same moment, up to a sign.
fn twins(mortar: &Mortar, matrix: &Csr, slave: usize) -> Option<FxHashMap<u32, u32>> {
    let columns = 0..mortar.column_count();
    let slaves: Vec<usize> = columns.filter(|&own| mortar.side_of(own) == slave).collect();
    if 2 * slaves.len() != mortar.column_count() {
        return None;
    }
    let by_column = transposed(matrix);
    let entry = |test: u32, column: usize| matrix.get(test as usize, column).map_or(0.0, |&v| v);
    let twin = |&own: &usize| {
        let (tests, values) = row(&by_column, own);
        let best = (0..tests.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))?;
        let is_same = |&&other: &&u32| {
            let sign = (entry(tests[best], other as usize) * values[best]).signum();
            let mut all = tests.iter().chain(row(&by_column, other as usize).0);
            let differs = |&k: &u32| (entry(k, own) - sign * entry(k, other as usize)).abs();
            mortar.side_of(other as usize) != slave
                && all.all(|test| differs(test) <= SAME * values[best].abs())
        };
        Some((own as u32, *row(matrix, tests[best] as usize).0.iter().find(is_same)?))
    };
    match mortar.is_tangential() {
        true => Some(slaves.iter().filter_map(twin).collect()),
        false => slaves.iter().map(twin).collect(),
    }
}
