//! The complete constraint of one interface on one component.

use std::sync::Arc;

use super::compliance::Compliance;
use super::moments::Moments;
use super::reproduction::multiplier_basis;
use super::turning::Turning;
use super::{Mortar, Request};
use crate::assembly::{CellPoint, Evaluator};
use crate::base::Result;
use crate::base::vector::{Point, dot, scale, step};
use crate::coupling::boundary_values;
use crate::coupling::gram::ensure_resistance;
use crate::coupling::twist::Twist;
use crate::form::Expr;
use crate::linalg::{Csr, from_entries, row, solve_square, transposed};

pub struct Rows {
    pub mortar: Arc<Mortar>,
    pub(super) moments: Arc<Moments>,
    pub(super) component: usize,
    /// Whether the multiplier's first component is normal, and the others tangential.
    is_turning: bool,
    is_resistive: bool,
    /// The rows are along the slave's axes, so that each has one component of its anchor.
    pub(super) twist: Twist,
    /// Its place in the order in which the rows of a field are block triangular.
    pub turn: usize,
    /// The test function of each row that has an anchor. Those rows come first.
    pub(super) kept: Vec<u32>,
    /// The multiplier's functions, in terms of the test functions.
    pub(super) basis: Csr,
    /// With a column for each component of each of the mortar's.
    pub matrix: Csr,
    pub(super) lacks_polynomials: bool,
    /// Whether changing the anchors alone satisfies these rows, and spoils none of an earlier turn.
    pub is_triangular: bool,
    pub(super) compliances: Arc<[Compliance]>,
}

impl Rows {
    pub(super) fn new(
        request: &Request,
        (moments, compliances): (&Arc<Moments>, &Arc<[Compliance]>),
        kept: Vec<u32>,
        (component, is_turning): (usize, bool),
        turn: usize,
    ) -> Self {
        let (basis, reproduces) = multiplier_basis(&request.mortar, moments, &kept);
        let mut rows = Self {
            mortar: request.mortar.clone(),
            moments: moments.clone(),
            component,
            is_turning,
            is_resistive: request.is_resistive,
            twist: request.twist,
            turn,
            kept,
            basis,
            matrix: Csr::zero((0, 0)),
            lacks_polynomials: false,
            is_triangular: false,
            compliances: compliances.clone(),
        };
        let is_narrow = || {
            let facets = &request.mortar.interface.contact.sides[rows.slave()];
            rows.width() > 1 && facets.iter().all(|own| own.patch.part != crate::mesh::Part::Whole)
        };
        rows.lacks_polynomials = !rows.is_matching() && (!reproduces || is_narrow());
        rows.is_triangular =
            !rows.lacks_polynomials && !request.is_resistive && compliances.is_empty();
        rows.matrix = rows.tested(request, moments, (&rows.basis, &rows.kept));
        rows
    }

    pub(super) fn turning(&self) -> Option<&Turning> {
        self.is_turning.then(|| self.moments.turning(&self.mortar))?
    }

    /// A row for each multiplier, given in terms of the test functions and with one of those as its own.
    fn tested(&self, request: &Request, moments: &Moments, (basis, own): (&Csr, &[u32])) -> Csr {
        if let Some(turning) = self.is_turning.then(|| moments.turning(&self.mortar)).flatten() {
            return turning.rows(self.component, basis, own);
        }
        let (width, tests) = (self.width(), moments.tests.size());
        let place = |column: u32| column * width as u32 + self.component as u32;
        let overhang =
            self.mortar.overhang(moments, |own| request.fixed[place(own as u32) as usize]);
        let entries = moments.matrix.iter().map(|(&value, (i, j))| (i, j, value)).chain(overhang);
        let shape = (tests, width * self.mortar.column_count());
        let twisted = |(i, j, value): (u32, u32, f64)| {
            let frame = (self.slave(), self.component);
            let terms = self.twist.terms(self.mortar.side_of(j as usize), frame);
            terms.map(move |(k, weight)| (i, j * width as u32 + k as u32, weight * value))
        };
        basis * &from_entries(shape, entries.flat_map(twisted))
    }

    /// A row for each polynomial of the whole interface.
    pub(super) fn polynomial_rows(&self, request: &Request) -> Csr {
        let moments = self.moments.with_polynomials(&self.mortar);
        let (first, size) = (moments.tests.anchors.len(), moments.tests.size());
        let basis = Csr::eye(size).slice_outer(first..).to_owned();
        self.tested(request, moments, (&basis, &(first as u32..size as u32).collect::<Vec<_>>()))
    }

    pub(super) fn add_polynomials(&mut self, request: &Request, chosen: &[usize]) {
        self.moments = self.moments.with_polynomials(&self.mortar).clone();
        let (tests, size) = (&self.moments.tests, self.size());
        let added =
            (size as u32..).zip(chosen).map(|(i, k)| (i, (tests.anchors.len() + k) as u32, 1.0));
        let entries = self.basis.iter().map(|(&value, (i, j))| (i, j, value)).chain(added);
        self.basis = from_entries((size + chosen.len(), tests.size()), entries);
        self.matrix = self.tested(request, &self.moments, (&self.basis, &self.own_functions()));
    }

    /// For each row, the test function that it was made for.
    fn own_functions(&self) -> Vec<u32> {
        let polynomials = (self.kept.len()..self.size()).map(|k| row(&self.basis, k).0[0]);
        self.kept.iter().copied().chain(polynomials).collect()
    }

    pub fn size(&self) -> usize {
        self.basis.rows()
    }

    pub fn slave(&self) -> usize {
        self.moments.tests.slave
    }

    /// The number of the field's coefficients for each dof.
    pub fn width(&self) -> usize {
        self.mortar.space.block_size()
    }

    /// The direction in which the multiplier acts, at the middle of one of the slave's facets.
    pub(super) fn direction(&self, number: usize) -> Point {
        let tests = &self.moments.tests;
        match self.turning() {
            Some(turning) => {
                turning.frame(tests.normal(&self.mortar, number, None))[self.component]
            }
            None => self.axis(),
        }
    }

    /// The same wherever it does not turn, as the first side sees it.
    fn axis(&self) -> Point {
        let mut axis = [0.0; 3];
        self.twist
            .terms(0, (self.slave(), self.component))
            .for_each(|(k, weight)| axis[k] = weight);
        axis
    }

    /// The share of the solution's range that a gradient makes of the gap between two meshes of a
    /// curve. Such a jump is an error of the meshes, and no multiplier mends it.
    pub fn geometric_error(&self) -> f64 {
        let diameter = self.mortar.interface.domain.bounds().diameter();
        self.mortar.gap().map_or(0.0, |gap| (10.0 * gap / diameter).min(0.01))
    }

    /// Whether the rows make the field conforming.
    pub fn is_matching(&self) -> bool {
        self.moments.twins.is_some() && !self.is_resistive
    }

    /// The column of the matrix that each of the first rows determines.
    pub fn anchors(&self) -> impl Iterator<Item = usize> {
        let column = |&test: &u32| self.moments.tests.anchors[test as usize].unwrap_or(0) as usize;
        self.kept.iter().map(move |test| column(test) * self.width() + self.component)
    }

    /// The matrix times a value for each of its columns.
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let product = |(columns, own): (&[u32], &[f64])| {
            columns.iter().zip(own).map(|(&k, own)| own * values[k as usize]).sum()
        };
        (0..self.size()).map(|k| product(row(&self.matrix, k))).collect()
    }

    /// The change of the anchors that removes a violation of their rows. For turning rows it is that
    /// of the normal or tangential part, which stands in for the component.
    pub fn correction(&self, violation: &[f64]) -> Result<Vec<f64>> {
        let (size, mut numbers) = (self.kept.len(), vec![None; self.matrix.cols()]);
        let scalar = self.is_turning.then(|| &self.basis * &self.moments.matrix);
        let (matrix, width) = scalar.as_ref().map_or((&self.matrix, 1), |own| (own, self.width()));
        self.anchors().zip(0..).for_each(|(column, number)| numbers[column / width] = Some(number));
        let entries = matrix.iter().filter(|(_, (i, _))| (*i as usize) < size);
        let square = entries.filter_map(|(&value, (i, j))| Some((i, numbers[j as usize]?, -value)));
        solve_square(&from_entries((size, size), square), &violation[..size])
    }

    /// This rank's share of the rows' right-hand side for a prescribed jump of some components.
    pub fn jump_moments(
        &self,
        jump: &Expr,
        components: std::ops::Range<usize>,
    ) -> Result<Vec<f64>> {
        let (mut values, domain) = (vec![0.0; self.matrix.cols()], &self.mortar.interface.domain);
        let first = self.mortar.traces.iter().filter(|own| own.0 == 0 && domain.owns(own.1.piece));
        for (_, trace, columns) in first {
            for (column, own) in
                columns.clone().zip(boundary_values(trace, jump)?.chunks(components.len()))
            {
                values[column * self.width()..][components.clone()].copy_from_slice(own);
            }
        }
        Ok(self.apply(&values))
    }

    /// The integrals of each pair of the multiplier's functions, times a contact resistance if given.
    pub fn gram(&self, resistance: Option<&Expr>) -> Result<Csr> {
        let (mortar, tests) = (&*self.mortar, &self.moments.tests);
        let domain = &mortar.interface.domain;
        let pieces = mortar.interface.contact.pieces(0);
        let evaluators = resistance
            .map(|own| pieces.iter().map(|&piece| Evaluator::new(own, domain, piece)).collect());
        let evaluators: Option<Vec<Evaluator>> = Option::<Result<_>>::transpose(evaluators)?;
        let mut entries = Vec::new();
        for sample in mortar.samples(tests, mortar.pairs()) {
            let (piece, facet) = sample.facets[0];
            let at = |&local: &Point| CellPoint::on_facet(domain.mesh(piece), facet, local);
            let factors = match &evaluators {
                Some(all) => {
                    let spots: Vec<_> = sample.points[0].iter().map(at).collect();
                    let values = all[pieces.partition_point(|&own| own < piece)].at(&spots)?;
                    values.repeat(sample.weights.len() / spots.len())
                }
                None => vec![1.0; sample.weights.len()],
            };
            ensure_resistance(&factors, &mortar.interface)?;
            for (i, first) in tests.functions(sample.number).enumerate() {
                let integral = |j: usize| sample.integral(i, |q| factors[q] * sample.tests[(j, q)]);
                let others = tests.functions(sample.number).enumerate();
                entries.extend(others.map(|(j, second)| (first, second, integral(j))));
            }
        }
        let gram = from_entries((tests.size(), tests.size()), entries.into_iter());
        Ok(&(&self.basis * &gram) * &transposed(&self.basis))
    }

    /// From the coefficients of the multiplier's functions, those of the test functions.
    pub(super) fn on_tests(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut found = vec![0.0; self.basis.cols()];
        self.basis
            .iter()
            .for_each(|(own, (i, j))| found[j as usize] += own * coefficients[i as usize]);
        found
    }

    /// The multiplier with these coefficients.
    pub fn flux(self: &Arc<Self>, coefficients: &[f64]) -> Flux {
        let (of_tests, mut resultant) = (self.on_tests(coefficients), [0.0; 3]);
        if self.mortar.space.mapping() == crate::element::Mapping::Identity {
            let first = self
                .matrix
                .iter()
                .filter(|(_, (_, j))| self.mortar.side_of(*j as usize / self.width()) == 0);
            first.for_each(|(own, (i, j))| {
                resultant[j as usize % self.width()] += own * coefficients[i as usize]
            });
        } else {
            let terms = of_tests.iter().zip(&self.moments.integrals);
            resultant = terms.fold(resultant, |sum, (&own, &integral)| step(sum, own, integral));
        }
        let mut vectors = Vec::new();
        if let Some(turning) = self.turning().filter(|own| own.has_nodal_directions(self.component))
        {
            let functions = self.own_functions();
            vectors.resize(of_tests.len(), [0.0; 3]);
            for (own, (i, j)) in
                self.basis.iter().map(|(own, (i, j))| (own, (i as usize, j as usize)))
            {
                let direction = turning.direction(functions[i] as usize, self.component);
                vectors[j] = step(vectors[j], own * coefficients[i], direction);
            }
        }
        Flux { rows: self.clone(), of_tests, vectors, resultant }
    }
}

/// What the multipliers of some rows add to the flux across their interface.
pub struct Flux {
    rows: Arc<Rows>,
    /// The coefficients of the test functions.
    of_tests: Vec<f64>,
    /// The same with their directions, if each row has its own.
    vectors: Vec<Point>,
    /// Its integral, for each of the field's components.
    pub resultant: Point,
}

impl Flux {
    /// Its polynomial degree on a facet of the slave.
    pub fn degree(&self) -> usize {
        self.rows.moments.tests.degree + 1
    }

    /// For each of the field's components, at an address of the interface.
    pub fn at(&self, address: Point) -> Point {
        let Rows { mortar, moments, component, .. } = &*self.rows;
        let (number, local) = moments.tests.locate(mortar, address);
        let table = moments.tests.tabulate(mortar, number, &[local]);
        let value = |direction: usize| -> f64 {
            let terms = moments.tests.functions(number).zip(table.col_as_slice(direction));
            terms.map(|(test, own)| self.of_tests[test as usize] * own).sum()
        };
        let normal = moments.tests.normal(mortar, number, Some(local));
        match self.rows.turning() {
            Some(_) if !self.vectors.is_empty() => {
                let terms = moments.tests.functions(number).zip(table.col_as_slice(0));
                let sum =
                    terms.fold([0.0; 3], |sum, (k, &own)| step(sum, own, self.vectors[k as usize]));
                step(sum, -dot(sum, normal), normal)
            }
            Some(turning) => scale(turning.frame(normal)[*component], value(0)),
            None if mortar.is_tangential() => {
                let directions = mortar.directions().into_iter().enumerate();
                directions.fold([0.0; 3], |sum, (k, own)| step(sum, value(k), own))
            }
            None => scale(self.rows.axis(), value(0)),
        }
    }
}
