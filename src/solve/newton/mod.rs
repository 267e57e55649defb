//! Newton's method, in Deuflhard's error-oriented form (Newton Methods for Nonlinear Problems, 2004).
//!
//! Progress is judged by the size of the next correction relative to each field, never by the
//! residual, so it does not depend on the units of the unknowns or of the equations. That correction
//! costs one substitution. While corrections shrink fast, Broyden's update turns them into further
//! steps with the same factors. If all that fails, it starts again with exact line searches.

mod broyden;
mod convergence;
mod correction;
mod descent;
mod equations;
mod first_guess;
mod line_search;
mod probes;
mod scales;
#[cfg(test)]
mod tests;
mod watchdog;

use self::broyden::broyden_steps;
use self::convergence::Convergence;
pub use self::correction::FACTORISATION_COST;
use self::correction::{Correction, Corrector, NOISE, moved};
use self::equations::Equations;
use self::line_search::{LineSearch, Outcome};
use self::watchdog::{Checkpoint, Watchdog};
use super::border::Targets;
use super::problem::Problem;
use super::settings::Settings;
use crate::base::monitor::{self, Event};
use crate::base::{Error, Result, error, text};
use crate::linalg::add_scaled;

/// The default, far below any error of discretisation.
const TOLERANCE: f64 = 1e-10;
/// A failure after the residual has fallen this far is no divergence.
const NEAR_A_SOLUTION: f64 = 1e-6;
/// Round-off can stall the steps of an ill-conditioned problem at up to this size.
const LARGEST_ROUND_OFF: f64 = 1e-3;
/// A correction is not measured anew against fields that have shrunk by less than this.
const TOLERATED_SHRINKING: f64 = 10.0;
/// A residual may fall by this much less than the corrections do.
const RESIDUAL_LAG: f64 = 1e4;
/// The default for the steps of each strategy.
const MAX_ITERATIONS: usize = 50;
/// An exact line search may stretch a step to this many times the fields' size.
const LONGEST_STEP: f64 = 256.0;

pub struct Newton<'a> {
    equations: Equations<'a>,
    convergence: Convergence,
    watchdog: Watchdog,
    settings: &'a Settings,
    max_iterations: usize,
    /// Whether steps get an exact line search. After a run, whether its result came from those.
    pub descends: bool,
    /// Whether a field has fallen so far that it may be nothing but round-off.
    has_collapsed: bool,
    /// The residual's norm at the start of each step.
    history: Vec<f64>,
    pub is_verbose: bool,
    /// The number of Jacobians, and of residuals.
    pub jacobians: usize,
    pub corrections: usize,
    /// By field: the sum of the first right-hand side's sizes.
    pub loads: Vec<f64>,
}

impl<'a> Newton<'a> {
    pub fn new(problem: &'a mut Problem, targets: &'a Targets, settings: &'a Settings) -> Self {
        Self {
            convergence: Convergence::new(
                settings.tolerance.unwrap_or(TOLERANCE),
                problem.has_kinks,
            ),
            watchdog: Watchdog::new(problem.has_kinks),
            equations: Equations::new(problem, targets),
            settings,
            max_iterations: settings.max_iterations.unwrap_or(MAX_ITERATIONS),
            descends: false,
            has_collapsed: false,
            history: vec![],
            is_verbose: true,
            jacobians: 0,
            corrections: 0,
            loads: vec![],
        }
    }

    /// The last residual's norm against the first.
    pub fn relative_residual(&self) -> f64 {
        let first = self.history.first().filter(|&&first| first > 0.0);
        first.map_or(0.0, |first| self.equations.last_residual / first)
    }

    /// Solves from `state`. With `is_stale` it first tries the factors of an earlier solve.
    pub fn run(&mut self, start: Vec<f64>, is_stale: bool) -> Result<Vec<f64>> {
        let outcome = match self.search(start.clone(), is_stale) {
            Err(error) if error.is_interrupt() => Err(error),
            Err(error) if self.history.is_empty() && self.jacobians == 1 => {
                Err(first_guess::explain(&mut self.equations, &start, error))
            }
            Err(error) if !self.history.is_empty() => {
                self.change_strategy();
                self.search(start, false)
                    .map_err(|last| if last.is_interrupt() { last } else { error })
            }
            outcome => outcome,
        };
        self.corrections = self.equations.corrections;
        self.loads.clone_from(&self.equations.loads);
        outcome.and_then(|state| self.equations.remark_on_lookups(&state).map(|()| state))
    }

    fn change_strategy(&mut self) {
        let has_kinks = self.equations.problem.has_kinks;
        self.max_iterations =
            self.settings.max_iterations.unwrap_or(self.jacobians + MAX_ITERATIONS);
        (self.descends, self.has_collapsed) = (!self.descends, false);
        self.convergence = Convergence::new(self.convergence.tolerance, has_kinks);
        self.watchdog = Watchdog::new(has_kinks);
        self.equations.scales.largest.fill(0.0);
        self.equations.problem.linear.allows_single_precision = false;
    }

    fn search(&mut self, state: Vec<f64>, is_stale: bool) -> Result<Vec<f64>> {
        match (self.iterate(state, is_stale && !self.descends), self.watchdog.release()) {
            (Err(error), Some(Checkpoint { state, largest, .. })) if !error.is_interrupt() => {
                self.watchdog.tolerated_growth = 0.0;
                self.equations.scales.largest = largest;
                self.iterate(state, false)
            }
            (outcome, _) => outcome,
        }
    }

    fn iterate(&mut self, mut state: Vec<f64>, mut is_stale: bool) -> Result<Vec<f64>> {
        loop {
            if !is_stale {
                self.linearise(&state)?;
            }
            let equations = &mut self.equations;
            equations.weigh_fields();
            let step = equations.correction(&state)?;
            self.history.push(equations.last_residual);
            equations.rescale(&state, Some(&step.whole));
            let size = equations.size(&step.whole);
            let has_exact_factors = !is_stale && !equations.is_single_precision();
            if self.has_collapsed
                && has_exact_factors
                && equations.aside(|own| probes::is_round_off(own, &state, &step))?
            {
                return Ok(equations.finish(state, &step));
            }
            if self.convergence.is_reached(size, |share| equations.is_balanced(&state, share))
                && let Some(solution) = self.accept(&state, &step, false)?
            {
                return Ok(solution);
            }
            let equations = &self.equations;
            let size = equations.size(&step.whole);
            if self.watchdog.has_run_out(size, self.jacobians, |step| equations.size(step)) {
                return Err(self.failure("has diverged", None));
            }
            let Some((damping, next)) = self.damp(&state, &step, size, is_stale)? else {
                if has_exact_factors {
                    return Ok(self.equations.finish(state, &step));
                }
                is_stale = false;
                continue;
            };
            add_scaled(&mut state, damping, &step.whole);
            if let Some(solution) = self.follow_up(&mut state, step, next, [size, damping])? {
                return Ok(solution);
            }
            is_stale = false;
        }
    }

    /// After a step has been taken: goes on with the same factors while they serve, perhaps to the solution.
    fn follow_up(
        &mut self,
        state: &mut Vec<f64>,
        step: Correction,
        next: Correction,
        [size, damping]: [f64; 2],
    ) -> Result<Option<Vec<f64>>> {
        let (equations, tolerance) = (&mut self.equations, self.convergence.tolerance);
        let (before, mut last) = (equations.corrections, None);
        if damping == 1.0 && !self.descends && !equations.problem.has_kinks {
            equations.rescale(state, None);
            let fall = tolerance / equations.size(&next.whole).max(tolerance);
            let expected = fall * equations.last_residual;
            // Where the old Jacobian is far too stiff, a residual stays behind the corrections.
            last = broyden_steps(equations, state, step.whole, next, tolerance)?
                .filter(|_| equations.last_residual <= RESIDUAL_LAG * expected);
        }
        let further_steps = equations.corrections - before;
        if self.is_verbose {
            self.report(size, damping, further_steps);
        }
        last.map_or(Ok(None), |last| self.accept(state, &last, further_steps > 0))
    }

    /// The solution, if a correction below the tolerance means that the residual is gone. Factors that
    /// have shrunk a correction nearby have shown that they match the equation.
    fn accept(
        &mut self,
        state: &[f64],
        last: &Correction,
        is_proven: bool,
    ) -> Result<Option<Vec<f64>>> {
        let (equations, tolerance) = (&mut self.equations, self.convergence.tolerance);
        // Broyden's steps are measured against the fields as they were before them.
        let measured = equations.size(&last.whole).max(tolerance);
        equations.rescale(state, Some(&last.whole));
        if equations.size(&last.whole) > TOLERATED_SHRINKING * measured {
            return Ok(None);
        }
        // Small against where a field began is not small against where it ends, unless that is zero.
        if let Some(zeroed) = equations.forget_collapsed(state) {
            self.has_collapsed = true;
            let is_solution = |equations: &mut Equations| {
                let Some(step) = equations.attempt(&zeroed, &mut None)? else { return Ok(false) };
                equations.rescale(&zeroed, Some(&step.whole));
                Result::<_>::Ok(equations.size(&step.whole) <= tolerance)
            };
            if equations.aside(is_solution)? {
                let step = equations.correction(&zeroed)?;
                return Ok(Some(equations.finish(zeroed, &step)));
            }
            equations.rescale(state, Some(&last.whole));
            if equations.size(&last.whole) > tolerance {
                return Ok(None);
            }
        }
        // With kinks, the residual itself has been tested.
        let is_sure = equations.problem.has_kinks
            || equations.is_balanced(state, RESIDUAL_LAG * tolerance.max(f64::EPSILON))
                && (is_proven || !equations.aside(|own| probes::is_deceptive(own, state, last))?);
        Ok(is_sure.then(|| equations.finish(state.to_vec(), last)))
    }

    /// The size up to which a step that proves to be round-off ends the method.
    fn noise(&self) -> f64 {
        if self.settings.tolerance.is_some() { NOISE } else { LARGEST_ROUND_OFF }
    }

    /// The multiple of the step from an exact line search, where that applies.
    fn descend(&mut self, state: &[f64], step: &Correction, size: f64) -> Result<Option<f64>> {
        let (noise, equations) = (self.noise(), &mut self.equations);
        let full = equations.work(&moved(state, 1.0, &step.whole), &step.whole)?;
        if step.moves_boundary {
            return Ok(full.map(|_| 1.0));
        }
        let Some(first) = equations.work(state, &step.whole)?.filter(|&work| work > 0.0) else {
            return Ok(None);
        };
        let full = full.map(|work| work / first);
        if full.is_some_and(|work| work.abs() < descent::SMALL_WORK) {
            return Ok(Some(1.0));
        }
        if size < noise && probes::is_round_off(equations, state, step)? {
            return Ok(None);
        }
        let work = |multiple| {
            let work = equations.work(&moved(state, multiple, &step.whole), &step.whole)?;
            Ok(work.map(|work| work / first))
        };
        descent::multiple(work, full, LONGEST_STEP / size.clamp(1e-30, 1.0))
    }

    fn linearise(&mut self, state: &[f64]) -> Result<()> {
        if self.jacobians == self.max_iterations {
            let steps = text::count(self.jacobians, "step");
            return Err(self.failure(&format!("has not converged in {steps}"), None));
        }
        self.jacobians += 1;
        match self.equations.linearise(state) {
            Err(error) if self.jacobians > 1 && !error.is_interrupt() => {
                let what = match self.relative_residual() < NEAR_A_SOLUTION {
                    true => "cannot go on, though it is near a solution",
                    false => "has diverged",
                };
                Err(self.failure(what, Some(error)))
            }
            outcome => outcome,
        }
    }

    /// The share of the step to take, and the correction after it. Gives nothing when the factors
    /// no longer serve, or when only round-off is left.
    fn damp(
        &mut self,
        state: &[f64],
        step: &Correction,
        size: f64,
        is_stale: bool,
    ) -> Result<Option<(f64, Correction)>> {
        if self.descends
            && let Some(multiple) = self.descend(state, step, size)?
            && let Some(next) =
                self.equations.attempt(&moved(state, multiple, &step.whole), &mut None)?
        {
            return Ok(Some((multiple, next)));
        }
        let search = LineSearch {
            noise: self.noise(),
            is_stale,
            has_kinks: self.equations.problem.has_kinks,
            tolerated_growth: self.watchdog.tolerated_growth,
        };
        match search.run(&mut self.equations, state, step, size)? {
            Outcome::Accepted(damping, next) => Ok(Some((damping, next))),
            Outcome::OnProbation(next) => {
                self.watchdog.watch(|| Checkpoint {
                    state: state.to_vec(),
                    step: step.whole.clone(),
                    largest: self.equations.scales.largest.clone(),
                    jacobians: self.jacobians,
                });
                Ok(Some((1.0, next)))
            }
            Outcome::Undefined => Ok(None),
            Outcome::NoProgress => {
                // Unless the factors are stale, the fault may lie with their precision.
                self.equations.problem.linear.allows_single_precision &= is_stale;
                // The fields and the reactions go back to those of `state`.
                self.equations.correction(state).map(|_| None)
            }
            Outcome::Stalled(cause) if size < LARGEST_ROUND_OFF => {
                let what = format!(
                    "has stalled at a change of {size:.0e}, which may be round-off that a larger \
                     `tolerance` would accept"
                );
                Err(self.failure(&what, cause))
            }
            Outcome::Stalled(cause) => {
                Err(self.failure("has stalled: no share of its step brings it nearer", cause))
            }
        }
    }

    fn report(&self, size: f64, damping: f64, broyden_steps: usize) {
        let mut line = format!("Newton {}: change {size:.1e}", self.jacobians);
        if damping != 1.0 {
            let verb = if damping < 1.0 { "damped" } else { "stretched" };
            line += &format!(", {verb} to {}", text::rounded(damping, 2));
        }
        if broyden_steps > 0 {
            let corrections = text::count(broyden_steps, "correction");
            line += &format!(", then {corrections} with the same factors");
        }
        monitor::emit(Event::Step(format!("{line}, residual {:.1e}", self.relative_residual())));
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
