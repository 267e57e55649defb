//! Finds where contacts are closed, by the primal-dual active set method (Hintermüller, Ito and
//! Kunisch, 2002).
//!
//! Closed rows are constraints. After each solve those that pull open, and those that overlap close.
//! If a set returns, rows change one at a time by Murty's least-index rule. A nonlinear form has its
//! set settled on its linearisation before each run of Newton's method, which so never meets the
//! concentrated forces of a poor set.

use rustc_hash::FxHashSet;

use super::Settings;
use super::border::Targets;
use super::floating::{Floating, redundant};
use super::newton::Newton;
use super::problem::Problem;
use super::report::{Outcome, Residual};
use super::steady::solve_linear;
use crate::base::monitor::{self, Event};
use crate::base::{Error, Result, error, text};
use crate::linalg::{Failure, add_scaled, row};

/// An overlap below this share of the displacement is the solver's round-off, and so is a pull that
/// moves its nodes by no more.
const ROUND_OFF: f64 = 1e-10;
/// The method takes about ten steps, and a few more for each halving of the cells.
const MOST_STEPS: usize = 300;

struct ActiveSet<'a> {
    problem: &'a mut Problem,
    targets: Targets,
    /// For each row: the gap before any displacement, and that of the latest state.
    initial: Vec<f64>,
    gaps: Vec<f64>,
    is_prepared: bool,
    is_verbose: bool,
    steps: usize,
}

impl Problem {
    /// Solves an assembled problem that has joints, from the coefficients `values`.
    pub(super) fn solve_with_joints(
        &mut self,
        (targets, mut values): (Targets, Vec<f64>),
        settings: &Settings,
        is_verbose: bool,
    ) -> Result<Outcome> {
        let initial = self.border.joints.gaps(self.time)?;
        let (is_prepared, gaps) = (self.linear.is_ready(), Vec::new());
        let mut set =
            ActiveSet { problem: self, targets, initial, gaps, is_prepared, is_verbose, steps: 0 };
        let (mut tried, mut iterations) = (FxHashSet::default(), 0);
        set.measure(&values);
        set.aim();
        let outcome = loop {
            if !set.problem.is_linear {
                set.problem.layout.write(&values);
                set.is_prepared &= !set.problem.assemble()?;
            }
            if let Some(outcome) = set.settle(&values)? {
                break outcome;
            }
            if !tried.insert(set.problem.border.joints.closed.clone()) {
                return Err(set.failure("cycles"));
            }
            let (start, is_stale) = (set.state(&values), !set.problem.has_kinks);
            let mut newton = Newton::new(set.problem, &set.targets, settings);
            newton.is_verbose = is_verbose;
            let state = newton.run(start, is_stale)?;
            iterations += newton.jacobians + usize::from(is_stale);
            let (residual, loads) = (Residual::Measured(newton.relative_residual()), newton.loads);
            let wrong = set.wrong_rows(&state);
            if wrong.is_empty() {
                break Outcome { state, iterations, residual, loads };
            }
            set.switch(&wrong)?;
            values = state[..values.len()].to_vec();
        };
        set.remark_on_overlap();
        self.border.joints.record(&outcome.state[self.layout.size() + self.border.first_joint()..]);
        Ok(outcome)
    }
}

impl ActiveSet<'_> {
    /// With multipliers of zero; and all zero for a linear problem.
    fn state(&self, values: &[f64]) -> Vec<f64> {
        let mut state = if self.problem.is_linear { Vec::new() } else { values.to_vec() };
        state.resize(self.problem.system.size(), 0.0);
        state
    }

    fn measure(&mut self, values: &[f64]) {
        self.gaps.clone_from(&self.initial);
        add_scaled(&mut self.gaps, -1.0, &self.problem.border.joints.closure(values));
    }

    /// Asks the closed rows to have no gap.
    fn aim(&mut self) {
        let Problem { border, signs, .. } = &*self.problem;
        self.targets.constraints.truncate(border.first_joint());
        let target = |&k: &usize| signs[border.joints.field(k)] * self.initial[k];
        self.targets.constraints.extend(border.joints.closed.iter().map(target));
    }

    /// Opens those of these rows that are closed, and closes the others.
    fn switch(&mut self, rows: &[usize]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let joints = &mut self.problem.border.joints;
        let mut is_closed = vec![false; joints.rows().len()];
        joints.closed.iter().chain(rows).for_each(|&k| is_closed[k] ^= true);
        joints.closed = joints.rows().filter(|&k| is_closed[k]).collect();
        self.is_prepared = false;
        self.aim();
        self.problem.relink()
    }

    fn factorise(&mut self) -> Result<(), Failure> {
        let Problem { linear, system, layout, border, .. } = &mut *self.problem;
        linear.prepare(system, layout, border)
    }

    /// Looks at the bodies with all their joints open, and then closes the rows that touch.
    fn begin(&mut self) -> Result<()> {
        let mut closed = self.problem.border.joints.closed.clone();
        self.switch(&closed)?;
        match self.factorise() {
            Ok(()) => self.is_prepared = true,
            Err(Failure::Singular(null)) => Floating::new(self.problem, &null).ensure_resisted()?,
            Err(Failure::Other(error)) => return Err(error),
        }
        let touching = self.problem.layout.domain().bounds().resolution();
        let joints = &mut self.problem.border.joints;
        closed.extend(joints.rows().filter(|&k| joints.may_open(k) && self.gaps[k] <= touching));
        joints.is_chosen = true;
        self.switch(&closed)
    }

    /// Factorises the system, with as many more or fewer closed rows as make it regular.
    fn prepare(&mut self, values: &[f64]) -> Result<()> {
        while !self.is_prepared {
            monitor::check_interrupt()?;
            self.steps += 1;
            if self.steps > MOST_STEPS {
                return Err(self.failure(&format!("has not ended in {MOST_STEPS} steps")));
            }
            let null = match self.factorise() {
                Ok(()) => break,
                Err(Failure::Singular(null)) => null,
                Err(Failure::Other(error)) => return Err(error),
            };
            let mut rows = redundant(self.problem, &null);
            if rows.is_empty() {
                let load = self.problem.residual(&self.state(values), &self.targets)?.0;
                rows = Floating::new(self.problem, &null).land(&load, &mut self.gaps)?;
            }
            if rows.is_empty() {
                return Err(self.problem.explain(Failure::Singular(null)));
            }
            self.switch(&rows)?;
        }
        self.is_prepared = true;
        Ok(())
    }

    /// Finds the set of the problem that is linearised at `values`, and a linear one's solution.
    fn settle(&mut self, values: &[f64]) -> Result<Option<Outcome>> {
        if !self.problem.border.joints.is_chosen {
            self.begin()?;
        }
        let (mut tried, mut is_cautious) = (FxHashSet::default(), false);
        loop {
            self.prepare(values)?;
            let (outcome, mut wrong) = if self.problem.is_linear {
                let outcome = solve_linear(self.problem, &self.targets)?;
                let wrong = self.wrong_rows(&outcome.state);
                (Some(outcome), wrong)
            } else {
                let mut state = self.state(values);
                let (rhs, lift) = self.problem.residual(&state, &self.targets)?;
                add_scaled(&mut state, 1.0, &lift);
                add_scaled(&mut state, 1.0, &self.problem.solve(&rhs, true)?);
                (None, self.wrong_rows(&state))
            };
            if wrong.is_empty() {
                return Ok(outcome);
            }
            let closed = self.problem.border.joints.closed.clone();
            if self.is_verbose {
                let rows = text::count(closed.len(), "row");
                monitor::emit(Event::Step(format!(
                    "contact: {rows} closed, {} to change",
                    wrong.len()
                )));
            }
            if !tried.insert(closed) {
                if std::mem::replace(&mut is_cautious, true) {
                    return Err(self.failure("cycles"));
                }
                tried.clear();
            }
            wrong.truncate(if is_cautious { 1 } else { wrong.len() });
            self.switch(&wrong)?;
        }
    }

    /// The closed rows that pull in a state, and the open ones that overlap.
    fn wrong_rows(&mut self, state: &[f64]) -> Vec<usize> {
        self.measure(state);
        let problem = &*self.problem;
        let (layout, joints) = (&problem.layout, &problem.border.joints);
        let forces = &state[layout.size() + problem.border.first_joint()..];
        let sizes: Vec<f64> = (0..layout.fields.len()).map(|k| problem.size(k, state)).collect();
        let compliance = |k: usize| -> f64 {
            let (columns, values) = row(&joints.matrix, k);
            let free =
                columns.iter().zip(values).filter(|own| !problem.border.is_fixed[*own.0 as usize]);
            free.map(|(&j, b)| b * b / problem.diagonal(j as usize).abs().max(f64::MIN_POSITIVE))
                .sum()
        };
        let is_wrong = |&k: &usize| {
            let margin = match joints.closed.binary_search(&k) {
                Ok(place) => forces[place] * compliance(k),
                Err(_) => self.gaps[k],
            };
            margin < -ROUND_OFF * sizes[joints.field(k)]
        };
        joints.rows().filter(|&k| joints.may_open(k)).filter(is_wrong).collect()
    }

    /// No pressure can part two surfaces that are both fixed.
    fn remark_on_overlap(&self) {
        let joints = &self.problem.border.joints;
        let touching = self.problem.layout.domain().bounds().resolution();
        let is_forced = |&k: &usize| {
            !joints.may_open(k)
                && !joints.joint(k).is_bilateral()
                && self.gaps[k] < self.initial[k].min(0.0) - touching
        };
        if let Some(row) = joints.rows().find(is_forced) {
            monitor::warn(format!(
                "both sides of the contact {} are fixed in places, and their `dirichlet` values \
                 make them overlap there; leave one side free along the normal",
                joints.joint(row).between()
            ));
        }
    }

    fn failure(&self, what: &str) -> Error {
        let places: Vec<String> =
            self.problem.border.joints.iter().map(|own| own.between()).collect();
        error!(
            "the search for where the contact {} is closed {what}", places.join(", and that ");
            "there may be no stable equilibrium, or a `dirichlet` condition may force an overlap; \
             otherwise apply the load in steps, with a `parameter`. The fields keep the values that \
             they had"
        )
    }
}
