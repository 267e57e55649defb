//! Adjusts the scales that the blocks found alone to the entries between them.
//!
//! `scales` holds, for each of this rank's rows, the scale of the row and of its column; zero
//! stands for one that is not yet known.

use std::collections::BTreeMap;

use super::scaler::{balancing_shift, inverse};
use crate::linalg::{System, row};

/// The balance need not be close, since scales are rounded to powers of two.
const SETTLED: f64 = 1.05;
/// Each sweep about halves the logarithm of an imbalance between neighbours.
const MOST_SWEEPS: usize = 200;

pub fn adjust(system: &System, scales: &mut [[f64; 2]]) {
    if !system.symmetric {
        balance_fields(system, scales);
    }
    // A row that is empty in its own block is scaled against its neighbours, or failing that alone.
    let scaled = reaches(system, scales);
    let plain = reaches(system, &vec![[1.0; 2]; scales.len()]);
    let sizes = scaled.as_flattened().iter().zip(plain.as_flattened());
    for (scale, (&scaled, plain)) in scales.as_flattened_mut().iter_mut().zip(sizes) {
        if *scale == 0.0 {
            *scale = inverse(if scaled > 0.0 { scaled } else { plain.sqrt() });
        }
    }
}

/// The off-diagonal entries of free rows, as (row in a vector, ghost, [|A₂₁|, |A₁₂|]).
fn entries(system: &System) -> impl Iterator<Item = (usize, usize, [f64; 2])> {
    system.block_rows().flat_map(|(block, rows)| {
        let entries = block.off_diagonal_entries();
        entries.map(move |(row, ghost, pair)| (rows.start + row, ghost, pair.map(f64::abs)))
    })
}

/// The scales of each ghost's row and column, which are zero if it is fixed.
fn ghost_scales(system: &System, scales: &[[f64; 2]]) -> [Vec<f64>; 2] {
    [0, 1].map(|side| system.ghost_values(false, |row| scales[row][side]))
}

/// The largest off-diagonal entry of each row with scaled columns, and of each column likewise.
fn reaches(system: &System, scales: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let raise =
        |most: &mut [f64; 2], by: [f64; 2]| *most = [most[0].max(by[0]), most[1].max(by[1])];
    let [ghost_rows, ghost_columns] = ghost_scales(system, scales);
    let (mut own, mut of_ghosts) = (vec![[0.0; 2]; scales.len()], vec![[0.0; 2]; system.ghosts]);
    for (row, ghost, [b, c]) in entries(system) {
        raise(&mut own[row], [c * ghost_columns[ghost], b * ghost_rows[ghost]]);
        raise(&mut of_ghosts[ghost], [b * scales[row][1], c * scales[row][0]]);
    }
    // Few ranks reach any one ghost, so their sum serves as their maximum.
    system.communicator.sum(of_ghosts.as_flattened_mut());
    system.ghosted_rows(false).for_each(|(row, ghost)| raise(&mut own[row], of_ghosts[ghost]));
    own
}

/// Moves a factor from each field's rows to its columns, which keeps its own entries as they are,
/// so that those between fields are of like size both ways. This takes out a difference between
/// the units of two pieces' equations.
fn balance_fields(system: &System, scales: &mut [[f64; 2]]) {
    let communicator = system.communicator;
    let runs = || system.blocks.iter().flat_map(|block| block.run_rows());
    let counts = communicator.gather(vec![runs().count()]).concat();
    let first: usize = counts[..communicator.rank()].iter().sum();
    let field_of: Vec<u32> = (runs().zip(first as u32..))
        .flat_map(|((_, rows), field)| rows.map(move |_| field))
        .collect();

    let mut strengths: BTreeMap<[u32; 2], f64> = BTreeMap::new();
    let mut record = |fields: [u32; 2], size: f64| {
        if fields[0] != fields[1] && size > 0.0 {
            strengths.entry(fields).and_modify(|most| *most = most.max(size)).or_insert(size);
        }
    };
    for (block, rows) in system.block_rows().filter(|(block, _)| block.runs.len() > 1) {
        for i in rows.clone() {
            let (columns, values) = row(&block.matrix, i - rows.start);
            for (j, value) in columns.iter().map(|&j| rows.start + j as usize).zip(values) {
                record([field_of[i], field_of[j]], value.abs() * scales[i][0] * scales[j][1]);
            }
        }
    }
    let [ghost_rows, ghost_columns] = ghost_scales(system, scales);
    let ghost_fields = system.ghost_values(false, |row| field_of[row].into());
    for (row, ghost, [b, c]) in entries(system) {
        let (own, other) = (field_of[row], ghost_fields[ghost] as u32);
        record([own, other], c * scales[row][0] * ghost_columns[ghost]);
        record([other, own], b * ghost_rows[ghost] * scales[row][1]);
    }
    let (pairs, sizes): (Vec<_>, Vec<_>) = strengths.into_iter().unzip();
    let (pairs, sizes) = (communicator.gather(pairs).concat(), communicator.gather(sizes).concat());
    let shifts = balance(counts.iter().sum(), &pairs, &sizes);
    let fixed = system.blocks.iter().flat_map(|block| &block.fixed);
    for ((scale, field), _) in scales.iter_mut().zip(field_of).zip(fixed).filter(|row| !row.1) {
        *scale = [scale[0] * shifts[field as usize], scale[1] / shifts[field as usize]];
    }
}

/// Osborne's balancing (J. ACM 7, 1960), in the maximum norm, of a matrix with `sizes` at `pairs`.
fn balance(count: usize, pairs: &[[u32; 2]], sizes: &[f64]) -> Vec<f64> {
    let mut lines = vec![[Vec::new(), Vec::new()]; count];
    for (&[i, j], &size) in pairs.iter().zip(sizes) {
        let entry = (i as usize, j as usize, size);
        lines[entry.0][0].push(entry);
        lines[entry.1][1].push(entry);
    }
    let mut shifts = vec![1.0; count];
    for _ in 0..MOST_SWEEPS {
        let mut is_settled = true;
        for (field, line) in lines.iter().enumerate() {
            let [across, down] = line.each_ref().map(|entries| {
                entries.iter().map(|&(i, j, size)| size * shifts[i] / shifts[j]).fold(0.0, f64::max)
            });
            let shift = balancing_shift(across, down);
            shifts[field] *= shift;
            is_settled &= shift.max(shift.recip()) < SETTLED;
        }
        if is_settled {
            break;
        }
    }
    shifts
}
