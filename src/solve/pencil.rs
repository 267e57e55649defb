//! The two matrices of an eigenproblem, and the search for its pairs near a value.

use rayon::prelude::*;

use super::eigensolver::{
    MOST_ITERATIONS, affordable_iterations, is_short_of_memory, is_too_small,
};
use super::hints::Unknowns;
use super::problem::Problem;
use super::{Solver, diagnose};
use crate::assembly::{Assembler, Goal};
use crate::base::{Result, bail, ensure, error, monitor};
use crate::form::{Form, Parameter};
use crate::linalg::{
    Analysis, Csr, Eigenpairs, Factors, Failure, Fields, Multigrid, Operator, Refusal, System,
    add_scaled, eigen, eigen_with_metric, lobpcg, row, row_starts,
};

pub const ADVICE: &str = "give two forms that are linear in the unknown and in its test function, and \
                      conditions whose values are zero";

const DEFINITE: &str = "the second form must be a mass, such as `u * v * dx`, or the first a stiffness \
                        whose conditions stop every rigid motion";

/// A mode that jumps by this share of its range is one of the springs; a poorly resolved one has less.
const MODE_OF_SPRINGS: f64 = 0.1;

/// How many unwanted pairs LOBPCG may find on its way to `near`.
const MOST_PASSED: usize = 300;

/// The matrix of `m`, without the fixed rows and columns.
fn mass_system(problem: &Problem, m: &Form) -> Result<System> {
    let assembler = Assembler::new(m, &problem.layout, Goal::Jacobian)?;
    let mut mass = assembler.empty_system(&problem.layout)?;
    assembler.add_to_system(&problem.layout, &mut mass, problem.time)?;
    mass.multipliers = problem.system.multipliers;
    for (block, stiff) in mass.blocks.iter_mut().zip(&problem.system.blocks) {
        block.fixed.clone_from(&stiff.fixed);
        block.matrix = without_zeros(&block.matrix, &stiff.fixed);
    }
    Ok(mass)
}

/// The mass of a vector field has zeros between its components, which would slow every product.
fn without_zeros(matrix: &Csr, fixed: &[bool]) -> Csr {
    let kept = |i: usize| {
        let (columns, values) = row(matrix, i);
        let entries = columns.iter().copied().zip(values.iter().copied());
        entries.filter(move |&(j, value)| value != 0.0 && !fixed[i] && !fixed[j as usize])
    };
    let lengths: Vec<usize> = (0..matrix.rows()).into_par_iter().map(|i| kept(i).count()).collect();
    let starts = row_starts(lengths.into_iter());
    let mut entries = (vec![0; starts[matrix.rows()]], vec![0.0; starts[matrix.rows()]]);
    let mut rest = (&mut entries.0[..], &mut entries.1[..]);
    let rows = starts.windows(2).filter_map(|ends| {
        rest.0.split_off_mut(..ends[1] - ends[0]).zip(rest.1.split_off_mut(..ends[1] - ends[0]))
    });
    rows.collect::<Vec<_>>().into_par_iter().enumerate().for_each(|(i, (columns, values))| {
        kept(i).enumerate().for_each(|(k, entry)| (columns[k], values[k]) = entry);
    });
    Csr::new(matrix.shape(), starts, entries.0, entries.1)
}

/// Whether the mass has a negative entry on its diagonal or none at all, and a shift a little below
/// zero on the scale of the lowest eigenvalues, with which rigid modes do no harm.
fn survey(problem: &Problem, mass: &System) -> Result<(bool, f64)> {
    let masses = mass.blocks.iter().flat_map(|block| {
        (0..block.fixed.len()).map(|i| block.matrix.get(i, i).copied().unwrap_or(0.0))
    });
    let (mut sums, mut count, mut is_negative) = ([0.0; 2], 0.0f64, false);
    for (row, mass) in masses.enumerate().filter(|entry| entry.1 != 0.0) {
        is_negative |= mass < 0.0;
        (sums, count) =
            ([sums[0] + problem.diagonal(row).abs(), sums[1] + mass.abs()], count + 1.0);
    }
    if count == 0.0 {
        ensure!(
            mass.multiply_absolute(&vec![1.0; mass.size()]).iter().any(|&sum| sum > 0.0),
            "the second form of `eigen` is zero on every free coefficient";
            "it is the mass, such as `u * v * dx`, or for buckling the geometric stiffness"
        );
        return Ok((true, 0.0));
    }
    let spread = count.powf(2.0 / problem.layout.domain().dimension() as f64);
    Ok((is_negative, -1e-3 * sums[0] / sums[1] / spread))
}

/// A problem whose form has `shift` times the mass taken off.
pub struct Pencil {
    problem: Problem,
    mass: System,
    shift: Parameter,
    pub gentle: f64,
    /// Whether the mass is known to be indefinite, so that the first form must be definite.
    is_indefinite: bool,
    solver: Solver,
    /// Those with which the last pairs were found, if any.
    factors: Option<Factors>,
}

/// The first form, the usual way round.
impl Operator for Pencil {
    fn apply(&self, x: &[f64], product: &mut [f64]) {
        self.problem.system.apply(x, product);
        add_scaled(product, self.shift.get(), &self.mass.multiply(x));
        product.iter_mut().for_each(|value| *value *= self.problem.signs[0]);
    }
}

/// Keeps the `count` pairs nearest to `target`, of those that were found nearest to `shift`. The
/// search must reach as far beyond the target as its results do, so `more` may be asked for a
/// greater number, and gives nothing if there are not so many.
fn nearest<E>(
    mut pairs: Eigenpairs,
    [target, shift]: [f64; 2],
    mut more: impl FnMut(usize) -> Result<Option<Eigenpairs>, E>,
) -> Result<Eigenpairs, E> {
    let count = pairs.values.len();
    loop {
        let mut distances: Vec<f64> =
            pairs.values.iter().map(|value| (value - target).abs()).collect();
        distances.sort_by(f64::total_cmp);
        let reach =
            pairs.values.iter().fold(0.0, |most: f64, value| most.max((value - shift).abs()));
        let (needed, gap) = (distances[count - 1], (shift - target).abs());
        if reach - gap >= needed - 1e-8 * reach {
            break;
        }
        let Some(further) = more(2 * pairs.values.len() + 1 - count)? else { break };
        pairs = further;
    }
    while pairs.values.len() > count {
        let last = pairs.values.len() - 1;
        let farthest =
            if target - pairs.values[0] > pairs.values[last] - target { 0 } else { last };
        pairs.values.remove(farthest);
        pairs.vectors.remove(farthest);
    }
    Ok(pairs)
}

impl Pencil {
    pub fn new(mut problem: Problem, m: &Form, shift: Parameter, solver: Solver) -> Result<Self> {
        problem.assemble()?;
        let mass = monitor::timed("matrix", || mass_system(&problem, m))?;
        ensure!(
            mass.symmetric && problem.system.symmetric,
            "the eigenproblem is not symmetric";
            "`eigen` needs forms that do not change when the unknown and its test function are \
             exchanged"
        );
        let (is_indefinite, gentle) = survey(&problem, &mass)?;
        Ok(Self { problem, mass, shift, gentle, is_indefinite, solver, factors: None })
    }

    /// The `count` pairs nearest to `near`, or to zero, with m(u, u) = ±1.
    pub fn pairs_near(&mut self, near: Option<f64>, count: usize) -> Result<Eigenpairs> {
        self.factors = None;
        self.problem.assemble()?;
        let may_iterate =
            self.solver != Solver::Direct && !is_too_small(&self.problem.system, count);
        if may_iterate && matches!(self.solver, Solver::Multigrid | Solver::Iterative) {
            match self.iterated(near, count, MOST_ITERATIONS) {
                Ok(pairs) => return Ok(pairs),
                Err(refusal) => explain_request(refusal)?,
            }
            self.solver = Solver::Direct;
            return self.pairs_near(near, count);
        }
        let analysis = monitor::timed("ordering", || Analysis::new(&self.problem.system));
        let patience = match &analysis {
            Ok(analysis) if is_short_of_memory(&self.problem.system, analysis, count) => {
                Some(MOST_ITERATIONS)
            }
            Ok(analysis) if near.is_none_or(|near| near == 0.0) => {
                affordable_iterations(&self.problem, analysis, count)
            }
            Ok(_) => None,
            Err(error) => (!error.is_interrupt()).then_some(MOST_ITERATIONS),
        };
        if let Some(patience) = patience.filter(|_| may_iterate) {
            match self.iterated(near, count, patience) {
                Ok(pairs) => return Ok(pairs),
                Err(Refusal::Other(error)) if error.is_interrupt() || analysis.is_err() => {
                    return Err(error);
                }
                Err(refusal) if analysis.is_err() => {
                    monitor::note(format!("multigrid {}", excuse(&refusal)));
                }
                Err(_) => self.solver = Solver::Direct,
            }
        }
        self.factorised(&analysis?, near, count)
    }

    /// By LOBPCG, which works outwards from a shift below the spectrum.
    fn iterated(
        &mut self,
        near: Option<f64>,
        count: usize,
        patience: usize,
    ) -> Result<Eigenpairs, Refusal> {
        if self.mass.ghosts > 0 {
            return Err(Refusal::DoesNotApply("its second form has integrals between pieces"));
        }
        // Any shift draws the lowest eigenvalues together, so only a body that can move gets one.
        if self.is_indefinite || !self.is_floating()? {
            match self.iterated_from(0.0, near, count, patience) {
                Err(Refusal::Singular | Refusal::DoesNotApply(_)) if !self.is_indefinite => {}
                outcome => return outcome,
            }
        }
        self.iterated_from(self.gentle, near, count, patience)
    }

    /// Whether nothing is fixed, and a uniform field has no energy.
    fn is_floating(&mut self) -> Result<bool> {
        self.shift.set(0.0);
        self.problem.assemble()?;
        let Problem { system, border, .. } = &self.problem;
        let mut uniform = vec![1.0; system.first_multiplier()];
        uniform.resize(system.size(), 0.0);
        let total = |forces: Vec<f64>| system.dot(&uniform, &forces).abs();
        Ok(!border.is_fixed.contains(&true)
            && total(system.multiply(&uniform))
                <= 1e-14 * total(system.multiply_absolute(&uniform)))
    }

    fn iterated_from(
        &mut self,
        shift: f64,
        near: Option<f64>,
        count: usize,
        patience: usize,
    ) -> Result<Eigenpairs, Refusal> {
        self.shift.set(shift);
        self.problem.assemble()?;
        let Problem { system, layout, border, .. } = &self.problem;
        let multigrid = monitor::timed("multigrid setup", || {
            Multigrid::new(system, Unknowns { layout, border }.hints(0))
        })?;
        self.ensure_homogeneous()?;
        let system = &self.problem.system;
        let lowest = |wanted: usize| {
            if wanted > count.saturating_add(MOST_PASSED) || is_too_small(system, wanted) {
                return Err(Refusal::DoesNotApply("too many eigenvalues lie below `near`"));
            }
            let search = || lobpcg((system, &multigrid), &self.mass, wanted, patience);
            let mut pairs = monitor::timed("multigrid", search)?;
            pairs.values.iter_mut().for_each(|value| *value += shift);
            Ok(pairs)
        };
        // Each search starts afresh, so they should be few.
        let more = |wanted: usize| lowest(wanted.max(count + 8)).map(Some);
        nearest(lowest(count)?, [near.unwrap_or(0.0), shift], more)
    }

    /// By Lanczos's method, with factors at a shift beside the target.
    fn factorised(
        &mut self,
        analysis: &Analysis,
        near: Option<f64>,
        count: usize,
    ) -> Result<Eigenpairs> {
        let factors = self.factorise(analysis, near)?;
        self.ensure_homogeneous()?;
        let Some(pairs) = self.pairs_near_shift(&factors, count)? else {
            ensure!(
                !std::mem::replace(&mut self.is_indefinite, true),
                "neither form of `eigen` is definite, so the eigenvalues need not be real";
                "{DEFINITE}"
            );
            drop(factors);
            return self.factorised(analysis, near, count);
        };
        let more = |wanted| match self.pairs_near_shift(&factors, wanted) {
            Err(error) if error.is_interrupt() => Err(error),
            outcome => Ok(outcome.ok().flatten()),
        };
        let pairs = nearest(pairs, [near.unwrap_or(0.0), self.shift.get()], more);
        self.factors = Some(factors);
        pairs
    }

    /// Takes away the springs between thin walls that have modes of their own, and says if any had.
    pub fn stiffen(&mut self, pairs: &Eigenpairs) -> Result<bool> {
        if !self.problem.has_soft_springs() {
            return Ok(false);
        }
        // One more solve gives a mode of Lanczos's its multipliers. LOBPCG's have those of springs.
        let state = |vector: &Vec<f64>| match &self.factors {
            Some(factors) => factors.solve(&self.problem.system, &self.mass.multiply(vector)),
            None => Ok(vector.clone()),
        };
        let states = pairs.vectors.iter().map(state).collect::<Result<Vec<_>>>()?;
        Ok(states.iter().any(|own| self.problem.stiffen(own, MODE_OF_SPRINGS)))
    }

    /// Nothing if the scalar product proves not to be positive.
    fn pairs_near_shift(&self, factors: &Factors, count: usize) -> Result<Option<Eigenpairs>> {
        let solve = |vectors: Vec<Vec<f64>>| {
            monitor::timed("substitution", || factors.solve_all(&self.problem.system, &vectors))
        };
        let (size, shift) = (self.mass.size(), self.shift.get());
        if !self.is_indefinite {
            return eigen(size, count, shift, &solve, &self.mass);
        }
        let mut found = eigen_with_metric(size, count, shift, &solve, &self.mass, Some(self))?;
        for (value, vector) in
            found.iter_mut().flat_map(|own| own.values.iter().zip(&mut own.vectors))
        {
            vector.iter_mut().for_each(|x| *x *= value.abs().sqrt());
        }
        Ok(found)
    }

    fn factorise(&mut self, analysis: &Analysis, near: Option<f64>) -> Result<Factors> {
        // A shift that is an eigenvalue itself moves aside.
        let gentle = if self.is_indefinite { 0.0 } else { self.gentle };
        let aside = near.unwrap_or(0.0) * (1.0 - 1e-5) + 1.7 * gentle;
        let mut at = |shift: f64| {
            self.shift.set(shift);
            self.problem.assemble()?;
            monitor::timed("factorisation", || Factors::new(analysis, &self.problem.system))
        };
        let outcome = match at(near.unwrap_or(gentle)) {
            Err(Failure::Singular(_)) => at(aside),
            outcome => outcome,
        };
        outcome.map_err(|failure| match failure {
            Failure::Singular(null) => {
                let Problem { layout, border, system, is_linear, .. } = &self.problem;
                let error = diagnose::singular(layout, border, system, *is_linear, &null);
                match self.is_indefinite {
                    true => {
                        error!("neither form of `eigen` is definite: {}", error.message(); "{DEFINITE}")
                    }
                    false => error,
                }
            }
            Failure::Other(error) => error,
        })
    }

    fn ensure_homogeneous(&mut self) -> Result<()> {
        let problem = &mut self.problem;
        let (size, targets) = (problem.system.size(), problem.targets()?);
        let (load, lift) = problem.residual(&vec![0.0; size], &targets)?;
        ensure!(
            problem.system.norm(&load) == 0.0 && problem.system.norm(&lift) == 0.0,
            "an eigenproblem can have no load and no boundary value but zero";
            "{ADVICE}"
        );
        Ok(())
    }
}

fn excuse(refusal: &Refusal) -> String {
    match refusal {
        Refusal::DoesNotApply(reason) => format!("cannot solve this eigenproblem: {reason}"),
        Refusal::Stalled { iterations } => format!("stalled after {iterations} iterations"),
        _ => "met a matrix that is nearly singular".to_owned(),
    }
}

/// Says why multigrid, which was asked for, gave no pairs. The direct way goes on unless that is an error.
fn explain_request(refusal: Refusal) -> Result<()> {
    let excuse = excuse(&refusal);
    match refusal {
        Refusal::Other(error) => return Err(error),
        Refusal::DoesNotApply(_) => {
            bail!("multigrid {excuse}"; "leave out the option `solver`, or use \"direct\"")
        }
        _ => monitor::note(format!("multigrid {excuse}, so the direct solver takes over")),
    }
    Ok(())
}
