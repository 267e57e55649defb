//! Restarts the Krylov method on the true residual, until every field is accurate.

use super::FieldSplit;
use super::part::Part;
use crate::base::memory;
use crate::linalg::Refusal;
use crate::linalg::krylov::{gmres, minres};
use crate::linalg::multigrid::{Solution, in_range};
use crate::linalg::operator::Action;
use crate::linalg::vector::{add_scaled, largest};

/// GMRES restarts after the most of these steps whose vectors fit in memory.
const RESTARTS: [usize; 3] = [100, 50, 25];
/// The estimate of a field's largest error, against its largest value, may be this many times the
/// tolerance.
const POINTWISE: f64 = 30.0;
/// When round-off ends the progress, an error of this share still stands.
const ROUND_OFF: f64 = 1e-6;
/// A field that may be zero is then measured against this share of what the others make of it.
const SMALLEST_FIELD: f64 = 1e-4;

impl FieldSplit {
    /// Solves until the residual has fallen by `tolerance`, and the error is about as small.
    pub fn solve(&self, rhs: &[f64], tolerance: f64) -> Result<Solution, Refusal> {
        in_range(rhs, |rhs| {
            let (mut x, load) = self.feasible_start(rhs);
            let iterations = self.iterate(&mut x, &load, tolerance)?;
            let (mut values, multipliers) = (rhs.to_vec(), self.residual(&x, &load).1);
            for ((part, _), multipliers) in self.parts.iter().zip(multipliers) {
                let own = part.places.iter().zip(&x[self.ranges[part.field].clone()]);
                own.zip(part.fixed())
                    .filter(|own| !own.1)
                    .for_each(|((&at, &x), _)| values[at] = x);
                let own = part.places[part.rows()..].iter().zip(multipliers);
                own.for_each(|(&at, multiplier)| values[at] = part.sign * multiplier);
            }
            Ok(Solution { values, iterations })
        })
    }

    /// A vector that satisfies the constraints, and the forces on the free rows.
    fn feasible_start(&self, rhs: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut x, mut load) = (vec![0.0; rhs.len()], Vec::with_capacity(rhs.len()));
        for (part, inverse) in &self.parts {
            let (rows, multipliers) = part.places.split_at(part.rows());
            let force =
                |(&at, fixed): (&usize, bool)| if fixed { 0.0 } else { part.sign * rhs[at] };
            load.extend(rows.iter().zip(part.fixed()).map(force));
            load.extend(multipliers.iter().map(|_| 0.0));
            let target: Vec<f64> = multipliers.iter().map(|&at| rhs[at]).collect();
            inverse.project(part, &mut x[self.ranges[part.field].clone()], Some(&target));
        }
        (x, load)
    }

    /// The balanced residual, and the multipliers that balance it.
    fn residual(&self, x: &[f64], load: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (mut residual, mut product) = (load.to_vec(), vec![0.0; x.len()]);
        self.multiply(x, &mut product);
        add_scaled(&mut residual, -1.0, &product);
        let multipliers = self.balance(&mut residual);
        (residual, multipliers)
    }

    fn norm(&self, residual: &[f64]) -> f64 {
        residual
            .iter()
            .zip(&self.weights)
            .map(|(r, weight)| (r * weight).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    fn iterate(&self, x: &mut [f64], load: &[f64], tolerance: f64) -> Result<usize, Refusal> {
        let fits = |steps: &usize| memory::ensure_fits(24.0 * (steps * x.len()) as f64, "").is_ok();
        let restart = RESTARTS.into_iter().find(fits).unwrap_or(10);
        let mut residual = self.residual(x, load).0;
        let mut norm = self.norm(&residual);
        let (mut goal, mut iterations, mut is_long) = (0.5 * tolerance * norm, 0, false);
        while norm > 0.0 {
            let left = self.most_iterations.saturating_sub(iterations);
            let (fall, most) = (0.9 * goal / norm, restart.min(left));
            // What outlasts a restart is better served by a method that needs none.
            let steps = match is_long && self.is_symmetric {
                true => self.by_minres(x, &residual, (fall, left))?,
                false => self.by_gmres(x, &residual, (fall, most))?,
            };
            (iterations, residual) = (iterations + steps, self.residual(x, load).0);
            let before = std::mem::replace(&mut norm, self.norm(&residual));
            let is_cut_short = steps == most && norm > goal;
            let is_stuck = !is_cut_short && norm > goal.max(0.5 * before);
            if norm <= goal || is_stuck {
                // A large pressure level dwarfs a velocity that must still be right.
                let ([error, lenient], allowed) =
                    (self.errors(x, &residual), (POINTWISE * tolerance).min(0.1));
                if error <= allowed
                    || is_stuck && lenient <= ROUND_OFF.max(allowed * SMALLEST_FIELD)
                {
                    break;
                }
                let noise =
                    0.1 * f64::EPSILON * self.scaled(x).map(|own| own * own).sum::<f64>().sqrt();
                goal = (0.3 * norm * allowed / error).max(1e-8 * norm).max(noise.min(0.1 * norm));
            }
            // The rate of this round must reach the goal in time.
            let rounds = left.saturating_sub(steps) as f64 / steps.max(1) as f64;
            let is_in_time = norm * (norm / before).powf(rounds) <= goal;
            if is_stuck || !goal.is_finite() || !norm.is_finite() || is_cut_short && !is_in_time {
                return Err(Refusal::Stalled { iterations });
            }
            is_long |= is_cut_short && norm > 1e-4 * before;
        }
        Ok(iterations)
    }

    fn by_gmres(
        &self,
        x: &mut [f64],
        residual: &[f64],
        limits: (f64, usize),
    ) -> Result<usize, Refusal> {
        let operator = Action(|x: &[f64], product: &mut [f64]| {
            self.multiply(x, product);
            self.balance(product);
        });
        let triangle = Action(|residual: &[f64], z: &mut [f64]| self.back_substitute(residual, z));
        Ok(gmres((&operator, &triangle), &self.weights, (x, residual), limits)?)
    }

    /// With the block diagonal alone, which is positive definite.
    fn by_minres(
        &self,
        x: &mut [f64],
        residual: &[f64],
        limits: (f64, usize),
    ) -> Result<usize, Refusal> {
        let undo_signs = |forces: &mut [f64]| {
            for (part, _) in self.parts.iter().filter(|own| own.0.sign < 0.0) {
                forces[self.ranges[part.field].clone()].iter_mut().for_each(|own| *own = -*own);
            }
        };
        let operator = Action(|x: &[f64], product: &mut [f64]| {
            self.multiply(x, product);
            self.balance(product);
            undo_signs(product);
        });
        let diagonal = Action(|residual: &[f64], z: &mut [f64]| {
            for (part, inverse) in &self.parts {
                let range = self.ranges[part.field].clone();
                inverse.apply(part, &residual[range.clone()], &mut z[range]);
            }
        });
        let mut residual = residual.to_vec();
        undo_signs(&mut residual);
        Ok(minres((&operator, &diagonal), (x, &residual), limits)?)
    }

    /// The values in units in which all the fields can be compared.
    fn scaled(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        x.iter().zip(&self.weights).filter(|own| *own.1 > 0.0).map(|(x, weight)| x.abs() / weight)
    }

    /// The greatest share of a field that the preconditioner takes for its error, and the same if no
    /// field counts as smaller than [`SMALLEST_FIELD`].
    fn errors(&self, x: &[f64], residual: &[f64]) -> [f64; 2] {
        let mut z = vec![0.0; x.len()];
        self.back_substitute(residual, &mut z);
        let all = self.scaled(x).fold(0.0, f64::max);
        let shares = |(part, _): &(Part, _)| {
            let rows = self.ranges[part.field].start..self.ranges[part.field].start + part.rows();
            let weights = self.weights[rows.clone()].iter().filter(|&&own| own > 0.0);
            let least = SMALLEST_FIELD * all * weights.copied().reduce(f64::min).unwrap_or(0.0);
            let (error, size) =
                (largest(&z[rows.clone()]), largest(&x[rows]).max(f64::MIN_POSITIVE));
            (error / size, error / size.max(least))
        };
        let (strict, lenient): (Vec<_>, Vec<_>) = self.parts.iter().map(shares).unzip();
        [largest(&strict), largest(&lenient)]
    }
}
