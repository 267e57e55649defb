//! The forces and fluxes that hold the fixed coefficients.
//!
//! Beside a stiff part, a reaction is a tiny difference of large products of the matrix and the
//! solution. It is then found by a step of iterative refinement whose correction is kept apart from the
//! solution. The residual for that comes from the fluxes in the cells, so its rounding errors are
//! conservative, and cancel in the sum over a condition.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Part;
use super::condition::{Kind, Pin};
use super::dirichlet::{self, Dirichlet, Reaction};
use super::problem::Problem;
use super::rounding::{LOST, WORTH_REFINING};
use crate::assembly::Layout;
use crate::base::{Result, ensure, error};
use crate::form::Selection;
use crate::linalg::{add_scaled, noise};
use crate::space::Field;

/// A condition's reaction in the last solve, which all its clones share.
#[derive(Clone, Default)]
pub struct Record(Arc<Mutex<Option<Vec<f64>>>>);

impl Record {
    pub(super) fn set(&self, components: Vec<f64>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(components);
    }

    pub(super) fn get(&self) -> Result<Vec<f64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone().ok_or_else(
            || error!("the condition has no reaction yet"; "pass it to `solve` or `evolve` first"),
        )
    }
}

/// Rows, each with its component.
type Held = Vec<(usize, usize)>;

/// The reaction of one fixed row, and its rounding error.
#[derive(Clone, Copy, Default)]
struct Entry {
    value: f64,
    error: f64,
}

impl Entry {
    /// The part of its size that is surely no round-off.
    fn sure_size(self) -> f64 {
        (self.value.abs() - 10.0 * self.error.abs()).max(0.0)
    }
}

pub struct Reactions {
    layout: Layout,
    signs: Vec<f64>,
    rows: FxHashMap<usize, Entry>,
    /// By field: the sum of its rows' sure sizes. A reaction that vanishes beside that is zero, not lost.
    scales: Vec<f64>,
}

/// Each Dirichlet condition, with those of its rows that no later condition takes over, and their
/// components. Then the same for the pins at nodes.
#[expect(clippy::type_complexity)]
fn holders(problem: &Problem) -> (Vec<(Dirichlet, Held)>, Vec<(Pin, Held)>) {
    let mut pins = Vec::new();
    let (layout, mut found) = (&problem.layout, Vec::<(Dirichlet, _)>::new());
    let mut left: FxHashMap<usize, f64> = problem.reactions.clone();
    for (number, condition) in problem.border.conditions.iter().enumerate().rev() {
        match &condition.0 {
            Kind::Dirichlet(own) if !found.iter().any(|other| other.0.is(own)) => {
                let rows = own
                    .traces()
                    .iter()
                    .flat_map(|trace| dirichlet::rows(layout, own.part(), trace));
                let rows = rows.zip((0..own.part().components().len()).cycle());
                found.push((
                    own.clone(),
                    rows.filter(|row| left.remove(&row.0).is_some()).collect(),
                ));
            }
            Kind::Pin(pin) if problem.border.scalars.iter().all(|scalar| scalar.0 != number) => {
                let rows = pin.part.components().flat_map(|component| pin.rows(layout, component));
                let held = rows.zip(0..).filter(|row| left.remove(&row.0).is_some());
                pins.insert(0, (pin.clone(), held.collect()));
            }
            _ => {}
        }
    }
    (found, pins)
}

/// Refines twice, the second time from a solution that is rounded differently, to see the error.
fn refined(problem: &mut Problem, state: &[f64]) -> Result<FxHashMap<usize, Entry>> {
    let mut state = state.to_vec();
    // An error above round-off would be common to both passes, and so stay unseen.
    let [correction, _] = problem.corrected(&state, None)?;
    add_scaled(&mut state, 1.0, &correction);
    let [_, first] = problem.corrected(&state, None)?;
    for row in (0..problem.layout.size()).filter(|row| !problem.reactions.contains_key(row)) {
        state[row] *= 1.0 + 4.0 * f64::EPSILON * noise(1, row);
    }
    let [_, second] = problem.corrected(&state, None)?;
    let entry = |&row: &usize| (row, Entry { value: first[row], error: second[row] - first[row] });
    Ok(problem.reactions.keys().map(entry).collect())
}

/// The field and the component of a row.
fn owner(layout: &Layout, row: usize) -> (usize, usize) {
    let portion = &layout.portions[layout.portions.partition_point(|own| own.rows.end <= row)];
    let local = row - portion.rows.start;
    let field = portion.fields.partition_point(|own| own.end <= local);
    (field, (local - portion.fields[field].start) % layout.fields[field].space().block_size())
}

/// Whether each component of a field has one value on all its fixed rows, on every rank.
fn is_held_level(problem: &Problem, state: &[f64], field: usize) -> bool {
    let (layout, width) = (&problem.layout, problem.layout.fields[field].space().block_size());
    let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; width];
    for &row in problem.reactions.keys().filter(|&&row| owner(layout, row).0 == field) {
        let [low, high] = &mut ranges[owner(layout, row).1];
        (*low, *high) = (low.min(state[row]), high.max(state[row]));
    }
    let all = layout.communicator().gather(ranges);
    (0..width).all(|k| all.iter().all(|a| all.iter().all(|b| a[k][1] <= b[k][0])))
}

impl Reactions {
    /// Those of a concluded solve, which it also leaves in the conditions. Refining costs further
    /// solves, so it is done only if they are `wanted`, or have been read before.
    pub fn record(problem: &mut Problem, state: &[f64], is_wanted: bool) -> Self {
        let precision = problem.precision();
        let entry = |(&row, &value): (&usize, &f64)| (row, Entry { value, error: 0.0 });
        let mut rows: FxHashMap<usize, Entry> = problem.reactions.iter().map(entry).collect();
        for &(i, j, value) in &problem.cut {
            rows.entry(i).and_modify(|own| own.error += precision * (value * state[j]).abs());
        }
        for (row, size) in problem.system.fixed_term_sizes(state) {
            rows.entry(row).and_modify(|own| own.error += precision * size);
        }
        let (holders, pins) = holders(problem);
        let sizes = |(own, held): &(Dirichlet, Vec<(usize, usize)>)| {
            let entries =
                held.iter().filter(|_| is_wanted || own.was_asked()).map(|row| rows[&row.0]);
            entries.fold([0.0; 2], |[error, size], own| [error + own.error, size + own.sure_size()])
        };
        let mut sizes: Vec<[f64; 2]> = holders.iter().map(sizes).collect();
        problem.layout.communicator().sum(sizes.as_flattened_mut());
        if sizes.iter().any(|[error, size]| *error > WORTH_REFINING * size) {
            // After a failure the rough values stand, with their errors.
            let states: Vec<_> = problem.layout.fields.iter().map(Field::state).collect();
            rows = refined(problem, state).unwrap_or(rows);
            problem
                .layout
                .fields
                .iter()
                .zip(states)
                .for_each(|(field, state)| field.restore(state));
        }
        let mut scales = vec![0.0; problem.layout.fields.len()];
        rows.iter()
            .for_each(|(&row, own)| scales[owner(&problem.layout, row).0] += own.sure_size());
        problem.layout.communicator().sum(&mut scales);
        for (field, scale) in scales.iter_mut().enumerate() {
            // Where nothing drives a flux, zero is the answer.
            if *scale == 0.0 && is_held_level(problem, state, field) {
                *scale = f64::INFINITY;
            }
        }
        let mut reactions =
            Self { layout: problem.layout.clone(), signs: problem.signs.clone(), rows, scales };
        for (own, held) in holders {
            let field = reactions.layout.position(&own.part().field).unwrap_or(0);
            own.record(reactions.sum(field, own.part().components().len(), &held));
        }
        for (pin, held) in pins {
            let field = reactions.layout.position(&pin.part.field).unwrap_or(0);
            pin.reaction.set(reactions.sum(field, pin.part.components().len(), &held).components);
        }
        reactions.record_multipliers(problem, &state[problem.layout.size()..]);
        reactions
    }

    /// The reactions of pins between nodes, and of conditions on a direction.
    fn record_multipliers(&mut self, problem: &Problem, multipliers: &[f64]) {
        let Problem { border, layout, signs, .. } = problem;
        let mut scalars = multipliers[border.first_scalar()..].iter();
        for same in border.scalars.chunk_by(|a, b| a.0 == b.0) {
            let own: Vec<f64> = scalars.by_ref().take(same.len()).copied().collect();
            if let Kind::Pin(pin) = &border.conditions[same[0].0].0 {
                let sign = signs[layout.position(&pin.part.field).unwrap_or(0)];
                pin.reaction.set(own.iter().map(|own| -sign * own).collect());
            }
        }
        let of_row = |row: usize| self.rows.get(&row).map_or(0.0, |own| own.value);
        let multipliers = &multipliers[border.first_slip()..];
        for (row, value) in border.slips.record((layout, signs), of_row, multipliers) {
            self.rows.entry(row).or_default().value += value;
        }
    }

    /// Over some rows, each with its component.
    fn sum(&self, field: usize, width: usize, rows: &[(usize, usize)]) -> Reaction {
        let mut sums = vec![[0.0; 2]; width];
        for (entry, component) in rows.iter().filter_map(|(row, k)| Some((self.rows.get(row)?, *k)))
        {
            sums[component][0] += self.signs[field] * entry.value;
            sums[component][1] += entry.error;
        }
        self.layout.communicator().sum(sums.as_flattened_mut());
        let [size, error] = [0, 1].map(|k| sums.iter().map(|sum| sum[k].abs()).sum::<f64>());
        Reaction {
            components: sums.iter().map(|sum| sum[0]).collect(),
            round_off: (error > LOST * size.max(self.scales[field])).then_some(error),
        }
    }

    /// Over all the nodes of a selection, whichever conditions hold them.
    pub fn on(&self, part: &Part, selection: &Selection) -> Result<Reaction> {
        let (layout, width) = (&self.layout, part.components().len());
        let field = layout
            .position(&part.field)
            .ok_or_else(|| error!("`{part}` was not an unknown of that solve"))?;
        let traces = dirichlet::traces(part, selection)?;
        let rows = traces.iter().flat_map(|trace| dirichlet::rows(layout, part, trace));
        let rows: Vec<(usize, usize)> = rows.zip((0..width).cycle()).collect();
        let is_free =
            |node: &[(usize, usize)]| !node.iter().any(|row| self.rows.contains_key(&row.0));
        ensure!(
            !layout.communicator().any(rows.chunks(width).any(is_free)),
            "`{part}` was not prescribed on all of {selection}, so it has no reaction there";
            "select a side with a `dirichlet` condition; elsewhere, integrate the flux with `ds`"
        );
        Ok(self.sum(field, width, &rows))
    }
}
