//! The norm in which Newton's method measures its steps, free of the fields' units.

use rayon::prelude::*;

use crate::linalg::{add_scaled, row, short_dot};
use crate::solve::problem::Problem;

/// A field is measured against at least this share of the size at which it rivals the others,
/// whose round-off it inherits.
const SHARE_OF_NATURAL: f64 = 1e-3;
/// And of its own largest size so far, so that one that tends to zero can converge.
const SHARE_OF_LARGEST: f64 = 1e-5;

/// And never against less than this, below which numbers lose their digits.
const LEAST_SCALE: f64 = 1e-290;
/// Beyond this size, or below its reciprocal, a field is scaled before it is squared.
const EXTREME: f64 = 1e100;

/// The size against which each field's corrections are measured.
pub struct Scales {
    counts: Vec<f64>,
    pub largest: Vec<f64>,
    /// `[equation][field]`: the sum of the sizes of the Jacobian's entries.
    pub influence: Vec<Vec<f64>>,
    /// By field: the reciprocal of the size that it is measured against, or zero.
    weights: Vec<f64>,
    /// By field: whether it is measured against its largest size, because it has fallen far below that.
    pub has_collapsed: Vec<bool>,
}

impl Scales {
    pub fn new(problem: &Problem) -> Self {
        let counts = problem.layout.sum_by_field(|rows| rows.len() as f64);
        Self {
            largest: vec![0.0; counts.len()],
            counts,
            influence: vec![],
            weights: vec![],
            has_collapsed: vec![],
        }
    }

    pub fn sizes(&self, problem: &Problem, state: &[f64]) -> Vec<f64> {
        let in_unit = |unit: f64| -> Vec<f64> {
            let squares = products(problem, [state, state], &vec![1.0 / unit; self.counts.len()]);
            squares
                .iter()
                .zip(&self.counts)
                .map(|(sum, count)| unit * (sum / count).sqrt())
                .collect()
        };
        let mut sizes = in_unit(1.0);
        for (field, size) in sizes.iter_mut().enumerate() {
            if !(1.0 / EXTREME..EXTREME).contains(size) {
                *size = in_unit(EXTREME.powi(if *size < 1.0 { -2 } else { 2 }))[field];
            }
        }
        sizes
    }

    /// A field that is zero, such as the pressure of a shear flow, is measured against the size at
    /// which it would matter beside the others.
    pub fn set(&mut self, sizes: &[f64]) {
        let weight = |field: usize| {
            let natural = |equation: &Vec<f64>| short_dot(equation, sizes) / equation[field];
            let natural = match &self.influence[..] {
                [] => 0.0,
                all if all[field][field] > 0.0 => natural(&all[field]),
                all => all
                    .iter()
                    .filter(|equation| equation[field] > 0.0)
                    .map(natural)
                    .reduce(f64::min)
                    .unwrap_or(0.0),
            };
            let (own, floor) = (
                sizes[field].max(SHARE_OF_NATURAL * natural),
                SHARE_OF_LARGEST * self.largest[field],
            );
            let scale = own.max(floor);
            (if scale > 0.0 { 1.0 / scale.max(LEAST_SCALE) } else { 0.0 }, floor > own)
        };
        (self.weights, self.has_collapsed) = (0..sizes.len()).map(weight).unzip();
    }

    pub fn dot(&self, problem: &Problem, a: &[f64], b: &[f64]) -> f64 {
        let products = products(problem, [a, b], &self.weights);
        products.iter().zip(&self.counts).map(|(product, count)| product / count).sum()
    }
}

/// By field: the scalar product of two vectors that are each multiplied by its factor.
fn products(problem: &Problem, [a, b]: [&[f64]; 2], factors: &[f64]) -> Vec<f64> {
    let of_field = |(field, &factor): (usize, &f64)| {
        let of_rows = |rows: std::ops::Range<usize>| {
            let (a, b) = (&a[rows.clone()], &b[rows]);
            match (1.0 / EXTREME..EXTREME).contains(&factor) {
                true => factor * factor * short_dot(a, b),
                false => a.iter().zip(b).map(|(a, b)| (factor * a) * (factor * b)).sum(),
            }
        };
        problem.layout.portions.iter().map(|portion| of_rows(portion.rows_of(field))).sum()
    };
    let mut products: Vec<f64> = factors.iter().enumerate().map(of_field).collect();
    problem.layout.communicator().sum(&mut products);
    products
}

pub fn influence(problem: &Problem) -> Vec<Vec<f64>> {
    const ROWS: usize = 2048;
    let count = problem.layout.fields.len();
    let mut sums = vec![0.0; count * count];
    for (portion, block) in problem.layout.portions.iter().zip(&problem.system.blocks) {
        for (rows, sums) in portion.fields.iter().zip(sums.chunks_mut(count)) {
            let of_rows = |first: usize| {
                let mut sums = vec![0.0; count];
                for i in (first..rows.end.min(first + ROWS)).filter(|&i| !block.fixed[i]) {
                    let ((columns, values), mut start) = (row(&block.matrix, i), 0);
                    for (sum, own) in sums.iter_mut().zip(&portion.fields) {
                        let end = columns.partition_point(|&column| (column as usize) < own.end);
                        *sum += values[start..end].iter().map(|value| value.abs()).sum::<f64>();
                        start = end;
                    }
                }
                sums
            };
            let parts: Vec<_> = rows.clone().into_par_iter().step_by(ROWS).map(of_rows).collect();
            parts.iter().for_each(|part| add_scaled(sums, 1.0, part));
        }
    }
    problem.layout.communicator().sum(&mut sums);
    sums.chunks(count).map(<[f64]>::to_vec).collect()
}
