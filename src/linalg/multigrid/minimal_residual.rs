//! Smoothing by a few steps of generalised conjugate residuals, which cannot diverge whatever the
//! spectrum is (after Elman, Ernst and O'Leary, SIAM J. Sci. Comput. 23, 2001). It is not linear, so
//! the method around it must be flexible.

use rayon::prelude::*;

use super::level_matrix::LevelMatrix;
use crate::linalg::vector::{CHUNK, total};

/// Improves `x` and keeps its `residual` up to date. `weights` precondition, and give the norm.
pub fn smooth(
    (matrix, weights): (&LevelMatrix, &[f32]),
    steps: usize,
    x: &mut [f32],
    residual: &mut [f32],
) {
    // Directions, their products with the matrix, which are orthogonal, and the squares of those.
    let mut earlier: Vec<(Vec<f32>, Vec<f32>, f64)> = Vec::new();
    for _ in 0..steps {
        let entries = residual.par_iter().zip(weights).with_min_len(CHUNK);
        let mut direction: Vec<f32> = entries.map(|(r, weight)| r * weight).collect();
        let mut product = vec![0.0; x.len()];
        matrix.apply(&direction, &mut product, |_, own, product| product.copy_from_slice(own));
        for (other, image, square) in &earlier {
            let part = dot(weights, &product, image) / square;
            add_scaled(&mut direction, -part, other);
            add_scaled(&mut product, -part, image);
        }
        let square = dot(weights, &product, &product);
        if !square.is_normal() {
            return;
        }
        let step = dot(weights, &product, residual) / square;
        add_scaled(x, step, &direction);
        add_scaled(residual, -step, &product);
        earlier.push((direction, product, square));
    }
}

fn dot(weights: &[f32], a: &[f32], b: &[f32]) -> f64 {
    let chunks = weights.par_chunks(CHUNK).zip(a.par_chunks(CHUNK)).zip(b.par_chunks(CHUNK));
    total(chunks.map(|((weights, a), b)| {
        let mut lanes = [0.0; 8];
        for ((weights, a), b) in weights.chunks(8).zip(a.chunks(8)).zip(b.chunks(8)) {
            for (((lane, &weight), &a), &b) in lanes.iter_mut().zip(weights).zip(a).zip(b) {
                *lane += f64::from(weight * a) * f64::from(b);
            }
        }
        lanes.iter().sum::<f64>()
    }))
}

fn add_scaled(y: &mut [f32], factor: f64, x: &[f32]) {
    y.par_chunks_mut(CHUNK).zip(x.par_chunks(CHUNK)).for_each(|(y, x)| {
        y.iter_mut().zip(x).for_each(|(y, x)| *y += factor as f32 * x);
    });
}
