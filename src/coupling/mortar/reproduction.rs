//! Shares the test functions that have no row among their neighbours, so that the multiplier can
//! still equal a polynomial flux. At the end of a curve this is the mortar method's usual lowering
//! of the degree.

use std::collections::BTreeMap;

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Mortar;
use super::moments::Moments;
use super::test_space::{exponents, monomial};
use crate::base::vector::{Point, sub};
use crate::element::Rule;
use crate::linalg::{Csr, add_scaled, from_entries, short_dot};
use crate::mesh::Chart;

/// How many rings of facets around a function are searched for neighbours.
const RINGS: usize = 4;
/// A condition that is new by less than this share would need huge weights.
const NEW: f64 = 2e-3;
/// Extrapolating by one node takes weights whose sizes add up to twice 2 to the degree.
const MODERATE: f64 = 4.0;

/// The weights w of least norm with `row · w = target` for each condition, taken in turn. Those
/// that nearly depend on earlier ones are left out; it says whether all hold.
pub fn least_weights(conditions: impl Iterator<Item = (Vec<f64>, f64)>) -> (Vec<f64>, bool) {
    let (mut basis, mut weights, mut holds) = (Vec::<Vec<f64>>::new(), Vec::new(), true);
    for (row, target) in conditions {
        weights.resize(row.len(), 0.0);
        let (defect, mut new) = (target - short_dot(&row, &weights), row);
        for earlier in basis.iter().chain(&basis) {
            let share = short_dot(&new, earlier);
            add_scaled(&mut new, -share, earlier);
        }
        let size = short_dot(&new, &new).sqrt();
        if size > NEW {
            new.iter_mut().for_each(|entry| *entry /= size);
            add_scaled(&mut weights, defect / size, &new);
            basis.push(new);
        } else {
            holds &= defect.abs() < 1e-10;
        }
    }
    (weights, holds)
}

pub struct Neighbourhoods<'a> {
    mortar: &'a Mortar,
    moments: &'a Moments,
    at_vertices: FxHashMap<[usize; 3], Vec<usize>>,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(mortar: &'a Mortar, moments: &'a Moments) -> Self {
        let mut near = Self { mortar, moments, at_vertices: FxHashMap::default() };
        for number in 0..moments.tests.on_facets.len() {
            for vertex in near.vertices(number) {
                near.at_vertices.entry(vertex).or_default().push(number);
            }
        }
        near
    }

    /// The slave's facets around each vertex.
    pub fn around_vertices(&self) -> Vec<&Vec<usize>> {
        self.at_vertices.values().collect()
    }

    /// Each with its piece and its material, beyond which the flux is another.
    fn vertices(&self, number: usize) -> Vec<[usize; 3]> {
        let patch = &self.moments.tests.facet(self.mortar, number).patch;
        let vertices = self.mortar.interface.domain.mesh(patch.piece).facet_vertices(patch.facet);
        let material = self.moments.tests.materials[number] as usize;
        vertices.into_iter().map(|vertex| [patch.piece, material, vertex as usize]).collect()
    }

    fn widen(&self, facets: &mut Vec<usize>) {
        let around = facets.iter().flat_map(|&own| self.vertices(own));
        *facets = around.flat_map(|vertex| self.at_vertices[&vertex].clone()).collect();
        facets.sort_unstable();
        facets.dedup();
    }

    /// On a curved surface, the polynomials are those of this plane.
    fn tangent_plane(&self, facets: &[usize]) -> Chart {
        let (mortar, tests) = (self.mortar, &self.moments.tests);
        let normals: Vec<Point> = facets.iter().map(|&own| tests.outwards(mortar, own)).collect();
        let ends = tests.points(mortar, facets[0], &[[0.0; 3], [1.0, 0.0, 0.0]]);
        Chart::tangent(ends[0], &normals, sub(ends[1], ends[0]))
    }

    /// For each function of some facets, its coefficient in each monomial of their own scale.
    pub fn coefficients(&self, facets: &[usize], degree: usize) -> BTreeMap<u32, Vec<f64>> {
        let (mortar, tests) = (self.mortar, &self.moments.tests);
        let rule = |&number: &usize| {
            let patch = &tests.facet(mortar, number).patch;
            let cell = mortar.interface.domain.mesh(patch.piece).facet_cell(patch.facet);
            Rule::new(cell, 2 * mortar.space.degree(patch.piece) + 1).points
        };
        let chart = mortar.interface.contact.is_surface().then(|| self.tangent_plane(facets));
        let flattened = |points: Vec<Point>| {
            chart
                .iter()
                .flat_map(|chart| points.iter().map(|&own| chart.coordinates(own)))
                .collect()
        };
        let places = |number: &usize| match &self.moments.nodes {
            Some(_) if chart.is_some() => flattened(tests.node_points(mortar, *number)),
            None if chart.is_some() => flattened(tests.points(mortar, *number, &rule(number))),
            Some(nodes) => tests.on_facets[*number].iter().map(|&k| nodes[k as usize]).collect(),
            None => tests.coordinates(mortar, *number, &rule(number)),
        };
        let mut places: Vec<Vec<[f64; 2]>> = facets.iter().map(places).collect();
        let (first, is_closed) = (places[0][0][0], mortar.interface.contact.is_closed());
        for place in places.iter_mut().flatten().filter(|_| is_closed) {
            place[0] -= (place[0] - first).round();
        }
        for k in 0..mortar.axes() {
            let all = || places.iter().flatten().map(|place| place[k]);
            let (low, high) = (all().fold(f64::MAX, f64::min), all().fold(f64::MIN, f64::max));
            let scaled = |s: f64| (2.0 * s - low - high) / (high - low).max(f64::MIN_POSITIVE);
            places.iter_mut().flatten().for_each(|place| place[k] = scaled(place[k]));
        }
        let (exponents, mut found) = (exponents(degree, mortar.axes()), BTreeMap::new());
        for (number, places) in facets.iter().zip(places) {
            let mut table = Mat::from_fn(places.len(), exponents.len(), |q, k| {
                monomial(exponents[k], places[q])
            });
            if self.moments.nodes.is_none() {
                let values = tests.tabulate(mortar, *number, &rule(number));
                table = values.transpose().qr().solve_lstsq(table);
            }
            let rows = table.row_iter().map(|row| row.iter().copied().collect());
            found.extend(tests.on_facets[*number].iter().copied().zip(rows));
        }
        found
    }

    /// The weights of a function on the kept ones. Large weights magnify the gap between two meshes of
    /// a curved surface, so there they reproduce only as high a degree as moderate ones can.
    fn share(&self, function: u32, facets: Vec<usize>, rows: &[Option<u32>]) -> Shares {
        let is_curved = self.mortar.interface.contact.is_surface();
        let mut degree = self.moments.tests.degree;
        loop {
            let found = self.share_to_degree(function, (facets.clone(), degree), rows);
            let sum: f64 = found.0.iter().map(|own| own.1.abs()).sum();
            if !is_curved || degree == 0 || sum <= MODERATE * 2f64.powi(degree as i32) {
                return found;
            }
            degree -= 1;
        }
    }

    /// Those of the smallest neighbourhood that serves for the polynomials of a degree.
    fn share_to_degree(
        &self,
        function: u32,
        (mut facets, degree): (Vec<usize>, usize),
        rows: &[Option<u32>],
    ) -> Shares {
        let mut best = (Vec::new(), false);
        for _ in 0..RINGS {
            let all = self.coefficients(&facets, degree);
            let kept: Vec<_> =
                all.iter().filter_map(|(&k, own)| Some((rows[k as usize]?, own))).collect();
            let conditions = all[&function].iter().enumerate();
            let (weights, holds) = least_weights(
                conditions.map(|(k, &own)| (kept.iter().map(|other| other.1[k]).collect(), own)),
            );
            best = (kept.iter().map(|own| own.0).zip(weights).collect(), holds);
            if holds {
                break;
            }
            self.widen(&mut facets);
        }
        best
    }
}

/// Rows with their weights, and whether they reproduce the polynomials.
type Shares = (Vec<(u32, f64)>, bool);

/// The multiplier's functions, one for each of `kept`, in terms of the test functions; and whether
/// they reproduce the polynomials.
pub fn multiplier_basis(mortar: &Mortar, moments: &Moments, kept: &[u32]) -> (Csr, bool) {
    let tests = &moments.tests;
    let mut rows = vec![None; tests.size()];
    (0..).zip(kept).for_each(|(row, &function)| rows[function as usize] = Some(row));
    let near = Neighbourhoods::new(mortar, moments);
    let mut dropped = BTreeMap::<u32, Vec<usize>>::new();
    for (number, functions) in tests.on_facets.iter().enumerate() {
        // Tangential traces have rows only on matching meshes, where the others are implied.
        let is_dropped = |&&own: &&u32| rows[own as usize].is_none() && !mortar.is_tangential();
        for &function in functions.iter().filter(is_dropped) {
            dropped.entry(function).or_default().push(number);
        }
    }
    let shares: Vec<(u32, Shares)> = dropped
        .into_par_iter()
        .map(|(own, facets)| (own, near.share(own, facets, &rows)))
        .collect();
    let shared = shares.iter().flat_map(|(function, (weights, _))| {
        weights.iter().map(move |&(row, weight)| (row, *function, weight))
    });
    let entries = (0..).zip(kept).map(|(row, &function)| (row, function, 1.0)).chain(shared);
    (from_entries((kept.len(), tests.size()), entries), shares.iter().all(|own| own.1.1))
}
