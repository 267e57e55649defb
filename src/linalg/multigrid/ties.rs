//! A sparse stand-in for the constraints, which lets the hierarchy reach across interfaces.

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, Side};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::nodes::Motions;
use super::rows::{Entries, Rows};
use super::{Hints, Refusal};
use crate::base::Result;
use crate::linalg::vector::dot;
use crate::linalg::{
    Analysis, DiagonalBlock, Factors, Failure, FieldRows, Link, System, from_entries, row,
};

/// A penalty of more than this many times the diagonal only slows the smoothing of degree 1.
const FIRMEST: f64 = 4.0;
/// Among many interfaces, more than this would make the aggregates follow the ties, and stay small.
const FIRMEST_IF_CROWDED: f64 = 1.0;
/// A unit motion whose loads on the constraints have a smaller square is free.
const LEAST_HOLD: f64 = 1e-12;

/// Whether much of the domain lies on interfaces.
pub fn is_crowded(system: &System) -> bool {
    10 * system.multipliers > system.first_multiplier()
}

/// The penalty on the ties: as stiff as the shortest wave that the multipliers hold, more so when
/// they leave few waves free, and no stiffer than a contact resistance allows.
/// `diagonal` is zero on fixed rows.
pub fn penalty(
    system: &System,
    hints: &Hints,
    resistance: &[f64],
    diagonal: &[f64],
) -> Result<Rows> {
    let firmness = firmness(system, resistance, diagonal);
    let mut jumps = Rows::new(diagonal.len());
    for tie in &hints.ties {
        let free = tie.iter().filter(|&&(row, value)| diagonal[row] > 0.0 && value.abs() > 1e-12);
        let compliance: f64 = free.clone().map(|&(row, value)| value * value / diagonal[row]).sum();
        let shares = free.clone().filter_map(|(row, _)| firmness.get(row));
        let share = shares.copied().reduce(f64::min).unwrap_or(0.0);
        // A tie that has lost most of its entries to fixed rows must not pin the rest.
        let kept: f64 = free.clone().map(|entry| entry.1 * entry.1).sum();
        free.for_each(|&(row, value)| {
            jumps.push(row, value * (share * kept.min(1.0) / compliance).sqrt())
        });
        jumps.end_row();
    }
    for &row in &hints.held {
        jumps.push(row, diagonal[row].sqrt());
        jumps.end_row();
    }
    jumps.transposed().times(&jumps)
}

/// For each row on an interface, the penalty as a share of the diagonal.
fn firmness(system: &System, resistance: &[f64], diagonal: &[f64]) -> FxHashMap<usize, f64> {
    let (mut trace_rows, mut compliance) =
        (vec![0.0; system.multipliers], vec![0.0; system.multipliers]);
    let links = || {
        system
            .block_rows()
            .flat_map(|(block, rows)| block.links.iter().map(move |link| (block, rows.start, link)))
    };
    for (block, first, link) in links().filter(|(.., link)| !link.multipliers.is_empty()) {
        trace_rows[link.multipliers.start] += link.rows.len() as f64;
        let compliance = &mut compliance[telling_modes(link)];
        for (column, row) in link.free_columns(&block.fixed) {
            link.constraint(column)
                .add_mapped_to(compliance, |b| b.powi(2) / diagonal[first + row]);
        }
    }
    let is_solid = |block: &DiagonalBlock| {
        block.runs[0].points.windows(2).any(|pair| pair[0][2] != pair[1][2])
    };
    let exponent = if system.blocks.iter().any(is_solid) { 0.5 } else { 1.0 };
    let firmest = if is_crowded(system) { FIRMEST_IF_CROWDED } else { FIRMEST };
    let mut firmness = FxHashMap::default();
    for (_, first, link) in links().filter(|(.., link)| !link.multipliers.is_empty()) {
        let mode = link.multipliers.start;
        let resolved =
            (2.0 * link.multipliers.len() as f64 / trace_rows[mode]).min(1.0).powf(exponent);
        let [resistance, compliance]: [f64; 2] =
            [resistance, &compliance].map(|all| all[telling_modes(link)].iter().sum());
        let share = 1.0
            / (1.0 / (1.5 * resolved * (1.0 + 8.0 * resolved)).min(firmest)
                + resistance / compliance.max(1e-300));
        for &row in &link.rows {
            let most = firmness.entry(first + row as usize).or_insert(share);
            *most = share.max(*most);
        }
    }
    firmness
}

/// The multipliers that show how a link resists a smooth jump: the first of a dense link's waves,
/// or all of a sparse link's local functions.
fn telling_modes(link: &Link) -> Range<usize> {
    let all = &link.multipliers;
    all.start..if link.is_dense() { all.start + 1 } else { all.end }
}

/// Refuses a system whose pieces can move rigidly although the ties would hold them.
pub fn ensure_held(system: &System, diagonal: &[f64]) -> Result<(), Refusal> {
    let count = Motions::of(&system.blocks[0]).count();
    let blocks: Vec<_> = system.block_rows().collect();
    let of_block = |(block, rows): (&DiagonalBlock, Range<usize>)| {
        let motions = free_motions(block, &diagonal[rows], count).into_iter();
        motions.map(|motion| (block.runs[0].points[0], loads(block, &motion))).collect::<Vec<_>>()
    };
    let (points, loads): (Vec<_>, Vec<_>) = blocks.into_par_iter().flat_map_iter(of_block).unzip();
    if loads.is_empty() {
        return Ok(());
    }
    let mut strongest = vec![1e-300; system.multipliers];
    for &(multiplier, _, size) in loads.iter().flatten() {
        strongest[multiplier] = size.max(strongest[multiplier]);
    }
    // A row for each free motion, which reaches only the multipliers around its piece.
    let mut rows = Rows::new(system.multipliers);
    for own in &loads {
        own.iter().for_each(|&(k, load, _)| rows.push(k, load / strongest[k]));
        rows.end_row();
    }
    let shift = from_entries(
        (rows.rows(), rows.rows()),
        (0..rows.rows() as u32).map(|k| (k, k, LEAST_HOLD)),
    );
    let matrix = &rows.times(&rows.transposed())?.symmetric_part() - &shift;
    let runs = vec![FieldRows::new(1, Arc::new(points))];
    let block = DiagonalBlock::new(matrix, runs, vec![false; rows.rows()]);
    let gram = System { blocks: vec![block], symmetric: true, ..System::default() };
    match Factors::new(&Analysis::new(&gram)?, &gram) {
        Ok(factors) if factors.is_positive_definite() => Ok(()),
        Ok(_) | Err(Failure::Singular(_)) => Err(Refusal::Singular),
        Err(Failure::Other(error)) => Err(error.into()),
    }
}

/// What a block's motion does to the constraints, as (multiplier, value, size of its terms).
fn loads(block: &DiagonalBlock, motion: &[f64]) -> Vec<(usize, f64, f64)> {
    let of_link = |link: &Link| {
        let [mut load, mut size] = [(); 2].map(|()| vec![0.0; link.multipliers.len()]);
        for (column, row) in link.free_columns(&block.fixed) {
            link.constraint(column).add_scaled_to(&mut load, motion[row]);
            link.constraint(column).add_mapped_to(&mut size, |b| (motion[row] * b).abs());
        }
        let all = link.multipliers.clone().zip(load).zip(size);
        all.filter(|own| own.1 > 0.0).map(|((multiplier, load), size)| (multiplier, load, size))
    };
    block.links.iter().flat_map(of_link).collect()
}

/// The rigid motions of a block that cost no energy, each with entries of about one.
fn free_motions(block: &DiagonalBlock, diagonal: &[f64], count: usize) -> Vec<Vec<f64>> {
    let (motions, points) = (Motions::of(block), &block.runs[0].points);
    let values =
        |row: usize| motions.at(&points[row / motions.components], row % motions.components);
    if count == 1 && block.fixed.contains(&true) || points.is_empty() {
        return Vec::new();
    }
    let mut basis = Mat::zeros(diagonal.len(), count);
    (0..diagonal.len())
        .for_each(|row| values(row).enumerate().for_each(|(k, value)| basis[(row, k)] = value));
    for k in 0..count {
        let size = basis.col(k).norm_max().max(1e-300);
        basis.col_as_slice_mut(k).iter_mut().for_each(|value| *value /= size);
    }
    let fixed: Vec<usize> = (0..diagonal.len()).filter(|&row| block.fixed[row]).collect();
    let held = Mat::from_fn(fixed.len(), count, |i, k| basis[(fixed[i], k)]);
    let Ok(eigen) = (held.transpose() * &held).self_adjoint_eigen(Side::Lower) else {
        return Vec::new();
    };
    let unheld = (0..count).filter(|&k| eigen.S()[k] <= 1e-14 * fixed.len() as f64);
    let candidates =
        unheld.map(|k| (&basis * eigen.U().col(k)).iter().copied().collect::<Vec<f64>>());
    let is_free = |motion: &Vec<f64>| {
        let force = |i| {
            let (columns, values) = row(&block.matrix, i);
            columns.iter().zip(values).map(|(&j, value)| value * motion[j as usize]).sum::<f64>()
        };
        let forces = block
            .matrix_free_product(motion)
            .unwrap_or_else(|| (0..motion.len()).map(force).collect());
        let scale: f64 = motion.iter().zip(diagonal).map(|(x, a)| a * x * x).sum();
        dot(motion, &forces) < 1e-14 * scale
    };
    candidates.filter(is_free).collect()
}
