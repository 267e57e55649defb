//! Runs the linear solver that was asked for or looks best, turns to another when that fails, and
//! keeps what they can reuse.

use super::border::Border;
use super::choice::{affordable_iterations, favours_multigrid};
use super::hints::Unknowns;
use super::prepared::{Krylov, Prepared};
use crate::assembly::Layout;
use crate::base::{Error, error, monitor};
use crate::element::Mapping;
use crate::linalg::{Analysis, Factors, Failure, FieldSplit, Fields, Multigrid, Refusal, System};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Solver {
    #[default]
    Auto,
    Direct,
    Multigrid,
    /// Multigrid where that applies, and otherwise a field split.
    Iterative,
}

impl Solver {
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Direct => "direct",
            Self::Multigrid => "multigrid",
            Self::Iterative => "iterative",
        }
    }
}

pub struct Linear {
    choice: Solver,
    /// Whether each matrix will see many right-hand sides, which favours a factorisation.
    pub is_reused: bool,
    /// Whether factors in single precision may serve, because Newton's method corrects their error.
    pub allows_single_precision: bool,
    pub tolerance: f64,
    analysis: Option<Analysis>,
    ready: Option<Box<dyn Prepared>>,
    /// The solver from before the multipliers changed.
    outdated: Option<Box<dyn Prepared>>,
    /// How many matrices were prepared.
    pub preparations: usize,
    /// How many right-hand sides were solved for.
    pub solves: usize,
    /// Whether an iterative method has failed, so that it is no longer the first choice.
    has_failed: bool,
    /// Why there are no factors, once an iterative method has had to stand in for them.
    shortage: Option<Error>,
    /// Of the last iterative solve.
    pub iterations: usize,
}

/// The most iterations of a field split that was asked for, or that has to stand in for factors.
const PATIENCE: usize = 3000;

/// The share of an error that factors in single precision may leave.
const WORST_CONTRACTION: f64 = 0.05;

impl Linear {
    pub fn new(choice: Solver) -> Self {
        Self {
            choice,
            is_reused: false,
            allows_single_precision: false,
            tolerance: Multigrid::TOLERANCE,
            analysis: None,
            ready: None,
            outdated: None,
            preparations: 0,
            solves: 0,
            has_failed: false,
            shortage: None,
            iterations: 0,
        }
    }

    /// For a system whose multipliers have changed.
    pub fn forget_border(&mut self) {
        (self.analysis, self.outdated) = (None, self.ready.take());
    }

    /// Makes the last solver serve new multipliers on the same blocks, if it can.
    pub fn adapt_to_border(&mut self, system: &System) -> bool {
        self.ready = self.outdated.take().and_then(|own| own.with_border(system));
        self.ready.is_some()
    }

    /// For a system whose entries have changed.
    pub fn forget_factors(&mut self) {
        self.ready = None;
    }

    pub fn is_ready(&self) -> bool {
        self.ready.is_some()
    }

    /// The solver that is ready.
    pub fn method(&self) -> Solver {
        self.ready.as_ref().map_or(Solver::Auto, |solver| solver.method())
    }

    pub fn is_direct(&self) -> bool {
        self.method() == Solver::Direct
    }

    pub fn is_single_precision(&self) -> bool {
        self.ready.as_ref().is_some_and(|solver| solver.is_single_precision())
    }

    /// About the most that the rounding of the matrix can change a solution, as a share of its size.
    pub fn sensitivity(&self, system: &System) -> f64 {
        self.ready.as_ref().map_or(0.0, |solver| solver.sensitivity(system))
    }

    /// The share of a direct solution that may be rounding error.
    pub fn uncertainty(&self, system: &System, solution: &[f64]) -> f64 {
        self.ready.as_ref().map_or(0.0, |solver| solver.uncertainty(system, solution))
    }

    pub fn would_use_multigrid(&self, system: &System, layout: &Layout, border: &Border) -> bool {
        match self.choice {
            Solver::Auto => favours_multigrid(system, &Unknowns { layout, border }, self.is_reused),
            choice => choice != Solver::Direct,
        }
    }

    pub fn prepare(
        &mut self,
        system: &System,
        layout: &Layout,
        border: &Border,
    ) -> Result<(), Failure> {
        (self.ready, self.outdated) = (None, None);
        self.preparations += 1;
        let unknowns = &Unknowns { layout, border };
        let outcome = match self.choice {
            _ if self.shortage.is_some() => self.iterate_patiently(system, unknowns),
            Solver::Direct => return self.factorise(system),
            Solver::Multigrid => self.prepare_multigrid(system, unknowns, |own| own),
            Solver::Iterative => self.iterate_patiently(system, unknowns),
            Solver::Auto if self.has_failed => return self.factorise_or_iterate(system, unknowns),
            Solver::Auto if favours_multigrid(system, unknowns, self.is_reused) => {
                let dimension = layout.domain().dimension();
                self.prepare_multigrid(system, unknowns, |own| own.impatient(dimension))
            }
            Solver::Auto => match affordable_iterations(system, unknowns, self.is_reused) {
                Some(most) => self.prepare_split(system, unknowns, most),
                None => return self.factorise_or_iterate(system, unknowns),
            },
        };
        outcome.or_else(|refusal| self.give_up(refusal, system, unknowns))
    }

    fn prepare_multigrid(
        &mut self,
        system: &System,
        unknowns: &Unknowns,
        temper: impl Fn(Multigrid) -> Multigrid,
    ) -> Result<(), Refusal> {
        let build = || Multigrid::new(system, unknowns.hints(0));
        self.ready = Some(Box::new(temper(monitor::timed("multigrid setup", build)?)));
        Ok(())
    }

    fn prepare_split(
        &mut self,
        system: &System,
        unknowns: &Unknowns,
        most_iterations: usize,
    ) -> Result<(), Refusal> {
        let mut split = monitor::timed("preconditioner", || FieldSplit::new(system, unknowns))?;
        split.most_iterations = most_iterations;
        self.ready = Some(Box::new(Krylov { split, is_rough: self.allows_single_precision }));
        Ok(())
    }

    /// Prepares the iterative method that suits the system, for as long as it makes progress.
    fn iterate_patiently(&mut self, system: &System, unknowns: &Unknowns) -> Result<(), Refusal> {
        let is_nodal = unknowns.layout.fields[0].space().mapping() == Mapping::Identity;
        match is_nodal && Multigrid::applies_to(system) {
            true => self.prepare_multigrid(system, unknowns, Multigrid::patient),
            false => self.prepare_split(system, unknowns, PATIENCE),
        }
    }

    /// Factorises, unless the factors do not fit in memory.
    fn factorise_or_iterate(
        &mut self,
        system: &System,
        unknowns: &Unknowns,
    ) -> Result<(), Failure> {
        let may_iterate = self.choice == Solver::Auto && system.communicator.size() == 1;
        match self.factorise(system) {
            Err(Failure::Other(error)) if error.is_shortage() && may_iterate => {
                self.shortage = Some(error);
                let outcome = self.iterate_patiently(system, unknowns);
                outcome.or_else(|refusal| self.give_up(refusal, system, unknowns))
            }
            outcome => outcome,
        }
    }

    fn factorise(&mut self, system: &System) -> Result<(), Failure> {
        let is_first = self.analysis.is_none();
        let analysis = match self.analysis.take() {
            Some(analysis) => analysis,
            None => monitor::timed("ordering", || Analysis::new(system))?,
        };
        let analysis = self.analysis.insert(analysis);
        if self.allows_single_precision {
            let serves = |factors: &Factors<f32>| {
                !is_first || factors.contraction(system) < WORST_CONTRACTION
            };
            if let Some(factors) = monitor::timed("factorisation", || {
                Factors::single_precision(analysis, system).map(|f| Some(f).filter(serves))
            })? {
                self.ready = Some(Box::new(factors));
                return Ok(());
            }
            self.allows_single_precision = false;
        }
        self.ready =
            Some(Box::new(monitor::timed("factorisation", || Factors::new(analysis, system))?));
        Ok(())
    }

    /// Turns to the direct solver for good, unless that has no room, or the method was asked for and
    /// cannot apply.
    fn give_up(
        &mut self,
        refusal: Refusal,
        system: &System,
        unknowns: &Unknowns,
    ) -> Result<(), Failure> {
        let name = match self.choice {
            Solver::Multigrid => Some("multigrid"),
            Solver::Iterative => Some("the iterative solver"),
            _ => None,
        };
        (self.ready, self.has_failed) = (None, true);
        let unsuited = |name: &str, reason: &str| {
            let advice = "leave out the option `solver`, or use \"direct\"";
            error!("{name} cannot solve this problem: {reason}"; "{advice}").into()
        };
        match (refusal, name, self.shortage.take()) {
            (Refusal::Other(error), ..) if !error.is_shortage() => Err(error.into()),
            (refusal, _, Some(shortage)) => Err(with_no_way_out(shortage, &refusal).into()),
            (Refusal::Other(error), ..) => Err(error.into()),
            (Refusal::DoesNotApply(reason), Some(name), _) => Err(unsuited(name, reason)),
            // The factors explain a singular matrix better.
            (Refusal::Singular, Some(name), _) => {
                let what = if self.choice == Solver::Multigrid { "its" } else { "a block of its" };
                let reason = format!("{what} matrix is nearly singular");
                self.factorise(system).and(Err(unsuited(name, &reason)))
            }
            (Refusal::Stalled { iterations }, Some(name), _) => {
                monitor::note(format!(
                    "{name} stalled after {iterations} iterations, so the direct solver takes over"
                ));
                self.choice = Solver::Auto;
                self.factorise_or_iterate(system, unknowns)
            }
            _ => self.factorise_or_iterate(system, unknowns),
        }
    }

    pub fn solve(
        &mut self,
        system: &System,
        unknowns: &Unknowns,
        rhs: &[f64],
        refined: bool,
    ) -> Result<Vec<f64>, Failure> {
        self.solves += 1;
        loop {
            let Some(solver) = &self.ready else {
                self.factorise_or_iterate(system, unknowns)?;
                continue;
            };
            match solver.solve(system, rhs, refined.then_some(self.tolerance)) {
                Ok((solution, iterations)) => {
                    self.iterations = iterations.unwrap_or(self.iterations);
                    return Ok(solution);
                }
                Err(Refusal::Other(error)) if self.is_direct() => return Err(error.into()),
                Err(refusal) => self.give_up(refusal, system, unknowns)?,
            }
        }
    }
}

/// The error for factors that do not fit, when the iterative method has failed too.
fn with_no_way_out(shortage: Error, refusal: &Refusal) -> Error {
    let (start, smaller) = (shortage.message(), shortage.help().unwrap_or_default());
    match refusal {
        Refusal::DoesNotApply(reason) => {
            error!("{start}; no iterative method applies, since {reason}"; "{smaller}")
        }
        Refusal::Singular => error!(
            "{start}; an iterative method finds the matrix singular, or nearly so";
            "solve on a coarse mesh to see what no condition determines; the pressure of an \
             enclosed flow needs `pin` or `zero_mean`"
        ),
        Refusal::Stalled { iterations } => {
            error!("{start}; an iterative method stalled after {iterations} iterations"; "{smaller}")
        }
        Refusal::Other(_) => shortage,
    }
}
