//! The eigenpairs of A x = θ M x nearest to zero, for a positive definite A, by LOBPCG (Knyazev,
//! SIAM J. Sci. Comput. 23, 2001) with multigrid as its preconditioner.
//!
//! It seeks the greatest magnitudes of the *gain* xᵀM x / xᵀA x = 1 / θ, so M may be singular or
//! indefinite. The block is wider than the number of pairs that are wanted, so it holds every copy
//! of a multiple eigenvalue among them, and it follows the next gain at each end of the spectrum.

mod subspace;

use rayon::prelude::*;
use subspace::Subspace;

use super::block::{Block, GROUP};
use super::multigrid::BlockCycle;
use super::vector::noise;
use super::{Eigenpairs, Multigrid, Refusal, System};
use crate::base::memory;

/// The error of a converged vector in energy, as multigrid estimates it. That of its eigenvalue is
/// about the square.
const TOLERANCE: f64 = 1e-8;
/// The same at most, where round-off is so large that it moves the eigenvalues by nearly as much.
const WORST_TOLERANCE: f64 = 1e-5;
/// Beyond this ratio of the wanted gains, the round-off of the greatest would keep the least from converging.
const RANGE: f64 = 1e7;
/// A block that ends nearer than this to the last wanted gain converges slowly, and is widened.
const CLOSE: f64 = 0.88;
/// The iterations over which the rate of convergence is judged. Before them the gains are rough.
const SPAN: usize = 8;
/// When round-off in the small matrices may have grown by this factor, they are made afresh.
const MOST_DRIFT: f64 = 1e5;

/// The number of vectors with which the search for `count` pairs begins.
pub fn block_width(count: usize) -> usize {
    count.saturating_add((count / 4).max(4)).min(usize::MAX / 64).next_multiple_of(GROUP)
}

fn ensure_fits(system: &System, width: usize) -> crate::Result<()> {
    let (rows, width) = (system.size() as f64, width as f64);
    let bytes = (40.0 * width + 300.0) * rows + 8000.0 * width * width;
    memory::ensure_fits(bytes, format!("iterating on {width} eigenvectors"))
}

/// The `count` pairs, with xᵀM x = ±1. `multigrid` is that of `system`, and `mass` has only diagonal
/// blocks, with zeros in the fixed rows. It stalls when it is set to need over `patience` more iterations.
pub fn lobpcg(
    (system, multigrid): (&System, &Multigrid),
    mass: &System,
    count: usize,
    patience: usize,
) -> Result<Eigenpairs, Refusal> {
    let width = block_width(count);
    ensure_fits(system, width)?;
    let (subspace, cycle) = (Subspace::new(system, mass), BlockCycle::new(multigrid, system));
    let diagonal = free_diagonal(system);
    let new = start(&diagonal, width);
    let mut search = Search { system, diagonal, subspace, cycle, count, width, new };
    // On a worker, each of the many short parallel steps starts without waking a thread.
    rayon::scope(|_| search.run(patience))?;
    let Search { subspace: Subspace { vectors, gains, .. }, .. } = search;
    let mut pairs: Vec<_> = gains.iter().zip(vectors.columns(0..count)).collect();
    for (gain, vector) in &mut pairs {
        let factor = gain.abs().sqrt().recip();
        vector.iter_mut().for_each(|x| *x *= factor);
    }
    pairs.sort_by(|a, b| a.0.recip().total_cmp(&b.0.recip()));
    let (values, vectors) = pairs.into_iter().map(|(gain, vector)| (gain.recip(), vector)).unzip();
    Ok(Eigenpairs { values, vectors })
}

/// With zeros for the fixed rows and the multipliers.
fn free_diagonal(system: &System) -> Vec<f64> {
    let mut diagonal = Vec::with_capacity(system.size());
    for block in &system.blocks {
        let entry = |(i, &fixed): (usize, &bool)| {
            block.matrix.get(i, i).filter(|_| !fixed).copied().unwrap_or(0.0)
        };
        diagonal.par_extend(block.fixed.par_iter().enumerate().map(entry));
    }
    diagonal.resize(system.size(), 0.0);
    diagonal
}

/// Noise with the same energy in every row, so that soft and stiff parts have their share.
fn start(diagonal: &[f64], width: usize) -> Block {
    let mut values = vec![0.0; width * diagonal.len()];
    let rows = values.par_chunks_mut(width).zip(diagonal).enumerate();
    rows.filter(|(_, (_, entry))| **entry > 0.0).for_each(|(row, (values, entry))| {
        let size = entry.sqrt().recip();
        (0..).zip(values).for_each(|(k, value)| *value = size * noise(k, row));
    });
    Block { values, width }
}

/// Of ascending gains: the `count` greatest in magnitude, the next from each end, and then more by
/// magnitude up to `width`.
fn choose(gains: &[f64], count: usize, width: usize) -> Option<Vec<usize>> {
    let mut left = 0..gains.len();
    let next = |place: usize| {
        let is_top = match place.checked_sub(count) {
            Some(0) => true,
            Some(1) => false,
            _ => gains[left.clone().next_back()?].abs() >= gains[left.start].abs(),
        };
        if is_top { left.next_back() } else { left.next() }
    };
    (0..width).map(next).collect()
}

struct Search<'a> {
    system: &'a System,
    diagonal: Vec<f64>,
    subspace: Subspace<'a>,
    cycle: BlockCycle<'a>,
    count: usize,
    width: usize,
    /// Residuals, and then the directions that are made of them.
    new: Block,
}

/// How far some vectors are from convergence.
struct Verdict {
    /// The greatest error, over what it may be.
    worst: f64,
    /// Those that need their new directions. The others' would be mostly round-off: soft locking.
    moving: Vec<usize>,
    /// Whether the round-off in the small matrices would keep a vector from converging.
    has_drifted: bool,
}

impl Search<'_> {
    fn run(&mut self, patience: usize) -> Result<(), Refusal> {
        self.restart()?;
        // Whole groups of leading vectors that have converged are not looked at until a restart.
        let (mut locked, mut age, mut history) = (0, 0, Vec::new());
        loop {
            let Verdict { worst, moving, has_drifted } = self.correct(locked)?;
            // Only vectors that were just projected and made orthonormal can pass.
            if age == 0 && worst <= 2.0 {
                return Ok(());
            }
            history.push(worst);
            self.review(&history, patience)?;
            // The first steps from noise magnify round-off most, so a restart waits for them.
            if worst <= 1.0 || has_drifted && age > 2 || self.subspace.drift().1 > MOST_DRIFT {
                self.subspace.drain_into(&mut self.new);
                self.restart()?;
                (locked, age) = (0, 0);
                continue;
            }
            let wider = self.width + if history.len() > 4 && self.is_cramped() { GROUP } else { 0 };
            self.subspace.improve((&self.new, &moving), |gains| {
                choose(gains, self.count, wider).or_else(|| choose(gains, self.count, self.width))
            })?;
            locked = (locked + moving.first().unwrap_or(&0)).min(self.count) / GROUP * GROUP;
            (self.width, age) = (self.subspace.gains.len(), age + 1);
        }
    }

    /// Makes the `new` vectors the whole subspace.
    fn restart(&mut self) -> Result<(), Refusal> {
        self.cycle.project(&mut self.new);
        let all: Vec<usize> = (0..self.new.width).collect();
        self.subspace.improve((&self.new, &all), |gains| choose(gains, self.count, self.width))
    }

    /// Finds new directions for the vectors from `first` on.
    fn correct(&mut self, first: usize) -> Result<Verdict, Refusal> {
        self.subspace.residuals(first, &mut self.new);
        let (norms, gains) = (self.cycle.precondition(&mut self.new)?, &self.subspace.gains);
        let round_off = self.subspace.round_off(&self.diagonal, self.count);
        let tolerance = (30.0 * round_off).clamp(TOLERANCE, WORST_TOLERANCE);
        let last = gains[self.count - 1].abs();
        let has_drifted = self.subspace.drift().0 * round_off > 0.1 * tolerance;
        let mut verdict = Verdict { worst: 0.0, moving: Vec::new(), has_drifted };
        for (k, norm) in (first..).zip(norms) {
            let converged = tolerance * gains[k].abs().max(last);
            if norm.is_nan() || norm < -converged {
                return Err(Refusal::INDEFINITE);
            }
            let allowed = match k.checked_sub(self.count) {
                None => converged,
                // The next at each end must be seen to stay out of the wanted ones, or be level with them.
                Some(0 | 1) => (0.1 * (last - gains[k].abs())).max(WORST_TOLERANCE * last),
                Some(_) => f64::INFINITY,
            };
            let excess = if allowed > 0.0 { norm.abs() / allowed } else { f64::INFINITY };
            verdict.worst = verdict.worst.max(excess);
            verdict.moving.extend((norm > 0.5 * converged).then_some(k - first));
        }
        Ok(verdict)
    }

    /// Whether the block ends within a cluster that has wanted gains, and can grow.
    fn is_cramped(&self) -> bool {
        let (gains, wider) = (&self.subspace.gains, self.width + GROUP);
        gains[self.width - 1].abs() > CLOSE * gains[self.count - 1].abs()
            && wider <= (2 * self.count + 4 * GROUP).min(self.system.first_multiplier() / 4)
            && ensure_fits(self.system, wider).is_ok()
    }

    /// Gives up if the worst errors so far promise no end.
    fn review(&self, history: &[f64], patience: usize) -> Result<(), Refusal> {
        let (iterations, gains) = (history.len(), &self.subspace.gains);
        if iterations > SPAN && gains[0].abs() >= RANGE * gains[self.count - 1].abs() {
            return Err(Refusal::Singular);
        }
        // A pair that is found late raises the error for a while, so the best so far speaks for it.
        let best = |count: usize| history[..count].iter().copied().fold(f64::MAX, f64::min);
        let span = SPAN.max(iterations / 3).max(patience / 10);
        if iterations >= 2 * span {
            let (now, before) = (best(iterations), best(iterations - span));
            let expected = now * (now / before).powf(patience as f64 / span as f64);
            if expected > 2.0 || iterations > 2 * (patience + SPAN) {
                return Err(Refusal::Stalled { iterations });
            }
        }
        Ok(())
    }
}
