//! The integrals of the test functions against both traces, over the mortar segments.

use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::test_space::TestSpace;
use super::turning::Turning;
use super::{Mortar, PieceDof};
use crate::base::Lazy;
use crate::base::vector::{Point, norm, step};
use crate::element::{Cell, Mapping, Rule};
use crate::linalg::{Csr, add_scaled, from_entries, row, transposed};
use crate::mesh::{Facet, FacetPair, PairPoint};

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
    pub(super) turning: Lazy<Option<Turning>>,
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
            // Most entries repeat within a chunk, and merging them here keeps the memory small.
            let (mut entries, mut sums) = (Vec::new(), FxHashMap::<_, f64>::default());
            for sample in self.samples(tests, pairs) {
                visit(&sample, &mut entries);
                entries
                    .drain(..)
                    .for_each(|(i, j, value)| *sums.entry((i, j)).or_default() += value);
            }
            sums.into_iter().map(|((i, j), value)| (i, j, value)).collect()
        };
        let entries: Vec<Entries> = self.pairs().par_chunks(512).map(of_chunk).collect();
        from_entries(shape, entries.iter().flatten().copied())
    }

    fn rule(&self, pair: &FacetPair, slave: usize) -> Rule {
        let degrees = pair.sides.map(|side| self.space.degree(side.0));
        let degree = degrees[slave] + degrees[0].max(degrees[1]);
        match (pair.has_chords(), pair.is_affine()) {
            (true, _) => Rule::new(Cell::Triangle, degree),
            // The gap between two meshes of a surface is a larger error than this rule's.
            (_, false) if self.interface.contact.is_surface() => {
                Rule::new(Cell::Triangle, degree + 2)
            }
            (_, true) => pair.rule(&self.interface.domain, degree),
            // The functions are not polynomials in the interface's coordinates.
            (_, false) => pair.rule(&self.interface.domain, degree + 12 / self.axes().max(1)),
        }
    }

    fn shapes(&self, sample: &Sample, side: usize) -> Mat<f64> {
        match sample.tested_side == Some(side) {
            true => sample.tests.clone(),
            false => self.tabulate(side, sample.facets[side], &sample.points[side]),
        }
    }

    /// On matching meshes, each dof of the first side with the second's that has the same function.
    pub fn twins(&self) -> Vec<[PieceDof; 2]> {
        let materials = vec![0; self.interface.contact.sides[0].len()];
        let twins =
            self.has_matching_facets().then(|| Moments::new(self, 0, &materials, false).twins);
        let dofs = |(first, second): (u32, u32)| [first, second].map(|own| self.dof(own as usize));
        let mut all: Vec<_> = twins.flatten().into_iter().flatten().map(dofs).collect();
        all.sort_unstable();
        all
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
        let directions = mortar.directions();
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
