//! Newton's method, in Deuflhard's error-oriented form.
//!
//! Progress is judged by the size of the next correction relative to each field, never by the
//! residual, so it does not depend on the units of the unknowns or of the equations. That correction
//! costs one substitution. While corrections shrink fast, Broyden's update turns them into further
//! steps with the same factors.

use super::Settings;
use super::border::Targets;
use super::problem::Problem;
use super::scales::{Scales, influence};
use crate::base::monitor::{self, Event};
use crate::base::{Error, Result, error, text};
use crate::linalg::add_scaled;

const TOLERANCE: f64 = 1e-10;
/// A correction below this that no longer shrinks is round-off.
const NOISE: f64 = 1e-6;
const MOST_TINY_STEPS: usize = 15;
const LEAST_DAMPING: f64 = 1e-4;
/// About how many corrections one factorisation costs.
pub const FACTORISATION_COST: usize = 12;

/// Plain Newton often converges through worse states, so a full step may stand on probation.
#[derive(Clone, Copy)]
struct Watchdog {
    /// The most by which it may let the correction grow.
    growth: f64,
    /// The further steps within which it must prove better than where it began.
    probation: usize,
}

const SMOOTH: Watchdog = Watchdog { growth: 1e7, probation: 3 };
/// Beyond a kink the old Jacobian says nothing, and full steps search for the right branches.
const KINKED: Watchdog = Watchdog { growth: 1e18, probation: 15 };

/// Where a step on probation began.
struct Checkpoint {
    state: Vec<f64>,
    step: Vec<f64>,
    largest: Vec<f64>,
    jacobians: usize,
}

pub struct Newton<'a> {
    problem: &'a mut Problem,
    targets: &'a Targets,
    tolerance: f64,
    max_iterations: usize,
    pub is_verbose: bool,
    /// The residual's norm at the start of each step.
    history: Vec<f64>,
    /// The number of Jacobians, and of residuals.
    pub jacobians: usize,
    pub corrections: usize,
    checkpoint: Option<Checkpoint>,
    /// Until a probation fails.
    is_relaxed: bool,
    /// The steps in a row that hardly changed the fields.
    tiny_steps: usize,
    last_residual: f64,
    /// By field: the sum of the first right-hand side's sizes.
    pub loads: Vec<f64>,
    scales: Scales,
}

/// A correction: its part outside the fixed rows, and the whole.
struct Correction {
    free: Vec<f64>,
    whole: Vec<f64>,
    moves_boundary: bool,
}

fn moved(state: &[f64], factor: f64, step: &[f64]) -> Vec<f64> {
    state.iter().zip(step).map(|(x, dx)| x + factor * dx).collect()
}

impl<'a> Newton<'a> {
    pub fn new(problem: &'a mut Problem, targets: &'a Targets, settings: &Settings) -> Self {
        let scales = Scales::new(problem);
        let (tolerance, max_iterations) =
            (settings.tolerance.unwrap_or(TOLERANCE), settings.max_iterations.unwrap_or(50));
        Self {
            problem,
            targets,
            tolerance,
            max_iterations,
            is_verbose: true,
            history: vec![],
            jacobians: 0,
            corrections: 0,
            checkpoint: None,
            is_relaxed: true,
            tiny_steps: 0,
            last_residual: 0.0,
            loads: vec![],
            scales,
        }
    }

    /// The last residual's norm against the first.
    pub fn relative_residual(&self) -> f64 {
        self.history
            .first()
            .filter(|&&first| first > 0.0)
            .map_or(0.0, |first| self.last_residual / first)
    }

    fn watchdog(&self) -> Watchdog {
        if self.problem.has_kinks { KINKED } else { SMOOTH }
    }

    fn correction(&mut self, state: &[f64]) -> Result<Correction> {
        monitor::check_interrupt()?;
        self.problem.layout.write(state);
        let (rhs, mut whole) = self.problem.residual(state, self.targets)?;
        if self.loads.is_empty() {
            self.loads =
                self.problem.layout.sum_by_field(|rows| rhs[rows].iter().map(|x| x.abs()).sum());
        }
        (self.last_residual, self.corrections) =
            (self.problem.system.norm(&rhs), self.corrections + 1);
        let moves_boundary =
            self.problem.system.norm(&whole) > 1e-14 * self.problem.system.norm(state);
        let free = self.problem.solve(rhs, false)?;
        add_scaled(&mut whole, 1.0, &free);
        Ok(Correction { free, whole, moves_boundary })
    }

    /// As [`Self::correction`], but nothing where the form has no value.
    fn attempt(
        &mut self,
        state: &[f64],
        failure: &mut Option<Error>,
    ) -> Result<Option<Correction>> {
        match self.correction(state) {
            Err(error) if error.is_interrupt() => Err(error),
            outcome => Ok(outcome.map_err(|error| *failure = Some(error)).ok()),
        }
    }

    fn size(&self, step: &[f64]) -> f64 {
        self.scales.dot(self.problem, step, step).sqrt()
    }

    /// Measures against a state, and against where a step would take it.
    fn rescale(&mut self, state: &[f64], step: Option<&[f64]>) {
        let mut sizes = self.scales.sizes(self.problem, state);
        self.scales
            .largest
            .iter_mut()
            .zip(&sizes)
            .for_each(|(largest, size)| *largest = largest.max(*size));
        if let Some(step) = step {
            sizes
                .iter_mut()
                .zip(self.scales.sizes(self.problem, &moved(state, 1.0, step)))
                .for_each(|(size, next)| *size = size.max(next));
        }
        self.scales.set(&sizes);
    }

    /// Solves from `state`. With `is_stale` it first tries the factors of an earlier solve.
    pub fn run(&mut self, state: Vec<f64>, is_stale: bool) -> Result<Vec<f64>> {
        match (self.iterate(state, is_stale), self.checkpoint.take()) {
            (Err(error), Some(Checkpoint { state, largest, .. })) if !error.is_interrupt() => {
                (self.is_relaxed, self.scales.largest) = (false, largest);
                self.iterate(state, false)
            }
            (outcome, _) => outcome,
        }
    }

    /// Ends a probation that has succeeded, and fails one that has run out.
    fn judge_probation(&mut self, size: f64) -> Result<()> {
        match &self.checkpoint {
            Some(start) if size < 0.9 * self.size(&start.step) => self.checkpoint = None,
            Some(start) if self.jacobians > start.jacobians + self.watchdog().probation => {
                return Err(self.failure("has diverged", None));
            }
            _ => {}
        }
        Ok(())
    }

    /// Under a stiff penalty, tiny steps can still switch branches and lead on to a large one. So a
    /// form with kinks must also have no residual left.
    fn has_converged(&mut self, state: &[f64], size: f64) -> bool {
        if !self.problem.has_kinks {
            return size <= self.tolerance;
        }
        self.tiny_steps = if size <= NOISE.max(self.tolerance) { self.tiny_steps + 1 } else { 0 };
        if self.tiny_steps == 0 || size > self.tolerance && self.tiny_steps < 4 {
            return false;
        }
        let mut terms = self.problem.system.multiply_absolute(state);
        self.targets.fixed.iter().for_each(|&(row, _)| terms[row] = 0.0);
        let round_off = (1e-4 * self.tolerance).max(1e-14) * self.problem.system.norm(&terms);
        let is_balanced = self.last_residual <= round_off || size < 4.0 * f64::EPSILON;
        if !is_balanced && self.tiny_steps == MOST_TINY_STEPS {
            monitor::warn(format!(
                "Newton's method stopped with steps below {NOISE:e} but a residual above round-off, \
                 so the solution may be wrong; if the form has a penalty, lower it"
            ));
        }
        is_balanced || self.tiny_steps == MOST_TINY_STEPS
    }

    fn iterate(&mut self, mut state: Vec<f64>, mut is_stale: bool) -> Result<Vec<f64>> {
        loop {
            if !is_stale {
                self.linearise(&state)?;
            }
            if self.problem.layout.fields.len() > 1 {
                self.scales.influence = influence(self.problem);
            }
            let step = self.correction(&state)?;
            self.history.push(self.last_residual);
            self.rescale(&state, Some(&step.whole));
            let size = self.size(&step.whole);
            if self.has_converged(&state, size) {
                return Ok(self.finish(state, &step));
            }
            self.judge_probation(size)?;
            let Some((damping, next)) = self.line_search(&state, &step, size, is_stale)? else {
                if std::mem::take(&mut is_stale) || self.problem.linear.is_single_precision() {
                    continue;
                }
                return Ok(self.finish(state, &step));
            };
            add_scaled(&mut state, damping, &step.whole);
            let before = self.corrections;
            let may_update = damping == 1.0 && !self.problem.has_kinks;
            let last =
                if may_update { self.broyden_steps(&mut state, step.whole, next)? } else { None };
            if self.is_verbose {
                let damped = if damping < 1.0 {
                    format!(", damped to {}", text::rounded(damping, 2))
                } else {
                    String::new()
                };
                let reused = Some(self.corrections - before).filter(|&n| n > 0).map(|n| {
                    format!(", then {} with the same factors", text::count(n, "correction"))
                });
                let (number, residual, reused) =
                    (self.jacobians, self.relative_residual(), reused.unwrap_or_default());
                monitor::emit(Event::Step(format!(
                    "Newton {number}: change {size:.1e}{damped}{reused}, residual {residual:.1e}"
                )));
            }
            if let Some(last) = last {
                return Ok(self.finish(state, &last));
            }
            is_stale = false;
        }
    }

    fn linearise(&mut self, state: &[f64]) -> Result<()> {
        if self.jacobians == self.max_iterations {
            return Err(self.failure(
                &format!("has not converged in {}", text::count(self.jacobians, "step")),
                None,
            ));
        }
        self.jacobians += 1;
        if self.corrections > 0 {
            self.problem.layout.write(state);
        }
        match self.problem.assemble().and_then(|_| self.problem.prepare()) {
            Err(error) if self.jacobians > 1 && !error.is_interrupt() => {
                let is_near = self.relative_residual() < 1e-6;
                Err(self.failure(
                    if is_near {
                        "cannot go on, though it is near a solution"
                    } else {
                        "has diverged"
                    },
                    Some(error),
                ))
            }
            outcome => outcome,
        }
    }

    /// A share of the step after which the next correction is smaller, and that correction. Gives
    /// nothing when old factors no longer serve, or when only round-off is left.
    fn line_search(
        &mut self,
        state: &[f64],
        step: &Correction,
        size: f64,
        is_stale: bool,
    ) -> Result<Option<(f64, Correction)>> {
        let (mut damping, mut failure) = (1.0, None);
        while damping >= LEAST_DAMPING && size.is_finite() {
            let Some(next) = self.attempt(&moved(state, damping, &step.whole), &mut failure)?
            else {
                if is_stale {
                    return Ok(None);
                }
                damping *= 0.5;
                continue;
            };
            // The step that brings in the boundary values is the linear problem's, and is kept
            // unless the nonlinearity overwhelms it.
            let growth = self.size(&next.whole) / size;
            if damping == 1.0
                && (0.5..2.0).contains(&growth)
                && size > NOISE
                && !(is_stale || step.moves_boundary)
                && let Some(shorter) = self.secant_damping(state, step, &next)?
            {
                return Ok(Some(shorter));
            }
            let may_switch = size < NOISE && self.problem.has_kinks;
            if may_switch
                || growth < 1.0 - 0.1 * damping
                || step.moves_boundary && !is_stale && growth < 1e3
            {
                return Ok(Some((damping, next)));
            }
            if self.is_relaxed
                && growth < self.watchdog().growth
                && damping == 1.0
                && !is_stale
                && size > NOISE
            {
                self.checkpoint.get_or_insert_with(|| Checkpoint {
                    state: state.to_vec(),
                    step: step.whole.clone(),
                    largest: self.scales.largest.clone(),
                    jacobians: self.jacobians,
                });
                return Ok(Some((damping, next)));
            }
            if is_stale
                || size < NOISE
                || self.problem.linear.is_single_precision() && damping < 0.1
            {
                // The fault may lie with factors in single precision.
                self.problem.linear.allows_single_precision &= is_stale;
                self.correction(state)?;
                return Ok(None);
            }
            // The defect grows with the square of the damping, which predicts the best one.
            let defect = self.size(&moved(&next.whole, damping - 1.0, &step.whole));
            damping =
                (0.5 * size * damping * damping / defect).min(0.5 * damping).max(0.1 * damping);
        }
        let stalled = match size < 1e-3 {
            true => format!(
                "has stalled at a change of {size:.0e}, which may be round-off that a larger \
                 `tolerance` would accept"
            ),
            false => "has stalled: no share of its step brings it nearer".to_owned(),
        };
        Err(self.failure(&stalled, failure))
    }

    /// If the correction after a full step points straight back, tries the secant's share between them.
    fn secant_damping(
        &mut self,
        state: &[f64],
        step: &Correction,
        next: &Correction,
    ) -> Result<Option<(f64, Correction)>> {
        let (size, next_size) = (self.size(&step.whole), self.size(&next.whole));
        let back = -self.scales.dot(self.problem, &step.whole, &next.whole) / size;
        if back < 0.8 * next_size {
            return Ok(None);
        }
        let share = size / (size + back);
        match self.attempt(&moved(state, share, &step.whole), &mut None)? {
            Some(after) if self.size(&after.whole) < 0.5 * next_size.min(size) => {
                Ok(Some((share, after)))
            }
            // The fields and the reactions go back to those of the full step.
            _ => self.correction(&moved(state, 1.0, &step.whole)).map(|_| None),
        }
    }

    /// Takes Broyden steps while they pay, and gives the last correction if they converge.
    fn broyden_steps(
        &mut self,
        state: &mut Vec<f64>,
        first: Vec<f64>,
        mut next: Correction,
    ) -> Result<Option<Correction>> {
        self.rescale(state, None);
        let mut steps = vec![first];
        loop {
            let plain = next.free.clone();
            let dot = |a: &[f64], b: &[f64]| self.scales.dot(self.problem, a, b);
            for pair in steps.windows(2) {
                let factor = dot(&next.whole, &pair[0]) / dot(&pair[0], &pair[0]);
                add_scaled(&mut next.whole, factor, &pair[1]);
            }
            let last = &steps[steps.len() - 1];
            let (size, contraction) =
                (self.size(&next.whole), self.size(&next.whole) / self.size(last));
            if size <= self.tolerance && contraction < 1.0 {
                return Ok(Some(Correction { whole: plain.clone(), free: plain, ..next }));
            }
            let mean = (size / self.size(&steps[0])).powf(1.0 / steps.len() as f64);
            let remaining = (self.tolerance / size).ln() / mean.ln();
            let pays = mean < 0.5
                && contraction < 1.0
                && (remaining < 1.5 * FACTORISATION_COST as f64 || size > 1e-2);
            if !pays || steps.len() > 2 * FACTORISATION_COST {
                return Ok(None);
            }
            let stretch = 1.0 / (1.0 - dot(&next.whole, last) / dot(last, last));
            next.whole.iter_mut().for_each(|value| *value *= stretch);
            let trial = moved(state, 1.0, &next.whole);
            let Some(after) = self
                .attempt(&trial, &mut None)?
                .filter(|after| self.size(&after.whole) < self.size(last))
            else {
                return Ok(None);
            };
            *state = trial;
            steps.push(std::mem::replace(&mut next, after).whole);
        }
    }

    fn finish(&mut self, mut state: Vec<f64>, last: &Correction) -> Vec<f64> {
        add_scaled(&mut state, 1.0, &last.whole);
        self.targets.fixed.iter().for_each(|&(row, value)| state[row] = value);
        self.problem.conclude(&state, &last.free);
        state
    }

    fn failure(&self, what: &str, cause: Option<Error>) -> Error {
        let shown = &self.history[self.history.len().saturating_sub(12)..];
        let history: Vec<String> = shown.iter().map(|residual| format!("{residual:.1e}")).collect();
        let cause =
            cause.map_or(String::new(), |cause| format!("; at the last try, {}", cause.message()));
        let earlier = if shown.len() < self.history.len() { "…, " } else { "" };
        let is_spent = self.jacobians == self.max_iterations;
        let longer = if is_spent { "raise `max_iterations` if they are falling, or " } else { "" };
        let shorter = if self.is_verbose { "" } else { "take a shorter time step, or " };
        error!(
            "Newton's method {what}; the residuals were {earlier}{}{cause}", history.join(", ");
            "{longer}{shorter}start nearer to the solution by continuation: solve an easier \
             problem, and change a `parameter` in steps, as `continuation` in \"std/flow\" does. \
             The fields keep the values that they had"
        )
    }
}
