//! Integrals against all the test functions of a batch, for a vector or for each column of a matrix.

use super::sums::{SumFactorisation, sorted_orders};
use super::{Grid, places};
use crate::assembly::cell_graph::Shapes;
use crate::assembly::lanes::{LANES, Lanes, dispatched};
use crate::base::{Result, monitor};

pub struct FactorisedContraction {
    sums: SumFactorisation<f64>,
    places: Vec<usize>,
    /// For each derivative of the test functions, the outputs that multiply it.
    outputs: Vec<Vec<usize>>,
    /// As `[column][output][point]`.
    trial: Vec<f64>,
    points: usize,
}

impl FactorisedContraction {
    /// `tests` has each output's test functions, which are of one element.
    pub fn new(grid: &Grid, tests: &[Shapes], trial: Vec<f64>) -> Self {
        let (element, orders) =
            (tests[0].element, sorted_orders(tests.iter().map(|own| own.order)));
        let outputs = |&order| (0..tests.len()).filter(|&k| tests[k].order == order).collect();
        Self {
            sums: SumFactorisation::new(grid, element.lagrange.degree, &orders, LANES),
            places: places(element),
            outputs: orders.iter().map(outputs).collect(),
            trial,
            points: grid.size(),
        }
    }

    /// `values` is `[output][point]`, and `tensor` has `stride` columns.
    pub fn add_to(&self, values: &[Lanes], tensor: &mut [Lanes], stride: usize) -> Result<()> {
        let [mut fluxes, mut nodal, mut scratch] =
            [self.sums.values_size(), self.sums.nodal_size(), self.sums.scratch_size()]
                .map(|size| vec![0.0; size]);
        for (column, trial) in self.trial.chunks_exact(values.len()).enumerate() {
            monitor::check_interrupt()?;
            combine(self, trial, values, fluxes.as_chunks_mut().0);
            self.sums.integrate(&fluxes, &mut nodal, &mut scratch);
            for (row, &place) in self.places.iter().enumerate() {
                let (entry, own) =
                    (&mut tensor[row * stride + column], &nodal[place * LANES..][..LANES]);
                entry.0.iter_mut().zip(own).for_each(|(entry, own)| *entry += own);
            }
        }
        Ok(())
    }
}

dispatched! {
    /// What multiplies each derivative of the test functions, for one `trial` function.
    fn combine<'a>(
        simd,
        contraction: &'a FactorisedContraction,
        trial: &'a [f64],
        values: &'a [Lanes],
        fluxes: &'a mut [[f64; LANES]],
    ) -> () {
        let points = contraction.points;
        for (fluxes, outputs) in fluxes.chunks_exact_mut(points).zip(&contraction.outputs) {
            for (point, flux) in fluxes.iter_mut().enumerate() {
                let mut sum = Lanes::ZERO;
                for output in outputs {
                    let k = output * points + point;
                    sum.add_scaled(simd, trial[k], &values[k]);
                }
                *flux = sum.0;
            }
        }
    }
}
