//! One stage of a symmetric Jacobian, as an operator on a few cells whose coefficients are stored.

use std::array::from_fn;

use super::sums::{SumFactorisation, sorted_orders};
use super::sweep::{Scalar, sum_products};
use super::{Grid, places};
use crate::assembly::Cells;
use crate::assembly::batch::{Batch, Tabulation};
use crate::assembly::cell_graph::CellGraph;
use crate::assembly::kernel::{Slot, Stage};
use crate::assembly::lanes::{LANES, Lanes};
use crate::base::vector::Point;
use crate::base::{Result, monitor};
use crate::element::{Order, ReferenceElement, Rule};
use crate::form::Side;

/// The cells that are worked on together: few enough for their arrays to stay in the nearest caches.
pub const WIDTH: usize = 8;

/// The coefficients of a term and of its mirror image may differ by this share of all of them.
const ASYMMETRY: f64 = 1e-13;

struct Term {
    test: Slot,
    trial: Slot,
    /// The number of its stored coefficient, which it shares with its mirror image.
    coefficient: usize,
}

pub struct StageOperator {
    grid: Grid,
    /// For a rule that is no product: its points, and the shares of each in those of the grid.
    transfer: Option<(Vec<Point>, Vec<Vec<f64>>)>,
    degree: usize,
    pub places: Vec<usize>,
    components: usize,
    orders: Vec<Order>,
    terms: Vec<Term>,
    /// For each component and order of the test functions: each term's coefficient, and the number of
    /// its trial function's component and order.
    rows: Vec<Vec<[usize; 2]>>,
    /// For each stored coefficient, the registers of a term and of its mirror image.
    registers: Vec<[usize; 2]>,
    /// The values of a coefficient in a cell: one if all are constant, or else one for each point.
    samples: usize,
    pub double: SumFactorisation<f64>,
    pub single: SumFactorisation<f32>,
}

/// One thread's arrays.
pub struct Workspace<T> {
    /// As `[component][node][cell]`.
    pub nodal: Vec<T>,
    values: Vec<T>,
    fluxes: Vec<T>,
    scratch: Vec<T>,
}

impl StageOperator {
    /// None if a term has no mirror image.
    pub fn new(
        stage: &Stage,
        rule: &Rule,
        element: &ReferenceElement,
        components: usize,
    ) -> Option<Self> {
        let (dimension, degree) = (element.cell.dimension(), element.lagrange.degree);
        let (grid, transfer) = match Grid::of(rule, dimension) {
            Some(grid) => (grid, None),
            None => {
                let (grid, shares) = Grid::standing_for(rule, dimension, 2 * degree);
                (grid, Some((rule.points.clone(), shares)))
            }
        };
        let varies = transfer.is_some() || stage.program.outputs.iter().any(|own| own.1);
        let pairs: Vec<_> =
            stage.terms.iter().map(|own| own.test.zip(own.trial)).collect::<Option<_>>()?;
        let (mut terms, mut registers) = (Vec::<Term>::new(), Vec::new());
        for (output, &(test, trial)) in pairs.iter().enumerate() {
            let mirror = pairs.iter().position(|&own| own == (trial, test))?;
            let coefficient = terms.get(mirror).map_or(registers.len(), |own| own.coefficient);
            if coefficient == registers.len() {
                registers.push([output, mirror].map(|own| stage.program.outputs[own].0));
            }
            terms.push(Term { test, trial, coefficient });
        }
        let orders = sorted_orders(terms.iter().map(|term| term.test.order));
        let number = |slot: Slot| {
            slot.component * orders.len()
                + orders.iter().take_while(|&&own| own != slot.order).count()
        };
        let mut rows = vec![Vec::new(); components * orders.len()];
        terms
            .iter()
            .for_each(|own| rows[number(own.test)].push([own.coefficient, number(own.trial)]));
        Some(Self {
            samples: if varies { grid.size() } else { 1 },
            double: SumFactorisation::new(&grid, degree, &orders, WIDTH),
            single: SumFactorisation::new(&grid, degree, &orders, WIDTH),
            places: places(element),
            grid,
            transfer,
            degree,
            components,
            orders,
            terms,
            rows,
            registers,
        })
    }

    /// How many numbers are stored for `WIDTH` cells.
    pub fn stored(&self) -> usize {
        self.registers.len() * self.samples * WIDTH
    }

    /// What [`Self::coefficients`] needs.
    pub fn tabulation(&self, source: &CellGraph, stage: &Stage) -> Tabulation {
        let at = |points: &[Point]| Tabulation::new(source, &stage.program, points.to_vec());
        match &self.transfer {
            Some((points, _)) => at(points),
            None if self.samples == 1 => at(&self.grid.rule().points[..1]),
            None => Tabulation::on_grid(source, &stage.program, &self.grid),
        }
    }

    /// As `[cell / WIDTH][coefficient][sample][cell % WIDTH]`, unless they are not symmetric.
    pub fn coefficients(
        &self,
        (source, stage, at): (&CellGraph, &Stage, &Tabulation),
        (cells, facet): (&Cells, Option<u8>),
        time: f64,
    ) -> Result<Option<Vec<f64>>> {
        let mut all = vec![0.0; cells.count().div_ceil(WIDTH) * self.stored()];
        let mut batch = Batch::new(source, [&stage.program].into_iter(), time);
        for (index, stored) in all.chunks_mut(LANES / WIDTH * self.stored()).enumerate() {
            monitor::check_interrupt()?;
            let (start, mut is_symmetric) = (index * LANES, true);
            batch.load(Side::First, LANES.min(cells.count() - start), |lane| {
                (cells.get(start + lane), facet)
            });
            batch.run_shared(&stage.program, at, |point, registers| {
                is_symmetric &= self.mirrors(registers);
                for (group, stored) in stored.chunks_mut(self.stored()).enumerate() {
                    let samples = stored.as_chunks_mut::<WIDTH>().0.chunks_mut(self.samples);
                    for (samples, &[own, _]) in samples.zip(&self.registers) {
                        self.store(point, registers[own].0.as_chunks::<WIDTH>().0[group], samples);
                    }
                }
            })?;
            if !is_symmetric {
                return Ok(None);
            }
        }
        Ok(Some(all))
    }

    /// Adds a coefficient's `values` at one of the rule's points to its `samples`.
    fn store(&self, point: usize, values: [f64; WIDTH], samples: &mut [[f64; WIDTH]]) {
        let Some((_, shares)) = &self.transfer else {
            samples[point] = values;
            return;
        };
        for (sample, &share) in samples.iter_mut().zip(&shares[point]) {
            sample.iter_mut().zip(values).for_each(|(sum, value)| *sum += share * value);
        }
    }

    fn mirrors(&self, registers: &[Lanes]) -> bool {
        if self.registers.iter().all(|[a, b]| a == b) {
            return true;
        }
        let mut excess = Lanes::ZERO;
        for [a, b] in self.registers.iter().map(|pair| pair.map(|own| &registers[own].0)) {
            excess = Lanes::from_fn(|l| excess.0[l] + (a[l] - b[l]).abs() - ASYMMETRY * a[l].abs());
        }
        excess.0.iter().all(|&own| own <= 0.0)
    }

    pub fn workspace<T: Scalar>(&self) -> Workspace<T> {
        let (sums, zeros) = (&self.double, |size: usize| vec![T::default(); size]);
        Workspace {
            nodal: zeros(self.components * sums.nodal_size()),
            values: zeros(self.components * sums.values_size()),
            fluxes: zeros(sums.values_size()),
            scratch: zeros(sums.scratch_size()),
        }
    }

    /// Multiplies `work.nodal` by the matrices of the cells that have these coefficients.
    pub fn apply<T: Scalar>(
        &self,
        sums: &SumFactorisation<T>,
        stored: &[T],
        work: &mut Workspace<T>,
    ) {
        let Workspace { nodal, values, fluxes, scratch } = work;
        let (size, length) = (self.grid.size() * WIDTH, self.samples * WIDTH);
        for (nodal, values) in nodal.chunks(sums.nodal_size()).zip(values.chunks_mut(fluxes.len()))
        {
            sums.evaluate(nodal, values, scratch);
        }
        let pair = |[coefficient, trial]: [usize; 2]| {
            [&stored[coefficient * length..][..length], &values[trial * size..][..size]]
        };
        for (nodal, rows) in
            nodal.chunks_mut(sums.nodal_size()).zip(self.rows.chunks(self.orders.len()))
        {
            for (flux, row) in fluxes.chunks_mut(size).zip(rows) {
                if row.is_empty() {
                    flux.fill(T::default());
                }
                for (k, terms) in row.chunks(3).enumerate() {
                    match terms.len() {
                        1 => sum_products::<T, 1>(from_fn(|i| pair(terms[i])), flux, k > 0),
                        2 => sum_products::<T, 2>(from_fn(|i| pair(terms[i])), flux, k > 0),
                        _ => sum_products::<T, 3>(from_fn(|i| pair(terms[i])), flux, k > 0),
                    }
                }
            }
            sums.integrate(fluxes, nodal, scratch);
        }
    }

    /// Shows `visit` each term's integrals on each `WIDTH` cells, with their number and the term's two
    /// components. Along each axis, it integrates against `products` of the test and trial functions
    /// of a degree.
    fn integrate_products(
        &self,
        stored: &[f64],
        (degree, products): (usize, &[[usize; 2]]),
        is_wanted: impl Fn([usize; 2]) -> bool,
        mut visit: impl FnMut(usize, [usize; 2], &[[f64; WIDTH]]),
    ) {
        for term in &self.terms {
            let components = [term.test.component, term.trial.component];
            if !is_wanted(components) {
                continue;
            }
            let sums = SumFactorisation::of_shapes(&self.grid, WIDTH, |axis| {
                let [test, trial] = [term.test, term.trial]
                    .map(|slot| self.grid.shapes(axis, degree, slot.order[axis]));
                let at = |(a, b): (&Vec<f64>, &Vec<f64>)| {
                    products.iter().map(|&[i, j]| a[i] * b[j]).collect()
                };
                test.iter().zip(&trial).map(at).collect()
            });
            let [mut spread, mut integrals, mut scratch] =
                [sums.values_size(), sums.nodal_size(), sums.scratch_size()]
                    .map(|size| vec![0.0; size]);
            for (group, stored) in stored.chunks(self.stored()).enumerate() {
                let mut values =
                    &stored[term.coefficient * self.samples * WIDTH..][..self.samples * WIDTH];
                if self.samples == 1 {
                    spread.as_chunks_mut::<WIDTH>().0.fill(values.as_chunks().0[0]);
                    values = &spread;
                }
                sums.integrate(values, &mut integrals, &mut scratch);
                visit(group, components, integrals.as_chunks().0);
            }
        }
    }

    /// Shows `add` parts of the diagonals, as `[node]`, with the number of the cells and the component.
    pub fn diagonals(&self, stored: &[f64], mut add: impl FnMut(usize, usize, &[[f64; WIDTH]])) {
        let squares: Vec<_> = (0..=self.degree).map(|node| [node; 2]).collect();
        self.integrate_products(
            stored,
            (self.degree, &squares),
            |[a, b]| a == b,
            |group, [own, _], part| add(group, own, part),
        );
    }

    /// The cells' matrices for the functions of degree 1, whose rows are `[corner][component]`.
    pub fn matrices_at_vertices(&self, stored: &[f64], cells: usize) -> Vec<f64> {
        let dimension = self.grid.dimension();
        let size = self.components << dimension;
        let mut matrices = vec![0.0; cells * size * size];
        // An integral's number has the test function's bit and the trial function's for each axis.
        let corner = |code: usize| {
            (0..dimension).map(|axis| (code >> (2 * axis) & 1) << axis).sum::<usize>()
        };
        let starts: Vec<usize> = (0..1 << (2 * dimension))
            .map(|code| (corner(code) * size + corner(code >> 1)) * self.components)
            .collect();
        let products = [[0, 0], [1, 0], [0, 1], [1, 1]];
        self.integrate_products(
            stored,
            (1, &products),
            |_| true,
            |group, [test, trial], part| {
                let own =
                    matrices[group * WIDTH * size * size..].chunks_mut(size * size).take(WIDTH);
                for (lane, matrix) in own.enumerate() {
                    for (start, values) in starts.iter().zip(part) {
                        matrix[start + test * size + trial] += values[lane];
                    }
                }
            },
        );
        matrices
    }

    /// The nodes at the corners, with x running fastest.
    pub fn corners(&self) -> impl Iterator<Item = usize> {
        let (dimension, degree) = (self.grid.dimension() as u32, self.degree);
        let node = move |corner: usize| {
            (0..dimension).map(|axis| (corner >> axis & 1) * degree * (degree + 1).pow(axis)).sum()
        };
        (0..1 << dimension).map(node)
    }
}
