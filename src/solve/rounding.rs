//! Takes out of a linear solution what the rounding of its matrix has put there.
//!
//! Rounded entries no longer annihilate a constant or a rigid motion, so they act as sources in
//! proportion to the solution's level. A stiff inclusion or a slender part magnifies those. The residual
//! from the fluxes in the cells has none, and iterative refinement with it (Wilkinson, 1963) mends them.

use super::problem::Problem;
use crate::assembly::{Assembler, Goal};
use crate::base::{Result, monitor, text};
use crate::linalg::{Multigrid, add_scaled, largest, noise};

/// A result is refined if rounding may have changed it by this share.
pub const WORTH_REFINING: f64 = 1e-6;
/// One that it may still change by this share is lost.
pub const LOST: f64 = 0.01;
/// What multigrid leaves of a row's terms, in place of round-off.
const MULTIGRID_PRECISION: f64 = 1e-12;
/// A correction below this share ends the refinement.
const NEGLIGIBLE: f64 = 1e-8;
/// A field whose range is below this share of its size stands on a high level.
const FLAT: f64 = 1e-4;
/// A constraint that a constant violates by no more than this share of its terms admits it.
const CONSISTENT: f64 = 1e-11;
const MOST_CORRECTIONS: usize = 40;
/// Time steps whose checks find nothing are checked ever less often, down to one in so many.
const LONGEST_PAUSE: usize = 16;

#[derive(Default)]
pub struct Rounding {
    /// The form at the fields' values.
    residual: Option<Assembler>,
    /// How many solves the last check was to stand for, and how many of those are left.
    pause: usize,
    left: usize,
    /// Whether the last check has left every field right.
    pub is_mended: bool,
}

impl Rounding {
    /// For another matrix.
    pub fn resume(&mut self) {
        (self.pause, self.left) = (0, 0);
    }
}

/// The size of a correction in one field, or in the forces of its multipliers.
struct Change {
    size: f64,
    /// What it is to be small against.
    scale: f64,
}

impl Change {
    fn exceeds(&self, share: f64) -> bool {
        self.size > share * self.scale
    }
}

impl Problem {
    /// The share of a row's terms that the solver leaves in its residual.
    pub(super) fn precision(&self) -> f64 {
        if self.linear.is_direct() { f64::EPSILON } else { MULTIGRID_PRECISION }
    }

    /// A correction of `state` in the free rows, and the residual that it leaves in the fixed ones.
    /// It brings the constraints to their `targets`; without any it keeps them, and is fully solved for.
    pub(super) fn corrected(
        &mut self,
        state: &[f64],
        targets: Option<&[f64]>,
    ) -> Result<[Vec<f64>; 2]> {
        let assembler = match self.rounding.residual.take() {
            Some(assembler) => assembler,
            None => Assembler::new(&self.form, &self.layout, Goal::Residual)?,
        };
        self.layout.write(state);
        let mut residual =
            self.rounding.residual.insert(assembler).vector(&self.layout, self.time)?;
        residual.resize(state.len(), 0.0);
        self.system.add_border_product(state, &mut residual);
        let mut rhs: Vec<f64> = residual.iter().map(|value| -value).collect();
        self.reactions.keys().for_each(|&row| rhs[row] = 0.0);
        let gaps = &mut rhs[self.layout.size()..];
        gaps.fill(0.0);
        if let Some(targets) = targets.filter(|own| !own.is_empty()) {
            gaps.copy_from_slice(targets);
            add_scaled(gaps, -1.0, &self.constrained(state));
        }
        let correction = self.trial_solve(&rhs, targets.is_none())?;
        self.add_outer_product(&correction, &mut residual);
        Ok([correction, residual])
    }

    /// A solve whose iterations the report does not count.
    fn trial_solve(&mut self, rhs: &[f64], refined: bool) -> Result<Vec<f64>> {
        let iterations = self.linear.iterations;
        let solution = self.solve(rhs, refined);
        self.linear.iterations = iterations;
        solution
    }

    fn border_product(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        self.system.add_border_product(x, &mut product);
        product
    }

    /// The constraints' values in a state, without the rounding of each component's level.
    fn constrained(&self, state: &[f64]) -> Vec<f64> {
        let (layout, mut level) = (&self.layout, vec![0.0; state.len()]);
        for field in 0..layout.fields.len() {
            let middles: Vec<f64> =
                self.extremes(field, state).iter().map(|[low, high]| 0.5 * (low + high)).collect();
            for portion in &layout.portions {
                let rows = level[portion.rows_of(field)].iter_mut();
                rows.zip(middles.iter().cycle()).for_each(|(own, middle)| *own = *middle);
            }
        }
        let mut terms = vec![0.0; self.system.multipliers];
        for (block, rows) in self.system.block_rows() {
            for (k, row, value) in block.links.iter().flat_map(|link| link.constraint_entries()) {
                terms[k] += (value * level[rows.start + row]).abs();
            }
        }
        layout.communicator().sum(&mut terms);
        let rest: Vec<f64> = state.iter().zip(&level).map(|(own, level)| own - level).collect();
        let [of_rest, of_level] =
            [rest, level].map(|x| self.border_product(&x).split_off(layout.size()));
        let sum = |((rest, level), terms): ((f64, f64), f64)| {
            if level.abs() > CONSISTENT * terms { rest + level } else { rest }
        };
        of_rest.into_iter().zip(of_level).zip(terms).map(sum).collect()
    }

    /// The greatest magnitude in a field's rows.
    pub(super) fn size(&self, field: usize, values: &[f64]) -> f64 {
        let portions = self.layout.portions.iter();
        let sizes: Vec<f64> = portions.map(|own| largest(&values[own.rows_of(field)])).collect();
        self.system.greatest(largest(&sizes))
    }

    /// By field: the sum of the sizes of the forces that the multipliers exert, and these `reactions`.
    fn forces<'a>(
        &self,
        state: &[f64],
        reactions: impl IntoIterator<Item = (&'a usize, &'a f64)>,
    ) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.layout.size()];
        multipliers.extend(&state[self.layout.size()..]);
        let mut forces = self.border_product(&multipliers);
        reactions.into_iter().for_each(|(&row, own)| forces[row] = forces[row].abs() + own.abs());
        self.layout.sum_by_field(|rows| forces[rows].iter().map(|own| own.abs()).sum())
    }

    /// Whether there are multipliers that a script can read as a flux or a force.
    fn has_fluxes(&self) -> bool {
        self.border.first_scalar() > 0 || self.border.first_slip() < self.border.multipliers()
    }

    /// Whether the rounding in the rows that those multipliers act on shows beside their forces.
    fn has_rough_fluxes(&self, state: &[f64]) -> bool {
        let (mut terms, others) =
            (vec![0.0; state.len()], self.border.first_scalar()..self.border.first_slip());
        for (block, rows) in self.system.block_rows() {
            let links = block.links.iter().filter(|own| !others.contains(&own.multipliers.start));
            for (_, row) in links.flat_map(|link| link.free_columns(&block.fixed)) {
                let row = rows.start + row;
                terms[row] = (self.diagonal(row) * state[row]).abs();
            }
        }
        let terms = self.layout.sum_by_field(|rows| terms[rows].iter().sum());
        let mut fields = terms.into_iter().zip(self.forces(state, &self.reactions));
        fields.any(|(terms, forces)| self.precision() * terms > WORTH_REFINING * forces)
    }

    fn is_suspect(&self, state: &[f64]) -> bool {
        let least = if self.linear.is_direct() { 0.0 } else { Multigrid::TOLERANCE };
        let sensitivity = self.linear.sensitivity(&self.system).max(least);
        let is_rough = |field: usize| {
            sensitivity * self.size(field, state) > WORTH_REFINING * self.range(field, state)
        };
        (0..self.layout.fields.len()).any(is_rough)
            || self.has_fluxes() && self.has_rough_fluxes(state)
    }

    /// Those of the fields, and then those of their multipliers.
    fn changes(&self, correction: &[f64], state: &[f64]) -> Vec<Change> {
        let of_field = |field: usize| Change {
            size: self.size(field, correction),
            scale: self.spread(field, state).max(FLAT * self.size(field, state)),
        };
        let mut changes: Vec<Change> = (0..self.layout.fields.len()).map(of_field).collect();
        if self.has_fluxes() {
            let pairs =
                self.forces(correction, []).into_iter().zip(self.forces(state, &self.reactions));
            changes.extend(pairs.map(|(size, scale)| Change { size, scale }));
        }
        changes
    }

    /// Warns if rounding the level of one field swamps another that its slight variation drives, as a
    /// pressure does a velocity. No residual in double precision mends that.
    pub(super) fn remark_on_levels(&mut self, state: &[f64]) -> Result<()> {
        let count = self.layout.fields.len();
        // A variation below this share may be the solver's, of a field that is constant.
        let least = if self.is_linear { 1e-11 } else { 1e-9 };
        for flat in (0..count).filter(|_| count > 1) {
            let (spread, size) = (self.spread(flat, state), self.size(flat, state));
            if !(least * size..FLAT * size).contains(&spread) {
                continue;
            }
            let response = match self.trial_solve(&self.rounding_forces(flat, state), false) {
                Err(error) if error.is_interrupt() => return Err(error),
                Err(_) => continue,
                Ok(response) => response,
            };
            let changes = self.changes(&response, state);
            if let Some(lost) = (0..count).find(|&k| k != flat && changes[k].exceeds(LOST)) {
                monitor::warn(format!(
                    "rounding may have spoilt `{}`, because `{}` varies by only {} on a level of {}; \
                     solve for its difference from that level",
                    self.layout.fields[lost].name(),
                    self.layout.fields[flat].name(),
                    text::rounded(spread, 2),
                    text::rounded(size, 4)
                ));
            }
        }
        Ok(())
    }

    /// Random forces in the other fields' rows, as large as the rounding of one field's terms there.
    fn rounding_forces(&self, field: usize, state: &[f64]) -> Vec<f64> {
        let rows = || self.layout.portions.iter().map(|own| own.rows_of(field));
        let mut alone = vec![0.0; state.len()];
        rows().for_each(|own| alone[own.clone()].copy_from_slice(&state[own]));
        let mut forces = self.system.multiply_absolute(&alone);
        rows().for_each(|own| forces[own].fill(0.0));
        forces[self.layout.size()..].fill(0.0);
        forces.iter_mut().enumerate().for_each(|(row, own)| *own *= f64::EPSILON * noise(2, row));
        forces
    }

    /// Improves a concluded solution, for as long as some of its corrections matter and shrink.
    pub(super) fn mend_rounding(&mut self, state: &mut [f64], targets: &[f64]) -> Result<()> {
        if self.rounding.left > 0 {
            self.rounding.left -= 1;
            return Ok(());
        }
        let last_pause = std::mem::take(&mut self.rounding.pause);
        self.rounding.is_mended = false;
        if !self.is_suspect(state) {
            return Ok(());
        }
        let mut before = vec![f64::INFINITY; 2 * self.layout.fields.len()];
        for round in 0..MOST_CORRECTIONS {
            let [correction, residual] = match self.corrected(state, Some(targets)) {
                Ok(found) => found,
                Err(error) if error.is_interrupt() => return Err(error),
                // The solution stands as it is, and the report judges it.
                Err(_) => break,
            };
            let changes = self.changes(&correction, state);
            let is_open = |own: &Change| own.exceeds(NEGLIGIBLE);
            self.rounding.is_mended = !changes[..self.layout.fields.len()].iter().any(is_open);
            if round == 0 && !changes.iter().any(is_open) {
                // Nothing is changed, so a run gives the same bits whichever steps are checked.
                self.rounding.pause = (2 * last_pause + 1).min(LONGEST_PAUSE - 1);
                self.rounding.left = self.rounding.pause;
                break;
            }
            add_scaled(state, 1.0, &correction);
            self.reactions.iter_mut().for_each(|(&row, reaction)| *reaction = residual[row]);
            self.record(state);
            if !changes.iter().zip(&before).any(|(own, was)| is_open(own) && own.size < 0.6 * was) {
                break;
            }
            // Against the least so far, or noise that rises and falls would go on for ever.
            before.iter_mut().zip(&changes).for_each(|(least, own)| *least = least.min(own.size));
        }
        Ok(())
    }
}
