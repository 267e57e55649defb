//! Chooses between the direct solver and multigrid, and keeps what they can reuse.

use std::sync::Arc;

use rayon::prelude::*;

use super::border::Border;
use crate::assembly::{Layout, PieceRows};
use crate::base::{error, monitor};
use crate::element::Element;
use crate::linalg::{
    Analysis, Coarsening, Factors, Failure, Hints, Multigrid, Refusal, System, prefers_multigrid,
};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Solver {
    #[default]
    Auto,
    Direct,
    Multigrid,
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
    /// Of the last multigrid solve.
    pub iterations: usize,
}

/// A solver that is set up for one matrix.
trait Prepared {
    /// Replaces the right-hand side `x` by the solution, and returns the number of iterations if it
    /// iterates. Without a `tolerance` the solution need only serve as a Newton step. A refusal
    /// leaves `x` as it was.
    fn solve(
        &self,
        system: &System,
        x: &mut Vec<f64>,
        tolerance: Option<f64>,
    ) -> Result<Option<usize>, Refusal>;

    fn is_direct(&self) -> bool;

    /// For the same blocks with other multipliers. Factors have those in their largest fronts.
    fn with_border(self: Box<Self>, _system: &System) -> Option<Box<dyn Prepared>> {
        None
    }

    fn is_single_precision(&self) -> bool {
        false
    }

    /// The share of a solution that may be rounding error, if the solver can tell.
    fn uncertainty(&self, _system: &System, _solution: &[f64]) -> f64 {
        0.0
    }
}

impl Prepared for Factors {
    fn solve(
        &self,
        system: &System,
        x: &mut Vec<f64>,
        tolerance: Option<f64>,
    ) -> Result<Option<usize>, Refusal> {
        match tolerance {
            Some(_) => *x = monitor::timed("substitution", || Factors::solve(self, system, x))?,
            None => monitor::timed("substitution", || self.apply(x)),
        }
        Ok(None)
    }

    fn is_direct(&self) -> bool {
        true
    }

    fn uncertainty(&self, system: &System, solution: &[f64]) -> f64 {
        Factors::uncertainty(self, system, solution)
    }
}

impl Prepared for Factors<f32> {
    fn solve(
        &self,
        _: &System,
        x: &mut Vec<f64>,
        _: Option<f64>,
    ) -> Result<Option<usize>, Refusal> {
        monitor::timed("substitution", || self.apply(x));
        Ok(None)
    }

    fn is_direct(&self) -> bool {
        true
    }

    fn is_single_precision(&self) -> bool {
        true
    }
}

impl Prepared for Multigrid {
    fn solve(
        &self,
        system: &System,
        x: &mut Vec<f64>,
        tolerance: Option<f64>,
    ) -> Result<Option<usize>, Refusal> {
        let tolerance = tolerance.unwrap_or(NEWTON_STEP_TOLERANCE);
        let solution =
            monitor::timed("multigrid", || Multigrid::solve(self, system, x, tolerance))?;
        *x = solution.values;
        Ok(Some(solution.iterations))
    }

    fn is_direct(&self) -> bool {
        false
    }

    fn with_border(self: Box<Self>, system: &System) -> Option<Box<dyn Prepared>> {
        let adapted = monitor::timed("multigrid setup", || Multigrid::with_border(*self, system));
        Some(Box::new(adapted.ok()?))
    }
}

/// Newton's next step corrects the error of this one, so two of them reach its tolerance.
const NEWTON_STEP_TOLERANCE: f64 = 1e-5;

/// Beyond this many rows a 3D factorisation loses even to many multigrid solves.
const LARGE_IN_3D: usize = 150_000;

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

    pub fn is_direct(&self) -> bool {
        self.ready.as_ref().is_some_and(|solver| solver.is_direct())
    }

    pub fn is_single_precision(&self) -> bool {
        self.ready.as_ref().is_some_and(|solver| solver.is_single_precision())
    }

    /// The share of a direct solution that may be rounding error.
    pub fn uncertainty(&self, system: &System, solution: &[f64]) -> f64 {
        self.ready.as_ref().map_or(0.0, |solver| solver.uncertainty(system, solution))
    }

    pub fn prepare(
        &mut self,
        system: &System,
        layout: &Layout,
        border: &Border,
    ) -> Result<(), Failure> {
        (self.ready, self.outdated) = (None, None);
        self.preparations += 1;
        let dimension = layout.domain().dimension();
        let suits = |element: Element| matches!(element, Element::Lagrange(..=4));
        let wants_multigrid = match self.choice {
            Solver::Auto => {
                let is_plain =
                    layout.fields[0].space().elements().all(suits) && border.scalars.is_empty();
                is_plain
                    && (!self.is_reused || dimension == 3 && system.size() > LARGE_IN_3D)
                    && prefers_multigrid(system, dimension)
            }
            choice => choice == Solver::Multigrid,
        };
        if wants_multigrid {
            match monitor::timed("multigrid setup", || {
                Multigrid::new(system, &hints(layout, border))
            }) {
                Ok(multigrid) if self.choice == Solver::Auto => {
                    self.ready = Some(Box::new(multigrid.impatient(dimension)))
                }
                Ok(multigrid) => self.ready = Some(Box::new(multigrid)),
                Err(refusal) => self.give_up(refusal, system)?,
            }
            return Ok(());
        }
        self.factorise(system)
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

    /// Turns to the direct solver for good, unless multigrid was asked for and cannot apply.
    fn give_up(&mut self, refusal: Refusal, system: &System) -> Result<(), Failure> {
        let was_asked = std::mem::replace(&mut self.choice, Solver::Direct) == Solver::Multigrid;
        self.ready = None;
        let unsuited = |reason: &str| {
            let advice = "leave out the option `solver`, or use \"direct\"";
            error!("multigrid cannot solve this problem: {reason}"; "{advice}").into()
        };
        match refusal {
            Refusal::Other(error) => Err(error.into()),
            Refusal::DoesNotApply(reason) if was_asked => Err(unsuited(reason)),
            // The factors explain a singular matrix better.
            Refusal::Singular if was_asked => {
                self.factorise(system).and(Err(unsuited("its matrix is nearly singular")))
            }
            Refusal::Stalled { iterations } if was_asked => {
                monitor::note(format!(
                    "multigrid stalled after {iterations} iterations, so the direct solver takes over"
                ));
                self.factorise(system)
            }
            _ => self.factorise(system),
        }
    }

    pub fn solve(
        &mut self,
        system: &System,
        mut rhs: Vec<f64>,
        refined: bool,
    ) -> Result<Vec<f64>, Failure> {
        let Some(solver) = &self.ready else {
            return self.factorise(system).and_then(|()| self.solve(system, rhs, refined));
        };
        match solver.solve(system, &mut rhs, refined.then_some(self.tolerance)) {
            Ok(iterations) => {
                self.iterations = iterations.unwrap_or(self.iterations);
                Ok(rhs)
            }
            Err(Refusal::Other(error)) if solver.is_direct() => Err(error.into()),
            Err(refusal) => {
                self.give_up(refusal, system).and_then(|()| self.solve(system, rhs, refined))
            }
        }
    }
}

pub(super) fn hints(layout: &Layout, border: &Border) -> Hints {
    let space = layout.fields[0].space();
    let coarsening = |portion: &PieceRows| {
        let mesh = layout.domain().mesh(portion.piece);
        let is_high = matches!(space.element(portion.piece), Some(Element::Lagrange(2..)));
        is_high.then(|| {
            let (prolongation, points) = space.dof_map(portion.piece).prolongation(mesh);
            Coarsening { prolongation, points: Arc::new(points) }
        })
    };
    let mut hints = Hints::default();
    if layout.fields.len() == 1 && layout.communicator().size() == 1 {
        hints.coarse = layout.portions.par_iter().map(coarsening).collect();
        hints.ties.extend(border.cuts.ties(layout));
        for (group, _) in &border.groups {
            let row =
                |(piece, node, component, weight)| (layout.row(0, piece, node, component), weight);
            hints.ties.extend(
                group.ties(space).into_iter().map(|tie| tie.into_iter().map(row).collect()),
            );
        }
    }
    hints
}
