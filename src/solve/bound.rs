//! Bounds the error that too few multipliers cause.
//!
//! Let d be the change of the slave's coefficients that would satisfy the complete constraint. For
//! a symmetric positive definite matrix A, and modes in the mortar space, the complete solution is
//! the energy projection of ours, so it is no further away than √(dᵀA d).

use std::sync::Arc;

use rayon::prelude::*;

use super::problem::Problem;
use crate::base::Result;
use crate::coupling::{MultiplierGroup, Rows};
use crate::linalg::{add_scaled, row, short_dot};

/// The part of d that one group has.
pub struct Defect {
    pub group: usize,
    /// The terms of dᵀA d, for each row of the complete constraint.
    pub energies: Vec<f64>,
    /// The size of d, for each of those rows.
    pub changes: Vec<f64>,
}

impl Defect {
    pub fn energy(&self) -> f64 {
        self.energies.iter().sum()
    }
}

impl Problem {
    /// For each column of a group's rows, the row of the system, if this rank has it.
    fn rows_of(&self, group: &MultiplierGroup, rows: &Rows) -> Vec<Option<usize>> {
        let place = |column: usize| {
            let (piece, dof) = rows.mortar.dof(column / rows.width());
            let row = || self.layout.row(group.field, piece, dof, column % rows.width());
            self.layout.domain().owns(piece).then(row)
        };
        (0..rows.matrix.cols()).map(place).collect()
    }

    /// A row of the diagonal blocks times `x`.
    fn row_times(&self, own: usize, x: impl Fn(usize) -> f64) -> f64 {
        let portion = self.layout.portions.partition_point(|portion| portion.rows.end <= own);
        let first = self.layout.portions[portion].rows.start;
        let (columns, values) = row(&self.system.blocks[portion].matrix, own - first);
        columns.iter().zip(values).map(|(&j, value)| value * x(first + j as usize)).sum()
    }

    /// The defects of a state, in the groups that have complete rows here. A state that
    /// `is_homogeneous` is meant to have no jump.
    pub fn defects(
        &self,
        complete: &[Option<Arc<Rows>>],
        state: &[f64],
        is_homogeneous: bool,
    ) -> Result<Vec<Defect>> {
        let communicator = self.layout.communicator();
        let mut order: Vec<(usize, &Rows)> =
            complete.iter().enumerate().filter_map(|(k, own)| Some((k, own.as_deref()?))).collect();
        order.sort_by_key(|own| own.1.turn);
        let (mut change, mut found) = (vec![0.0; self.layout.size()], Vec::new());
        for (index, rows) in order {
            let group = &self.border.groups[index].0;
            let places = self.rows_of(group, rows);
            let value = |place: &Option<usize>| place.map_or(0.0, |own| state[own] + change[own]);
            let mut violation = rows.apply(&places.iter().map(value).collect::<Vec<_>>());
            if let Some(jump) = group.coupling.options().jump.as_ref().filter(|_| !is_homogeneous) {
                let jump = crate::form::Timed::at_time(jump, self.time);
                add_scaled(
                    &mut violation,
                    -1.0,
                    &rows.jump_moments(&jump, group.coupling.components())?,
                );
            }
            communicator.sum(&mut violation);
            let changes = rows.correction(&violation)?;
            let is_free = |&own: &usize| !self.border.is_fixed[own];
            let anchors: Vec<_> = rows.anchors().map(|own| places[own].filter(is_free)).collect();
            for (anchor, own) in anchors.iter().zip(&changes) {
                anchor.iter().for_each(|&anchor| change[anchor] += own);
            }
            found.push((index, anchors, changes));
        }
        let forces = (!found.is_empty() && self.system.is_matrix_free()).then(|| {
            let blocks = self.system.block_rows();
            blocks
                .filter_map(|(block, rows)| block.matrix_free_product(&change[rows]))
                .collect::<Vec<_>>()
                .concat()
        });
        let defect = |(group, anchors, changes): (usize, Vec<Option<usize>>, Vec<f64>)| {
            let sign = self.signs[self.border.groups[group].0.field];
            let force = |own: usize| {
                sign * forces
                    .as_ref()
                    .map_or_else(|| self.row_times(own, |j| change[j]), |all| all[own])
            };
            let terms =
                anchors.iter().zip(&changes).map(|(anchor, own)| own * anchor.map_or(0.0, force));
            let mut energies: Vec<f64> = terms.collect();
            communicator.sum(&mut energies);
            Defect { group, energies, changes: changes.iter().map(|own| own.abs()).collect() }
        };
        Ok(found.into_iter().map(defect).collect())
    }

    /// The least and the greatest value of each component of a field.
    pub fn extremes(&self, field: usize, state: &[f64]) -> Vec<[f64; 2]> {
        let width = self.layout.fields[field].space().block_size();
        let of_component = |k: usize| {
            let rows = self.layout.portions.iter().map(|own| own.rows_of(field));
            let own = rows.map(|own| extremes(&state[own], k, width)).fold(NO_EXTREMES, wider);
            self.layout.communicator().gather(vec![own]).concat().into_iter().fold(own, wider)
        };
        (0..width).map(of_component).collect()
    }

    /// The largest difference between two values of a component.
    pub fn spread(&self, field: usize, state: &[f64]) -> f64 {
        self.extremes(field, state).iter().map(|[low, high]| high - low).fold(0.0, f64::max)
    }

    /// The same, and no less than their rounding.
    pub fn range(&self, field: usize, state: &[f64]) -> f64 {
        let range = |[low, high]: [f64; 2]| (high - low).max(1e-6 * high.abs());
        self.extremes(field, state).into_iter().map(range).fold(0.0, f64::max)
    }

    /// uᵀA u of one field, on each piece.
    pub fn energies(&self, field: usize, state: &[f64]) -> Vec<f64> {
        let mut energies = vec![0.0; self.layout.domain().pieces().len()];
        for (portion, block) in self.layout.portions.iter().zip(&self.system.blocks) {
            let (rows, first) = (portion.rows_of(field), portion.rows.start);
            if let Some(operator) = &block.matrix_free {
                let mut product = vec![0.0; rows.len()];
                operator.apply(&state[rows.clone()], &mut product);
                energies[portion.piece] = self.signs[field] * short_dot(&product, &state[rows]);
                continue;
            }
            let term = |i: usize| {
                let (columns, values) = row(&block.matrix, i - first);
                let own = columns.iter().map(|&j| first + j as usize).zip(values);
                state[i]
                    * own
                        .filter(|own| rows.contains(&own.0))
                        .map(|(j, a)| a * state[j])
                        .sum::<f64>()
            };
            // In fixed parts, so that the sum does not depend on the threads.
            let starts: Vec<usize> = rows.clone().step_by(1 << 14).collect();
            let part = |&start: &usize| {
                (start..rows.end.min(start + (1 << 14)))
                    .filter(|i| !block.fixed[i - first])
                    .map(term)
                    .sum()
            };
            let free: f64 = starts.par_iter().map(part).collect::<Vec<f64>>().iter().sum();
            let cut = self.cut.iter().filter(|(i, j, _)| rows.contains(i) && rows.contains(j));
            let cut: f64 = cut.map(|&(i, j, value)| state[i] * value * state[j]).sum();
            energies[portion.piece] = self.signs[field] * (free + cut);
        }
        self.layout.communicator().sum(&mut energies);
        energies
    }
}

const NO_EXTREMES: [f64; 2] = [f64::MAX, f64::MIN];

fn wider(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [if b[0] < a[0] { b[0] } else { a[0] }, if b[1] > a[1] { b[1] } else { a[1] }]
}

/// The least and the greatest of one component.
fn extremes(values: &[f64], component: usize, width: usize) -> [f64; 2] {
    let part = |part: &[f64]| {
        part.chunks_exact(width).map(|node| [node[component]; 2]).fold(NO_EXTREMES, wider)
    };
    values.par_chunks(width << 14).map(part).reduce(|| NO_EXTREMES, wider)
}
