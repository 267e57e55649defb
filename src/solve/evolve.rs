//! Time stepping.

use std::time::Instant;

use super::border::Targets;
use super::history::{self, Earlier};
use super::newton::{FACTORISATION_COST, Newton};
use super::problem::Problem;
use super::reactions::Reactions;
use super::report::{Outcome, Residual};
use super::scheme::Step;
use super::steady::{solve_linear, undone_on_failure};
use super::{Condition, Report, Scheme, Settings, review};
use crate::assembly::Layout;
use crate::base::monitor::{self, Task};
use crate::base::{Result, ensure, text};
use crate::form::Form;
use crate::space::Field;

const MAX_STEPS: f64 = 1e9;

pub struct Stepping {
    /// By default, the time that the unknowns have reached.
    pub start: Option<f64>,
    pub end: f64,
    pub step: f64,
    pub scheme: Scheme,
}

impl Stepping {
    /// The number of equal steps, none longer than was asked.
    fn count(&self, from: f64) -> Result<usize> {
        let [start, end, step] = [from, self.end, self.step].map(text::real);
        ensure!(self.step > 0.0, "the time step is {step}"; "`step` must be positive");
        ensure!(
            self.end > from,
            "the run would end at t = {end}, but starts at t = {start}";
            "`end` must be later than `start`, which by default is the time that the fields have \
             reached"
        );
        let ratio = (self.end - from) / self.step;
        ensure!(
            ratio <= MAX_STEPS,
            "a step of {step} would take {ratio:.1e} steps, and the limit is {MAX_STEPS:e}";
            "use a longer step"
        );
        let latest = from.abs().max(self.end.abs());
        ensure!(
            self.step > 16.0 * f64::EPSILON * latest && latest < f64::MAX / (4.0 * MAX_STEPS),
            "steps of {step} from t = {start} to {end} are beyond the precision or the range of \
             numbers";
            "count time from an origin nearer to the run, or in another unit"
        );
        let count = (ratio * (1.0 - 1e-9) - 2.0 * f64::EPSILON * self.end.abs() / self.step)
            .ceil()
            .max(1.0);
        if count > ratio * (1.0 + 1e-6) {
            let shorter = text::rounded((self.end - from) / count, 6);
            monitor::note(format!(
                "a step of {step} does not divide the run, so it takes {count} steps of {shorter}"
            ));
        }
        Ok(count as usize)
    }
}

/// Equal steps from `origin` to `end`, of which a run takes those after the first `skipped`.
struct Schedule {
    origin: f64,
    end: f64,
    total: usize,
    skipped: usize,
}

impl Schedule {
    fn step(&self) -> f64 {
        (self.end - self.origin) / self.total as f64
    }

    /// The time after `k` steps of the run.
    fn time(&self, k: usize) -> f64 {
        match self.skipped + k {
            k if k == self.total => self.end,
            k => self.origin + (self.end - self.origin) * k as f64 / self.total as f64,
        }
    }

    /// The schedule of an earlier run, if this one is the rest of it. The two then round alike.
    fn resumed(&self, earlier: &Earlier) -> Option<Self> {
        let total = ((self.end - earlier.origin) / earlier.step).round() as usize;
        let skipped = total.checked_sub(self.total)?;
        let whole = Self { origin: earlier.origin, end: self.end, total, skipped };
        (whole.step() == earlier.step && whole.time(0) == self.origin).then_some(whole)
    }
}

struct Stepper<'a> {
    step: Step,
    problem: Problem,
    settings: &'a Settings,
    /// The layouts of the step's memory and of its previous values.
    data: [Layout; 2],
    multipliers: Vec<f64>,
    /// The corrections that a step took with fresh factors, and how many more were spent since.
    fresh_cost: usize,
    excess: usize,
    newton_steps: usize,
    /// Whether the last step needed Newton's method to descend, so that the next begins with that.
    descends: bool,
}

/// The rate of u as `weight * (u - current) + other_weight * (other - current)`.
struct Formula<'a> {
    weight: f64,
    /// Its weight, time and values.
    other: Option<(f64, f64, &'a [f64])>,
}

fn mix(a: f64, first: &[f64], b: f64, second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(x, y)| a * x + b * y).collect()
}

impl<'a> Stepper<'a> {
    fn new(
        step: Step,
        layout: &Layout,
        conditions: &[Condition],
        scheme: Scheme,
        settings: &'a Settings,
    ) -> Result<Self> {
        let data = [Layout::new(step.memory.clone())?, Layout::new(step.previous.clone())?];
        let mut problem = Problem::new(layout.clone(), &step.form, conditions, settings)?;
        problem.linear.is_reused = true;
        let is_resistive =
            problem.couplings().any(|coupling| coupling.options().resistance.is_some());
        problem.border.midpoint = is_resistive && scheme == Scheme::CrankNicolson;
        Ok(Self {
            step,
            problem,
            settings,
            data,
            multipliers: Vec::new(),
            fresh_cost: 0,
            excess: 0,
            newton_steps: 0,
            descends: false,
        })
    }

    /// Solves for the fields at `time`.
    fn advance(
        &mut self,
        [before, time]: [f64; 2],
        Formula { weight, other }: Formula,
        current: &[f64],
        guess: Vec<f64>,
    ) -> Result<Outcome> {
        self.problem.time = time;
        let is_stale = self.problem.linear.is_ready()
            && !self.problem.has_kinks
            && self.step.weight.get() == weight
            && self.excess < FACTORISATION_COST;
        self.step.weight.set(weight);
        self.step.previous_time.set(before);
        let (other_weight, other_time, other) = other.unwrap_or((0.0, before, current));
        self.data[0].write(&mix(-weight - other_weight, current, other_weight, other));
        if let Some(differences) = &self.step.differences {
            differences.time.set(time);
            differences.other_time.set(other_time);
            differences.other_weight.set(other_weight);
            Layout { fields: differences.other.clone(), ..self.data[0].clone() }.write(other);
        }
        if self.step.needs_previous {
            self.data[1].write(current);
        }
        if !self.problem.border.joints.is_empty() {
            if self.problem.assemble()? {
                self.problem.linear.forget_factors();
            }
            let start = (self.targets(before, current)?, current.to_vec());
            let outcome = self.problem.solve_with_joints(start, self.settings, false)?;
            self.newton_steps += outcome.iterations;
            let iterations = if self.problem.is_linear { 1 } else { self.newton_steps };
            return Ok(Outcome { iterations, ..outcome });
        }
        if self.problem.is_linear {
            if self.problem.assemble()? || !self.problem.linear.is_ready() {
                self.problem.prepare()?;
            }
            let targets = self.targets(before, current)?;
            return solve_linear(&mut self.problem, &targets);
        }
        if self.problem.signs.is_empty() {
            self.problem.assemble()?;
        }
        self.problem.refresh_corner()?;
        let targets = self.targets(before, current)?;
        self.iterate(&targets, guess, is_stale).or_else(|error| {
            // The extrapolated guess may have left the range where the form has a value.
            if error.is_interrupt() {
                Err(error)
            } else {
                self.iterate(&targets, current.to_vec(), false)
            }
        })
    }

    fn iterate(
        &mut self,
        targets: &Targets,
        mut state: Vec<f64>,
        is_stale: bool,
    ) -> Result<Outcome> {
        state.extend(&self.multipliers);
        state.resize(self.problem.system.size(), 0.0);
        self.problem.layout.write(&state);
        let mut newton = Newton::new(&mut self.problem, targets, self.settings);
        newton.is_verbose = false;
        newton.descends = self.descends;
        let state = newton.run(state, is_stale)?;
        self.descends = newton.descends;
        self.newton_steps += newton.jacobians;
        match newton.jacobians {
            0 => self.excess += newton.corrections.saturating_sub(self.fresh_cost),
            _ => (self.excess, self.fresh_cost) = (0, newton.corrections),
        }
        self.fresh_cost = self.fresh_cost.min(newton.corrections);
        let outcome = Outcome {
            iterations: self.newton_steps,
            residual: Residual::Measured(newton.relative_residual()),
            loads: newton.loads,
            state,
        };
        self.multipliers = outcome.state[self.problem.layout.size()..].to_vec();
        Ok(outcome)
    }

    /// Under Crank–Nicolson the flux is a step's mean, so a resistance ties it to the mean jump.
    fn targets(&mut self, before: f64, current: &[f64]) -> Result<Targets> {
        let mut targets = self.problem.targets()?;
        if self.problem.border.midpoint {
            let Problem { border, layout, signs, .. } = &mut self.problem;
            let earlier = border.targets(layout, signs, before)?.constraints;
            let (state, mut jumps) = (
                [current, &vec![0.0; earlier.len()]].concat(),
                vec![0.0; self.problem.system.size()],
            );
            self.problem.system.add_border_product(&state, &mut jumps);
            let resistive = self
                .problem
                .border
                .groups
                .iter()
                .filter(|group| group.0.coupling.options().resistance.is_some());
            resistive
                .flat_map(|group| group.1.clone())
                .for_each(|k| targets.constraints[k] += earlier[k] - jumps[current.len() + k]);
        }
        Ok(targets)
    }

    /// One step of a scheme from `current`, which `older` preceded.
    fn take(
        &mut self,
        scheme: Scheme,
        (time, dt): ([f64; 2], f64),
        current: &[f64],
        older: Option<&Earlier>,
    ) -> Result<Outcome> {
        self.step.is_first.set(f64::from(older.is_none()));
        let ratio = older.map_or(1.0, |older| dt / older.step);
        let guess = match older {
            _ if self.problem.is_linear => Vec::new(),
            Some(older) => mix(1.0 + ratio, current, -ratio, &older.values),
            None => current.to_vec(),
        };
        let trial;
        let formula = match (scheme, older) {
            (Scheme::Bdf2, Some(older)) => Formula {
                weight: (1.0 + 2.0 * ratio) / (1.0 + ratio) / dt,
                other: Some((
                    ratio * ratio / (1.0 + ratio) / dt,
                    time[0] - older.step,
                    &older.values,
                )),
            },
            (Scheme::Bdf2, None) => {
                // A trial step of two thirds has BDF2's own matrix, and gives the rate that its
                // first step lacks. So one factorisation serves the whole run.
                let weight = 1.5 / dt;
                let span = [time[0], time[0] + 1.0 / weight];
                trial =
                    self.advance(span, Formula { weight, other: None }, current, guess.clone())?;
                Formula { weight, other: Some((-0.5 * weight, span[1], &trial.state)) }
            }
            _ => Formula { weight: 1.0 / dt, other: None },
        };
        self.advance(time, formula, current, guess)
    }
}

/// Refuses a restart that left some of the unknowns at another time than the checkpoint's.
fn ensure_restarted_together(fields: &[&Field]) -> Result<()> {
    let Some(restarted) = fields.iter().find(|own| own.is_restarted()) else { return Ok(()) };
    let others: Vec<_> = fields.iter().filter(|own| own.time() != restarted.time()).collect();
    let time = text::real(restarted.time());
    let at = |own: &&&Field| format!("`{}` is at t = {}", own.name(), text::real(own.time()));
    ensure!(
        others.is_empty(),
        "`{}` is from a checkpoint of t = {time}, but {}", restarted.name(),
        others.iter().map(at).collect::<Vec<_>>().join(" and ");
        "write every unknown that has a `ddt` to the checkpoint, and `assign` each; or, if the \
         present values are those to start from, give the option `start: {time}`"
    );
    Ok(())
}

/// Says where a run starts by default, if that may come as a surprise.
fn remark_on_start(fields: &[&Field], [start, end]: [f64; 2]) {
    // A run that ends later than the last may have been meant to go on from it.
    let is_rewound = |field: &&&Field| {
        field.time() == 0.0 && field.abandoned_time().is_some_and(|time| time < end)
    };
    let [behind, ahead] =
        [true, false].map(|is| fields.iter().find(|own| (own.time() == start) == is));
    let remark = if start != 0.0 {
        format!("goes on from t = {}, which the fields have reached", text::real(start))
    } else if let Some(field) = fields.iter().find(is_rewound) {
        format!("starts again from t = 0, because `{}` was assigned anew", field.name())
    } else if let Some((behind, ahead)) = behind.zip(ahead) {
        format!(
            "starts again from t = 0, where `{}` is, although `{}` has reached t = {}",
            behind.name(),
            ahead.name(),
            text::real(ahead.time())
        )
    } else {
        return;
    };
    monitor::note(format!("the run {remark}; `start` sets another time"));
}

/// Advances the unknowns from their present values. `after_step` sees each time, and may stop the run.
pub fn evolve(
    (form, conditions): (&Form, &[Condition]),
    stepping: &Stepping,
    settings: &Settings,
    mut after_step: impl FnMut(f64) -> Result<bool>,
) -> Result<Report> {
    let started = Instant::now();
    let layout = Layout::of_unknowns(form)?;
    let step = Step::new(form, &layout.fields, stepping.scheme)?;
    let evolving =
        || layout.fields.iter().zip(&step.has_rate).filter_map(|(field, has)| has.then_some(field));
    let start = stepping.start.or(evolving().map(Field::time).reduce(f64::min)).unwrap_or(0.0);
    let count = stepping.count(start)?;
    if stepping.start.is_none() {
        let evolving: Vec<&Field> = evolving().collect();
        ensure_restarted_together(&evolving)?;
        remark_on_start(&evolving, [start, stepping.end]);
    }
    let mut stepper = Stepper::new(step, &layout, conditions, stepping.scheme, settings)?;
    let schedule = Schedule { origin: start, end: stepping.end, total: count, skipped: 0 };
    let mut current = layout.read();
    let needed: Vec<bool> = stepper
        .step
        .has_rate
        .iter()
        .map(|&has| has || stepping.scheme == Scheme::CrankNicolson)
        .collect();
    let mut older = history::recall((form, conditions), &layout, &needed, (start, schedule.step()));
    let schedule = older.as_ref().and_then(|older| schedule.resumed(older)).unwrap_or(schedule);
    let dt = schedule.step();
    // Steps that differ by round-off are equal, and share their factors.
    older
        .iter_mut()
        .filter(|older| (dt / older.step - 1.0).abs() < 1e-9)
        .for_each(|older| older.step = dt);
    let (task, mut done) = (Task::start("time steps", count as u64), 0);
    loop {
        let span = [schedule.time(done), schedule.time(done + 1)];
        let outcome = undone_on_failure(&layout.fields, || {
            stepper.take(stepping.scheme, (span, dt), &current, older.as_ref())
        });
        let outcome = outcome.map_err(|error| {
            error.within(format!("in the step to t = {}", text::rounded(span[1], 10)))
        })?;
        layout.fields.iter().for_each(|field| field.set_time(span[1]));
        if done == 0 {
            review::constants(&stepper.problem, &outcome.state, &outcome.loads);
        }
        done += 1;
        task.advance();
        let is_wanted = done == 1 || done == count;
        let reactions = Reactions::record(&mut stepper.problem, &outcome.state, is_wanted);
        let earlier = Earlier { values: current, step: dt, origin: schedule.origin };
        // The closure may write a checkpoint.
        history::keep(&layout, &earlier);
        let goes_on = after_step(span[1])? && done < count;
        // A change that the closure made is no part of the rate, so the history starts afresh.
        current = layout.read();
        let changes =
            layout.sum_by_field(|rows| f64::from(current[rows.clone()] != outcome.state[rows]));
        let is_changed =
            changes.iter().zip(&stepper.step.has_rate).any(|(&change, &rate)| rate && change > 0.0);
        older = (!is_changed).then_some(earlier);
        if !goes_on {
            stepper.problem.remark_on_springs(&outcome.state);
            stepper.problem.remark_on_levels(&outcome.state)?;
            if let Some(older) = &older {
                history::keep(&layout, older);
                history::sign_history((form, conditions))?;
            }
            return Ok(Report::with_reactions(
                &stepper.problem,
                &outcome,
                reactions,
                done,
                started,
            ));
        }
    }
}
