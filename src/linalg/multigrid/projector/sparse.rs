//! B G Bᵀ − D as a sparse matrix, which the direct solver factorises.

use std::sync::Arc;

use super::gram::{FreeLink, Gram, REDUNDANT, is_redundant, noise_floors};
use crate::linalg::csr::on_symmetric_pattern;
use crate::linalg::multigrid::Refusal;
use crate::linalg::multigrid::rows::Rows;
use crate::linalg::{Analysis, DiagonalBlock, Factors, Failure, FieldRows, System};

impl Gram for Factors {
    fn solve(&self, x: &mut [f64]) {
        self.apply(x);
    }
}

/// `spread` has a row for each function, and G is its transpose times itself.
pub fn factorise(system: &System, links: &[FreeLink], spread: &Rows) -> Result<Factors, Refusal> {
    let count = system.multipliers;
    let images = spread.times(&transposed_constraints(system, links))?;
    let product = images.transposed().times(&images)?.symmetric_part();
    let matrix = &product - &on_symmetric_pattern(count, system.corner.iter().copied());
    // The difference stores no zeros, so its pattern is symmetric only as far as its values are.
    let matrix = on_symmetric_pattern(count, matrix.iter().map(|(&a, (i, j))| (i, j, a)));

    let diagonal: Vec<f64> = (0..count).map(|k| matrix.get(k, k).map_or(0.0, |a| *a)).collect();
    let floors = noise_floors(links, &diagonal);
    if diagonal.iter().zip(floors).any(|(&entry, floor)| entry <= 0.0 || is_redundant(entry, floor))
    {
        return Err(REDUNDANT);
    }
    let block = DiagonalBlock::new(matrix, multiplier_runs(system), vec![false; count]);
    let gram = System { blocks: vec![block], symmetric: true, ..System::default() };
    match Factors::new(&Analysis::new(&gram)?, &gram) {
        // Equilibration has brought the diagonal to about one.
        Ok(factors)
            if factors.is_positive_definite() && !is_redundant(factors.least_pivot(), 1.0) =>
        {
            Ok(factors)
        }
        Ok(_) | Err(Failure::Singular(_)) => Err(REDUNDANT),
        Err(Failure::Other(error)) => Err(error.into()),
    }
}

/// Bᵀ, without the fixed rows.
fn transposed_constraints(system: &System, links: &[FreeLink]) -> Rows {
    let mut columns: Vec<_> = links
        .iter()
        .flat_map(|(link, columns)| columns.iter().map(move |&(column, row)| (row, link, column)))
        .collect();
    columns.sort_by_key(|&(row, ..)| row);
    let (mut columns, mut rows) = (columns.into_iter().peekable(), Rows::new(system.multipliers));
    for row in 0..system.first_multiplier() {
        while let Some((_, link, column)) = columns.next_if(|next| next.0 == row) {
            let entries = link.constraint(column).entries();
            entries.for_each(|(mode, value)| rows.push(link.multipliers.start + mode, value));
        }
        rows.end_row();
    }
    rows
}

/// For the ordering: a multiplier lies at its largest entry, and is global if its link is dense.
fn multiplier_runs(system: &System) -> Vec<FieldRows> {
    let mut places = vec![(0.0, [0.0; 3]); system.multipliers];
    let mut is_global = vec![false; system.multipliers];
    for block in &system.blocks {
        let run = &block.runs[0];
        for link in &block.links {
            if link.is_dense() {
                is_global[link.multipliers.clone()].fill(true);
                continue;
            }
            for (multiplier, row, value) in link.constraint_entries() {
                if value.abs() > places[multiplier].0 {
                    places[multiplier] = (value.abs(), run.points[row / run.components]);
                }
            }
        }
    }
    let mut places = places.into_iter().map(|(_, point)| point);
    let run = |same: &[bool]| FieldRows {
        is_global: same[0],
        ..FieldRows::new(1, Arc::new(places.by_ref().take(same.len()).collect()))
    };
    is_global.chunk_by(|a, b| a == b).map(run).collect()
}
