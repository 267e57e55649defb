//! The paper's Fourier modes on [0, 1], orthonormal by recurrence.
//!
//! With c = sin πs, the functions 1, sin kπs and cos kπs up to k = n span the polynomials in c of
//! degree n, and cos πs times those of degree n − 1. The two halves are orthogonal, being even and
//! odd about s = ½, and each obeys a three-term recurrence. Orthonormalising the raw functions
//! instead loses every digit by n = 20.

use std::f64::consts::PI;

use crate::element::Rule;

#[derive(Clone)]
pub struct Fourier {
    /// For the even and the odd half: `norm · next = (c − centre) · this − last norm · last`.
    steps: [Vec<(f64, f64)>; 2],
}

impl Fourier {
    pub fn new(order: usize) -> Self {
        let rule = Rule::gauss(3 * order + 40);
        let cs: Vec<f64> = rule.points.iter().map(|point| (PI * point[0]).sin()).collect();
        // Stieltjes's procedure, on values weighted so that integrals are plain sums.
        let half = |odd: bool| {
            let mut this: Vec<f64> =
                rule.iter().map(|([s, ..], weight)| weight.sqrt() * first(odd, s)).collect();
            let (mut last, mut norm) = (vec![0.0; cs.len()], 0.0);
            let step = |_| {
                let centre: f64 = this.iter().zip(&cs).map(|(p, c)| c * p * p).sum();
                (0..cs.len()).for_each(|q| last[q] = (cs[q] - centre) * this[q] - norm * last[q]);
                norm = last.iter().map(|p| p * p).sum::<f64>().sqrt();
                last.iter_mut().for_each(|p| *p /= norm);
                std::mem::swap(&mut this, &mut last);
                (centre, norm)
            };
            (0..order).map(step).collect()
        };
        Self { steps: [false, true].map(half) }
    }

    pub fn size(&self) -> usize {
        2 * self.steps[0].len() + 1
    }

    /// The constant, and then the odd and the even mode of each frequency.
    pub fn evaluate(&self, s: f64, values: &mut [f64]) {
        let c = (PI * s).sin();
        for (half, steps) in self.steps.iter().enumerate() {
            let (mut last, mut this, mut last_norm) = (0.0, first(half == 1, s), 0.0);
            for (k, value) in values.iter_mut().skip(half).step_by(2).enumerate() {
                *value = this;
                if let Some(&(centre, norm)) = steps.get(k) {
                    (last, this, last_norm) =
                        (this, ((c - centre) * this - last_norm * last) / norm, norm);
                }
            }
        }
    }
}

fn first(odd: bool, s: f64) -> f64 {
    if odd { std::f64::consts::SQRT_2 * (PI * s).cos() } else { 1.0 }
}
