//! The norm in which Newton's method measures its steps, free of the fields' units.

use crate::linalg::{row, short_dot};
use crate::solve::problem::Problem;

/// A field is measured against at least this share of the size at which it rivals the others,
/// whose round-off it inherits.
const SHARE_OF_NATURAL: f64 = 1e-3;
/// And of its own largest size so far, so that one that tends to zero can converge.
const SHARE_OF_LARGEST: f64 = 1e-5;

/// The size against which each field's corrections are measured.
pub struct Scales {
    counts: Vec<f64>,
    pub largest: Vec<f64>,
    /// `[equation][field]`: the sum of the sizes of the Jacobian's entries.
    pub influence: Vec<Vec<f64>>,
    weights: Vec<f64>,
}

impl Scales {
    pub fn new(problem: &Problem) -> Self {
        let counts = problem.layout.sum_by_field(|rows| rows.len() as f64);
        Self { largest: vec![0.0; counts.len()], counts, influence: vec![], weights: vec![] }
    }

    pub fn sizes(&self, problem: &Problem, state: &[f64]) -> Vec<f64> {
        let squares =
            problem.layout.sum_by_field(|rows| short_dot(&state[rows.clone()], &state[rows]));
        squares.iter().zip(&self.counts).map(|(square, count)| (square / count).sqrt()).collect()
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
            let scale = sizes[field]
                .max(SHARE_OF_NATURAL * natural)
                .max(SHARE_OF_LARGEST * self.largest[field]);
            if scale > 0.0 { 1.0 / (scale * scale * self.counts[field]) } else { 0.0 }
        };
        self.weights = (0..sizes.len()).map(weight).collect();
    }

    pub fn dot(&self, problem: &Problem, a: &[f64], b: &[f64]) -> f64 {
        short_dot(
            &problem.layout.sum_by_field(|rows| short_dot(&a[rows.clone()], &b[rows])),
            &self.weights,
        )
    }
}

/// Estimated from a sample of the rows.
pub fn influence(problem: &Problem) -> Vec<Vec<f64>> {
    let count = problem.layout.fields.len();
    let mut sums = vec![0.0; count * count];
    for (portion, block) in problem.layout.portions.iter().zip(&problem.system.blocks) {
        for (equation, rows) in portion.fields.iter().enumerate() {
            let stride = (rows.len() / 500) | 1;
            for (columns, values) in rows
                .clone()
                .step_by(stride)
                .filter(|&i| !block.fixed[i])
                .map(|i| row(&block.matrix, i))
            {
                for (&column, value) in columns.iter().zip(values) {
                    sums[equation * count
                        + portion.fields.partition_point(|own| own.end <= column as usize)] +=
                        stride as f64 * value.abs();
                }
            }
        }
    }
    problem.layout.communicator().sum(&mut sums);
    sums.chunks(count).map(<[f64]>::to_vec).collect()
}
